//! Reading a site's readings back, and deleting some.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::series_tables::{READINGS, read_reading};
use super::sql::values;
use super::transaction::Transaction;
use super::{Result, SiteHead, Store};
use crate::series::{LONGEST_REGISTER_GAP, Reading, SiteId};

/// How many readings are fetched at once. A judgement.
const PAGE: usize = 4096;
const FIRST: &str = "SELECT min(time) FROM readings WHERE site = $1 AND time >= $2 AND time < $3";
const NEWEST: &str = "SELECT max(time) FROM readings WHERE site = $1";
const NEWEST_LOAD: &str = "SELECT time FROM readings \
    WHERE site = $1 AND time < $2 AND coalesce(load, register) IS NOT NULL \
    ORDER BY time DESC LIMIT 1";
/// Steps back from load to load, by at least an hour (in microseconds) at a time.
const HOURS_BACK: &str = "WITH RECURSIVE back (reached, steps) AS ( \
    SELECT CAST($2 AS BIGINT), 0 UNION ALL \
    SELECT (SELECT time FROM readings WHERE site = $1 AND time <= reached - 3600000000 \
            AND coalesce(load, register) IS NOT NULL ORDER BY time DESC LIMIT 1), steps + 1 \
    FROM back WHERE steps < $3 AND reached IS NOT NULL) \
    SELECT CASE WHEN count(reached) > $3 THEN min(reached) END FROM back";
const FIRST_LOAD: &str = "SELECT time FROM readings \
    WHERE site = $1 AND time >= $2 AND time < $3 AND coalesce(load, register) IS NOT NULL \
    ORDER BY time LIMIT 1";
const NEWEST_REGISTER: &str = "SELECT CASE WHEN register IS NOT NULL THEN time END FROM readings \
    WHERE site = $1 AND time >= $2 AND time < $3 AND coalesce(load, register) IS NOT NULL \
    ORDER BY time DESC LIMIT 1";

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
        let page: Vec<_> = rows.iter().map(read_reading).collect::<Result<_>>()?;
        self.rest.start = page.get(PAGE - 1).map_or(self.rest.end, |r| r.time.as_microsecond() + 1);
        Ok((!page.is_empty()).then_some(page))
    }
}

impl Store {
    pub fn readings_of(&self, head: &SiteHead, range: Range<Timestamp>) -> Readings {
        let rest = range.start.as_microsecond()..range.end.as_microsecond();
        Readings { store: self.clone(), site: head.number, rest }
    }

    /// The readings of a range, with those that bear on its hours: the ones of at least
    /// `hours_before` earlier hours that have load, and the next load after it.
    pub async fn readings_around(
        &self,
        head: &SiteHead,
        mut range: Range<Timestamp>,
        hours_before: usize,
    ) -> Result<Readings> {
        if head.newest_load.is_some() && !range.is_empty() {
            let mut conn = self.reader().await?;
            let back = values![head.number, range.start, hours_before as i64 + 1];
            range.start = match conn.scalar(HOURS_BACK, back).await? {
                Some(start) => start,
                None => {
                    let before = values![head.number, Timestamp::MIN, range.start];
                    conn.scalar(FIRST_LOAD, before).await?.unwrap_or(range.start)
                }
            };
            let latest = range.end.checked_add(LONGEST_REGISTER_GAP).unwrap_or(Timestamp::MAX);
            let after = values![head.number, range.end, latest];
            let next = conn.scalar::<Timestamp>(FIRST_LOAD, after).await?;
            range.end = next.map_or(range.end, |next| next + SignedDuration::from_micros(1));
        }
        Ok(self.readings_of(head, range))
    }

    /// The time of a site's first reading in a range.
    pub async fn first_reading(
        &self,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Option<Timestamp>> {
        self.reader().await?.scalar(FIRST, values![head.number, range.start, range.end]).await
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
            tx.mark_readings_removed(id, first).await?;
            Ok((tx, deleted))
        })
        .await
    }
}

impl Transaction {
    /// Notes that readings from `first` on have gone or been put back, so that the newest may be
    /// an earlier one.
    pub async fn mark_readings_removed(&mut self, id: &SiteId, first: Timestamp) -> Result<()> {
        let number = self.head(id)?.number;
        let newest_reading = self.conn.scalar(NEWEST, values![number]).await?;
        let newest_load = self.conn.scalar(NEWEST_LOAD, values![number, i64::MAX]).await?;
        let earliest = self.register_before(id, first).await?.unwrap_or(first);
        let head = self.head(id)?;
        head.newest_reading = newest_reading;
        head.newest_load = newest_load;
        self.mark_changed(id, earliest).await
    }

    /// The time of the load before `time`, if that is a register's. A change at `time` then also
    /// changes the load since.
    pub async fn register_before(
        &mut self,
        id: &SiteId,
        time: Timestamp,
    ) -> Result<Option<Timestamp>> {
        let since = time.checked_sub(LONGEST_REGISTER_GAP).unwrap_or(Timestamp::MIN);
        let range = values![self.head(id)?.number, since, time];
        self.conn.scalar(NEWEST_REGISTER, range).await
    }
}
