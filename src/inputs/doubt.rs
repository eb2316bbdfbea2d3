//! Temperature forecasts that cannot be right.
//!
//! A forecast is doubted only where it breaks off from what came before it, so weather that
//! arrives hour by hour is believed however extreme it is. The limits are judgements.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::known_day::{KnownDay, TemperatureForecast};
use super::partial_day::estimated_hours;
use crate::models::DayWeather;
use crate::series::{HOURS, Hourly, Variable};

/// A larger step from one hour to the next is a break, and so is a larger one over the three hours
/// of a coarse issue. Both are in °C.
const LARGEST_STEP: f32 = 8.0;
const LARGEST_COARSE_STEP: f32 = 13.0;
const COARSE_HOURS: usize = 3;
/// A daily mean is taken for °F if it lies this many standard deviations above what was expected,
/// and converting it brings it this many times nearer.
const FAHRENHEIT_STD_DEVS: f32 = 3.0;
const FAHRENHEIT_GAIN: f32 = 2.0;
/// No departure is doubted that is under this, in °C.
const LEAST_DEPARTURE: f32 = 12.0;
/// Any other departure is doubted only beyond both of these.
const WILD_STD_DEVS: f32 = 6.0;
const WILD_DEPARTURE: f32 = 27.0;

/// Why a day's forecast looks wrong. Temperatures are daily means.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Doubt {
    pub issued: Timestamp,
    /// `None` for a site's weather as a whole.
    pub station: Option<usize>,
    pub posted: f32,
    /// From the season and the last readings, in °C.
    pub expected: f32,
    /// The posted value in °C, if it looks like °F.
    pub converted: Option<f32>,
}

/// What a day's temperature forecast is held against.
pub struct Expectation {
    /// The temperature that the season and the last readings alone would suggest.
    pub weather: DayWeather,
    /// Its typical error.
    pub std_dev: f32,
    /// Whether the temperature has broken off anywhere since those readings.
    pub broken: bool,
}

impl Expectation {
    /// What looks wrong in the day's forecast, if anything. A doubt of the day `before` holds for
    /// the rest of its issue.
    pub fn doubt(&self, known: &KnownDay, before: Option<Doubt>) -> Option<Doubt> {
        let whole = known.temperature_forecast().filter(|_| known.station_forecasts.is_empty());
        let forecasts = || known.station_forecasts.iter().chain(&whole);
        let goes_on = |doubt: &Doubt| {
            forecasts().any(|forecast| {
                (forecast.issued, forecast.station) == (doubt.issued, doubt.station)
            })
        };
        forecasts()
            .filter(|_| self.broken)
            .find_map(|forecast| self.weigh(forecast))
            .or(before.filter(goes_on))
    }

    fn weigh(&self, forecast: &TemperatureForecast) -> Option<Doubt> {
        let given = || (0..HOURS).filter(|&hour| forecast.hours[hour].is_finite());
        let mean_of =
            |hours: &Hourly| given().map(|hour| hours[hour]).sum::<f32>() / given().count() as f32;
        let posted = mean_of(&forecast.hours);
        let expected = mean_of(&self.weather.temperature) + forecast.usual_departure;
        let departure = posted - expected;
        let converted = Some((posted - 32.0) / 1.8).filter(|converted| {
            departure > LEAST_DEPARTURE.max(FAHRENHEIT_STD_DEVS * self.std_dev)
                && departure > FAHRENHEIT_GAIN * (converted - expected).abs()
        });
        let is_wild = departure.abs() > WILD_DEPARTURE.max(WILD_STD_DEVS * self.std_dev);
        let TemperatureForecast { issued, station, .. } = *forecast;
        (converted.is_some() || is_wild).then_some(Doubt {
            issued,
            station,
            posted,
            expected,
            converted,
        })
    }
}

/// Whether anything parts a day's `posted` temperature from the day `before`: a jump in it or at
/// any one station, a long hole, or hours that are only read off a curve between a low and a high.
pub fn breaks_off(before: Option<&DayWeather>, known: &KnownDay, posted: &DayWeather) -> bool {
    let station_jumps = |(station, anomaly): (usize, &Hourly)| {
        jumps(before.and_then(|day| day.station_anomalies.get(station)), anomaly)
    };
    let mut issued = known.from_issues[Variable::Temperature].iter().flatten().peekable();
    jumps(before.map(|day| &day.temperature), &posted.temperature)
        || posted.station_anomalies.iter().enumerate().any(station_jumps)
        || estimated_hours(&known.values[Variable::Temperature]).contains(&true)
        || (issued.peek().is_some() && issued.all(|from| from.interpolated))
}

fn jumps(day_before: Option<&Hourly>, day: &Hourly) -> bool {
    let mut hours = [day[0]; COARSE_HOURS + HOURS];
    hours[COARSE_HOURS..].copy_from_slice(day);
    if let Some(before) = day_before {
        hours[..COARSE_HOURS].copy_from_slice(&before[HOURS - COARSE_HOURS..]);
    }
    hours.windows(COARSE_HOURS + 1).any(|run| {
        let now = run[COARSE_HOURS];
        (now - run[COARSE_HOURS - 1]).abs() > LARGEST_STEP
            || (now - run[0]).abs() > LARGEST_COARSE_STEP
    })
}
