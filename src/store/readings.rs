//! Reading a site's readings back, and deleting some.

use std::ops::Range;

use jiff::Timestamp;
use sqlx::AssertSqlSafe;

use super::series_tables::{READINGS, read_values};
use super::sql::{Row, values};
use super::{Result, SiteHead, Store};
use crate::series::{Reading, SiteId, Variable};

/// How many readings are fetched at once. A judgement.
const PAGE: usize = 4096;
const FIRST: &str = "SELECT min(time) FROM readings WHERE site = $1 AND time >= $2 AND time < $3";
const NEWEST: &str = "SELECT max(time) FROM readings WHERE site = $1";
const NEWEST_LOAD: &str = "SELECT time FROM readings \
    WHERE site = $1 AND time < $2 AND load IS NOT NULL ORDER BY time DESC LIMIT 1";

/// A site's readings in time order. No connection is held between pages, so a slow consumer cannot
/// make the write-ahead log grow.
pub struct Readings {
    store: Store,
    site: i64,
    /// What is left, in microseconds.
    rest: Range<i64>,
}

impl Readings {
    pub async fn next_page(&mut self) -> Result<Option<Vec<Reading>>> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let sql = AssertSqlSafe(format!(
            "SELECT time, {} FROM readings \
             WHERE site = $1 AND time >= $2 AND time < $3 ORDER BY time LIMIT $4",
            READINGS.fields.join(", ")
        ));
        let range = values![self.site, self.rest.start, self.rest.end, PAGE as i64];
        let rows = self.store.reader().await?.fetch(sql, range).await?;
        let page: Vec<_> = rows.iter().map(reading).collect::<Result<_>>()?;
        self.rest.start = page.get(PAGE - 1).map_or(self.rest.end, |r| r.time.as_microsecond() + 1);
        Ok((!page.is_empty()).then_some(page))
    }
}

fn reading(row: &Row) -> Result<Reading> {
    Ok(Reading { time: row.get(0)?, values: read_values(row, 1, Variable::all())? })
}

impl Store {
    pub fn readings_of(&self, head: &SiteHead, range: Range<Timestamp>) -> Readings {
        let rest = range.start.as_microsecond()..range.end.as_microsecond();
        Readings { store: self.clone(), site: head.number, rest }
    }

    /// The times of the first reading of a site or its stations, and of its newest load, among
    /// those before `end`.
    pub async fn history_span(
        &self,
        head: &SiteHead,
        end: Timestamp,
    ) -> Result<Option<(Timestamp, Timestamp)>> {
        if head.newest_load.is_none() {
            return Ok(None);
        }
        let mut conn = self.reader().await?;
        let newest = conn.scalar(NEWEST_LOAD, values![head.number, end]).await?;
        let Some(mut first) = newest else { return Ok(None) };
        let stations = head.stations.iter().flatten().map(|station| station.number);
        for number in stations.chain([head.number]) {
            let earlier = conn.scalar(FIRST, values![number, Timestamp::MIN, first]).await?;
            first = earlier.unwrap_or(first);
        }
        Ok(Some(first).zip(newest))
    }

    /// Deletes the readings in a range, and says how many there were.
    pub async fn delete_readings(&self, id: &SiteId, range: Range<Timestamp>) -> Result<u64> {
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let range = values![number, range.start, range.end];
            let Some(first) = tx.conn.scalar(FIRST, range.clone()).await? else {
                return Ok((tx, 0));
            };
            let sql = "DELETE FROM readings WHERE site = $1 AND time >= $2 AND time < $3";
            let deleted = tx.conn.execute(sql, range).await?;
            let newest_reading = tx.conn.scalar(NEWEST, values![number]).await?;
            let newest_load = tx.conn.scalar(NEWEST_LOAD, values![number, i64::MAX]).await?;
            let head = tx.head(id)?;
            head.newest_reading = newest_reading;
            head.newest_load = newest_load;
            tx.mark_changed(id, first).await?;
            Ok((tx, deleted))
        })
        .await
    }
}
