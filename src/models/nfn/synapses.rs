//! The neuron's inputs: what each weight multiplies.

use serde::{Deserialize, Serialize};

use super::layout::*;
use crate::models::{Day, DayWeather};
use crate::series::{HOURS, Hourly, mean};

/// The holidays that have a weight of their own, in the order first met.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Names(Vec<u32>);

impl Names {
    pub fn meet(&mut self, day: &Day) {
        if let Some(name) = day.kind.holiday
            && self.0.len() < NAMED.range().len()
            && !self.0.contains(&name)
        {
            self.0.push(name);
        }
    }
}

/// Builds one day's inputs, hour by hour.
pub struct Synapses<'a> {
    weather: &'a DayWeather,
    inputs: [f64; SIZE],
    off: f64,
    /// The sine and cosine of the season, and of twice it.
    year: [f64; 2],
    half_year: [f64; 2],
    sky: Sky,
}

/// What the course of a day's temperature says of its sunshine. Each is near zero on a typical day.
struct Sky {
    swing: f64,
    midday: f64,
    morning: f64,
    /// Passing clouds and showers make the curve ragged.
    ragged: f64,
    bends: Hourly,
    profile: [f64; 5],
}

impl Sky {
    fn of(weather: &DayWeather) -> Self {
        let t = &weather.temperature;
        let bends: Hourly = std::array::from_fn(|hour| {
            let hour = hour.clamp(1, HOURS - 2);
            (t[hour + 1] - 2.0 * t[hour] + t[hour - 1]).abs()
        });
        let parts = [(0, -0.8), (5, -0.8), (9, 0.5), (13, 1.2), (17, 0.4)];
        Self {
            swing: f64::from(weather.high - weather.low) / 10.0 - 1.0,
            midday: f64::from(weather.midday_rise()) / 5.0 - 0.8,
            morning: f64::from(t[10] + t[11] - t[6] - t[7]) / 8.0 - 0.7,
            ragged: f64::from(mean(&bends[9..19]) + 0.1).ln() + 0.5,
            profile: parts.map(|(from, usual)| {
                f64::from(mean(&t[from..from + 4]) - weather.mean) / 3.0 - usual
            }),
            bends,
        }
    }
}

/// How far a temperature is into the range of heating and of cooling, in tens of degrees.
fn needs(celsius: f32) -> [f64; 2] {
    [14.0 - celsius, celsius - 18.0].map(|degrees| f64::from(degrees.max(0.0)) / 10.0)
}

impl<'a> Synapses<'a> {
    /// Sets the inputs that hold all day.
    pub fn new(day: &'a Day, names: &Names) -> Self {
        let (weather, (sine, cosine)) = (&day.weather, day.season().sin_cos());
        let mut synapses = Self {
            weather,
            inputs: [0.0; SIZE],
            off: f64::from(!day.kind.working()),
            year: [sine, cosine],
            half_year: [2.0 * sine * cosine, cosine * cosine - sine * sine],
            sky: Sky::of(weather),
        };
        for group in [LEVEL, DAYS, WEEKS] {
            synapses.set(group, [1.0]);
        }
        synapses.set_calendar(day, names);
        synapses.set_holidays(day);
        synapses.curve(HIGH, weather.high);
        synapses.curve(MEAN, weather.mean);
        synapses.curve(ACCUSTOMED, weather.accustomed);
        synapses
    }

    fn set_calendar(&mut self, day: &Day, names: &Names) {
        let (kind, off, [sine, cosine]) = (day.kind, self.off, self.year);
        let summer_time = f64::from(kind.summer_time);
        self.set(WORKING, [off, 1.0 - off]);
        if kind.holiday.is_none() || kind.weekend {
            self.inputs[WEEKDAY.start + usize::from(kind.weekday)] = 1.0;
        }
        if let Some(slot) = names.0.iter().position(|&name| Some(name) == kind.holiday) {
            self.inputs[NAMED.start + slot] = 1.0;
        }
        self.cross(OFF_BY_SEASON, [off], self.year);
        self.cross(OFF_BY_HALF_YEAR, [off], [self.half_year[0], self.half_year[1], summer_time]);
        self.set(SUMMER_TIME, [summer_time]);
        self.cross(SUMMER_TIME_BY_SEASON, [summer_time - 0.5], self.year);
        let mut wave = [0.0, 1.0];
        for (pair, order) in self.inputs[WAVES.range()].chunks_exact_mut(2).zip(1..) {
            wave = [wave[0] * cosine + wave[1] * sine, wave[1] * cosine - wave[0] * sine];
            pair.copy_from_slice(&wave.map(|part| part / f64::from(order)));
        }
    }

    fn set_holidays(&mut self, day: &Day) {
        let kind = day.kind;
        let (holiday, before, after) =
            (kind.holiday.is_some(), kind.before_holiday, kind.after_holiday);
        let (weekend, workday) = (kind.weekend, !kind.weekend);
        let date = (day.date.month(), day.date.day());
        let year_end = date >= (12, 24) || date <= (1, 2);
        let kinds = [
            holiday && workday,
            holiday && weekend,
            holiday && kind.after_weekend,
            holiday && kind.before_weekend,
            before && workday,
            before && weekend,
            after && workday,
            after && weekend,
            (before && kind.after_weekend) || (after && kind.before_weekend),
            year_end && workday && !holiday,
            year_end && weekend,
        ];
        self.set(HOLIDAY, kinds.map(f64::from));
        self.set(DATED, [date == (12, 24), date == (12, 31), date.0 == 11 && after].map(f64::from));
        if !(holiday || before || after) {
            let near = [&[-2][..], &[2], &[-4, -3, 3, 4]]
                .map(|days| days.iter().any(|&days| kind.holiday_in(days)));
            self.cross(NEAR_HOLIDAY, near.map(f64::from), [weekend, workday].map(f64::from));
        }
        // Triangles three days apart, from the 20th of December to the 10th of January.
        let from_new_year = f64::from(
            day.date.day_of_year() - if date.0 > 6 { day.date.days_in_year() } else { 0 },
        );
        let share = 1.0 - 0.5 * self.off;
        let triangle = |knot: usize| {
            (1.0 - (from_new_year + 11.0 - 3.0 * knot as f64).abs() / 3.0).max(0.0) * share
        };
        self.set::<8>(YEAR_END, std::array::from_fn(triangle));
    }

    pub fn at(&mut self, hour: usize) -> &[f64; SIZE] {
        let weather = self.weather;
        if weather.is_blank() {
            return &self.inputs;
        }
        let [hours, half_day, days] = [0, 1, 2].map(|memory| weather.smoothed[memory][hour]);
        self.curve(NOW, weather.temperature[hour]);
        self.curve(LAST_HOURS, hours);
        self.curve(LAST_HALF_DAY, half_day);
        self.curve(LAST_DAYS, days);
        self.curve(SOON, weather.temperature[(hour + 2).min(HOURS - 1)]);

        let (need @ [heat, cool], [cold_spell, hot_spell]) = (needs(hours), needs(days));
        let (off, [sine, cosine]) = (self.off, self.year);
        self.set(RESPONSE, need);
        self.cross(NEED_BY_DAY, need, [off, sine, cosine]);
        self.cross(NEED_BY_HALF_YEAR, need, self.half_year);
        self.cross(
            NEED_BY_SPELL,
            need,
            [cold_spell, hot_spell, f64::from(weather.accustomed - 14.0) / 10.0],
        );
        self.cross(EXTREMES, [heat * heat / 2.0, cool * cool], [off, cosine]);
        self.cross(
            UNUSUAL,
            [hours, days].map(|t| f64::from(t - weather.accustomed) / 10.0),
            self.year,
        );
        self.set_sky(hour, need);

        if let Some(humidity) = weather.hourly(crate::series::Variable::Humidity) {
            let moist = |per_cent: f32| f64::from(per_cent - 65.0) / 25.0;
            let rainy = f64::from(mean(&humidity[10..17]) - 75.0).max(0.0) / 15.0;
            let lately = moist(mean(&humidity[hour.saturating_sub(9)..=hour]));
            self.cross(
                HUMID,
                [humidity[hour], mean(humidity)].map(moist),
                [1.0, heat, cool, cool * cool],
            );
            self.cross(DAMP, [lately, rainy], [1.0, heat, cool, sine, cosine]);
            // The dew point lies about 1 °C lower for each 5% of humidity.
            self.curve(MUGGY, hours + (humidity[hour] - 75.0) / 5.0);
        }
        &self.inputs
    }

    /// Sun heats buildings and drives solar panels, and only the temperature tells of it.
    fn set_sky(&mut self, hour: usize, [heat, cool]: [f64; 2]) {
        let Sky { swing, midday, morning, ragged, profile, .. } = self.sky;
        let (weather, by_need, [sine, cosine]) = (self.weather, [1.0, heat, cool], self.year);
        let change = |hours: isize| {
            let other = hour.saturating_add_signed(hours).min(HOURS - 1);
            f64::from(weather.temperature[other] - weather.temperature[hour])
        };
        let rise = f64::from(weather.rise(hour)) / 3.0;
        let middle = hour.clamp(3, HOURS - 3);
        let ragged_now = (mean(&self.sky.bends[middle - 2..middle + 2]) + 0.2).ln() + 0.3;
        self.cross(SKY, [swing, rise], by_need);
        self.cross(SKY_BY_DAY, [swing, rise], [sine, cosine, swing, self.off]);
        self.cross(MIDDAY, [midday], [1.0, heat, cool, sine, cosine]);
        self.cross(MORNING, [morning], [1.0, sine, cosine]);
        self.cross(RAGGED_DAY, [ragged], by_need);
        self.cross(RAGGED_HOURS, [ragged_now.into()], by_need);
        self.cross(
            NEIGHBOURS,
            [change(1) / 2.0, change(-1) / 2.0, (change(3) + change(4)) / 6.0],
            by_need,
        );
        self.cross(PROFILE, profile, by_need);
    }

    #[inline(always)]
    fn set<const N: usize>(&mut self, group: Group, values: [f64; N]) {
        self.inputs[group.range()].copy_from_slice(&values);
    }

    /// Every product of one of `left` with one of `right`.
    #[inline(always)]
    fn cross<const L: usize, const R: usize>(
        &mut self,
        group: Group,
        left: [f64; L],
        right: [f64; R],
    ) {
        debug_assert_eq!(group.range().len(), L * R);
        for (i, left) in left.into_iter().enumerate() {
            for (j, right) in right.into_iter().enumerate() {
                self.inputs[group.start + i * R + j] = left * right;
            }
        }
    }

    #[inline(always)]
    fn curve(&mut self, group: Group, celsius: f32) {
        triangles(group.knots(), celsius, &mut self.inputs[group.range()]);
    }
}

/// The two memberships that `x` has, which sum to one (equations 2 and 3 of the paper).
#[inline(always)]
fn triangles(knots: Knots, x: f32, out: &mut [f64]) {
    let cell = knots[1..knots.len() - 1].iter().filter(|&&knot| knot <= x).count();
    let part = ((x - knots[cell]) / (knots[cell + 1] - knots[cell])).clamp(0.0, 1.0);
    out.fill(0.0);
    for (index, membership) in [(cell, 1.0 - part), (cell + 1, part)] {
        if knots[index] != DayWeather::MILD {
            out[index - usize::from(knots[index] > DayWeather::MILD)] = f64::from(membership);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memberships_interpolate_between_knots() {
        let offsets: Vec<_> =
            FINE.iter().map(|k| f64::from(k - 14.0)).filter(|k| *k != 0.0).collect();
        for x in [-25.0, -3.3, 13.0, 14.0, 17.9, 44.0] {
            let mut out = [9.0; 8];
            triangles(FINE, x, &mut out);
            let value: f64 = out.iter().zip(&offsets).map(|(mu, knot)| mu * knot).sum();
            assert!((value + 14.0 - f64::from(x)).abs() < 1e-5, "{x}");
        }
    }
}
