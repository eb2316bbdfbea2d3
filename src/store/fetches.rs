//! Weather from the feed, with a record of the hours that each fetch answered for.

use std::ops::Range;

use jiff::Timestamp;
use sqlx::AssertSqlSafe;

use super::extent::Extent;
use super::series_tables::PendingRows;
use super::sql::{Connection, Row, values};
use super::{Batch, Result, SiteHead, Store};
use crate::series::{Values, WeatherRow, WeatherValue};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FetchKind {
    Forecast,
    History,
}

impl FetchKind {
    fn as_str(self) -> &'static str {
        match self {
            Self::Forecast => "forecast",
            Self::History => "history",
        }
    }
}

/// Hours in a row that one fetch answered for.
pub struct Fetch {
    pub issued: Timestamp,
    pub hours: Range<Timestamp>,
}

impl Store {
    /// Stores the weather of some hours, given in order by their starts. An hour without values is
    /// recorded as answered all the same. Returns the site's `weather_revision`.
    pub async fn write_fetched(
        &self,
        seen: &SiteHead,
        kind: FetchKind,
        issued: Timestamp,
        hours: &[(Timestamp, Values)],
    ) -> Result<i64> {
        const INSERT: &str =
            "INSERT INTO weather_fetches (site, issued, since, until, kind, latitude, longitude)";
        let (site, zone) = (&seen.site, seen.site.zone());
        let runs = hours.chunk_by(|a, b| zone.hour_end(a.0) == b.0).flat_map(|run| {
            let (since, until) = (run[0].0, zone.hour_end(run[run.len() - 1].0));
            values![seen.number, issued, since, until, kind.as_str(), site.latitude, site.longitude]
        });
        let runs = runs.collect();
        let weather = hours.iter().filter(|(_, values)| *values != Values::default());
        let weather = weather.map(|&(time, values)| WeatherValue::Hourly { time, values });
        let weather = weather.map(|value| WeatherRow { issued, value }).collect();
        let batch = Batch { weather, ..Batch::default() };
        let mut extent = Extent::default();
        extent.include(&batch);
        let extent = if kind == FetchKind::History { extent.into_history() } else { extent };
        let mut rows = PendingRows::default();
        rows.add(seen.number, batch);
        self.transact(|mut tx| async move {
            tx.lock_same(seen).await?;
            rows.merge(&mut tx.conn, "").await?;
            tx.conn.run_with_rows(INSERT, "ON CONFLICT DO NOTHING", 7, runs).await?;
            extent.record(&mut tx, &seen.id).await?;
            let revision = tx.head(&seen.id)?.weather_revision;
            Ok((tx, revision))
        })
        .await
    }

    /// Deletes what was fetched for any latitude and longitude that `is_wrong`. Says whether there
    /// was any.
    pub async fn delete_fetched_elsewhere(
        &self,
        seen: &SiteHead,
        is_wrong: impl Fn(f64, f64) -> bool,
    ) -> Result<bool> {
        const FETCHES: &str =
            "FROM weather_fetches WHERE site = $1 AND latitude = $2 AND longitude = $3";
        let sql = "SELECT DISTINCT latitude, longitude FROM weather_fetches \
            WHERE site = $1 AND latitude IS NOT NULL AND longitude IS NOT NULL";
        let mut wrong = Vec::new();
        for row in self.reader().await?.fetch(sql, values![seen.number]).await? {
            let (latitude, longitude) = (row.get(0)?, row.get(1)?);
            wrong.extend(
                is_wrong(latitude, longitude).then(|| values![seen.number, latitude, longitude]),
            );
        }
        if wrong.is_empty() {
            return Ok(false);
        }
        self.transact(|mut tx| async move {
            let site = &tx.lock_same(seen).await?.site;
            // If it has been moved again, what seemed wrong may be right.
            if (site.latitude, site.longitude) != (seen.site.latitude, seen.site.longitude) {
                return Ok((tx, false));
            }
            let hours = format!(
                "FROM weather_hours WHERE site = $1 AND issued IN (SELECT issued {FETCHES})"
            );
            let sql = |verb: &str, rows: &str| AssertSqlSafe(format!("{verb} {rows}"));
            for position in wrong {
                let first =
                    tx.conn.scalar(sql("SELECT min(time)", &hours), position.clone()).await?;
                tx.conn.execute(sql("DELETE", &hours), position.clone()).await?;
                tx.conn.execute(sql("DELETE", FETCHES), position).await?;
                tx.mark_weather_removed(&seen.id, Extent::of_weather(first, None)).await?;
            }
            Ok((tx, true))
        })
        .await
    }

    /// Stores what the feed could not fetch. Nothing is learned from that, so no revision is raised.
    pub async fn set_weather_shortfall(&self, seen: &SiteHead, text: Option<String>) -> Result<()> {
        self.transact(|mut tx| async move {
            tx.lock_same(seen).await?.weather_shortfall.clone_from(&text);
            let sql = "UPDATE sites SET weather_shortfall = $2 WHERE number = $1";
            tx.conn.execute(sql, values![seen.number, text]).await?;
            Ok((tx, ()))
        })
        .await
    }

    /// The fetches that answered for any of the time in `range`.
    pub async fn fetches(&self, head: &SiteHead, range: Range<Timestamp>) -> Result<Vec<Fetch>> {
        let sql = "SELECT issued, since, until FROM weather_fetches \
            WHERE site = $1 AND until > $2 AND since < $3";
        let range = values![head.number, range.start, range.end];
        let fetch = |row: &Row| Ok(Fetch { issued: row.get(0)?, hours: row.get(1)?..row.get(2)? });
        self.reader().await?.fetch(sql, range).await?.iter().map(fetch).collect()
    }
}

/// Cuts a range out of the record of one fetch or of all, so that its hours are asked for again.
pub async fn forget(
    conn: &mut Connection,
    site: i64,
    range: Range<Timestamp>,
    issued: Option<Timestamp>,
) -> Result<()> {
    const OVERLAPPING: &str =
        "WHERE site = $1 AND until > $2 AND since < $3 AND issued = coalesce($4, issued)";
    let keep_the_end = format!(
        "INSERT INTO weather_fetches (site, issued, since, until, kind, latitude, longitude) \
         SELECT site, issued, $3, until, kind, latitude, longitude FROM weather_fetches \
         {OVERLAPPING} AND until > $3 ON CONFLICT DO NOTHING"
    );
    let keep_the_start =
        format!("UPDATE weather_fetches SET until = $2 {OVERLAPPING} AND since < $2");
    let drop_the_rest = format!("DELETE FROM weather_fetches {OVERLAPPING}");
    for sql in [keep_the_end, keep_the_start, drop_the_rest] {
        conn.execute(AssertSqlSafe(sql), values![site, range.start, range.end, issued]).await?;
    }
    Ok(())
}
