//! Readings to hours, with bad samples taken out before the mean.

use jiff::Timestamp;

use super::{looks_like_a_code, possible_humidity, possible_temperature};
use crate::series::{Flag, Hour, Reading, Zone};

/// The least that a sample must stand apart from the rest: a share of the load, and °C.
const LOAD_APART: f64 = 0.25;
const DEGREES_APART: f64 = 10.0;

/// Turns readings, given in time order, into hours.
pub struct HourBuilder {
    zone: Zone,
    /// The start and end of the hour being filled.
    span: Option<(Timestamp, Timestamp)>,
    /// Load, temperature and humidity.
    samples: [Vec<f64>; 3],
}

impl HourBuilder {
    pub fn new(zone: Zone) -> Self {
        Self { zone, span: None, samples: Default::default() }
    }

    /// Takes a reading, and returns the hour before it if the reading starts a new one.
    pub fn push(&mut self, reading: Reading) -> Option<Hour> {
        let mut finished = None;
        if self.span.is_none_or(|(_, end)| reading.time >= end) {
            finished = self.close();
            self.span =
                Some((self.zone.hour_start(reading.time), self.zone.hour_end(reading.time)));
        }
        for (samples, value) in
            self.samples.iter_mut().zip([reading.load, reading.temperature, reading.humidity])
        {
            samples.extend(value);
        }
        finished
    }

    /// The last hour.
    pub fn finish(mut self) -> Option<Hour> {
        self.close()
    }

    fn close(&mut self) -> Option<Hour> {
        let (start, _) = self.span.take()?;
        let before: usize = self.samples.iter().map(Vec::len).sum();
        let [load, temperature, humidity] = &mut self.samples;
        clean_load(load);
        keep_if_any(temperature, possible_temperature);
        drop_strays(temperature, |_| DEGREES_APART);
        keep_if_any(humidity, possible_humidity);

        let flag = if temperature.iter().any(|&t| !possible_temperature(t)) {
            Some(Flag::BadTemperature)
        } else {
            (load.len() + temperature.len() + humidity.len() < before).then_some(Flag::BadSample)
        };
        let [load, temperature, humidity] = self.samples.each_mut().map(take_mean);
        Some(Hour { start, load, temperature, humidity, flag })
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

/// An hour with nothing but bad samples keeps them: it is flagged whole, and shows what was sent.
fn keep_if_any(samples: &mut Vec<f64>, good: impl Fn(f64) -> bool) {
    if samples.iter().any(|&sample| good(sample)) {
        samples.retain(|&sample| good(sample));
    }
}

fn clean_load(samples: &mut Vec<f64>) {
    if samples.len() < 2 {
        return;
    }
    samples.sort_by(f64::total_cmp);
    let plain = || samples.iter().copied().filter(|&sample| !looks_like_a_code(sample));
    if let Some(middle) = plain().nth(plain().count() / 2) {
        samples.retain(|&sample| {
            !looks_like_a_code(sample) || (sample - middle).abs() <= LOAD_APART * middle.abs()
        });
    }
    // Zeros among steady load are a meter that dropped out, however many they are.
    let mut others = samples.iter().copied().filter(|&sample| sample != 0.0);
    if let (Some(least), Some(most)) = (others.next(), others.next_back())
        && least > 0.5 * most
        && least > 0.0
    {
        samples.retain(|&sample| sample != 0.0);
    }
    drop_strays(samples, |middle| LOAD_APART * middle.abs());
}

/// Drops the few samples that lie far outside the range of the rest. Only a tenth can go, so
/// that a load which switches on and off within the hour keeps its true mean.
fn drop_strays(samples: &mut Vec<f64>, least_apart: impl Fn(f64) -> f64) {
    let count = samples.len();
    if count < 3 {
        return;
    }
    samples.sort_by(f64::total_cmp);
    let middle = samples[count / 2];
    let mut core = &samples[..];
    for _ in 0..(count / 10).max(1) {
        let last = core.len() - 1;
        core = if middle - core[0] > core[last] - middle { &core[1..] } else { &core[..last] };
    }
    let (least, most) = (core[0], core[core.len() - 1]);
    // The range of a handful of samples may be small by chance.
    let ranges = match count {
        3 => 40.0,
        4..10 => 10.0,
        _ => 3.0,
    };
    let reach = (ranges * (most - least)).max(least_apart(middle));
    samples.retain(|&sample| sample >= least - reach && sample <= most + reach);
}
