//! The small values that many answers share, as they appear on the wire.

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use crate::forecast;
use crate::series::{PerMeasure, Zone};
use crate::store::SiteHead;

/// RFC 3339, with the site's offset.
#[derive(Clone, Serialize, ToSchema)]
#[schema(value_type = String, format = DateTime, example = "2026-07-21T16:00:00-04:00")]
pub struct Time(String);

impl Time {
    pub fn new(zone: &Zone, time: Timestamp) -> Self {
        Self(zone.format(time))
    }

    pub fn maybe(zone: &Zone, time: Option<Timestamp>) -> Option<Self> {
        time.map(|time| Self::new(zone, time))
    }
}

/// A day on the site's calendar.
#[derive(Clone, Copy, Serialize, ToSchema)]
#[schema(value_type = String, format = Date, example = "2026-07-21")]
pub struct Day(pub jiff::civil::Date);

/// A way in which an answer is degraded.
#[derive(Serialize, ToSchema)]
pub struct Warning {
    /// `learning`, `stale_readings`, `stale_weather`, `weather_estimated`, `short_history`,
    /// `fallback`, `suspect_readings`, `suspect_weather`, `load_changed`, `missing_part` or
    /// `missing_weather`.
    #[schema(example = "weather_estimated")]
    code: &'static str,
    /// What it means, and what to do.
    message: String,
}

impl Warning {
    pub fn all(warnings: Vec<forecast::Warning>) -> Vec<Self> {
        let to_wire =
            |own: forecast::Warning| Self { code: own.code.as_str(), message: own.message };
        warnings.into_iter().map(to_wire).collect()
    }
}

/// A figure for each of the day's two measures.
#[derive(Clone, Copy, Serialize, ToSchema)]
pub struct Measures {
    peak: f64,
    average: f64,
}

impl From<PerMeasure<f64>> for Measures {
    fn from(PerMeasure { peak, average }: PerMeasure<f64>) -> Self {
        Self { peak, average }
    }
}

/// What anyone who reads a site's forecasts should know of its settings.
pub fn site_notes(head: &SiteHead) -> impl Iterator<Item = String> + use<> {
    let no_zone =
        "The site has no time zone, so its days are cut in UTC and local times are refused.";
    // Its licence asks for this wherever the data is shown.
    let credit = "Weather data by Open-Meteo.com, https://open-meteo.com/";
    let fetched = head.weather_sources().any(|source| source.site.weather_feed);
    let feed_unused = "The site's own weather_feed is not used for it, since weather_from does not \
        list the site itself.";
    let borrowed = "The total has no weather of its own, so it uses that of its parts.";
    let load_unused = "The site is a total, so the load that was sent to it is not used.";
    let notes = [
        (head.site.timezone.is_none(), no_zone),
        (fetched, credit),
        (head.site.weather_feed && !head.site.uses_own_weather(&head.id), feed_unused),
        (head.borrows_weather(), borrowed),
        (head.unused_load.is_some(), load_unused),
    ];
    let mut notes: Vec<_> =
        notes.into_iter().filter(|&(applies, _)| applies).map(|(_, note)| note.into()).collect();
    for (id, station) in head.site.weather_from.iter().zip(&head.stations) {
        if station.as_ref().is_none_or(|it| it.newest_reading.or(it.newest_weather).is_none()) {
            notes.push(format!("The station \"{id}\" in weather_from has no weather yet."));
        }
    }
    notes.into_iter()
}
