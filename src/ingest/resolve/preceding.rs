//! Moves values that are means of the interval before their time to the start of that interval.

use std::io;

use jiff::Timestamp;

use super::batch::ResolvedRow;
use super::site_summary::SiteSummarizer;
use crate::ingest::common::micros::{DAY, HOUR, SECOND};
use crate::ingest::common::{SiteDay, SiteSummary, SpillSorter};
use crate::ingest::parse::{InputSite, RowValues};
use crate::series::{Values, Variable};

/// The rows with `variable` an interval earlier. The sites' summaries are made anew to match.
pub fn move_back(
    variable: Variable,
    mut rows: SpillSorter<ResolvedRow>,
    sites: &[InputSite],
    summaries: &mut Vec<SiteSummary>,
    now: Timestamp,
) -> io::Result<SpillSorter<ResolvedRow>> {
    let mut halves = SpillSorter::new();
    for day in rows.days() {
        let (SiteDay { site, .. }, day) = day?;
        let step = interval(&sites[site as usize], summaries);
        for mut row in day {
            let measured = Values::default().with(variable, row.values.measured[variable].take());
            let values = RowValues { measured, ..RowValues::default() };
            let moved = ResolvedRow { time: row.time - step, values, ..row };
            for half in [row, moved].into_iter().filter(|r| !r.values.is_empty() && r.time >= 0) {
                halves.extend(SiteDay { site, day: (half.time / DAY) as i32 }, [half])?;
            }
        }
    }

    let mut joined = SpillSorter::new();
    let mut summarizers: Vec<_> =
        sites.iter().map(|site| SiteSummarizer::new(&site.id, &site.target, now)).collect();
    for day in halves.days() {
        let (key, mut day) = day?;
        day.sort_by_key(|row| (row.time, row.issued));
        day.dedup_by(|later, kept| {
            let is_same = (later.time, later.issued) == (kept.time, kept.issued);
            if is_same {
                kept.values = kept.values.updated(&later.values);
            }
            is_same
        });
        day.iter().for_each(|row| summarizers[key.site as usize].push(row.time, &row.values));
        joined.extend(key, day)?;
    }
    *summaries = summarizers.into_iter().filter_map(SiteSummarizer::finish).collect();
    Ok(joined)
}

/// The step of a site's rows, but no more than an hour.
fn interval(site: &InputSite, summaries: &[SiteSummary]) -> i64 {
    let summary = summaries.iter().find(|summary| summary.site == site.id.as_str());
    let seconds = summary.and_then(|summary| summary.interval_seconds);
    seconds.map_or(HOUR, |seconds| HOUR.min(seconds as i64 * SECOND))
}
