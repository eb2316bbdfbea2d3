//! Reading weather forecasts back, and deleting some. Every issue is kept until then.

use std::ops::{Range, RangeInclusive};

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::extent::Extent;
use super::fetches;
use super::series_tables::{WEATHER_HOURS, read_values};
use super::sql::values;
use super::transaction::Transaction;
use super::{Result, SiteHead, Store};
use crate::series::{SiteId, Variable, WeatherRow, WeatherValue, Zone, add_days};

impl Store {
    /// Every issue's rows for some local days.
    pub async fn weather(
        &self,
        id: &SiteId,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<WeatherRow>> {
        let head = self.require_site(id).await?;
        self.weather_of(&head, head.site.zone(), days).await
    }

    /// Every issue's rows for some days on the clock of `zone`.
    pub async fn weather_of(
        &self,
        head: &SiteHead,
        zone: &Zone,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<WeatherRow>> {
        let (first, last) = days.into_inner();
        let mut found = Vec::new();
        if head.weather_revision == 0 {
            return Ok(found);
        }
        let mut conn = self.reader().await?;
        let sql = AssertSqlSafe(format!(
            "SELECT issued, time, {} FROM weather_hours \
             WHERE site = $1 AND time >= $2 AND time < $3 ORDER BY time, issued",
            WEATHER_HOURS.fields.join(", ")
        ));
        let range = values![head.number, zone.day_start(first), zone.day_start(add_days(last, 1))];
        for row in conn.fetch(sql, range).await? {
            let values = read_values(&row, 2, Variable::weather())?;
            let value = WeatherValue::Hourly { time: row.get(1)?, values };
            found.push(WeatherRow { issued: row.get(0)?, value });
        }
        let sql = "SELECT issued, date, temperature_max, temperature_min FROM weather_days \
            WHERE site = $1 AND date >= $2 AND date <= $3 ORDER BY date, issued";
        for row in conn.fetch(sql, values![head.number, first, last]).await? {
            let value = WeatherValue::Daily {
                date: row.get(1)?,
                temperature_max: row.get(2)?,
                temperature_min: row.get(3)?,
            };
            found.push(WeatherRow { issued: row.get(0)?, value });
        }
        Ok(found)
    }

    /// Deletes the hourly rows stamped in a range and the daily rows of each day that it touches,
    /// of one issue or of all. Says how many there were.
    pub async fn delete_weather(
        &self,
        id: &SiteId,
        range: Range<Timestamp>,
        issued: Option<Timestamp>,
    ) -> Result<u64> {
        const HOURS: &str = "FROM weather_hours \
            WHERE site = $1 AND time >= $2 AND time < $3 AND issued = coalesce($4, issued)";
        const DAYS: &str = "FROM weather_days \
            WHERE site = $1 AND date >= $2 AND date <= $3 AND issued = coalesce($4, issued)";
        if range.is_empty() {
            return Ok(0);
        }
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let zone = tx.head(id)?.site.zone();
            let last_day = zone.date_of(range.end - SignedDuration::from_nanos(1));
            let hours = values![number, range.start, range.end, issued];
            let days = values![number, zone.date_of(range.start), last_day, issued];
            let sql = |verb: &str, rows: &str| AssertSqlSafe(format!("{verb} {rows}"));
            let extent = Extent::of_weather(
                tx.conn.scalar(sql("SELECT min(time)", HOURS), hours.clone()).await?,
                tx.conn.scalar(sql("SELECT min(date)", DAYS), days.clone()).await?,
            );
            let deleted = tx.conn.execute(sql("DELETE", HOURS), hours).await?
                + tx.conn.execute(sql("DELETE", DAYS), days).await?;
            fetches::forget(&mut tx.conn, number, range, issued).await?;
            tx.mark_weather_removed(id, extent).await?;
            Ok((tx, deleted))
        })
        .await
    }
}

impl Transaction {
    /// Notes that weather has gone or been put back, so that the newest issue may be an earlier one.
    pub async fn mark_weather_removed(&mut self, id: &SiteId, extent: Extent) -> Result<()> {
        const NEWEST: &str = "SELECT max(issued) FROM (\
            SELECT issued FROM weather_hours WHERE site = $1 AND issued NOT IN (\
                SELECT issued FROM weather_fetches WHERE site = $1 AND kind = 'history') \
            UNION ALL SELECT issued FROM weather_days WHERE site = $1) AS issues";
        let number = self.head(id)?.number;
        let newest = self.conn.scalar(NEWEST, values![number]).await?;
        self.head(id)?.newest_weather = newest;
        extent.record(self, id).await
    }
}
