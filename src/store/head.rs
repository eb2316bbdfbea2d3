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
    settings, rhythm, weather_shortfall";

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
    /// At a total that is joined to its parts, as far as all of them have come.
    pub newest_load: Option<Timestamp>,
    pub rhythm: Rhythm,
    /// When the newest weather forecast was issued.
    pub newest_weather: Option<Timestamp>,
    /// What its weather feed could not fetch, and why.
    pub weather_shortfall: Option<String>,
    /// The local date on which forecasts were last issued.
    pub last_issue: Option<Date>,
    /// What learning found is stored, and still true, for the days that end by this instant.
    pub learned_until: Option<Timestamp>,
    /// The revision that last changed the weather, or 0.
    pub weather_revision: i64,
    /// The row of each site in `weather_from`, or of those that a total borrows, without its own
    /// stations. It is `None` for one that the settings file names and that has not been created yet.
    pub stations: Vec<Option<Arc<SiteHead>>>,
    /// The row of each site in `sum_of`, with its own parts and without its stations.
    pub parts: Vec<Arc<SiteHead>>,
    /// At a total, the newest load that was posted to it. No forecast uses that.
    pub unused_load: Option<Timestamp>,
    /// The revisions of its parts and stations, as of which the stored findings and snapshots hold.
    pub(super) links_seen: Vec<i64>,
    pub(super) changes: ChangeLog,
    /// No snapshot reaches beyond this.
    pub(super) snapshot_until: Option<Timestamp>,
}

impl SiteHead {
    /// Whether it has weather and no load.
    pub fn is_station(&self) -> bool {
        let has_weather = self.newest_reading.or(self.newest_weather).is_some();
        self.newest_load.is_none() && has_weather && !self.is_total()
    }

    pub fn is_total(&self) -> bool {
        !self.parts.is_empty()
    }

    /// Every site under a total, each before its own parts.
    pub fn descendants(&self) -> Vec<&Self> {
        let mut found = Vec::new();
        for part in &self.parts {
            found.push(part.as_ref());
            found.extend(part.descendants());
        }
        found
    }

    /// The sites whose readings make its load: those under a total, or else itself.
    pub fn meters(&self) -> impl Iterator<Item = &Self> {
        let own = (!self.is_total()).then_some(self);
        self.descendants().into_iter().filter(|part| !part.is_total()).chain(own)
    }

    pub fn is_late(&self, now: Timestamp) -> bool {
        self.newest_load.is_some_and(|newest| now.duration_since(newest) > self.patience())
    }

    /// How old the newest load may get before the feed is late. A meter that reports on change may
    /// also be silent for as long as its readings hold. A total is late as soon as any part is.
    pub fn patience(&self) -> SignedDuration {
        let of_part = |part: &Arc<Self>| {
            Some(part.newest_load?.duration_since(self.newest_load?) + part.patience())
        };
        let own = || self.rhythm.patience() + self.site.hold().unwrap_or_default();
        self.parts.iter().filter_map(of_part).min().unwrap_or_else(own)
    }

    /// The sites whose weather it uses: its stations, or else itself.
    pub fn weather_sources(&self) -> impl Iterator<Item = &Self> {
        let own = self.stations.is_empty().then_some(self);
        self.stations.iter().flatten().map(Arc::as_ref).chain(own)
    }

    /// The newest reading of its own, or of a part's or a station's.
    pub fn newest_input(&self) -> Option<Timestamp> {
        let sources = self.weather_sources().chain(self.meters());
        sources.map(|head| head.newest_reading).fold(self.newest_reading, Ord::max)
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

    /// Reads the row alone. [`SiteHead::joined`] adds its parts and stations.
    fn read(row: &Row) -> Result<Self> {
        let revision = row.get(1)?;
        let learned_by_this_code = row.get::<String>(10)? == FINGERPRINT;
        let (changes, links_seen) = changes::from_text(&row.get::<String>(3)?, revision);
        Ok(Self {
            number: row.get(0)?,
            revision,
            weather_revision: row.get(2)?,
            changes,
            stations: Vec::new(),
            parts: Vec::new(),
            unused_load: None,
            links_seen,
            newest_reading: row.optional(4)?,
            newest_load: row.optional(5)?,
            rhythm: Rhythm::from_text(&row.get::<String>(13)?),
            last_issue: row.optional(6)?,
            learned_until: row.optional(7)?.filter(|_| learned_by_this_code),
            snapshot_until: row.optional(8)?,
            newest_weather: row.optional(9)?,
            weather_shortfall: row.optional(14)?,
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

/// Reads the rows of a site's parts and stations, and joins them to its own.
pub async fn read_links(conn: &mut Connection, head: SiteHead) -> Result<SiteHead> {
    let mut rows = Heads::new();
    let mut parts = head.site.sum_of.clone();
    let mut stations = head.site.weather_from.clone();
    while !parts.is_empty() {
        for part in read_some(conn, &std::mem::take(&mut parts), ")").await? {
            parts.extend(part.site.sum_of.iter().filter(|id| !rows.contains_key(id)).cloned());
            stations.extend_from_slice(&part.site.weather_from);
            rows.insert(part.id.clone(), Arc::new(part));
        }
    }
    stations.sort();
    stations.dedup();
    rows.extend(by_id(read_some(conn, &stations, ")").await?));
    Ok(head.joined(&rows))
}

fn by_id(heads: Vec<SiteHead>) -> Heads {
    heads.into_iter().map(|head| (head.id.clone(), Arc::new(head))).collect()
}

/// Every site's row, not joined.
pub async fn read_all(conn: &mut Connection) -> Result<Heads> {
    read_like(conn, "%").await
}

/// Every total's row, not joined.
pub async fn read_totals(conn: &mut Connection) -> Result<Heads> {
    read_like(conn, site_settings::OF_A_TOTAL).await
}

async fn read_like(conn: &mut Connection, settings: &str) -> Result<Heads> {
    let sql = AssertSqlSafe(format!("SELECT {COLUMNS} FROM sites WHERE settings LIKE $1"));
    let rows = conn.fetch(sql, values![settings]).await?;
    rows.iter().map(SiteHead::read).collect::<Result<_>>().map(by_id)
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
            changes::to_text(&head.changes, &head.links_seen).into(),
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
