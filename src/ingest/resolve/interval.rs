//! The sampling interval, as the commonest time from one row to the next.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use crate::ingest::common::micros::{DAY, HOUR, SECOND};
use crate::ingest::common::{Outcome, SiteDay, SpillSorter};
use crate::ingest::parse::{Conventions, RawReading};

/// Rows at no steady rate would otherwise make the count grow with the file.
const MOST_KINDS: usize = 1000;

#[derive(Default)]
pub struct Steps {
    counts: BTreeMap<i64, u64>,
    last: Option<i64>,
}

impl Steps {
    pub fn of(times: impl Iterator<Item = i64>) -> Self {
        let mut steps = Self::default();
        times.for_each(|time| steps.push(time));
        steps
    }

    /// Takes the next time, in order.
    pub fn push(&mut self, time: i64) {
        let Some(step @ 1..) = self.last.replace(time).map(|last| time - last) else { return };
        // A poller's clock jitters by fractions of a second.
        let step = if step < SECOND { step } else { (step + SECOND / 2) / SECOND * SECOND };
        if self.counts.len() < MOST_KINDS || self.counts.contains_key(&step) {
            *self.counts.entry(step).or_default() += 1;
        }
    }

    pub fn commonest(&self) -> Option<i64> {
        self.counts.iter().rev().max_by_key(|&(_, count)| count).map(|(&step, _)| step)
    }

    /// The step of one day's rows, if it holds for at least half of the day.
    pub fn of_full_day(&self) -> Option<i64> {
        self.commonest().filter(|step| *step <= HOUR && self.counts[step] as i64 * step >= DAY / 2)
    }
}

/// Each site's interval at its start, where it is needed and can be told.
pub fn by_site(
    sorter: &mut SpillSorter<RawReading>,
    conventions: &Conventions,
    sites: usize,
) -> io::Result<Vec<Option<i64>>> {
    if !conventions.needs_interval() || conventions.interval.is_some() {
        return Ok(vec![conventions.interval; sites]);
    }
    #[derive(Default)]
    struct Found {
        first_full: Option<i64>,
        overall: Steps,
    }
    let mut found: Vec<_> = (0..sites).map(|_| Found::default()).collect();
    for day in sorter.days() {
        let (SiteDay { site, .. }, mut day) = day?;
        let Found { first_full, overall } = &mut found[site as usize];
        if first_full.is_none() {
            day.retain(|raw| !raw.aside);
            day.sort_by_key(|raw| raw.wall);
            *first_full = Steps::of(day.iter().map(|raw| raw.wall)).of_full_day();
            day.iter().for_each(|raw| overall.push(raw.wall));
        }
    }
    Ok(found.iter().map(|site| site.first_full.or(site.overall.commonest())).collect())
}

/// Leaves out the supplementary values that come between a day's other rows, and would shorten
/// their intervals.
pub fn drop_asides(day: &mut Vec<RawReading>, outcome: &mut Outcome) {
    let walls: BTreeSet<_> = day.iter().filter(|raw| !raw.aside).map(|raw| raw.wall).collect();
    let cause = "its time would blur the load's interval; give it at the load's times, or apart and \
                 without --unit and --stamps";
    day.extract_if(.., |raw| !walls.contains(&raw.wall)).for_each(|raw| raw.refuse(outcome, cause));
}
