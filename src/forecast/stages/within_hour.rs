//! Splits hours into quarters or halves that keep each hour's mean.
//!
//! A parabola through an hour's mean and its neighbours' gives the ramp. Where the readings are fine
//! enough, each step also gets its recent residual from that curve, such as a tariff's switching
//! time. The settings were chosen on the years before the test years of `docs/accuracy.md`.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::intervals::standard_half_width;
use super::local_day::LocalDay;
use crate::forecast::answer::{DayForecast, HourForecast, Step};
use crate::forecast::open_day::OpenDay;
use crate::quality::GuardedHour;
use crate::series::{Adjustment, Band, DayType, HOURS, QUARTERS, Quarters};

const HOUR: SignedDuration = SignedDuration::from_hours(1);
/// Residuals are averaged over about this many days of their kind.
const MEMORY_DAYS: f32 = 14.0;
/// A curve's slope and bend are at most this many times the smaller step to a neighbour, so that an
/// hour beside a plant's start or stop stays flat.
const STEEPEST: f64 = 4.0;
/// For each quarter, the mean of `x` and of `x² / 2` less their means over the hour, where `x` is
/// the hours from the hour's middle.
const SLOPE_TERMS: [f64; QUARTERS] = [-0.375, -0.125, 0.125, 0.375];
const BEND_TERMS: [f64; QUARTERS] = [0.03125, -0.03125, -0.03125, 0.03125];

/// What is known of one clock hour.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Profile {
    days: f32,
    residuals: Quarters,
    /// Of what is left after the residuals, in a quarter and in a half.
    quarter_variance: f32,
    half_variance: f32,
}

/// By clock hour. Each list is empty until fine readings have come on such a day.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WithinHour {
    working_days: Vec<Profile>,
    days_off: Vec<Profile>,
}

impl WithinHour {
    pub fn learn(&mut self, day: &OpenDay, day_type: DayType) {
        let is_plain = |hour: &&GuardedHour| hour.load.is_some() && hour.usable_load() == hour.load;
        let hours: Vec<_> = day.hours.iter().filter(is_plain).collect();
        for run in hours.chunk_by(|hour, next| hour.start.duration_until(next.start) <= HOUR) {
            let loads: Vec<_> = run.iter().filter_map(|hour| hour.load).collect();
            for (place, hour) in run.iter().enumerate() {
                let Some(read) = hour.quarters else { continue };
                let profiles = match day_type {
                    DayType::Weekday => &mut self.working_days,
                    _ => &mut self.days_off,
                };
                profiles.resize(HOURS, Profile::default());
                profiles[usize::from(hour.clock)].learn(read, ramp(&loads, place));
            }
        }
    }

    fn profile(&self, day_type: DayType, clock: usize) -> Profile {
        let profiles = match day_type {
            DayType::Weekday => &self.working_days,
            _ => &self.days_off,
        };
        profiles.get(clock).copied().unwrap_or_default()
    }

    /// The same forecast, with a row of `hours` for each step. `read` has the hours that are facts.
    pub fn split(
        &self,
        mut forecast: DayForecast,
        day: &LocalDay,
        read: Option<&OpenDay>,
        step: Step,
        coverage: f64,
    ) -> DayForecast {
        let adjustments = forecast.adjusted.as_ref().map_or(&[][..], |with| &with.adjustments);
        let own = forecast.adjusted.as_ref().map_or(&forecast.hours, |with| &with.before.hours);
        let loads: Vec<_> = own.iter().map(|hour| hour.load.value).collect();
        let (mut own_steps, mut steps) = (Vec::new(), Vec::new());
        for (place, (period, clock)) in day.hours.iter().enumerate().take(loads.len()) {
            let fact = read.filter(|read| read.metered_at(period.start).is_some());
            let shape = match fact.and_then(|read| read.hour_at(period.start)) {
                Some(hour) => Shape {
                    departures: hour.quarters.unwrap_or_default().map(f64::from),
                    half_width: 0.0,
                },
                None => self.profile(day.day_type, *clock).shape(&loads, place, step, coverage),
            };
            let adjustments = if fact.is_some() { &[] } else { adjustments };
            let periods = step.periods(period);
            let values = shape.values(loads[place], periods.len());
            own_steps.extend(shape.steps(&own[place], &periods, &values));
            let adjusted =
                |(period, &value)| Adjustment::combined(adjustments, period).apply(value);
            let values: Vec<_> = periods.iter().zip(&values).map(adjusted).collect();
            steps.extend(shape.steps(&forecast.hours[place], &periods, &values));
        }
        forecast.hours = steps;
        if let Some(adjusted) = &mut forecast.adjusted {
            adjusted.before.hours = own_steps;
        }
        forecast
    }
}

impl Profile {
    fn learn(&mut self, read: Quarters, ramp: [f64; QUARTERS]) {
        let mut errors: Quarters =
            std::array::from_fn(|at| read[at] - ramp[at] as f32 - self.residuals[at]);
        let halves = [errors[0].midpoint(errors[1]), errors[2].midpoint(errors[3])];
        // Readings by the half hour say nothing against the ramp within each half.
        if read[0] == read[1] && read[2] == read[3] {
            errors = [halves[0], halves[0], halves[1], halves[1]];
        }
        let mean_square = |errors: &[f32]| {
            errors.iter().map(|error| error * error).sum::<f32>() / errors.len() as f32
        };
        if !mean_square(&errors).is_finite() {
            return;
        }
        self.days = (self.days + 1.0).min(MEMORY_DAYS);
        self.quarter_variance += (mean_square(&errors) - self.quarter_variance) / self.days;
        self.half_variance += (mean_square(&halves) - self.half_variance) / self.days;
        // The residuals start from zero with the trust of one day.
        let rate = (self.days + 1.0).min(MEMORY_DAYS).recip();
        self.residuals.iter_mut().zip(errors).for_each(|(own, error)| *own += rate * error);
    }

    fn shape(&self, loads: &[f64], place: usize, step: Step, coverage: f64) -> Shape {
        let ramp = ramp(loads, place);
        let mut departures: [f64; QUARTERS] =
            std::array::from_fn(|at| ramp[at] + f64::from(self.residuals[at]));
        // Load that stays above zero all day does so in every step.
        let dip = -departures.into_iter().fold(0.0, f64::min);
        if dip > loads[place] && loads.iter().all(|&load| load >= 0.0) {
            departures = departures.map(|departure| departure * loads[place] / dip);
        }
        let variance =
            if step == Step::Quarter { self.quarter_variance } else { self.half_variance };
        Shape { departures, half_width: f64::from(variance).sqrt() * standard_half_width(coverage) }
    }
}

/// How one hour's load lies around its mean.
struct Shape {
    departures: [f64; QUARTERS],
    /// What the doubt about that adds to a band, in quadrature.
    half_width: f64,
}

impl Shape {
    /// The load of each of `count` steps. An hour that a change of the clocks has cut short is flat.
    fn values(&self, mean: f64, count: usize) -> Vec<f64> {
        if count < 2 || !QUARTERS.is_multiple_of(count) {
            return vec![mean; count];
        }
        let steps = self.departures.chunks(QUARTERS / count);
        steps.map(|quarters| mean + quarters.iter().sum::<f64>() / quarters.len() as f64).collect()
    }

    /// The steps of an hour, moved together so that their mean is the hour's.
    fn steps(
        &self,
        hour: &HourForecast,
        periods: &[Range<Timestamp>],
        values: &[f64],
    ) -> Vec<HourForecast> {
        let Band { value: mean, lower, upper } = hour.load;
        let bias = values.iter().map(|value| value - mean).sum::<f64>() / values.len() as f64;
        let floor = if lower >= 0.0 { 0.0 } else { f64::MIN };
        let step = |(period, value): (&Range<Timestamp>, &f64)| {
            let value = value - bias;
            let load = Band {
                value,
                lower: (value - (mean - lower).hypot(self.half_width)).max(floor).min(value),
                upper: value + (upper - mean).hypot(self.half_width),
            };
            HourForecast { start: period.start, load, ..*hour }
        };
        periods.iter().zip(values).map(step).collect()
    }
}

/// Each quarter's departure from the mean of the hour at `place`, by the hours around it.
fn ramp(loads: &[f64], place: usize) -> [f64; QUARTERS] {
    let rise_to = |at: usize| Some(loads.get(at)? - loads[at.checked_sub(1)?]);
    let (before, after) = (rise_to(place), rise_to(place + 1));
    let (before, after) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
    let most = STEEPEST * before.abs().min(after.abs());
    let slope = before.midpoint(after).max(-most).min(most);
    let bend = (after - before).max(-most).min(most);
    std::array::from_fn(|at| slope * SLOPE_TERMS[at] + bend * BEND_TERMS[at])
}
