//! Synthetic sites, and checks that the models' tests share.

use std::f32::consts::TAU;
use std::sync::Arc;

use fearless_simd::Level;
use jiff::civil::date;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::daily::Example;
use super::{Day, DayWeather, Model, OtherWeather, Predictor, RECENT_DAYS, Scale, Typical};
use crate::inputs::WeatherState;
use crate::series::{
    Calendar, HOURS, Hourly, Measure, PerMeasure, PerVariable, Variable, Zone, add_days, highest,
    lowest, mean,
};

/// A usual load of 1,000.
pub const TYPICAL: Typical = Typical {
    scale: Scale { shift: 0.0, reference: 1000.0 },
    level: PerMeasure { peak: 0.0, average: 0.0 },
};

/// A site whose load rises with heat and cold and falls at weekends. Its first day is a Monday.
pub struct Site {
    /// The index of the first day with humidity, which from then on raises the load.
    pub humidity_from: usize,
    /// The index of the day from which load is 15% higher.
    pub step_at: usize,
}

impl Default for Site {
    fn default() -> Self {
        Self { humidity_from: usize::MAX, step_at: usize::MAX }
    }
}

impl Site {
    pub fn days(&self, count: usize) -> Vec<Day> {
        let calendar = Calendar::new(Zone::UTC, None);
        let mut random = ChaCha8Rng::seed_from_u64(7);
        let mut days = Vec::new();
        let mut spell = 0.0_f32;
        for index in 0..count {
            let date = add_days(date(2021, 1, 4), index as i32);
            let kind = calendar.kind(date);
            spell = 0.6 * spell + random.random_range(-5.0..5.0);
            let mean = 14.0 - 11.0 * (index as f32 / 58.1).cos() + spell;
            let wave = |hour: usize| ((hour as f32 - 9.0) / 3.82).sin();
            let swing = random.random_range(3.0..6.0);
            let moisture = random.random_range(40.0..90.0);
            let humidity = (index >= self.humidity_from)
                .then(|| std::array::from_fn(|hour| moisture - swing * wave(hour)));
            let temperature = std::array::from_fn(|hour| mean + swing * wave(hour));
            let weather = weather_after(&days, temperature, humidity);
            let average = 0.001 * (mean - 14.0).powi(2) - 0.1 * f32::from(kind.weekend)
                + humidity.map_or(0.0, |_| 0.002 * (moisture - 65.0))
                + f32::from(index >= self.step_at) * 0.15_f32.ln_1p()
                + random.random_range(-0.01..0.01);
            let peak = Some(f64::from(average) + 0.2);
            let load = [average; HOURS];
            days.push(Day { date, kind, weather, load, peak, average: Some(average.into()) });
        }
        days
    }

    pub fn examples(&self, count: usize) -> Vec<Example> {
        self.days(count).iter().filter_map(|day| Example::new(day, &Default::default())).collect()
    }
}

fn weather_after(days: &[Day], temperature: Hourly, humidity: Option<Hourly>) -> DayWeather {
    let mut others = OtherWeather::default();
    others[Variable::Humidity] = humidity.map(Arc::new);
    DayWeather::new(temperature, others, days.last().map(|day| &day.weather))
}

/// Twelve weeks of hourly load that follows the clock, the week and the weather. They have a
/// missing fortnight, scattered holes, and humidity from day 50 on.
pub fn days_with_holes() -> Vec<Day> {
    let calendar = Calendar::new(Zone::parse("America/New_York").unwrap(), None);
    let outage = 35 * HOURS + 5..49 * HOURS + 9;
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut spell = 0.0_f64;
    let mut noise = 0.0_f64;
    let mut first_scale = None;
    let mut climate = WeatherState::default().climate;
    let mut days = Vec::new();
    for index in 0..84 {
        let date = add_days(date(2024, 1, 1), index as i32);
        let kind = calendar.kind(date);
        let wave = |hour: usize| (TAU * (hour as f32 - 16.0) / 24.0).cos();
        let normal: Hourly = std::array::from_fn(|hour| {
            14.0 - 11.0 * (index as f32 / 58.1).cos() + 4.0 * wave(hour)
        });
        let mut temperature = [f32::NAN; HOURS];
        let mut load = [f32::NAN; HOURS];
        for hour in 0..HOURS {
            spell = 0.985 * spell + random.random_range(-1.1..1.1);
            noise = 0.95 * noise + random.random_range(-0.007..0.007);
            let celsius = normal[hour] + spell as f32;
            let activity = if kind.weekend { 850.0 } else { 1000.0 };
            let weather = 20.0 * (celsius - 19.0).max(0.0) + 14.0 * (13.0 - celsius).max(0.0);
            let number = index * HOURS + hour;
            if !outage.contains(&number) && number % 101 != 7 {
                load[hour] = (activity + 200.0 * wave(hour) + weather) * (1.0 + noise as f32);
            }
            if !outage.contains(&number) && number % 53 > 2 {
                temperature[hour] = celsius;
            }
        }
        let humidity = (index >= 50).then(|| {
            std::array::from_fn(|hour| 60.0 + 20.0 * ((index * HOURS + hour) as f32 / 17.0).sin())
        });
        let mut readings = PerVariable::from_fn(|_| [f32::NAN; HOURS]);
        readings[Variable::Temperature] = temperature;
        readings[Variable::Humidity] = humidity.unwrap_or([f32::NAN; HOURS]);
        // The holes are estimated as at a live site.
        let weather =
            climate.complete(date, None, &readings, days.last().map(|day: &Day| &day.weather));
        climate.learn(&readings, &Day::ahead(date, kind, weather.clone()));
        let known: Vec<f32> = load.into_iter().filter(|load| load.is_finite()).collect();
        let midrange = f64::from(lowest(&known) + highest(&known)) / 2.0;
        let scale = *first_scale.get_or_insert(Scale { shift: 0.0, reference: midrange });
        let measure = |load: f32| (known.len() >= HOURS - 1).then(|| scale.scaled(load.into()));
        days.push(Day {
            load: scale.hours(&load),
            peak: measure(highest(&known)),
            average: measure(mean(&known)),
            ..Day::ahead(date, kind, weather)
        });
    }
    days
}

/// Has `model` learn the days of `days` from index `first` on. Returns how far the peak forecast
/// at `horizon` lay above the outcome, for each of those days at whose end there was one.
pub fn walk_forward(
    model: &mut impl Model,
    days: &[Day],
    first: usize,
    horizon: usize,
) -> Vec<f64> {
    let errors = (first..days.len()).filter_map(|index| {
        model.learn(&days[..=index]);
        let ahead = days.get(index + 1..=index + horizon)?;
        let past = &days[(index + 1).saturating_sub(RECENT_DAYS)..=index];
        Some(
            model.predictor()?.predict(past, ahead).peak
                - ahead[horizon - 1].measure(Measure::Peak)?,
        )
    });
    errors.collect()
}

/// The mean absolute value of the last `count` of `errors`.
pub fn mean_absolute(errors: &[f64], count: usize) -> f64 {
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

/// Every instruction set that this processor can run.
pub fn simd_levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let lesser = [best.as_avx2().map(Level::Avx2), best.as_sse4_2().map(Level::Sse4_2)];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let lesser: [Option<Level>; 0] = [];
    [best, Level::baseline()].into_iter().chain(lesser.into_iter().flatten()).collect()
}
