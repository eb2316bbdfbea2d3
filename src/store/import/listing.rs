//! The imports that are remembered, and for how long.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::journal::Journal;
use super::share::Summary;
use crate::series::SiteId;
use crate::store::sql::{Connection, unreadable, values};
use crate::store::{Result, Store, StoreError};

// Both bounds are judgements, and docs/import.md states them.
const KEPT_FOR: SignedDuration = SignedDuration::from_hours(30 * 24);
const KEPT_PER_SITE: i64 = 20;

/// An import that was stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Imported {
    pub id: i64,
    pub name: String,
    pub time: Timestamp,
    pub by_admin: bool,
    pub undone: Option<Timestamp>,
    /// In the order of their ids, and without those that have been deleted.
    pub sites: Vec<ImportedSite>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ImportedSite {
    pub id: SiteId,
    pub readings: u64,
    pub weather_rows: u64,
}

impl Imported {
    pub fn readings(&self) -> u64 {
        self.sites.iter().map(|site| site.readings).sum()
    }

    pub fn weather_rows(&self) -> u64 {
        self.sites.iter().map(|site| site.weather_rows).sum()
    }
}

/// From a list that has the latest first, the import with this id, or else the latest that stands.
pub fn choose_import(imports: Vec<Imported>, id: Option<i64>) -> Result<Imported> {
    let is_meant = |import: &Imported| id.map_or(import.undone.is_none(), |id| id == import.id);
    imports.into_iter().find(is_meant).ok_or(StoreError::UnknownImport(id))
}

impl Store {
    /// Every import, or those that wrote to one site, the latest first.
    pub async fn imports(&self, site: Option<&SiteId>) -> Result<Vec<Imported>> {
        let (filter, parameters) = match site {
            Some(id) => (
                "WHERE imported IN (SELECT imported FROM imports WHERE site = $1)",
                values![self.require_site(id).await?.number],
            ),
            None => ("", values![]),
        };
        let sql = format!(
            "SELECT summary, imported, undone, sites.id FROM imports \
             JOIN sites ON sites.number = imports.site {filter} ORDER BY sites.id"
        );
        let mut imports = BTreeMap::new();
        for row in self.reader().await?.fetch(AssertSqlSafe(sql), parameters).await? {
            let Summary { import: id, name, by_admin, readings, weather_rows, .. } =
                Summary::read(&row, 0)?;
            let (time, undone) = (row.get(1)?, row.optional(2)?);
            let import = Imported { id, name, time, by_admin, undone, sites: Vec::new() };
            let site = SiteId::parse(&row.get::<String>(3)?).map_err(unreadable)?;
            let site = ImportedSite { id: site, readings, weather_rows };
            imports.entry(id).or_insert(import).sites.push(site);
        }
        Ok(imports.into_values().rev().collect())
    }

    /// Forgets the imports that are beyond the bounds. Each import does this too.
    pub(in crate::store) async fn forget_old_imports(&self, now: Timestamp) -> Result<()> {
        self.transact(
            |mut tx| async move { forget_old(&mut tx.conn, now).await.map(|()| (tx, ())) },
        )
        .await
    }
}

/// An import is forgotten at all of its sites at once, so that none can be undone by half.
pub async fn forget_old(conn: &mut Connection, now: Timestamp) -> Result<()> {
    const FORGET: &str = "DELETE FROM imports WHERE imported IN (SELECT imported FROM ( \
        SELECT imported, row_number() OVER (PARTITION BY site ORDER BY id DESC) AS place \
        FROM imports) AS ranked WHERE imported < $1 OR place > $2) RETURNING site, id";
    let oldest = now.checked_sub(KEPT_FOR).unwrap_or(Timestamp::MIN);
    for row in conn.fetch(FORGET, values![oldest, KEPT_PER_SITE]).await? {
        Journal { site: row.get(0)?, import: row.get(1)? }.delete(conn).await?;
    }
    Ok(())
}
