//! The log that says how far back a site's history has changed since any revision.

use jiff::Timestamp;

/// Pairs of a revision and the earliest instant that it touched, both rising.
///
/// A change hides the earlier ones that reached no further back. When the log is full, two
/// neighbours become one with the later revision and the earlier instant, so answers may reach too
/// far back but never fall short.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Changes(Vec<(i64, i64)>);

impl Changes {
    const LONGEST: usize = 24;

    /// A log that cannot be read says that `revision` changed everything.
    pub fn parse(text: &str, revision: i64) -> Self {
        let everything = |_| vec![(revision, Timestamp::MIN.as_second())];
        Self(serde_json::from_str(text).unwrap_or_else(everything))
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }

    /// `earliest` is a whole second.
    pub fn note(&mut self, revision: i64, earliest: Timestamp) {
        let newest = earliest.as_second();
        self.0.retain(|&(_, second)| second < newest);
        self.0.push((revision, newest));
        if self.0.len() <= Self::LONGEST {
            return;
        }
        // Merging where the gap is least for its age keeps recent changes sharp.
        let loss = |index: usize| {
            let (older, newer) = (self.0[index - 1].1, self.0[index].1);
            (newer - older) as f64 / (newest - older) as f64
        };
        let index = (1..self.0.len()).min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(1);
        self.0[index - 1].0 = self.0.remove(index).0;
    }

    /// The earliest instant touched after `revision`.
    pub fn earliest_since(&self, revision: i64) -> Option<Timestamp> {
        let (_, second) = self.0.iter().find(|change| change.0 > revision)?;
        Some(Timestamp::from_second(*second).unwrap_or(Timestamp::MIN))
    }

    /// The last revision that touched anything before `time`.
    pub fn last_before(&self, time: Timestamp) -> i64 {
        self.0.iter().rfind(|change| change.1 < time.as_second()).map_or(0, |change| change.0)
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
            let mut changes = Changes::default();
            for (revision, &number) in (1..).zip(&hours) {
                changes.note(revision, hour(number));
            }
            prop_assert!(changes.0.len() <= Changes::LONGEST);
            for seen in 0..hours.len() {
                let truth = hour(*hours[seen..].iter().min().unwrap());
                prop_assert!(changes.earliest_since(seen as i64).unwrap() <= truth);
            }
            prop_assert_eq!(changes.earliest_since(hours.len() as i64), None);
        }
    }

    #[test]
    fn after_ten_years_recent_changes_are_still_sharp() {
        let (mut changes, last) = (Changes::default(), 87_600);
        (1..=last).for_each(|number| changes.note(number, hour(number)));
        assert_eq!(changes.earliest_since(last - 1), Some(hour(last)));
        assert!(changes.earliest_since(last - 24).unwrap() >= hour(last - 72));
    }
}
