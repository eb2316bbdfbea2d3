//! A site's row: its settings, and how far its history and learning have come.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::changes::{self, ChangeLog};
use super::rhythm::Rhythm;
use super::sql::{Connection, Row, Value, unreadable, values};
use super::{Result, site_settings};
use crate::series::{Site, SiteId};

/// The fingerprint of the learning code. Findings and snapshots that other code made are not used.
/// The package's version is no part of it, so a release that learns alike keeps them.
pub const FINGERPRINT: &str = env!("LOADCAST_FINGERPRINT");

/// The columns of [`SiteHead::read`], in order.
const COLUMNS: &str = "number, revision, weather_revision, changes, newest_reading, \
    newest_load, last_issue, learned_until, snapshot_until, newest_weather, learned_by, id, \
    settings, rhythm";

pub type Heads = BTreeMap<SiteId, Arc<SiteHead>>;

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
    pub rhythm: Rhythm,
    /// When the newest weather forecast was issued.
    pub newest_weather: Option<Timestamp>,
    /// The local date on which forecasts were last issued.
    pub last_issue: Option<Date>,
    /// What learning found is stored, and still true, for the days that end by this instant.
    pub learned_until: Option<Timestamp>,
    /// The revision that last changed the weather, or 0.
    pub weather_revision: i64,
    /// The row of each site in `weather_from`, without its own stations. It is `None` for one that
    /// the settings file names and that has not been created yet.
    pub stations: Vec<Option<Arc<SiteHead>>>,
    /// The stations' revisions, as of which the stored findings and snapshots hold.
    pub(super) stations_seen: Vec<i64>,
    pub(super) changes: ChangeLog,
    /// No snapshot reaches beyond this.
    pub(super) snapshot_until: Option<Timestamp>,
}

impl SiteHead {
    /// Whether it has weather and no load.
    pub fn is_station(&self) -> bool {
        self.newest_load.is_none() && self.newest_reading.or(self.newest_weather).is_some()
    }

    /// How old the newest load may get before the feed is late. A meter that reports on change may
    /// also be silent for as long as its readings hold.
    pub fn patience(&self) -> SignedDuration {
        self.rhythm.patience() + self.site.hold().unwrap_or_default()
    }

    /// The sites whose weather it uses: its stations, or else itself.
    pub fn weather_sources(&self) -> impl Iterator<Item = &Self> {
        let own = self.stations.is_empty().then_some(self);
        self.stations.iter().flatten().map(Arc::as_ref).chain(own)
    }

    /// The newest reading of its own or of a station's.
    pub fn newest_input(&self) -> Option<Timestamp> {
        self.weather_sources().map(|head| head.newest_reading).fold(self.newest_reading, Ord::max)
    }

    /// Nothing of the site's own has changed since `revision` in the hours before this instant.
    pub fn unchanged_until(&self, revision: i64) -> Timestamp {
        self.changes.earliest_since(revision).unwrap_or(Timestamp::MAX)
    }

    /// The site's own last revision that bears on a forecast made from the hours before `closed`.
    pub fn revision_before(&self, closed: Timestamp) -> i64 {
        self.changes.last_before(closed).max(self.weather_revision)
    }

    /// Disowns the findings and snapshots that reach beyond `time`.
    pub(super) fn cut_caches(&mut self, time: Timestamp) {
        self.learned_until = self.learned_until.min(Some(time));
        self.snapshot_until = self.snapshot_until.min(Some(time));
    }

    /// Reads the row alone. [`SiteHead::joined`] adds its stations.
    fn read(row: &Row) -> Result<Self> {
        let revision = row.get(1)?;
        let learned_by_this_code = row.get::<String>(10)? == FINGERPRINT;
        let (changes, stations_seen) = changes::from_text(&row.get::<String>(3)?, revision);
        Ok(Self {
            number: row.get(0)?,
            revision,
            weather_revision: row.get(2)?,
            changes,
            stations: Vec::new(),
            stations_seen,
            newest_reading: row.optional(4)?,
            newest_load: row.optional(5)?,
            rhythm: Rhythm::from_text(&row.get::<String>(13)?),
            last_issue: row.optional(6)?,
            learned_until: row.optional(7)?.filter(|_| learned_by_this_code),
            snapshot_until: row.optional(8)?,
            newest_weather: row.optional(9)?,
            id: SiteId::parse(&row.get::<String>(11)?).map_err(unreadable)?,
            site: site_settings::from_json(&row.get::<String>(12)?)?,
        })
    }
}

/// The rows of those of the sites that exist. `tail` closes the list of their ids.
pub async fn read_some(conn: &mut Connection, ids: &[SiteId], tail: &str) -> Result<Vec<SiteHead>> {
    let select = format!("SELECT {COLUMNS} FROM sites WHERE id IN (");
    let ids: Vec<Value> = ids.iter().map(|id| id.as_str().into()).collect();
    conn.run_with_rows(&select, tail, 1, ids).await?.iter().map(SiteHead::read).collect()
}

/// Reads the rows of a site's stations, and joins them to its own.
pub async fn read_stations(conn: &mut Connection, head: SiteHead) -> Result<SiteHead> {
    let stations = read_some(conn, &head.site.weather_from, ")").await?;
    Ok(head.joined(|id| stations.iter().find(|station| station.id == *id).cloned().map(Arc::new)))
}

/// Every site's row without its stations, by id.
pub async fn read_all(conn: &mut Connection) -> Result<Heads> {
    let sql = AssertSqlSafe(format!("SELECT {COLUMNS} FROM sites"));
    let entry = |row| SiteHead::read(row).map(|head| (head.id.clone(), Arc::new(head)));
    conn.fetch(sql, values![]).await?.iter().map(entry).collect()
}

/// Writes all of the sites' rows but their ids and settings.
pub async fn save_progress(
    conn: &mut Connection,
    heads: impl Iterator<Item = &SiteHead>,
) -> Result<()> {
    const UPDATE: &str = "UPDATE sites SET revision = v.column2, weather_revision = v.column3, \
        changes = v.column4, newest_reading = v.column5, newest_load = v.column6, \
        last_issue = v.column7, learned_until = v.column8, snapshot_until = v.column9, \
        newest_weather = v.column10, learned_by = v.column11, rhythm = v.column12 FROM (";
    const WIDTH: usize = 12;
    let mut rows = Vec::new();
    for head in heads {
        rows.extend::<[Value; WIDTH]>([
            head.number.into(),
            head.revision.into(),
            head.weather_revision.into(),
            changes::to_text(&head.changes, &head.stations_seen).into(),
            head.newest_reading.into(),
            head.newest_load.into(),
            head.last_issue.into(),
            head.learned_until.into(),
            head.snapshot_until.into(),
            head.newest_weather.into(),
            FINGERPRINT.into(),
            head.rhythm.to_text().into(),
        ]);
    }
    conn.run_with_rows(UPDATE, ") AS v WHERE number = v.column1", WIDTH, rows).await.map(drop)
}
