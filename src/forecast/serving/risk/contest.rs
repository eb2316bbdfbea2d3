//! Draws the rest of a period many times over, and counts how often each day is among its highest.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::spread::{DayPeak, standard_error};
use super::unknown_weather::{UnknownWeather, WEATHER_PERSISTENCE};
use crate::forecast::answer::{DayForecast, ForecastRequest};
use crate::forecast::serving::normal_day::NormalDay;
use crate::forecast::serving::state::ServingState;
use crate::models::Scale;
use crate::series::WeatherSource;

/// A chance of 5% is then drawn to within about a third of a point.
const DRAWS: u32 = 4000;
/// The correlation of one day's error in load with the next day's.
const ERROR_PERSISTENCE: f64 = 0.5;
/// How far the level of load wanders in a day of unknown weather, in residual standard deviations.
/// It starts one of them from the forecast's.
const DAILY_DRIFT: f64 = 0.15;
/// Every error is drawn this many times as large as it usually is. A period's peak is often set by
/// a surprise, and missing it costs far more than a needless call.
const CAUTION: f64 = 1.4;

/// The days that compete for a period's highest daily peaks.
pub struct Contest<'a> {
    /// How many days win.
    pub count: usize,
    /// The peaks of the period's days that are over.
    pub settled: &'a [(Date, f64)],
    /// The days after those, to the period's end, with bands of the default coverage.
    pub forecasts: &'a [DayForecast],
    /// The period's first day. Forecasts of earlier ones only lead up to it.
    pub from: Date,
}

impl ServingState {
    /// Each day's chance of being among the winners. The same contest always gets the same answer.
    pub fn peak_chances(&self, contest: &Contest) -> BTreeMap<Date, f64> {
        contest.chances(&self.normal_days, self.fitted.scale)
    }
}

impl Contest<'_> {
    fn chances(&self, history: &[NormalDay], scale: Scale) -> BTreeMap<Date, f64> {
        let month = |day: &DayForecast| day.date.first_of_month();
        let mut seasons = BTreeMap::new();
        for day in self.forecasts.iter().filter(|day| has_unknown_weather(day)) {
            seasons.entry(month(day)).or_insert_with(|| UnknownWeather::around(day.date, history));
        }
        let entrant = |day: &DayForecast| {
            let season = seasons.get(&month(day)).and_then(Option::as_ref);
            Entrant::new(day, season.filter(|_| has_unknown_weather(day)), scale)
        };
        let entrants: Vec<_> = self.forecasts.iter().map(entrant).collect();
        let settled = self.settled.iter().map(|&(date, _)| date);
        let dates = settled.chain(self.forecasts.iter().map(|day| day.date));
        dates
            .zip(self.wins(&entrants))
            .map(|(date, wins)| (date, wins / f64::from(DRAWS)))
            .collect()
    }

    /// In how many draws each day wins: the settled ones, and then the entrants.
    fn wins(&self, entrants: &[Entrant]) -> Vec<f64> {
        // A day is its peak and its place. Of two equal peaks, the earlier wins.
        let by_rank = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let mut leaders: Vec<_> = self.settled.iter().map(|&(_, peak)| peak).zip(0..).collect();
        leaders.sort_by(by_rank);
        leaders.truncate(self.count);
        let lead_in = self.forecasts.partition_point(|day| day.date < self.from);

        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut wins = vec![0.0; self.settled.len() + entrants.len()];
        let mut field = Vec::new();
        for _ in 0..DRAWS {
            let mut errors = Errors::new(&mut random);
            let drawn = entrants.iter().map(|entrant| entrant.draw(&mut errors, &mut random));
            field.clone_from(&leaders);
            field.extend(drawn.zip(self.settled.len()..).skip(lead_in));
            if field.len() > self.count {
                field.select_nth_unstable_by(self.count, by_rank);
            }
            field.iter().take(self.count).for_each(|&(_, place)| wins[place] += 1.0);
        }
        wins
    }
}

/// A day that has begun keeps its band, which knows how its first hours ran.
fn has_unknown_weather(day: &DayForecast) -> bool {
    day.weather.source >= WeatherSource::Estimated && day.horizon.is_some_and(|it| it.days() > 1)
}

/// A day whose peak is still to be drawn.
struct Entrant<'a> {
    peak: DayPeak,
    /// `None` for a day that is drawn from its band.
    season: Option<&'a UnknownWeather>,
    /// The daily mean temperature that its forecast assumes, and the season's response to that.
    celsius: f64,
    response: f64,
    scale: Scale,
}

impl<'a> Entrant<'a> {
    fn new(day: &DayForecast, season: Option<&'a UnknownWeather>, scale: Scale) -> Self {
        let extremes = day.weather.temperature_max.zip(day.weather.temperature_min);
        let celsius = extremes.map_or(0.0, |(high, low)| high.midpoint(low));
        let response = season.map_or(0.0, |season| season.response(celsius));
        let peak = DayPeak::of(day, ForecastRequest::DEFAULT_COVERAGE);
        Self { peak, season, celsius, response, scale }
    }

    /// Moves `errors` on to this day, and gives the peak that it then has.
    fn draw(&self, errors: &mut Errors, random: &mut ChaCha8Rng) -> f64 {
        errors.next_day(self.season.is_some(), random);
        let Some(open) = self.peak.open else { return self.peak.certain };
        let drawn = self.season.map_or(open.at(errors.load), |season| {
            let celsius = self.celsius + season.temperature_std_dev * errors.temperature;
            let residual = season.residual_std_dev * (errors.load + errors.level);
            let scaled = season.response(celsius) - self.response + residual;
            open.median + (open.median + self.scale.shift).max(0.0) * scaled.exp_m1()
        });
        drawn.max(self.peak.certain)
    }
}

/// How one draw departs from the forecasts, day by day, in standard deviations.
struct Errors {
    load: f64,
    /// Zero until the weather is unknown.
    temperature: f64,
    /// It counts only on days of unknown weather.
    level: f64,
}

impl Errors {
    fn new(random: &mut ChaCha8Rng) -> Self {
        Self { load: shock(random), temperature: 0.0, level: shock(random) }
    }

    fn next_day(&mut self, weather_is_unknown: bool, random: &mut ChaCha8Rng) {
        let follow = |last: f64, persistence: f64, shock: f64| {
            persistence * last + (1.0 - persistence * persistence).sqrt() * shock
        };
        self.load = follow(self.load, ERROR_PERSISTENCE, shock(random));
        if weather_is_unknown {
            self.temperature = follow(self.temperature, WEATHER_PERSISTENCE, shock(random));
            self.level += DAILY_DRIFT * shock(random);
        } else {
            self.temperature = 0.0;
        }
    }
}

fn shock(random: &mut ChaCha8Rng) -> f64 {
    CAUTION
        * standard_error((f64::from(random.random::<u32>()) + 0.5) / (f64::from(u32::MAX) + 1.0))
}
