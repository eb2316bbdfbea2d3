//! Forecasts of load that others made. Every issue is kept.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::Timestamp;
use sqlx::AssertSqlSafe;

use super::sql::{Connection, Row, unreadable, values};
use super::transaction::Transaction;
use super::{Result, SiteHead, Store};
use crate::series::{Invalid, OutsideRow, SiteId, SourceName, quoted};

/// A judgement, meant to stop a client that puts a date in each name.
const MOST_SOURCES: usize = 16;
/// How many rows are made into parameters at once.
const PAGE: usize = 4096;

/// What one source has sent a site.
pub struct OutsideSpan {
    pub source: SourceName,
    /// The times of its first and its last row.
    pub first: Timestamp,
    pub last: Timestamp,
    pub newest_issue: Timestamp,
}

impl Store {
    /// Every issue's rows from one source, by time and then by issue.
    pub async fn outside_rows(
        &self,
        head: &SiteHead,
        source: &SourceName,
        times: Range<Timestamp>,
    ) -> Result<Vec<OutsideRow>> {
        let sql = "SELECT time, issued, load FROM outside_forecasts \
            WHERE site = $1 AND source = $2 AND time >= $3 AND time < $4 ORDER BY time, issued";
        let filter = values![head.number, source.as_str(), times.start, times.end];
        let read = |row: &Row| {
            Ok(OutsideRow { time: row.get(0)?, issued: row.get(1)?, load: row.get(2)? })
        };
        self.reader().await?.fetch(sql, filter).await?.iter().map(read).collect()
    }

    /// The sources that have sent a site anything.
    pub async fn outside_sources(&self, head: &SiteHead) -> Result<Vec<SourceName>> {
        sources(&mut self.reader().await?, head.number).await
    }

    /// What each of those sources has sent, by name.
    pub async fn outside_spans(&self, head: &SiteHead) -> Result<Vec<OutsideSpan>> {
        let sql = "SELECT source, min(time), max(time), max(issued) FROM outside_forecasts \
            WHERE site = $1 GROUP BY source";
        let read = |row: &Row| {
            let source = SourceName::parse(&row.get::<String>(0)?).map_err(unreadable)?;
            let (first, last, newest_issue) = (row.get(1)?, row.get(2)?, row.get(3)?);
            Ok(OutsideSpan { source, first, last, newest_issue })
        };
        let rows = self.reader().await?.fetch(sql, values![head.number]).await?;
        let mut spans: Vec<_> = rows.iter().map(read).collect::<Result<_>>()?;
        // The two databases would put text in different orders.
        spans.sort_by(|one, other| one.source.cmp(&other.source));
        Ok(spans)
    }

    /// Stores one source's rows at all of these sites or none, and returns once they are durable.
    /// A row replaces an earlier one of the same time and issue.
    pub async fn write_outside(
        &self,
        source: &SourceName,
        by_site: BTreeMap<SiteId, Vec<OutsideRow>>,
        now: Timestamp,
    ) -> Result<()> {
        self.transact(|mut tx| async move {
            tx.lock(&Vec::from_iter(by_site.keys().cloned())).await?;
            for (id, rows) in by_site {
                tx.make_room(&id, source).await?;
                let number = tx.head(&id)?.number;
                let changed = upsert(&mut tx.conn, number, source, rows).await?;
                tx.mark_outside_changed(&id, source, changed, now).await?;
            }
            Ok((tx, ()))
        })
        .await
    }

    /// Deletes a source's rows that start in a range, of one issue or of all. Says how many there were.
    pub async fn delete_outside(
        &self,
        id: &SiteId,
        source: &SourceName,
        times: Range<Timestamp>,
        issued: Option<Timestamp>,
        now: Timestamp,
    ) -> Result<u64> {
        const ROWS: &str = "FROM outside_forecasts WHERE site = $1 AND source = $2 \
            AND time >= $3 AND time < $4 AND issued = coalesce($5, issued)";
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let filter = values![number, source.as_str(), times.start, times.end, issued];
            let sql = |verb: &str| AssertSqlSafe(format!("{verb} {ROWS}"));
            let first = tx.conn.scalar(sql("SELECT min(time)"), filter.clone()).await?;
            let deleted = tx.conn.execute(sql("DELETE"), filter).await?;
            tx.mark_outside_changed(id, source, first, now).await?;
            Ok((tx, deleted))
        })
        .await
    }
}

impl Transaction {
    /// Refuses a source that is one too many for a locked site.
    async fn make_room(&mut self, id: &SiteId, source: &SourceName) -> Result<()> {
        let number = self.head(id)?.number;
        let known = sources(&mut self.conn, number).await?;
        if known.len() < MOST_SOURCES || known.contains(source) {
            return Ok(());
        }
        let text = format!(
            "source: {} is one more than the {MOST_SOURCES} that \"{id}\" may have; use a name from \
             GET /forecasts/sources, or delete one of those",
            quoted(source.as_str())
        );
        Err(Invalid(text).into())
    }

    /// Notes that a source's rows have changed from `earliest` on, if any has. Only a site that
    /// blends it has anything to learn again.
    async fn mark_outside_changed(
        &mut self,
        id: &SiteId,
        source: &SourceName,
        earliest: Option<Timestamp>,
        now: Timestamp,
    ) -> Result<()> {
        let head = self.head(id)?;
        match earliest.filter(|_| head.site.blend_with.contains(source)) {
            Some(earliest) => self.mark_outlook_changed(id, earliest, now).await?,
            None => head.revision += 1,
        }
        Ok(())
    }
}

async fn sources(conn: &mut Connection, site: i64) -> Result<Vec<SourceName>> {
    // One step along the key finds each, where DISTINCT would read years of rows.
    let sql = "SELECT min(source) FROM outside_forecasts WHERE site = $1 AND source > $2";
    let mut found = Vec::<SourceName>::new();
    loop {
        let after = found.last().map_or("", SourceName::as_str);
        match conn.scalar::<String>(sql, values![site, after]).await? {
            Some(name) => found.push(SourceName::parse(&name).map_err(unreadable)?),
            None => return Ok(found),
        }
    }
}

/// Gives the earliest time that has changed, so that sending a long file again costs no relearning.
async fn upsert(
    conn: &mut Connection,
    site: i64,
    source: &SourceName,
    mut rows: Vec<OutsideRow>,
) -> Result<Option<Timestamp>> {
    const HEAD: &str = "INSERT INTO outside_forecasts (site, source, time, issued, load)";
    const TAIL: &str = "ON CONFLICT (site, source, time, issued) DO UPDATE SET load = excluded.load \
        WHERE outside_forecasts.load <> excluded.load RETURNING time";
    // PostgreSQL refuses a statement that has one key twice. The later row is kept.
    rows.reverse();
    rows.sort_by_key(|row| (row.time, row.issued));
    rows.dedup_by_key(|row| (row.time, row.issued));
    let mut earliest = None;
    for page in rows.chunks(PAGE) {
        let cells =
            |row: &OutsideRow| values![site, source.as_str(), row.time, row.issued, row.load];
        let cells = page.iter().flat_map(cells).collect();
        for changed in conn.run_with_rows(HEAD, TAIL, 5, cells).await? {
            earliest = earliest.into_iter().chain([changed.get(0)?]).min();
        }
    }
    Ok(earliest)
}
