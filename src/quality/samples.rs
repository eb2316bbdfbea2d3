//! Readings to hours, with bad samples taken out before the mean.

use std::ops::Range;

use jiff::Timestamp;

use super::sentinel::looks_like_a_sentinel;
use crate::series::{Flag, Hour, PerVariable, Reading, Values, Variable, Zone};

/// The least that a sample of load must stand apart from the rest, as a share of their median.
const LOAD_OUTLIER_SHARE: f64 = 0.25;
/// Load is steady in an hour if its least sample is over this share of its greatest.
const STEADY_SHARE: f64 = 0.5;
/// At most one sample in so many is an outlier, so that a load which switches on and off within
/// the hour keeps its true mean.
const SAMPLES_PER_OUTLIER: usize = 10;

/// Turns readings, given in time order, into hours.
pub struct HourBuilder {
    zone: Zone,
    /// The hour being filled.
    span: Option<Range<Timestamp>>,
    samples: PerVariable<Vec<f64>>,
}

impl HourBuilder {
    pub fn new(zone: Zone) -> Self {
        Self { zone, span: None, samples: PerVariable::default() }
    }

    /// Takes a reading, and returns the hour before it if the reading starts a new one.
    pub fn push(&mut self, reading: Reading) -> Option<Hour> {
        let mut finished = None;
        if self.span.as_ref().is_none_or(|span| reading.time >= span.end) {
            finished = self.close();
            self.span = Some(self.zone.hour_start(reading.time)..self.zone.hour_end(reading.time));
        }
        for variable in Variable::all() {
            self.samples[variable].extend(reading.values[variable]);
        }
        finished
    }

    /// The last hour.
    pub fn finish(mut self) -> Option<Hour> {
        self.close()
    }

    fn close(&mut self) -> Option<Hour> {
        let start = self.span.take()?.start;
        let mut any_dropped = false;
        let values = Values::from_fn(|variable| {
            let samples = &mut self.samples[variable];
            let count = samples.len();
            match variable {
                Variable::Load => clean_load(samples),
                _ => clean_weather(variable, samples),
            }
            any_dropped |= samples.len() < count;
            take_mean(samples)
        });
        let implausible = |variable: Variable| {
            values[variable].is_some_and(|value| !variable.is_plausible(value))
        };
        let flag = if implausible(Variable::Temperature) {
            Some(Flag::BadTemperature)
        } else {
            any_dropped.then_some(Flag::BadSample)
        };
        Some(Hour { start, values, stations: Vec::new(), flag })
    }
}

fn take_mean(samples: &mut Vec<f64>) -> Option<f64> {
    let count = samples.len() as f64;
    let mean = match samples.iter().sum::<f64>() / count {
        mean if mean.is_finite() => mean,
        _ => samples.iter().map(|sample| sample / count).sum::<f64>().clamp(f64::MIN, f64::MAX),
    };
    samples.clear();
    (count > 0.0).then_some(mean)
}

fn clean_weather(variable: Variable, samples: &mut Vec<f64>) {
    // An hour with nothing but bad samples shows what was sent, and is not learned.
    if samples.iter().any(|&sample| variable.is_plausible(sample)) {
        samples.retain(|&sample| variable.is_plausible(sample));
    } else {
        // The mean of codes such as -9999 and 9999 could pass for a measurement.
        let first = samples.first().copied();
        samples.retain(|sample| first.is_some_and(|first| first.signum() == sample.signum()));
    }
    if let Some(distance) = variable.spec().outlier_distance {
        drop_outliers(samples, |_| distance);
    }
}

fn clean_load(samples: &mut Vec<f64>) {
    if samples.len() < 2 {
        return;
    }
    samples.sort_by(f64::total_cmp);
    let plain = || samples.iter().copied().filter(|&sample| !looks_like_a_sentinel(sample));
    if let Some(median) = plain().nth(plain().count() / 2) {
        let in_place = |sample: f64| (sample - median).abs() <= LOAD_OUTLIER_SHARE * median.abs();
        samples.retain(|&sample| !looks_like_a_sentinel(sample) || in_place(sample));
    }
    // Zeros among steady load are a meter that dropped out, however many they are.
    let mut others = samples.iter().copied().filter(|&sample| sample != 0.0);
    if let (Some(least), Some(most)) = (others.next(), others.next_back())
        && least > STEADY_SHARE * most
        && least > 0.0
    {
        samples.retain(|&sample| sample != 0.0);
    }
    drop_outliers(samples, |median| LOAD_OUTLIER_SHARE * median.abs());
}

/// Drops the few samples that lie far outside the range of the rest. `least_distance` gives,
/// from the median, how far that must be at least.
fn drop_outliers(samples: &mut Vec<f64>, least_distance: impl Fn(f64) -> f64) {
    let count = samples.len();
    // How many times their own range the rest are extended by. The range of a handful of samples
    // may be small by chance.
    let ranges = match count {
        0..3 => return,
        3 => 40.0,
        4..10 => 10.0,
        _ => 3.0,
    };
    samples.sort_by(f64::total_cmp);
    let median = samples[count / 2];
    let mut core = &samples[..];
    for _ in 0..(count / SAMPLES_PER_OUTLIER).max(1) {
        let last = core.len() - 1;
        core = if median - core[0] > core[last] - median { &core[1..] } else { &core[..last] };
    }
    let (least, most) = (core[0], core[core.len() - 1]);
    let margin = (ranges * (most - least)).max(least_distance(median));
    samples.retain(|&sample| sample >= least - margin && sample <= most + margin);
}

#[cfg(test)]
mod tests {
    use jiff::SignedDuration;

    use super::*;

    fn hour_of(samples: impl IntoIterator<Item = f64>) -> (f64, Option<Flag>) {
        let mut builder = HourBuilder::new(Zone::UTC);
        for (minute, load) in samples.into_iter().enumerate() {
            let time = Timestamp::UNIX_EPOCH + SignedDuration::from_mins(minute as i64);
            assert_eq!(
                builder.push(Reading { time, values: Values::of([(Variable::Load, load)]) }),
                None
            );
        }
        let hour = builder.finish().unwrap();
        (hour.values.load().unwrap(), hour.flag)
    }

    #[test]
    fn one_bad_sample_in_sixty_is_left_out_of_the_mean() {
        for bad in [0.0, -9999.0, 140.0, 65535.0, 1e300] {
            let samples = (0..60)
                .map(|minute| if minute == 30 { bad } else { 100.0 + f64::from(minute % 2) });
            let (mean, flag) = hour_of(samples);
            assert!((mean - 100.5).abs() < 0.01 && flag == Some(Flag::BadSample), "{bad}: {mean}");
        }
        assert_eq!(hour_of([100.0, -9999.0]), (100.0, Some(Flag::BadSample)));
        assert_eq!(hour_of([100.0, 101.0, 900.0, 102.0]), (101.0, Some(Flag::BadSample)));
    }

    #[test]
    fn honest_variation_within_an_hour_is_kept() {
        assert_eq!(hour_of([100.0, 200.0, 300.0, 400.0]), (250.0, None));
        assert_eq!(hour_of([9998.0, 9999.0, 10000.0]), (9999.0, None));
        assert_eq!(hour_of([-0.2, 0.0, 0.2, 0.4]), (0.1, None));
        assert_eq!(
            hour_of((0..60).map(|minute| if minute < 15 { 50.0 } else { 10.0 })),
            (20.0, None)
        );
        assert_eq!(
            hour_of([-9999.0; 4]),
            (-9999.0, None),
            "a wholly bad hour is left to the hourly guard"
        );
    }
}
