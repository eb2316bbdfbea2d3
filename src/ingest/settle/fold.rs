//! Tells the two passes through the repeated autumn hour apart, by a mark or by the rows' order.

use std::collections::{BTreeMap, HashMap};

use crate::ingest::cell::Mark;
use crate::ingest::draft::Draft;
use crate::ingest::micros::HOUR;

/// A draft whose time comes twice.
pub struct Repeated {
    /// Its place among the day's drafts.
    pub index: usize,
    pub times: [i64; 2],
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

/// A draft in its series.
#[derive(Clone, Copy)]
struct Member<'a> {
    draft: &'a Draft,
    /// Its place among the repeated ones, if it is one.
    repeated: Option<usize>,
}

/// The pass of each repeated draft.
pub fn passes(day: &[Draft], repeated: &[Repeated], ending: bool) -> Vec<Pass> {
    let mut passes = vec![Pass::Unknown; repeated.len()];
    if repeated.is_empty() {
        return passes;
    }
    for members in series(day, repeated).into_values() {
        let within: Vec<_> =
            members.iter().filter(|member| member.repeated.is_some()).map(|m| m.draft).collect();
        let found = by_marks(&members, &within).or_else(|| by_order(&members, &within, ending));
        let latest = within.iter().map(|draft| draft.wall).max();
        let places = members.iter().filter_map(|member| member.repeated);
        for (at, (place, draft)) in places.zip(&within).enumerate() {
            // An interval that ends as the repeated hour begins is only ever the first.
            let opens = ending && latest == Some(draft.wall + HOUR);
            passes[place] = found
                .as_ref()
                .map_or(if opens { Pass::First } else { Pass::Unknown }, |found| found[at]);
        }
    }
    passes
}

/// The day's drafts by series. Load and weather on rows of their own are series of their own.
fn series<'a>(
    day: &'a [Draft],
    repeated: &[Repeated],
) -> BTreeMap<(u32, Option<i64>, bool), Vec<Member<'a>>> {
    let places: HashMap<_, _> =
        repeated.iter().enumerate().map(|(place, row)| (row.index, place)).collect();
    let has_weather = |draft: &Draft| draft.values[1..].iter().any(Option::is_some);
    let has_load = |draft: &Draft| draft.values[0].is_some();
    let apart = day.iter().any(|d| has_load(d) && !has_weather(d))
        && !day.iter().any(|d| has_load(d) && has_weather(d))
        && day.iter().all(|draft| draft.series == 0);
    let mut series = BTreeMap::<_, Vec<_>>::new();
    for (index, draft) in day.iter().enumerate() {
        let member = Member { draft, repeated: places.get(&index).copied() };
        series
            .entry((draft.series, draft.issued, apart && has_weather(draft)))
            .or_default()
            .push(member);
    }
    series
}

fn by_marks(members: &[Member], within: &[&Draft]) -> Option<Vec<Pass>> {
    // A flag that is also set outside the repeated hour means summer time, which is the first pass.
    let summer = members.iter().any(|m| m.repeated.is_none() && m.draft.mark == Mark::Flag(true));
    let marked = |draft: &Draft| match draft.mark {
        Mark::Earlier => Some(false),
        Mark::Later => Some(true),
        Mark::Flag(set) => Some(set != summer),
        _ => None,
    };
    // Where only the first pass is marked, the rest is the second.
    let unmarked = !within.iter().filter_map(|draft| marked(draft)).max()?;
    let passes: Vec<_> =
        within.iter().map(|draft| Pass::of(marked(draft).unwrap_or(unmarked))).collect();
    let mut distinct: Vec<_> =
        within.iter().zip(&passes).map(|(draft, &pass)| (draft.wall, pass as u8)).collect();
    distinct.sort_unstable();
    distinct.windows(2).all(|pair| pair[0] != pair[1]).then_some(passes)
}

fn by_order(members: &[Member], within: &[&Draft], ending: bool) -> Option<Vec<Pass>> {
    let mut walls: Vec<_> = within.iter().map(|draft| draft.wall).collect();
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
    let wall = |member: &Member| member.draft.wall;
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
