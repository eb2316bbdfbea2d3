//! The forecasts of record. The database decides who issues a day's, and none is ever rewritten.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::civil::Date;

use super::sql::{Row, Value, unreadable, values};
use super::{Result, SiteHead, Store};
use crate::series::{Band, ModelName, Record, WeatherSource, add_days};

const INSERT: &str = "INSERT INTO forecasts (site, withdrawn, date, lead, model, issued, \
    answered_by, weather, peak_time, peak, peak_lower, peak_upper, average, average_lower, \
    average_upper)";

/// A forecast of record, under the model that was asked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Issued {
    pub record: Record,
    pub issued: Timestamp,
    /// The model that gave the numbers, which is another after a fallback.
    pub answered_by: ModelName,
}

impl Store {
    /// Records the forecasts made at `now`, if they are still `due` under the site's lock, which
    /// another daemon may have held meanwhile. Says whether it did.
    pub async fn issue(
        &self,
        seen: &SiteHead,
        now: Timestamp,
        issue: &[Issued],
        due: fn(&SiteHead, Timestamp) -> bool,
    ) -> Result<bool> {
        self.transact(|mut tx| async move {
            let head = tx.lock_same(seen).await?;
            if !due(head, now) {
                return Ok((tx, false));
            }
            let today = head.site.zone().date_of(now);
            let tomorrow = head.site.zone().day_start(add_days(today, 1));
            head.revision += 1;
            if head.last_issue.replace(today) > Some(today) {
                tracing::warn!(site = %seen.id, "withdrawing forecasts issued while the clock ran ahead");
                let sql = "UPDATE forecasts SET withdrawn = $2 \
                    WHERE site = $1 AND date > $3 AND issued >= $4 AND withdrawn = 0";
                tx.conn.execute(sql, values![seen.number, now, today, tomorrow]).await?;
            }
            let rows: Vec<_> = issue.iter().flat_map(|issued| row_of(seen.number, issued)).collect();
            tx.conn.run_with_rows(INSERT, "ON CONFLICT DO NOTHING", 15, rows).await?;
            Ok((tx, true))
        })
        .await
    }

    /// The forecasts of record for some days, at one lead and of one model or of all.
    pub async fn issued(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
        lead: Option<u16>,
        model: Option<ModelName>,
    ) -> Result<Vec<Issued>> {
        let sql = "SELECT date, lead, model, issued, answered_by, weather, peak_time, \
            peak, peak_lower, peak_upper, average, average_lower, average_upper FROM forecasts \
            WHERE site = $1 AND date >= $2 AND date <= $3 AND withdrawn = 0 \
            AND $4 IN (0, lead) AND $5 IN ('', model)";
        let lead = i64::from(lead.unwrap_or(0));
        let model = model.map_or("", ModelName::as_str);
        let filter = values![head.number, *days.start(), *days.end(), lead, model];
        self.reader().await?.fetch(sql, filter).await?.iter().map(issued).collect()
    }
}

fn row_of(site: i64, Issued { record, issued, answered_by }: &Issued) -> Vec<Value> {
    let Record { date, lead, model, peak, peak_time, average, weather } = *record;
    let mut row = values![site, 0, date, i64::from(lead), model.as_str(), *issued];
    row.extend(values![answered_by.as_str(), weather.as_str(), peak_time]);
    row.extend([peak, average].into_iter().flat_map(|b| values![b.value, b.lower, b.upper]));
    row
}

fn issued(row: &Row) -> Result<Issued> {
    let model = |index| row.get::<String>(index)?.parse::<ModelName>().map_err(unreadable);
    let band = |index| -> Result<Band> {
        Ok(Band { value: row.get(index)?, lower: row.get(index + 1)?, upper: row.get(index + 2)? })
    };
    let source: String = row.get(5)?;
    let weather = WeatherSource::ALL.into_iter().find(|known| known.as_str() == source);
    let record = Record {
        date: row.get(0)?,
        lead: row.get::<i64>(1)? as u16,
        model: model(2)?,
        peak: band(7)?,
        peak_time: row.optional(6)?,
        average: band(10)?,
        weather: weather.ok_or_else(|| unreadable(&source))?,
    };
    Ok(Issued { record, issued: row.get(3)?, answered_by: model(4)? })
}
