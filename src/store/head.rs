//! A site's row: its settings, and how far its history and learning have come.

use jiff::Timestamp;
use jiff::civil::Date;

use super::changes::ChangeLog;
use super::sql::{Connection, Row, Value, unreadable};
use super::{Result, site_settings};
use crate::series::{Site, SiteId};

/// The fingerprint of the learning code. Findings and snapshots that other code made are not used.
/// The package's version is no part of it, so a release that learns alike keeps them.
pub const FINGERPRINT: &str = env!("LOADCAST_FINGERPRINT");

/// The columns of [`SiteHead::read`], in order.
pub const COLUMNS: &str = "number, revision, weather_revision, changes, newest_reading, \
    newest_load, last_issue, learned_until, snapshot_until, newest_weather, learned_by, id, settings";

#[derive(Clone, Debug, PartialEq)]
pub struct SiteHead {
    pub id: SiteId,
    /// A number is never used twice, so it tells a site from a deleted one of the same id.
    pub number: i64,
    pub site: Site,
    /// Every change raises this, except those to the caches.
    pub revision: i64,
    pub newest_reading: Option<Timestamp>,
    pub newest_load: Option<Timestamp>,
    /// When the newest weather forecast was issued.
    pub newest_weather: Option<Timestamp>,
    /// The local date on which forecasts were last issued.
    pub last_issue: Option<Date>,
    /// What learning found is stored, and still true, for the days that end by this instant.
    pub learned_until: Option<Timestamp>,
    /// The revision that last changed the weather, or 0.
    pub(super) weather_revision: i64,
    pub(super) changes: ChangeLog,
    /// No snapshot reaches beyond this.
    pub(super) snapshot_until: Option<Timestamp>,
}

impl SiteHead {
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
        let learned_by_this_code = row.get::<String>(10)? == FINGERPRINT;
        Ok(Self {
            number: row.get(0)?,
            revision,
            weather_revision: row.get(2)?,
            changes: ChangeLog::parse(&row.get::<String>(3)?, revision),
            newest_reading: row.optional(4)?,
            newest_load: row.optional(5)?,
            last_issue: row.optional(6)?,
            learned_until: row.optional(7)?.filter(|_| learned_by_this_code),
            snapshot_until: row.optional(8)?,
            newest_weather: row.optional(9)?,
            id: SiteId::parse(&row.get::<String>(11)?).map_err(unreadable)?,
            site: site_settings::from_json(&row.get::<String>(12)?)?,
        })
    }
}

/// Writes all of the sites' rows but their ids and settings.
pub async fn save_progress(
    conn: &mut Connection,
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
    conn.run_with_rows(UPDATE, ") AS v WHERE number = v.column1", WIDTH, rows).await.map(drop)
}
