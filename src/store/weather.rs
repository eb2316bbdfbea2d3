//! Reading weather forecasts back. Every issue is kept.

use std::ops::RangeInclusive;

use jiff::civil::Date;

use super::sql::values;
use super::{Result, SiteHead, Store};
use crate::series::{SiteId, WeatherRow, WeatherValue, add_days};

impl Store {
    /// Every issue's rows for some local days.
    pub async fn weather(
        &self,
        id: &SiteId,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<WeatherRow>> {
        self.weather_of(&*self.known_site(id).await?, days).await
    }

    pub async fn weather_of(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<WeatherRow>> {
        let (mut found, zone, (first, last)) = (Vec::new(), head.site.zone(), days.into_inner());
        if head.weather_revision == 0 {
            return Ok(found);
        }
        let mut link = self.reader().await?;
        let sql = "SELECT issued, time, temperature, humidity FROM weather_hours \
            WHERE site = $1 AND time >= $2 AND time < $3 ORDER BY time, issued";
        let range = values![head.number, zone.day_start(first), zone.day_start(add_days(last, 1))];
        for row in link.fetch(sql, range).await? {
            let (time, temperature, humidity) = (row.get(1)?, row.optional(2)?, row.optional(3)?);
            let value = WeatherValue::Hourly {
                time,
                values: crate::series::Values::default()
                    .with(crate::series::Variable::Temperature, temperature)
                    .with(crate::series::Variable::Humidity, humidity),
            };
            found.push(WeatherRow { issued: row.get(0)?, value });
        }
        let sql = "SELECT issued, date, temperature_max, temperature_min FROM weather_days \
            WHERE site = $1 AND date >= $2 AND date <= $3 ORDER BY date, issued";
        for row in link.fetch(sql, values![head.number, first, last]).await? {
            let (date, temperature_max, temperature_min) = (row.get(1)?, row.get(2)?, row.get(3)?);
            let value = WeatherValue::Daily { date, temperature_max, temperature_min };
            found.push(WeatherRow { issued: row.get(0)?, value });
        }
        Ok(found)
    }
}
