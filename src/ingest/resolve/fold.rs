//! Tells the two passes through the repeated autumn hour apart, by a mark or by the rows' order.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::ingest::common::cell::ZoneMark;
use crate::ingest::common::micros::HOUR;
use crate::ingest::parse::{Conventions, RawReading};
use crate::series::Variable;

/// A raw reading whose time comes twice.
pub struct Repeated {
    /// Its place among the day's raw readings.
    pub index: usize,
    /// The two instants that it may name.
    pub first: i64,
    pub second: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    First,
    Second,
    Unknown,
}

impl Pass {
    fn of(second: bool) -> Self {
        if second { Self::Second } else { Self::First }
    }
}

/// A raw reading in its series.
#[derive(Clone, Copy)]
struct Member<'a> {
    raw: &'a RawReading,
    /// Its place among the repeated ones, if it is one.
    repeated: Option<usize>,
}

/// The pass of each repeated raw reading.
pub fn passes(day: &[RawReading], repeated: &[Repeated], conventions: &Conventions) -> Vec<Pass> {
    let ending = conventions.is_ending();
    let mut passes = vec![Pass::Unknown; repeated.len()];
    if repeated.is_empty() {
        return passes;
    }
    for members in series(day, repeated, conventions).into_values() {
        let within: Vec<_> =
            members.iter().filter(|member| member.repeated.is_some()).map(|m| m.raw).collect();
        let found = by_marks(&members, &within).or_else(|| by_order(&members, &within, ending));
        let latest = within.iter().map(|raw| raw.wall).max();
        let places = members.iter().filter_map(|member| member.repeated);
        for (at, (place, raw)) in places.zip(&within).enumerate() {
            // An interval that ends as the repeated hour begins is only ever the first.
            let opens = ending && latest == Some(raw.wall + HOUR);
            passes[place] = found
                .as_ref()
                .map_or(if opens { Pass::First } else { Pass::Unknown }, |found| found[at]);
        }
    }
    passes
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SeriesKey {
    series: u32,
    issued: Option<i64>,
    weather_apart: bool,
}

/// The day's rows by series. Load and weather on rows of their own are series of their own.
fn series<'a>(
    day: &'a [RawReading],
    repeated: &[Repeated],
    conventions: &Conventions,
) -> BTreeMap<SeriesKey, Vec<Member<'a>>> {
    let places: HashMap<_, _> =
        repeated.iter().enumerate().map(|(place, row)| (row.index, place)).collect();
    let has_weather = |raw: &RawReading| {
        let is_weather = |variable| variable != Variable::Load && conventions.essential[variable];
        raw.values.has_temperature_forecast() || raw.values.variables().any(is_weather)
    };
    let has_load = |raw: &RawReading| raw.values.measured.load().is_some();
    let apart = day.iter().any(|d| has_load(d) && !has_weather(d))
        && !day.iter().any(|d| has_load(d) && has_weather(d))
        && day.iter().all(|raw| raw.series == 0);
    // Issues that share no time follow one another as one series, be each only a row long.
    let mut walls = HashSet::new();
    let mut unrepeated = day.iter().enumerate().filter(|(index, _)| !places.contains_key(index));
    let in_turn =
        conventions.is_outside && unrepeated.all(|(_, raw)| walls.insert((raw.series, raw.wall)));
    let mut series = BTreeMap::<_, Vec<_>>::new();
    for (index, raw) in day.iter().enumerate() {
        let member = Member { raw, repeated: places.get(&index).copied() };
        series
            .entry(SeriesKey {
                series: raw.series,
                issued: raw.issued.filter(|_| !in_turn),
                weather_apart: apart && has_weather(raw),
            })
            .or_default()
            .push(member);
    }
    series
}

fn by_marks(members: &[Member], within: &[&RawReading]) -> Option<Vec<Pass>> {
    // A flag that is also set outside the repeated hour means summer time, which is the first pass.
    let summer = members.iter().any(|m| m.repeated.is_none() && m.raw.mark == ZoneMark::Flag(true));
    let marked = |raw: &RawReading| match raw.mark {
        ZoneMark::Earlier => Some(false),
        ZoneMark::Later => Some(true),
        ZoneMark::Flag(set) => Some(set != summer),
        _ => None,
    };
    // Where only the first pass is marked, the rest is the second.
    let unmarked = !within.iter().filter_map(|raw| marked(raw)).max()?;
    let passes: Vec<_> =
        within.iter().map(|raw| Pass::of(marked(raw).unwrap_or(unmarked))).collect();
    let mut distinct: Vec<_> =
        within.iter().zip(&passes).map(|(raw, &pass)| (raw.wall, pass as u8)).collect();
    distinct.sort_unstable();
    distinct.windows(2).all(|pair| pair[0] != pair[1]).then_some(passes)
}

fn by_order(members: &[Member], within: &[&RawReading], ending: bool) -> Option<Vec<Pass>> {
    let mut walls: Vec<_> = within.iter().map(|raw| raw.wall).collect();
    let forward = runs_forward(members, &walls)?;
    if !forward {
        walls.reverse();
    }
    let mut passes = in_pairs(&walls, ending).or_else(|| by_step_back(&walls))?;
    if !forward {
        passes.reverse();
    }
    Some(passes)
}

/// Whether the rows around the repeated ones run forward or backward in time. `None` if neither.
fn runs_forward(members: &[Member], walls: &[i64]) -> Option<bool> {
    let first = members.iter().position(|member| member.repeated.is_some())?;
    let last = members.iter().rposition(|member| member.repeated.is_some())?;
    if last + 1 - first != walls.len() {
        return None;
    }
    let wall = |member: &Member| member.raw.wall;
    let before = members[first.saturating_sub(2)..first].iter().map(wall);
    let around: Vec<_> =
        before.chain([walls[0]]).chain(members[last + 1..].iter().take(2).map(wall)).collect();
    let alone = around.len() == 1;
    let steps = if alone { walls } else { &around };
    let count = |order| steps.windows(2).filter(|pair| pair[1].cmp(&pair[0]) == order).count();
    match (count(std::cmp::Ordering::Greater), count(std::cmp::Ordering::Less), alone) {
        (1.., 0, false) | (2.., 0 | 1, true) => Some(true),
        (0, 1.., false) | (0 | 1, 2.., true) => Some(false),
        _ => None,
    }
}

/// Rows sorted by local time: 01:00, 01:00, 01:15, 01:15 and so on.
fn in_pairs(walls: &[i64], ending: bool) -> Option<Vec<Pass>> {
    let lone = usize::from(ending && walls.len() % 2 == 1 && walls.len() > 3);
    let (pairs, []) = walls[lone..].as_chunks::<2>() else { return None };
    let paired = pairs.iter().all(|[one, other]| one == other) && pairs.is_sorted_by(|a, b| a < b);
    paired
        .then(|| (0..walls.len()).map(|at| Pass::of(at >= lone && (at - lone) % 2 == 1)).collect())
}

/// Rows in the order of time, in which the clock steps back once.
fn by_step_back(walls: &[i64]) -> Option<Vec<Pass>> {
    let mut back = (1..walls.len()).filter(|&at| walls[at] <= walls[at - 1]);
    let (Some(turn), None) = (back.next(), back.next()) else { return None };
    // Only hourly rows step back to the same time; in others that is a row sent twice.
    let stepped =
        walls[turn] < walls[turn - 1] || walls.iter().all(|wall| (wall - walls[0]) % HOUR == 0);
    stepped.then(|| (0..walls.len()).map(|at| Pass::of(at >= turn)).collect())
}
