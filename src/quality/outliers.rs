//! Takes the bad samples out of an hour.

use std::ops::RangeInclusive;

use super::habits::Habits;
use super::sentinel::looks_like_a_sentinel;
use crate::series::Variable;

/// The least that a sample of load must stand apart from the rest, as a share of their median.
const LOAD_OUTLIER_SHARE: f64 = 0.25;
/// Load is steady in an hour if its least sample is over this share of its greatest.
const STEADY_SHARE: f64 = 0.5;
/// At most one sample in so many is an outlier, so that a load which switches on and off within
/// the hour keeps its true mean.
const SAMPLES_PER_OUTLIER: usize = 10;
/// What stands apart for this long may be load: three samples of a minute, with some jitter.
const LASTING_SECONDS: f64 = 150.0;
/// It is load if it also lasts as long as two of the hour's usual samples, with some jitter.
const SUSTAINED_SAMPLES: f64 = 1.8;
/// Or if the meter vouches for it, and it is under so many times the rest of the hour.
const WILD_FACTOR: f64 = 100.0;
/// Or if the hour has fewer samples than this, which are too few to outvote it.
const LEAST_SAMPLES: usize = 4;

/// A load, and for how much of the hour it held.
#[derive(Clone, Copy)]
pub struct Piece {
    pub load: f64,
    /// The seconds from the hour's start to its own.
    pub begins: f64,
    pub seconds: f64,
    /// Whether the meter vouches for all of that time: with an interval, or by reporting on change.
    pub is_whole: bool,
}

pub fn clean_weather(variable: Variable, samples: &mut Vec<f64>) {
    // An hour with nothing but bad samples shows what was sent, and is not learned.
    if samples.iter().any(|&sample| variable.is_plausible(sample)) {
        samples.retain(|&sample| variable.is_plausible(sample));
    } else {
        // The mean of codes such as -9999 and 9999 could pass for a measurement.
        let first = samples.first().copied();
        samples.retain(|sample| first.is_some_and(|first| first.signum() == sample.signum()));
    }
    if let Some(distance) = variable.spec().outlier_distance {
        samples.sort_by(f64::total_cmp);
        let range = ordinary_range(samples, distance);
        samples.retain(|sample| range.contains(sample));
    }
}

/// Drops the codes, and what stands apart from the rest too briefly to be load. `pieces` are in
/// time order, after a reading of `before`. Says whether anything stood apart for minutes.
pub fn clean_load(pieces: &mut Vec<Piece>, before: Option<f64>, habits: &Habits) -> bool {
    if pieces.len() < 2 {
        return false;
    }
    drop_sentinels(pieces);
    let ordinary = Ordinary::of(pieces);
    if pieces.iter().all(|piece| ordinary.contains(piece.load)) {
        return false;
    }
    let usual_seconds = median(&sorted(pieces.iter().map(|piece| piece.seconds)));
    let mut switched = false;
    let mut stopped = false;
    let mut kept = Vec::with_capacity(pieces.len());
    for run in pieces.chunk_by(|a, b| ordinary.contains(a.load) == ordinary.contains(b.load)) {
        let load = run[0].load;
        let seconds: f64 = run.iter().map(|piece| piece.seconds).sum();
        let lasts = !ordinary.contains(load) && seconds >= LASTING_SECONDS;
        let is_like = |before: f64| (before - load).abs() < (load - ordinary.level).abs() / 2.0;
        let goes_on_from_before = kept.is_empty() && before.is_some_and(is_like);
        // One coarse sample shows nothing by itself. At the hour's end it may be the start of a
        // change, which the hourly guard can judge once it knows the site.
        let ends_the_hour = kept.len() + run.len() == pieces.len();
        let gets_the_doubt = if habits.know_a_day() { ends_the_hour } else { load == 0.0 };
        let is_likely = seconds >= SUSTAINED_SAMPLES * usual_seconds
            || (run[0].is_whole && load.abs() < WILD_FACTOR * ordinary.level.abs())
            || pieces.len() < LEAST_SAMPLES
            || gets_the_doubt
            || habits.expect_switching();
        let is_load = ordinary.contains(load) || goes_on_from_before || (lasts && is_likely);
        switched |= lasts;
        stopped |= is_load && load == 0.0;
        kept.resize(kept.len() + run.len(), is_load);
    }
    let mut kept = kept.into_iter();
    pieces.retain(|piece| kept.next() == Some(true) || (stopped && piece.load == 0.0));
    switched
}

fn drop_sentinels(pieces: &mut Vec<Piece>) {
    let plain =
        || pieces.iter().map(|piece| piece.load).filter(|&load| !looks_like_a_sentinel(load));
    if (1..pieces.len()).contains(&plain().count()) {
        let median = median(&sorted(plain()));
        let in_place = |load: f64| (load - median).abs() <= LOAD_OUTLIER_SHARE * median.abs();
        pieces.retain(|piece| !looks_like_a_sentinel(piece.load) || in_place(piece.load));
    }
}

/// The loads that do not stand apart in an hour.
struct Ordinary {
    level: f64,
    range: RangeInclusive<f64>,
    /// Among steady load a zero stands apart, however many there are.
    is_steady: bool,
}

impl Ordinary {
    fn of(pieces: &[Piece]) -> Self {
        let mut loads = sorted(pieces.iter().map(|piece| piece.load));
        let mut running = loads.iter().copied().filter(|&load| load != 0.0);
        let is_steady = running
            .next()
            .zip(running.next_back())
            .is_some_and(|(least, most)| least > 0.0 && least > STEADY_SHARE * most);
        loads.retain(|&load| !is_steady || load != 0.0);
        let level = median(&loads);
        // A load that mostly rests gives no measure of what is too much.
        let distance = if level == 0.0 { f64::INFINITY } else { LOAD_OUTLIER_SHARE * level.abs() };
        Self { level, range: ordinary_range(&loads, distance), is_steady }
    }

    fn contains(&self, load: f64) -> bool {
        self.range.contains(&load) && !(self.is_steady && load == 0.0)
    }
}

/// The range of all but the few samples that lie far from the rest, and at least `least_distance`.
fn ordinary_range(sorted: &[f64], least_distance: f64) -> RangeInclusive<f64> {
    // How many times their own range the rest are extended by. The range of a handful of samples
    // may be small by chance.
    let ranges = match sorted.len() {
        0..3 => return f64::NEG_INFINITY..=f64::INFINITY,
        3 => 40.0,
        4..10 => 10.0,
        _ => 3.0,
    };
    let median = median(sorted);
    let mut core = sorted;
    for _ in 0..(sorted.len() / SAMPLES_PER_OUTLIER).max(1) {
        let last = core.len() - 1;
        core = if median - core[0] > core[last] - median { &core[1..] } else { &core[..last] };
    }
    let (least, most) = (core[0], core[core.len() - 1]);
    let margin = (ranges * (most - least)).max(least_distance);
    least - margin..=most + margin
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn median(sorted: &[f64]) -> f64 {
    sorted[sorted.len() / 2]
}
