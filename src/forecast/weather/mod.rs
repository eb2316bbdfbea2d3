//! A day's weather from readings, forecasts and, for what neither covers, estimates.

mod book;
mod climate;

pub use book::{Issue, Tally, WeatherBook};
pub use climate::Climate;

use jiff::Timestamp;
use jiff::civil::Date;

use super::WeatherSource;
use crate::models::{DayWeather, HOURS, Hourly, fill_holes, highest, lowest, mean};

/// A hole of up to this many hours is bridged without a warning: forecasts often come three-hourly.
const SMALL_HOLE: usize = 2;

/// Temperature and humidity by clock hour; NaN where unknown.
#[derive(Clone, Copy, Debug)]
pub struct Sparse {
    pub temperature: Hourly,
    pub humidity: Hourly,
}

impl Sparse {
    pub const EMPTY: Self = Self { temperature: [f32::NAN; HOURS], humidity: [f32::NAN; HOURS] };

    /// Takes what is still unknown from `issues`, the newest first. Returns each hour's issue time.
    pub fn add(&mut self, issues: &[Issue], climate: &Climate) -> [Option<Timestamp>; HOURS] {
        let mut issued = [None; HOURS];
        for issue in issues {
            let spread = issue.range.map(|(low, high)| {
                let curve = climate.curve();
                let (least, most) = (lowest(curve), highest(curve));
                curve.map(|t| low + (high - low) * (t - least) / (most - least).max(1e-6))
            });
            for (hour, issued) in issued.iter_mut().enumerate() {
                let offered = Some(issue.hourly.temperature[hour])
                    .filter(|t| t.is_finite())
                    .or(spread.map(|day| day[hour]));
                if let Some(temperature) = offered.filter(|_| self.temperature[hour].is_nan()) {
                    (self.temperature[hour], *issued) = (temperature, Some(issue.issued));
                }
                if self.humidity[hour].is_nan() {
                    self.humidity[hour] = issue.hourly.humidity[hour];
                }
            }
        }
        issued
    }

    /// The whole day, its holes filled along `guide`. `distance` is how far the hour before lay from that guide.
    fn filled(
        &self,
        guide: &Hourly,
        humid: Option<&Hourly>,
        distance: Option<f32>,
        before: Option<&DayWeather>,
    ) -> DayWeather {
        let temperature = fill_holes(&self.temperature, guide, distance, climate::HOURLY_FADE);
        let any = self.humidity.iter().find(|h| h.is_finite()).map(|&h| [h; HOURS]);
        let humidity = humid.or(any.as_ref()).map(|guide| {
            fill_holes(&self.humidity, guide, None, climate::HOURLY_FADE)
                .map(|h| h.clamp(0.0, 100.0))
        });
        DayWeather::new(temperature, humidity, before)
    }

    /// The day with its holes estimated from the season and the hours around them.
    pub fn completed(
        &self,
        date: Date,
        climate: &Climate,
        before: Option<&DayWeather>,
    ) -> DayWeather {
        let normal = climate.normal(date);
        let distance = before.filter(|_| climate.days() > 0).map(|before| {
            // The last evening says more of the night, and the last day's mean more of the day.
            (before.temperature[HOURS - 1] - normal[HOURS - 1] + before.mean - mean(&normal)) / 2.0
        });
        self.filled(&normal, climate.humidity(), distance, before)
    }

    /// Which hours lie in holes too long to bridge.
    pub fn estimated(&self) -> [bool; HOURS] {
        let mut estimated = [false; HOURS];
        let mut hour = 0;
        for run in self.temperature.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            estimated[hour..hour + run.len()].fill(run[0].is_nan() && run.len() > SMALL_HOLE);
            hour += run.len();
        }
        estimated
    }
}

/// A past day's weather as it was forecast by `time`, or `None` if nothing had been issued.
/// What the issues leave out is taken from what happened.
pub fn as_issued(
    issues: &[Issue],
    time: Timestamp,
    climate: &Climate,
    actual: &DayWeather,
    before: &DayWeather,
) -> Option<DayWeather> {
    let mut known = Sparse::EMPTY;
    let issued = known.add(&issues[issues.partition_point(|issue| issue.issued > time)..], climate);
    let any = issued.iter().any(Option::is_some);
    any.then(|| known.filled(&actual.temperature, actual.humidity.as_ref(), None, Some(before)))
}

/// Where one day's temperatures came from, and how far off they typically are.
#[derive(Clone, Copy, Debug)]
pub struct Provenance {
    pub source: WeatherSource,
    pub issued: Option<Timestamp>,
    /// The typical error in °C that the forecast hours bring to the day.
    pub forecast_error: f32,
    /// The same for the estimated hours.
    pub estimate_error: f32,
}

impl Provenance {
    /// `blind_days` is how many days in a row, this one included, have had to be estimated.
    pub fn new(
        known: &Sparse,
        issued: &[Option<Timestamp>; HOURS],
        start: Timestamp,
        blind_days: i32,
        climate: &Climate,
    ) -> Self {
        // Public forecasts miss by about 1.3 °C a day ahead and 2.8 °C a week ahead. A "forecast"
        // issued after the fact, as for an archive, is an observation.
        let error = |(hour, issued): (usize, &Option<Timestamp>)| {
            let days = issued.map_or(0.0, |at| {
                (at.duration_until(start).as_secs_f32() / 3600.0 + hour as f32) / 24.0
            });
            if days > 0.0 { (1.0 + 0.25 * days).min(4.0).powi(2) } else { 0.0 }
        };
        let forecast_error =
            (issued.iter().enumerate().map(error).sum::<f32>() / HOURS as f32).sqrt();
        let share = mean(&known.estimated().map(f32::from));
        let issued = issued.iter().flatten().min().copied();
        let source = match issued {
            _ if share > 0.0 => WeatherSource::Estimated,
            Some(_) => WeatherSource::Forecast,
            None => WeatherSource::Observed,
        };
        Self {
            source,
            issued,
            forecast_error,
            estimate_error: climate.error(blind_days) * share.sqrt(),
        }
    }
}
