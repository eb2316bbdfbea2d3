//! One source's forecasts of load, and which of them were known at an instant.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use crate::series::{IssueTime, OutsideRow, SourceName, Zone, add_days};

#[derive(Clone, Debug)]
pub struct OutsideIssues {
    pub source: SourceName,
    /// By the hour's start, and then by when it was issued.
    loads: BTreeMap<(Timestamp, Timestamp), MeanLoad>,
}

#[derive(Clone, Copy, Debug, Default)]
struct MeanLoad {
    sum: f64,
    rows: f64,
}

impl OutsideIssues {
    pub fn new(source: SourceName, zone: &Zone, rows: &[OutsideRow]) -> Self {
        let mut loads = BTreeMap::<_, MeanLoad>::new();
        for row in rows {
            let mean = loads.entry((zone.hour_start(row.time), row.issued)).or_default();
            mean.sum += row.load;
            mean.rows += 1.0;
        }
        Self { source, loads }
    }

    /// The newest forecast of an hour that had been issued by `origin`.
    pub fn as_of(&self, origin: Timestamp, hour: Timestamp) -> Option<OutsideRow> {
        let known = self.loads.range((hour, Timestamp::MIN)..=(hour, origin)).next_back();
        known.map(|(&(time, issued), mean)| OutsideRow { time, issued, load: mean.sum / mean.rows })
    }

    /// What the source is judged by for `date`, as of a day of issue. That is its forecast at the
    /// site's issue time, or if it had no whole one yet, at the end of that day.
    pub fn of_record(
        &self,
        zone: &Zone,
        issue_time: IssueTime,
        day_of_issue: Date,
        date: Date,
    ) -> Option<Vec<OutsideRow>> {
        let day_end =
            zone.day_start(add_days(day_of_issue, 1)) - jiff::SignedDuration::from_nanos(1);
        let whole_day = |origin| zone.hours_of(date).map(|hour| self.as_of(origin, hour)).collect();
        [issue_time.origin_on(zone, day_of_issue), day_end].into_iter().find_map(whole_day)
    }
}
