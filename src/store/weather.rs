//! Reading weather forecasts back. Every issue is kept.

use std::ops::RangeInclusive;

use jiff::civil::Date;
use sqlx::AssertSqlSafe;

use super::series_tables::{WEATHER_HOURS, read_values};
use super::sql::values;
use super::{Result, SiteHead, Store};
use crate::series::{SiteId, Variable, WeatherRow, WeatherValue, add_days};

impl Store {
    /// Every issue's rows for some local days.
    pub async fn weather(
        &self,
        id: &SiteId,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<WeatherRow>> {
        self.weather_of(&*self.require_site(id).await?, days).await
    }

    pub async fn weather_of(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<WeatherRow>> {
        let (first, last) = days.into_inner();
        let zone = head.site.zone();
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
}
