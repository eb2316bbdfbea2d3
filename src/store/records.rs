//! The forecasts of record. The database decides who issues a day's, and none is ever rewritten.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::civil::Date;

use super::sql::{Row, Value, unreadable, values};
use super::{Result, SiteHead, Store, packed_hours};
use crate::series::{
    Band, Curve, ModelName, PerMeasure, Record, Unadjusted, WeatherSource, add_days,
};

const INSERT: &str = "INSERT INTO forecasts (site, withdrawn, date, lead, model, issued, \
    answered_by, weather, peak_time, peak, peak_lower, peak_upper, average, average_lower, \
    average_upper, hours, adjustments, unadjusted_peak, unadjusted_average, unadjusted_hours)";
const INSERTED_COLUMNS: usize = 20;

/// A forecast of record, under the model that was asked.
#[derive(Clone, Debug, PartialEq)]
pub struct Issued {
    pub record: Record,
    /// Empty from a daily model, and from a release that kept no hours.
    pub curve: Curve,
    pub unadjusted: Option<Unadjusted>,
    pub issued: Timestamp,
    /// The model that gave the numbers, which is another after a fallback.
    pub answered_by: ModelName,
}

/// Which forecasts are wanted.
#[derive(Clone, Debug)]
pub struct RecordFilter {
    pub days: RangeInclusive<Date>,
    pub lead: Option<u16>,
    pub model: Option<ModelName>,
    /// Whether their hours are read too, which are most of their size.
    pub with_hours: bool,
}

impl RecordFilter {
    /// Every forecast of some days, without its hours.
    pub fn of(days: RangeInclusive<Date>) -> Self {
        Self { days, lead: None, model: None, with_hours: false }
    }

    pub fn admits(&self, record: &Record) -> bool {
        self.lead.is_none_or(|lead| lead == record.lead)
            && self.model.is_none_or(|model| model == record.model)
    }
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
            tx.conn.run_with_rows(INSERT, "ON CONFLICT DO NOTHING", INSERTED_COLUMNS, rows).await?;
            Ok((tx, true))
        })
        .await
    }

    /// The forecasts of record, in no order.
    pub async fn issued(&self, head: &SiteHead, filter: &RecordFilter) -> Result<Vec<Issued>> {
        let sql = "SELECT date, lead, model, issued, answered_by, weather, peak_time, \
            peak, peak_lower, peak_upper, average, average_lower, average_upper, \
            CASE WHEN $6 = 1 THEN hours END, adjustments, unadjusted_peak, unadjusted_average, \
            CASE WHEN $6 = 1 THEN unadjusted_hours END FROM forecasts \
            WHERE site = $1 AND date >= $2 AND date <= $3 AND withdrawn = 0 \
            AND $4 IN (0, lead) AND $5 IN ('', model)";
        let RecordFilter { days, lead, model, with_hours } = filter;
        let lead = i64::from(lead.unwrap_or(0));
        let model = model.map_or("", ModelName::as_str);
        let filter =
            values![head.number, *days.start(), *days.end(), lead, model, i64::from(*with_hours)];
        self.reader().await?.fetch(sql, filter).await?.iter().map(issued).collect()
    }
}

fn row_of(
    site: i64,
    Issued { record, curve, unadjusted, issued, answered_by }: &Issued,
) -> Vec<Value> {
    let Record { date, lead, model, peak, peak_time, average, weather } = *record;
    let mut row = values![site, 0, date, i64::from(lead), model.as_str(), *issued];
    row.extend(values![answered_by.as_str(), weather.as_str(), peak_time]);
    row.extend([peak, average].into_iter().flat_map(|b| values![b.value, b.lower, b.upper]));
    let before = unadjusted.as_ref();
    row.extend(values![
        packed_hours::pack(curve),
        before.map(|before| serde_json::json!(before.adjustments).to_string()),
        before.map(|before| before.measures.peak),
        before.map(|before| before.measures.average),
        before.and_then(|before| packed_hours::pack(&before.curve)),
    ]);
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
    let unadjusted = |ids: String| -> Result<Unadjusted> {
        Ok(Unadjusted {
            adjustments: serde_json::from_str(&ids).map_err(unreadable)?,
            measures: PerMeasure { peak: row.get(15)?, average: row.get(16)? },
            curve: packed_hours::unpack(row.optional(17)?)?,
        })
    };
    Ok(Issued {
        record,
        curve: packed_hours::unpack(row.optional(13)?)?,
        unadjusted: row.optional(14)?.map(unadjusted).transpose()?,
        issued: row.get(3)?,
        answered_by: model(4)?,
    })
}
