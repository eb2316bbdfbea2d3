//! Taking back the values that an import wrote to one site, a part of its journal at a time.

use std::iter::zip;
use std::ops::AddAssign;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::journal::Journal;
use super::part::{Part, Span};
use crate::series::SiteId;
use crate::store::Result;
use crate::store::extent::Extent;
use crate::store::series_tables::{Fields, SeriesRow};
use crate::store::sql::{Connection, date_of_number, unreadable};
use crate::store::tables::{READINGS, WEATHER_HOURS};
use crate::store::transaction::Transaction;

/// What became of an import's values. A load is one, and so is each weather variable beside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = UndoneValues)]
pub struct Counts {
    /// Those that had replaced nothing, and are gone.
    pub removed: u64,
    /// Those that had replaced a value, which is back.
    pub restored: u64,
    /// Those that have been written again or deleted since, and stay as they are.
    pub kept: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.removed += other.removed;
        self.restored += other.restored;
        self.kept += other.kept;
    }
}

/// `later` are the journals of the site's later imports that stand, in their order.
pub async fn undo(
    tx: &mut Transaction,
    id: &SiteId,
    own: Journal,
    later: Vec<Journal>,
) -> Result<Counts> {
    let conn = &mut tx.conn;
    let mut later_parts = Vec::new();
    for journal in later {
        let spans = journal.spans(conn).await?;
        later_parts.extend(spans.into_iter().map(|(number, span)| (journal, number, span)));
    }
    let (mut counts, mut reach) = (Counts::default(), Reach::default());
    let own_parts = own.spans(conn).await?;
    for (at, &(number, span)) in own_parts.iter().enumerate() {
        let mut part = own.read(conn, number).await?;
        // Where two files of the import gave a value, only the last one's was stored.
        for &(number, other) in &own_parts[..at] {
            if other.overlaps(&span) {
                hand_over(&mut part, &mut own.read(conn, number).await?);
            }
        }
        for &(journal, number, other) in &later_parts {
            if other.overlaps(&span) {
                let mut next = journal.read(conn, number).await?;
                counts.kept += hand_over(&mut part, &mut next);
                journal.replace(conn, number, &next).await?;
            }
        }
        if let Some(first) = put_back(conn, own.site, part, &mut counts).await? {
            reach.include(span, first);
        }
    }
    reach.record(tx, id).await.map(|()| counts)
}

fn has_value(fields: &[Option<f64>]) -> bool {
    fields.iter().any(Option::is_some)
}

/// Takes the values that `next` wrote again out of `part`, and counts them. Where `next` replaced
/// the value of `part`, undoing it will now bring back what `part` had replaced.
fn hand_over(part: &mut Part, next: &mut Part) -> u64 {
    let series = part.span().series();
    let mut count = 0;
    for theirs in &mut next.entries {
        let Some(ours) = part.entry(theirs.key) else { continue };
        for value in series.values() {
            let at = || value.clone();
            if has_value(&ours.written[at()]) && has_value(&theirs.written[at()]) {
                if theirs.before[at()] == ours.written[at()] {
                    theirs.before[at()].copy_from_slice(&ours.before[at()]);
                }
                ours.written[at()].fill(None);
                count += 1;
            }
        }
    }
    count
}

/// Puts back each value that is still as it was written. Returns the start of the first key changed.
async fn put_back(
    conn: &mut Connection,
    site: i64,
    mut part: Part,
    counts: &mut Counts,
) -> Result<Option<i64>> {
    let series = part.span().series();
    part.entries.retain(|entry| has_value(&entry.written));
    let mut stored = vec![Fields::default(); part.entries.len()];
    for row in series.rows_at(conn, site, part.keys().collect()).await? {
        if let Ok(at) = part.entries.binary_search_by_key(&row.key, |entry| entry.key) {
            stored[at] = row.fields;
        }
    }
    let mut changed = Vec::new();
    for (entry, stored) in zip(&part.entries, stored) {
        let mut fields = stored;
        for value in series.values().filter(|value| has_value(&entry.written[value.clone()])) {
            let (written, before) = (&entry.written[value.clone()], &entry.before[value.clone()]);
            if fields[value.clone()] == *written {
                fields[value].copy_from_slice(before);
                *if has_value(before) { &mut counts.restored } else { &mut counts.removed } += 1;
            } else {
                counts.kept += 1;
            }
        }
        if fields != stored {
            changed.push(SeriesRow { site, key: entry.key, fields });
        }
    }
    let first = changed.first().map(|row| row.key[0]);
    series.overwrite(conn, changed).await.map(|()| first)
}

/// The earliest key that was changed in each table.
#[derive(Default)]
struct Reach {
    reading: Option<i64>,
    weather_hour: Option<i64>,
    weather_day: Option<i64>,
}

impl Reach {
    fn include(&mut self, span: Span, key: i64) {
        let earliest = match span.series().table.name {
            name if name == READINGS.name => &mut self.reading,
            name if name == WEATHER_HOURS.name => &mut self.weather_hour,
            _ => &mut self.weather_day,
        };
        *earliest = Some(earliest.map_or(key, |earliest| earliest.min(key)));
    }

    /// Notes the change in the site's row, so that it is learned again from there.
    async fn record(self, tx: &mut Transaction, id: &SiteId) -> Result<()> {
        let time =
            |key: Option<i64>| key.map(Timestamp::from_microsecond).transpose().map_err(unreadable);
        if let Some(first) = time(self.reading)? {
            tx.mark_readings_removed(id, first).await?;
        }
        if self.weather_hour.or(self.weather_day).is_none() {
            return Ok(());
        }
        let first_day = self.weather_day.map(date_of_number).transpose()?;
        tx.mark_weather_removed(id, Extent::of_weather(time(self.weather_hour)?, first_day)).await
    }
}
