//! A synthetic site, and checks that the daily models' tests share.

use jiff::civil::date;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::adaptive::Example;
use crate::models::{Day, DayWeather, Model, Predictor, RECENT_DAYS, Scale, Typical};
use crate::series::{Calendar, HOURS, Measure, Zone, add_days};

/// A usual load of 1,000.
pub const TYPICAL: Typical = Typical {
    scale: Scale { shift: 0.0, reference: 1000.0 },
    level: crate::series::PerMeasure { peak: 0.0, average: 0.0 },
};

/// A site whose load rises with heat and cold and falls at weekends. Its first day is a Monday.
pub struct Site {
    /// The index of the first day with humidity, which from then on raises the load.
    pub humid_from: usize,
    /// The index of the day from which load is 15% higher.
    pub step_at: usize,
}

impl Default for Site {
    fn default() -> Self {
        Self { humid_from: usize::MAX, step_at: usize::MAX }
    }
}

impl Site {
    pub fn days(&self, count: usize) -> Vec<Day> {
        let (calendar, mut random) = (Calendar::new(Zone::UTC, None), ChaCha8Rng::seed_from_u64(7));
        let (mut days, mut spell) = (Vec::<Day>::new(), 0.0_f32);
        for index in 0..count {
            let date = add_days(date(2021, 1, 4), index as i32);
            let kind = calendar.kind(date);
            spell = 0.6 * spell + random.random_range(-5.0..5.0);
            let mean = 14.0 - 11.0 * (index as f32 / 58.1).cos() + spell;
            let wave = |hour: usize| ((hour as f32 - 9.0) / 3.82).sin();
            let swing = random.random_range(3.0..6.0);
            let moisture = random.random_range(40.0..90.0);
            let humidity = (index >= self.humid_from)
                .then(|| std::array::from_fn(|hour| moisture - swing * wave(hour)));
            let temperature = std::array::from_fn(|hour| mean + swing * wave(hour));
            let weather = DayWeather::new(
                temperature,
                crate::models::OtherWeather::from_fn(|v| {
                    humidity
                        .filter(|_| v == crate::series::Variable::Humidity)
                        .map(std::sync::Arc::new)
                }),
                days.last().map(|d| &d.weather),
            );
            let average = 0.001 * (mean - 14.0).powi(2) - 0.1 * f32::from(kind.weekend)
                + humidity.map_or(0.0, |_| 0.002 * (moisture - 65.0))
                + f32::from(index >= self.step_at) * 0.15_f32.ln_1p()
                + random.random_range(-0.01..0.01);
            let (peak, load) = (Some(f64::from(average) + 0.2), [average; HOURS]);
            days.push(Day { date, kind, weather, load, peak, average: Some(average.into()) });
        }
        days
    }

    pub fn examples(&self, count: usize) -> Vec<Example> {
        self.days(count).iter().filter_map(|day| Example::new(day, &Default::default())).collect()
    }
}

/// Has `model` learn the days of `days` from index `first` on. Returns how far the peak forecast
/// at `gap` lay above the outcome, for each of those days at whose end there was one.
pub fn replay(model: &mut impl Model, days: &[Day], first: usize, gap: usize) -> Vec<f64> {
    let errors = (first..days.len()).filter_map(|index| {
        model.learn(&days[..=index]);
        let ahead = days.get(index + 1..=index + gap)?;
        let past = &days[(index + 1).saturating_sub(RECENT_DAYS)..=index];
        Some(model.predictor()?.predict(past, ahead).peak - ahead[gap - 1].measure(Measure::Peak)?)
    });
    errors.collect()
}

/// The mean size of the last `count` of `errors`.
pub fn mean_size(errors: &[f64], count: usize) -> f64 {
    errors[errors.len() - count..].iter().map(|error| error.abs()).sum::<f64>() / count as f64
}

/// Checks `gradient` against central differences of `moved`, which gives the function's value with
/// one parameter moved by some amount.
pub fn assert_gradient(
    gradient: &[f64],
    step: f64,
    tolerance: f64,
    moved: impl Fn(usize, f64) -> f64,
) {
    assert!(gradient.iter().any(|slope| slope.abs() > 20.0 * tolerance), "too flat to judge");
    for (index, slope) in gradient.iter().enumerate() {
        let expected = (moved(index, step) - moved(index, -step)) / (2.0 * step);
        assert!((slope - expected).abs() < tolerance, "{index}: {slope}, not {expected}");
    }
}
