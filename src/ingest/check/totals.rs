//! Finds the series that are totals of others, and so must not be added to them.

use std::collections::BTreeMap;

use crate::ingest::common::cell::Name;
use crate::ingest::parse::Labelled;

/// Up to twice this many times are compared, spread over the file.
const TIMES: usize = 32;
/// Only so many of the largest series may be totals.
const MOST_SERIES: usize = 64;
/// The search for one total's parts gives up after looking at so many series.
const MOST_STEPS: usize = 200_000;
/// A total may be off the sum of its parts by this share, beside their rounding. A judgement.
const EXACT: f64 = 0.001;
/// The same for a total that is metered by itself, with the losses.
const WITH_LOSSES: f64 = 0.04;
/// How many levels of totals may lie under a grand total.
const MOST_LEVELS: u32 = 4;
const TOTAL_WORDS: &str = "total totals totaal totale totalt sum summe somme suma gesamt overall \
    all rto 合計 合计 总计 итого всего";

/// A series at one time: its labels in the keys, and its place among the rows that have those.
pub type SeriesId = (Vec<u32>, usize);

/// One site's values at some of the times that have several.
pub struct Snapshots {
    times: Vec<Vec<Labelled>>,
    /// One time in so many is kept.
    stride: usize,
    seen: usize,
}

/// A series that is the sum of others.
pub struct Total {
    pub id: SeriesId,
    /// It is the sum of all that are no totals themselves.
    pub is_grand: bool,
    /// It is their sum but for rounding.
    pub is_exact: bool,
}

pub fn is_named_total(label: &str) -> bool {
    Name::new(label).has(TOTAL_WORDS)
}

impl Snapshots {
    pub fn new() -> Self {
        Self { times: Vec::new(), stride: 1, seen: 0 }
    }

    pub fn note(&mut self, instant: &[Labelled]) {
        if self.seen.is_multiple_of(self.stride) {
            self.times.push(instant.to_vec());
        }
        self.seen += 1;
        if self.times.len() == 2 * TIMES {
            self.times = std::mem::take(&mut self.times).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }

    /// `keys` are the places among the suspects of the columns that tell the series apart.
    pub fn totals(&self, keys: &[usize]) -> Vec<Total> {
        let mut by_id = BTreeMap::<SeriesId, Vec<f64>>::new();
        for (time, rows) in self.times.iter().enumerate() {
            let mut places = BTreeMap::<Vec<u32>, usize>::new();
            for row in rows {
                let labels: Vec<_> = keys.iter().map(|&key| row.labels[key]).collect();
                let place =
                    *places.entry(labels.clone()).and_modify(|place| *place += 1).or_insert(0);
                by_id.entry((labels, place)).or_insert_with(|| vec![0.0; self.times.len()])[time] =
                    row.value;
            }
        }
        let mut series: Vec<_> = by_id
            .into_iter()
            .filter(|(_, values)| values.iter().any(|&value| value != 0.0))
            .collect();
        let size = |values: &[f64]| values.iter().sum::<f64>().abs();
        series.sort_by(|(_, one), (_, other)| size(other).total_cmp(&size(one)));
        let values: Vec<_> = series.iter().map(|(_, values)| &values[..]).collect();
        let mut search = Search { rounding: rounding(&values), steps: 0 };
        let total = |place: usize| {
            let others: Vec<_> = values
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != place)
                .map(|(_, &other)| other)
                .collect();
            let (is_grand, is_exact) = search.judge(values[place], others, place == 0)?;
            Some(Total { id: series[place].0.clone(), is_grand, is_exact })
        };
        (0..values.len().min(MOST_SERIES)).filter_map(total).collect()
    }
}

/// Half of the coarsest power of ten of which every value is a multiple.
fn rounding(series: &[&[f64]]) -> f64 {
    let divides = |step: &f64| {
        series
            .iter()
            .copied()
            .flatten()
            .all(|value| (value / step - (value / step).round()).abs() < 1e-4)
    };
    (-4..=7).rev().map(|power| 10_f64.powi(power)).find(divides).unwrap_or(0.0) / 2.0
}

struct Search {
    rounding: f64,
    steps: usize,
}

impl Search {
    /// Whether a series is a grand total and whether it is exact, if it is a total at all.
    fn judge(
        &mut self,
        total: &[f64],
        others: Vec<&[f64]>,
        is_largest: bool,
    ) -> Option<(bool, bool)> {
        if others.len() < 2 {
            return None;
        }
        // Each level of totals under a grand one counts its parts once more.
        let levels = if is_largest { MOST_LEVELS.min(others.len().ilog2()) } else { 1 };
        if (1..=levels).any(|level| self.adds_up(total, &others, f64::from(level), EXACT)) {
            return Some((true, true));
        }
        // Among constants, some few add up by chance.
        if total.iter().all(|&value| value == total[0]) {
            return None;
        }
        if is_largest && self.adds_up(total, &others, 1.0, WITH_LOSSES) {
            return Some((true, false));
        }
        let at = (0..total.len()).max_by(|&a, &b| total[a].abs().total_cmp(&total[b].abs()))?;
        self.steps = 0;
        self.has_parts(total, &others, at, total[at], &mut Vec::new()).then_some((false, true))
    }

    fn slack(&self, total: f64, parts: usize, share: f64) -> f64 {
        let rounding = self.rounding * (parts + 1) as f64;
        share * total.abs() + rounding.min(WITH_LOSSES * total.abs())
    }

    /// Whether the parts come to so many `times` the total, at nearly all times.
    fn adds_up(&self, total: &[f64], parts: &[&[f64]], times: f64, share: f64) -> bool {
        let present = || (0..total.len()).filter(|&at| total[at] != 0.0);
        let fits = |&at: &usize| {
            let sum: f64 = parts.iter().map(|part| part[at]).sum();
            (sum - times * total[at]).abs() <= self.slack(times * total[at], parts.len(), share)
        };
        present().filter(fits).count() * 5 >= present().count() * 4
    }

    /// Looks for two or more series that add up to the total. They must make up `rest` at the time
    /// `at`, which rules out most choices at once.
    fn has_parts<'a>(
        &mut self,
        total: &[f64],
        others: &[&'a [f64]],
        at: usize,
        rest: f64,
        chosen: &mut Vec<&'a [f64]>,
    ) -> bool {
        let slack = self.slack(total[at], chosen.len(), EXACT / 10.0);
        if chosen.len() >= 2
            && rest.abs() <= slack
            && self.adds_up(total, chosen, 1.0, EXACT / 10.0)
        {
            return true;
        }
        self.steps += others.len() + 1;
        let mut most: f64 = others.iter().map(|other| other[at].max(0.0)).sum();
        let least: f64 = others.iter().map(|other| other[at].min(0.0)).sum();
        let slack = self.slack(total[at], chosen.len() + others.len(), EXACT);
        for (place, &part) in others.iter().enumerate() {
            if self.steps > MOST_STEPS || rest > most + slack {
                break;
            }
            most -= part[at].max(0.0);
            if rest - part[at] >= least - slack {
                chosen.push(part);
                if self.has_parts(total, &others[place + 1..], at, rest - part[at], chosen) {
                    return true;
                }
                chosen.pop();
            }
        }
        false
    }
}
