//! Series that a container itself tells apart, such as a meter's channels, and the choice of them.

use std::collections::BTreeSet;

use crate::ingest::common::cell::Name;
use crate::ingest::common::{Filter, Question, ReadOptions, listed};

/// The most series that are offered as choices.
const MOST_CHOICES: usize = 200;

/// Series, each with a label in every one of the key columns.
pub struct Choice<'a> {
    pub keys: &'a [&'a str],
    pub series: Vec<Vec<&'a str>>,
    pub options: &'a ReadOptions,
}

impl Choice<'_> {
    /// Whether the filters on the key columns let a series through.
    pub fn passes(&self, labels: &[&str]) -> bool {
        self.keys.iter().zip(labels).all(|(key, label)| Filter::pass(self.filters(key), label))
    }

    /// Asks which series is meant, unless the options choose, make sites of them or add them up.
    /// The message is `cause`, the labels, and then `cures` beside that of choosing one.
    pub fn check(&self, cause: &str, cures: &str) -> Result<(), Question> {
        let passing: Vec<_> = self.series.iter().filter(|labels| self.passes(labels)).collect();
        let (mut described, mut choices) = (Vec::new(), Vec::new());
        for (place, key) in self.keys.iter().enumerate().filter(|(_, key)| self.is_open(key)) {
            let labels: BTreeSet<_> = passing.iter().map(|labels| labels[place]).collect();
            let labels = Vec::from_iter(labels.into_iter().take(MOST_CHOICES));
            if labels.len() > 1 {
                described.push((key, listed(&labels)));
                choices.extend(labels.iter().map(|label| format!("{key}={label}")));
            }
        }
        if described.is_empty() || self.options.duplicates.is_some() {
            return Ok(());
        }
        let flags: Vec<_> =
            described.iter().map(|(key, _)| format!("--filter {key}=VALUE")).collect();
        let found: Vec<_> = described.iter().map(|(key, all)| format!("{key} has {all}")).collect();
        let (found, flags) = (found.join("; "), flags.join(" and "));
        let message = format!("{cause}: {found}. Choose one with {flags}{cures}");
        Err(Question::new("filter", message).choices(choices))
    }

    /// Whether no option says what to do with a key column's labels.
    fn is_open(&self, key: &str) -> bool {
        let makes_sites = self.options.site_column.iter().any(|name| Name::new(name).is(key));
        !makes_sites && self.filters(key).all(|filter| filter.excludes)
    }

    fn filters(&self, key: &str) -> impl Iterator<Item = &Filter> + Clone {
        self.options.filter.iter().filter(move |filter| Name::new(&filter.column).is(key))
    }
}
