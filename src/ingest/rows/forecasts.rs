//! What only a weather forecast's rows have: a time of issue, or a day's high and low.

use super::Reader;
use crate::ingest::cell::{Mark, Stamp};
use crate::ingest::draft::Fault;
use crate::ingest::layout::Source;
use crate::ingest::micros::{self, HOUR, SECOND};
use crate::ingest::settle::{check_forecast_temperature, check_forecast_time};
use crate::ingest::table::Row;
use crate::series::{WeatherRow, WeatherValue, quoted};

impl Reader<'_, '_> {
    pub(super) fn issued(&self, row: &Row, site: u32) -> Result<Option<i64>, String> {
        let Some(text) =
            self.layout.issued.map(|column| row.get(column)).filter(|text| !text.is_empty())
        else {
            return Ok(None);
        };
        let bad = |cause: &str| format!("issued {} {cause}", quoted(text));
        let unreadable = || bad("is not a timestamp; use RFC 3339 such as 2024-01-31T06:00:00Z");
        let stamp = Stamp::parse(text).ok_or_else(unreadable)?;
        let clock = stamp.clock.filter(|clock| clock.number.is_none()).ok_or_else(unreadable)?;
        let wall =
            micros::midnight(self.style.date(stamp.day).ok_or_else(unreadable)?) + clock.time;
        let time = match clock.mark {
            Mark::Offset(seconds) => wall - i64::from(seconds) * SECOND,
            _ => {
                let time = self.drafts.clock(site)?.rules.to_timestamp(micros::civil(wall));
                time.map_err(|_| unreadable())?.as_microsecond()
            }
        };
        match time {
            ..0 => Err(bad("is before 1970")),
            _ if time > self.drafts.context.now.as_microsecond() + HOUR => {
                Err(bad("is in the future; it is when the forecast was made, and defaults to now"))
            }
            _ => Ok(Some(time)),
        }
    }

    /// A weather forecast of a day's high and low.
    pub(super) fn daily(
        &mut self,
        row: &Row,
        extremes: &[Source; 2],
        stamp: Result<Stamp, String>,
    ) -> Result<(), Fault> {
        let own = self.layout.extremes_date.and_then(|column| Stamp::parse(row.get(column)));
        let (site, day) = (self.site(row)?, own.map_or(stamp, Ok)?.day);
        let date = self.date(day, row)?;
        let (max, min) =
            match extremes.each_ref().map(|source| self.value(row, source.column, source)) {
                [Err(fault), _] | [_, Err(fault)] => return Err(fault.into()),
                [Ok(Some(max)), Ok(Some(min))] => (max, min),
                [Ok(None), Ok(None)] => {
                    self.drafts.summary.outcome.accept_empty(true);
                    return Ok(());
                }
                _ => {
                    return Err("a day needs both temperature_max and temperature_min"
                        .to_owned()
                        .into());
                }
            };
        if max < min {
            return Err(format!("temperature_max {max} is below temperature_min {min}").into());
        }
        let now = self.drafts.context.now;
        [max, min].into_iter().try_for_each(check_forecast_temperature)?;
        check_forecast_time(micros::midnight(date), now)?;
        let issued = self.issued(row, site)?.map_or(now, micros::timestamp);
        let value = WeatherValue::Daily { date, temperature_max: max, temperature_min: min };
        self.drafts.daily.entry(site).or_default().push(WeatherRow { issued, value });
        self.drafts.summary.outcome.accepted += 1;
        Ok(())
    }
}
