//! What only a forecast's rows have: a time of issue, or a day's high and low.

use super::cells::CellReader;
use super::raw::{RawReadings, RowFault, mark_named};
use crate::ingest::common::cell::{Stamp, ZoneMark};
use crate::ingest::common::micros::{self, SECOND};
use crate::ingest::common::{check_forecast_time, check_forecast_value, check_issue_time};
use crate::ingest::detect::{Extremes, Source};
use crate::ingest::table::Row;
use crate::series::{Variable, WeatherRow, WeatherValue, quoted};

impl CellReader<'_> {
    /// When the row was issued, if it says.
    pub fn issued(
        &self,
        row: &Row,
        site: u32,
        readings: &RawReadings,
    ) -> Result<Option<i64>, String> {
        let text = self.layout.issued.map_or("", |column| row.get(column));
        if text.is_empty() {
            return Ok(None);
        }
        let bad = |cause: &str| format!("issued {} {cause}", quoted(text));
        let unreadable = || bad("is not a timestamp; use RFC 3339 such as 2024-01-31T06:00:00Z");
        let stamp = Stamp::parse(text).ok_or_else(unreadable)?;
        let clock = stamp.clock.filter(|clock| clock.number.is_none()).ok_or_else(unreadable)?;
        let wall =
            micros::midnight(self.dialect.date(stamp.day).ok_or_else(unreadable)?) + clock.time;
        let zone = || self.layout.issued_zone.as_ref().map_or_else(|| readings.clock(site), Ok);
        let mark = match clock.mark {
            ZoneMark::Abbreviation(letters) if readings.context.purpose.is_outside() => {
                let letters = String::from_utf8_lossy(letters.trim_ascii_end());
                let foreign = || bad("is not in the zone of the rows' times; give its offset");
                mark_named(&letters, zone()?, wall).ok_or_else(foreign)?
            }
            mark => mark,
        };
        let time = match mark {
            ZoneMark::Offset(seconds) => wall - i64::from(seconds) * SECOND,
            _ => {
                let time = zone()?.rules.to_timestamp(micros::civil(wall));
                time.map_err(|_| unreadable())?.as_microsecond()
            }
        };
        check_issue_time(time, readings.context.now).map_err(bad)?;
        Ok(Some(time))
    }

    /// A weather forecast of a day's high and low. `None` if the row has neither.
    pub fn daily(
        &self,
        row: &Row,
        extremes: &Extremes,
        stamp: Result<Stamp, String>,
        site: u32,
        readings: &RawReadings,
    ) -> Result<Option<WeatherRow>, RowFault> {
        let own = self.layout.extremes_date.and_then(|column| Stamp::parse(row.get(column)));
        let date = self.date(own.map_or(stamp, Ok)?.day, row)?;
        let value = |source: &Source| self.value(row, source.column, source);
        let (max, min) = match (value(&extremes.max)?, value(&extremes.min)?) {
            (Some(max), Some(min)) => (max, min),
            (None, None) => return Ok(None),
            _ => {
                let cause = "a day needs both temperature_max and temperature_min";
                return Err(cause.to_owned().into());
            }
        };
        if max < min {
            return Err(format!("temperature_max {max} is below temperature_min {min}").into());
        }
        let now = readings.context.now;
        check_forecast_value(Variable::Temperature, max)?;
        check_forecast_value(Variable::Temperature, min)?;
        check_forecast_time(micros::midnight(date), now)?;
        let zone = readings.sites[site as usize].target.zone_or_utc();
        let assumed = || readings.context.assumed_issue(zone, date);
        let issued = self.issued(row, site, readings)?.map_or_else(assumed, micros::timestamp);
        let value = WeatherValue::Daily { date, temperature_max: max, temperature_min: min };
        Ok(Some(WeatherRow { issued, value }))
    }
}
