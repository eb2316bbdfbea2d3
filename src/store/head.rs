//! A site's row: its settings, and how far its history and learning have come.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Result;
use super::changes::Changes;
use super::sql::{Connection, Row, Value, unreadable};
use crate::series::{Holidays, Invalid, ModelSettings, Site, SiteId, Zone};

/// The fingerprint of the learning code. Findings and snapshots that other code made are not used.
/// The package's version is no part of it, so a release that learns alike keeps them.
pub const FINGERPRINT: &str = env!("LOADCAST_FINGERPRINT");

/// The columns of [`SiteHead::read`], in order.
pub const COLUMNS: &str = "number, revision, weather_revision, changes, newest_reading, \
    newest_load, last_issue, learned_until, snapshot_until, newest_weather, learned_by, id, settings";

#[derive(Clone, Debug, PartialEq)]
pub struct SiteHead {
    pub id: SiteId,
    /// Never used twice, so it tells a site from a deleted one of the same id.
    pub number: i64,
    pub site: Site,
    /// Raised by every change but those to the caches.
    pub revision: i64,
    pub newest_reading: Option<Timestamp>,
    pub newest_load: Option<Timestamp>,
    /// When the newest weather forecast was issued.
    pub newest_weather: Option<Timestamp>,
    /// The local date on which forecasts were last issued.
    pub last_issue: Option<Date>,
    /// What learning found is stored, and still true, for the days that end by this instant.
    pub learned_until: Option<Timestamp>,
    pub(super) weather_revision: i64,
    pub(super) changes: Changes,
    /// No snapshot reaches beyond this.
    pub(super) snapshot_until: Option<Timestamp>,
}

impl SiteHead {
    /// Whether the newest load is over 30 days old at a site that has never issued a forecast.
    pub fn is_archive(&self, now: Timestamp) -> bool {
        let old = |newest| now.duration_since(newest) > SignedDuration::from_hours(30 * 24);
        self.last_issue.is_none() && self.newest_load.is_some_and(old)
    }

    /// What was learned at `revision` of the hours before this instant still holds.
    pub fn unchanged_until(&self, revision: i64) -> Timestamp {
        self.changes.earliest_since(revision).unwrap_or(Timestamp::MAX)
    }

    /// The last revision that bears on a forecast made from the hours before `closed`.
    pub fn revision_before(&self, closed: Timestamp) -> i64 {
        self.changes.last_before(closed).max(self.weather_revision)
    }

    pub(super) fn read(row: &Row) -> Result<Self> {
        let revision = row.get(1)?;
        let settings: Settings =
            serde_json::from_str(&row.get::<String>(12)?).map_err(unreadable)?;
        let learned_by_this_code = row.get::<String>(10)? == FINGERPRINT;
        Ok(Self {
            number: row.get(0)?,
            revision,
            weather_revision: row.get(2)?,
            changes: Changes::parse(&row.get::<String>(3)?, revision),
            newest_reading: row.optional(4)?,
            newest_load: row.optional(5)?,
            last_issue: row.optional(6)?,
            learned_until: row.optional(7)?.filter(|_| learned_by_this_code),
            snapshot_until: row.optional(8)?,
            newest_weather: row.optional(9)?,
            id: SiteId::parse(&row.get::<String>(11)?).map_err(unreadable)?,
            site: settings.into_site().map_err(unreadable)?,
        })
    }
}

/// Writes all of the sites' rows but their ids and settings.
pub async fn save_progress(
    link: &mut Connection,
    heads: impl Iterator<Item = &SiteHead>,
) -> Result<()> {
    const UPDATE: &str = "UPDATE sites SET revision = v.column2, weather_revision = v.column3, \
        changes = v.column4, newest_reading = v.column5, newest_load = v.column6, \
        last_issue = v.column7, learned_until = v.column8, snapshot_until = v.column9, \
        newest_weather = v.column10, learned_by = v.column11 FROM (";
    const WIDTH: usize = 11;
    let mut rows = Vec::new();
    for head in heads {
        rows.extend::<[Value; WIDTH]>([
            head.number.into(),
            head.revision.into(),
            head.weather_revision.into(),
            head.changes.to_text().into(),
            head.newest_reading.into(),
            head.newest_load.into(),
            head.last_issue.into(),
            head.learned_until.into(),
            head.snapshot_until.into(),
            head.newest_weather.into(),
            FINGERPRINT.into(),
        ]);
    }
    link.for_rows(UPDATE, ") AS v WHERE number = v.column1", WIDTH, rows).await.map(drop)
}

/// A site's settings as they are stored. A field added later needs a default.
#[derive(Serialize, Deserialize)]
struct Settings {
    label: Option<String>,
    timezone: Option<String>,
    holidays: Option<String>,
    extra_holidays: Vec<Date>,
    weekend: Vec<String>,
    unit: String,
    issue_hour: u8,
    latitude: Option<f64>,
    longitude: Option<f64>,
    weather_feed: bool,
    models: ModelSettings,
}

impl Settings {
    fn into_site(self) -> Result<Site, Invalid> {
        let weekend = self.weekend.iter().map(|name| Site::parse_weekday(name));
        Ok(Site {
            label: self.label,
            timezone: self.timezone.as_deref().map(Zone::parse).transpose()?,
            holidays: self.holidays.as_deref().map(Holidays::parse).transpose()?,
            extra_holidays: self.extra_holidays,
            weekend: weekend.collect::<Result<_, _>>()?,
            unit: self.unit,
            issue_hour: self.issue_hour,
            latitude: self.latitude,
            longitude: self.longitude,
            weather_feed: self.weather_feed,
            models: self.models,
        })
    }
}

pub fn settings_text(site: &Site) -> String {
    let settings = Settings {
        label: site.label.clone(),
        timezone: site.timezone.as_ref().map(|zone| zone.name().to_owned()),
        holidays: site.holidays.as_ref().map(|holidays| holidays.code().to_owned()),
        extra_holidays: site.extra_holidays.clone(),
        weekend: site.weekend.iter().map(|&day| Site::weekday_name(day).to_owned()).collect(),
        unit: site.unit.clone(),
        issue_hour: site.issue_hour,
        latitude: site.latitude,
        longitude: site.longitude,
        weather_feed: site.weather_feed,
        models: site.models.clone(),
    };
    serde_json::to_string(&settings).expect("settings have no maps or fallible fields")
}
