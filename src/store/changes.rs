//! The log that says how far back a site's history has changed since any revision.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// The changes to a site, with revisions and instants both rising.
///
/// A change hides the earlier ones that reached no further back. When the log is full, two
/// neighbours become one with the later revision and the earlier instant, so answers may reach too
/// far back but never fall short.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ChangeLog(Vec<Change>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Change {
    revision: i64,
    /// The earliest instant that it touched, in seconds.
    second: i64,
}

/// The column `changes`: a revision and a second for each change, and at a site that has parts or
/// stations also the revisions of theirs that it has seen.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Own(Vec<(i64, i64)>),
    WithStations { own: Vec<(i64, i64)>, stations: Vec<i64> },
}

/// The log, and the linked sites' revisions. Text that cannot be read says that `revision` changed
/// everything.
pub fn from_text(text: &str, revision: i64) -> (ChangeLog, Vec<i64>) {
    let (own, stations) = match serde_json::from_str(text) {
        Ok(Stored::Own(own)) => (own, Vec::new()),
        Ok(Stored::WithStations { own, stations }) => (own, stations),
        Err(_) => (vec![(revision, Timestamp::MIN.as_second())], Vec::new()),
    };
    let changes = own.into_iter().map(|(revision, second)| Change { revision, second });
    (ChangeLog(changes.collect()), stations)
}

pub fn to_text(log: &ChangeLog, stations: &[i64]) -> String {
    let own = log.0.iter().map(|change| (change.revision, change.second)).collect();
    let stored = match stations {
        [] => Stored::Own(own),
        _ => Stored::WithStations { own, stations: stations.to_vec() },
    };
    serde_json::to_string(&stored).unwrap_or_default()
}

impl ChangeLog {
    /// The log is rewritten with every write, so it is kept short. The length is a judgement.
    const LONGEST: usize = 24;

    /// `earliest` is a whole second.
    pub fn note(&mut self, revision: i64, earliest: Timestamp) {
        let newest = earliest.as_second();
        self.0.retain(|change| change.second < newest);
        self.0.push(Change { revision, second: newest });
        if self.0.len() <= Self::LONGEST {
            return;
        }
        // Merging where the gap is least for its age keeps recent changes sharp.
        let loss = |index: usize| {
            let older = self.0[index - 1].second;
            (self.0[index].second - older) as f64 / (newest - older) as f64
        };
        let index = (1..self.0.len()).min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(1);
        self.0[index - 1].revision = self.0.remove(index).revision;
    }

    /// The earliest instant touched after `revision`.
    pub fn earliest_since(&self, revision: i64) -> Option<Timestamp> {
        let change = self.0.iter().find(|change| change.revision > revision)?;
        Some(Timestamp::from_second(change.second).unwrap_or(Timestamp::MIN))
    }

    /// The last revision that touched anything before `time`.
    pub fn last_before(&self, time: Timestamp) -> i64 {
        let last = self.0.iter().rfind(|change| change.second < time.as_second());
        last.map_or(0, |change| change.revision)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn hour(number: i64) -> Timestamp {
        Timestamp::from_second(number * 3600).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..Default::default() })]

        #[test]
        fn no_change_is_ever_missed(steps in prop::collection::vec(-8..40i64, 1..120)) {
            let hours: Vec<_> = steps.iter().scan(0, |at, step| { *at += step; Some(*at) }).collect();
            let mut changes = ChangeLog::default();
            for (revision, &number) in (1..).zip(&hours) {
                changes.note(revision, hour(number));
            }
            prop_assert!(changes.0.len() <= ChangeLog::LONGEST);
            for seen in 0..hours.len() {
                let truth = hour(*hours[seen..].iter().min().unwrap());
                prop_assert!(changes.earliest_since(seen as i64).unwrap() <= truth);
            }
            prop_assert_eq!(changes.earliest_since(hours.len() as i64), None);
        }
    }

    #[test]
    fn after_ten_years_recent_changes_are_still_sharp() {
        let mut changes = ChangeLog::default();
        let last = 87_600;
        (1..=last).for_each(|number| changes.note(number, hour(number)));
        assert_eq!(changes.earliest_since(last - 1), Some(hour(last)));
        assert!(changes.earliest_since(last - 24).unwrap() >= hour(last - 72));
    }
}
