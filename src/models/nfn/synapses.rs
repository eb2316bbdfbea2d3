//! The neuron's inputs: what each weight multiplies, and what is believed of it beforehand.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use crate::models::kalman::Prior;
use crate::models::{Day, DayWeather, HOURS};

/// The centres of the triangular memberships of every temperature synapse, in °C.
pub const KNOTS: [f32; 13] = [-25., -12., -5., 0., 5., 10., 14., 18., 22., 26., 30., 35., 45.];
/// The knot at [`DayWeather::MILD`]. Every curve is zero there, so it has no weight.
pub const MILD_KNOT: usize = 6;
pub const CURVE: usize = KNOTS.len() - 1;
pub const CURVES: [&str; 6] = [
    "the temperature",
    "the last few hours' temperature",
    "the last half day's temperature",
    "the last two days' temperature",
    "the high",
    "the low",
];

const WAVES: usize = 8;
const NAMED: usize = 20;

const fn after(before: &Range<usize>, count: usize) -> Range<usize> {
    before.end..before.end + count
}

pub const LEVEL: Range<usize> = 0..1;
pub const WEEKDAY: Range<usize> = after(&LEVEL, 7);
pub const TEMPERATURE: Range<usize> = after(&WEEKDAY, CURVES.len() * CURVE);
const CROSSED: Range<usize> = after(&TEMPERATURE, 6);
const SKY: Range<usize> = after(&CROSSED, 6);
pub const SEASON: Range<usize> = after(&SKY, 2 * WAVES + 1);
const OFF_SEASON: Range<usize> = after(&SEASON, 2);
const HOLIDAY: Range<usize> = after(&OFF_SEASON, 10);
const NAME: Range<usize> = after(&HOLIDAY, NAMED);
const HUMID: Range<usize> = after(&NAME, 8);
pub const SIZE: usize = HUMID.end;

pub const WEATHER: [Range<usize>; 2] = [TEMPERATURE.start..SKY.end, HUMID];
pub const DAY_TYPE: [Range<usize>; 2] = [WEEKDAY, OFF_SEASON.start..NAME.end];

pub type Inputs = [f64; SIZE];

/// Spreads are in scaled load; each drift is a day's step as a share of its spread.
pub fn prior() -> Prior {
    let mut prior = Prior::default();
    prior.independent(LEVEL.len(), 1.0, 0.003);
    prior.independent(WEEKDAY.len(), 0.045, 0.01);
    let curve = curve_prior(0.006, 0.004);
    for _ in CURVES {
        prior.block(curve.view(), 0.002);
    }
    prior.independent(CROSSED.len(), 0.04, 0.01);
    prior.independent(SKY.len(), 0.03, 0.005);
    prior.independent(SEASON.len(), 0.04, 0.003);
    prior.independent(OFF_SEASON.len(), 0.04, 0.01);
    prior.independent(HOLIDAY.len(), 0.025, 0.003);
    prior.independent(NAME.len(), 0.04, 0.003);
    prior.independent(HUMID.len(), 0.02, 0.01);
    prior
}

/// The covariance of a curve that has a slope through the mild knot and may bend at each inner
/// knot. Beyond the temperatures seen so far it therefore runs straight on.
fn curve_prior(slope: f64, bend: f64) -> Array2<f64> {
    let from_mild = |knot: &f32| f64::from(knot - DayWeather::MILD);
    let offsets: Array1<f64> = KNOTS.iter().map(from_mild).filter(|&x| x != 0.0).collect();
    let outer = |v: Array1<f64>| &v.view().insert_axis(Axis(1)) * &v;
    KNOTS[1..CURVE].iter().map(from_mild).fold(outer(&offsets * slope), |sum, knot| {
        sum + outer(offsets.mapv(|x| (knot.signum() * (x - knot)).max(0.0) * bend))
    })
}

/// The holidays that have a weight of their own, in the order first met.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Names(Vec<u32>);

impl Names {
    pub fn meet(&mut self, day: &Day) {
        if let Some(name) = day.kind.holiday
            && self.0.len() < NAMED
            && !self.0.contains(&name)
        {
            self.0.push(name);
        }
    }
}

/// Builds one day's inputs, hour by hour.
pub struct Synapses<'a> {
    day: &'a Day,
    inputs: Inputs,
}

impl<'a> Synapses<'a> {
    /// Sets the inputs that hold all day.
    pub fn new(day: &'a Day, names: &Names) -> Self {
        let mut x = [0.0; SIZE];
        let kind = day.kind;
        x[LEVEL.start] = 1.0;
        if kind.holiday.is_none() || kind.weekend {
            x[WEEKDAY.start + usize::from(kind.weekday)] = 1.0;
        }
        x[HOLIDAY].copy_from_slice(&holiday_kinds(day).map(f64::from));
        if let Some(slot) = names.0.iter().position(|&name| Some(name) == kind.holiday) {
            x[NAME.start + slot] = 1.0;
        }

        let (sine, cosine) = day.season().sin_cos();
        let mut wave = (0.0, 1.0);
        for k in 1..=WAVES {
            wave = (wave.0 * cosine + wave.1 * sine, wave.1 * cosine - wave.0 * sine);
            x[SEASON.start + 2 * k - 2] = wave.0 / k as f64;
            x[SEASON.start + 2 * k - 1] = wave.1 / k as f64;
        }
        x[SEASON.end - 1] = f64::from(kind.summer_time);
        let off = f64::from(!kind.working());
        x[OFF_SEASON].copy_from_slice(&[off * sine, off * cosine]);

        triangles(day.weather.high, curve_of(&mut x, 4));
        triangles(day.weather.low, curve_of(&mut x, 5));
        Self { day, inputs: x }
    }

    pub fn at(&mut self, hour: usize) -> &Inputs {
        let (weather, x) = (&self.day.weather, &mut self.inputs);
        let t = &weather.temperature;
        triangles(t[hour], curve_of(x, 0));
        for (k, smoothed) in weather.smoothed.iter().enumerate() {
            triangles(smoothed[hour], curve_of(x, k + 1));
        }

        let warm = f64::from(weather.smoothed[0][hour]);
        let (heat, cool) = ((14.0 - warm).max(0.0) / 10.0, (warm - 18.0).max(0.0) / 10.0);
        let (sine, cosine) = (x[SEASON.start], x[SEASON.start + 1]);
        let off = f64::from(!self.day.kind.working());
        products(&mut x[CROSSED], [heat, cool], [off, sine, cosine]);

        // A wide swing and a quick rise mean a clear sky. A site without temperature has neither.
        let swing = f64::from(weather.high - weather.low);
        let swing = if swing > 0.0 { swing / 10.0 - 1.0 } else { 0.0 };
        let middle = hour.clamp(2, HOURS - 2);
        let rise = f64::from(t[middle + 1] - t[middle - 2]) / 3.0;
        products(&mut x[SKY], [swing, rise], [1.0, heat, cool]);

        if let Some(humidity) = &weather.humidity {
            let mean = humidity.iter().sum::<f32>() / HOURS as f32;
            let moist = [humidity[hour], mean].map(|h| f64::from(h - 65.0) / 25.0);
            products(&mut x[HUMID], moist, [1.0, heat, cool, cool * cool]);
        }
        x
    }
}

fn holiday_kinds(day: &Day) -> [bool; 10] {
    let kind = day.kind;
    let (holiday, workday) = (kind.holiday.is_some(), !kind.weekend);
    let date = (day.date.month(), day.date.day());
    let year_end = date >= (12, 24) || date <= (1, 2);
    [
        holiday && workday,
        holiday && !workday,
        kind.before_holiday && workday,
        kind.after_holiday && workday,
        (kind.before_holiday && kind.after_weekend) || (kind.after_holiday && kind.before_weekend),
        year_end && workday && !holiday,
        year_end && !workday,
        date == (12, 24),
        date == (12, 31),
        date.0 == 11 && kind.after_holiday,
    ]
}

fn curve_of(inputs: &mut Inputs, curve: usize) -> &mut [f64] {
    &mut inputs[TEMPERATURE.start + curve * CURVE..][..CURVE]
}

fn products<const N: usize>(out: &mut [f64], left: [f64; 2], right: [f64; N]) {
    for (out, left) in out.chunks_exact_mut(N).zip(left) {
        out.copy_from_slice(&right.map(|right| left * right));
    }
}

/// The two memberships that `x` has, which sum to one (equations 2 and 3 of the paper).
fn triangles(x: f32, out: &mut [f64]) {
    let cell = KNOTS[1..CURVE].iter().filter(|&&knot| knot <= x).count();
    let part = ((x - KNOTS[cell]) / (KNOTS[cell + 1] - KNOTS[cell])).clamp(0.0, 1.0);
    out.fill(0.0);
    for (knot, membership) in [(cell, 1.0 - part), (cell + 1, part)] {
        if knot != MILD_KNOT {
            out[knot - usize::from(knot > MILD_KNOT)] = f64::from(membership);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_input_has_a_prior() {
        assert_eq!(prior().size(), SIZE);
    }

    #[test]
    fn memberships_interpolate_between_knots() {
        let others: Vec<_> =
            KNOTS.iter().map(|k| f64::from(k - 14.0)).filter(|k| *k != 0.0).collect();
        for x in [-25.0, -3.3, 13.0, 14.0, 17.9, 44.0] {
            let mut out = [9.0; CURVE];
            triangles(x, &mut out);
            let value: f64 = out.iter().zip(&others).map(|(mu, knot)| mu * knot).sum();
            assert!((value + 14.0 - f64::from(x)).abs() < 1e-5, "{x}");
        }
    }
}
