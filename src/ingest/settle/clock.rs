//! From times as written to instants, across the changes of the clock.

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::doubts::Signs;
use super::fold::{self, Pass, Repeated};
use crate::ingest::Outcome;
use crate::ingest::cell::Mark;
use crate::ingest::draft::{Counting, Draft, Manner, Place};
use crate::ingest::micros::{self, DAY, HOUR, SECOND};

/// A draft, and the instant that its time names.
pub struct Placed<'a> {
    pub time: i64,
    pub draft: &'a Draft,
}

/// What the clock makes of a local time.
enum Local {
    Once(i64),
    /// It lies in the hour that the clocks skip.
    Never,
    /// It lies in the hour that they repeat: its two instants.
    Twice([i64; 2]),
}

/// Places one site's day, whose drafts are in the order of the input, and rejects what
/// fits nowhere.
pub fn place<'a>(
    day: &'a mut [Draft],
    day_number: i32,
    place: &Place,
    manner: &Manner,
    outcome: &mut Outcome,
    signs: &mut Signs,
) -> Vec<Placed<'a>> {
    let (rules, zone) = (place.rules(), place.clock.as_ref().map_or("UTC", |clock| &clock.name));
    let (midnight, ending) = (i64::from(day_number) * DAY, manner.is_ending());
    let length = renumber(day, midnight, rules, ending);
    let day = &*day;
    let mut reject = |draft: &Draft, cause: String| {
        if draft.has_values() {
            outcome.reject(draft.row, cause);
        }
    };
    let clock = Clock::new(day, rules, ending, length);
    let (mut placed, mut repeated) = (Vec::with_capacity(day.len()), Vec::new());
    for (index, draft) in day.iter().enumerate() {
        signs.note_wall(draft.wall);
        let end = draft.wall - midnight + i64::from(!ending);
        let last = if matches!(draft.mark, Mark::Offset(_)) { length.max(DAY) } else { DAY };
        if draft.counting != Counting::Clock && !(1..=last).contains(&end) {
            reject(draft, format!("{} has no such hour or period", micros::civil(midnight).date()));
            continue;
        }
        match clock.read(draft) {
            Local::Once(time) => placed.push(Placed { time, draft }),
            Local::Twice(times) => repeated.push(Repeated { index, times }),
            Local::Never => {
                signs.note_skipped(draft, zone);
                let time = micros::civil(draft.wall);
                reject(
                    draft,
                    format!("{time} does not exist in {zone}, whose clocks skip it; add an offset"),
                );
            }
        }
    }
    for (row, pass) in repeated.iter().zip(fold::passes(day, &repeated, ending)) {
        let draft = &day[row.index];
        if pass == Pass::Unknown {
            signs.note_unsettled(draft, zone);
            let time = micros::civil(draft.wall);
            let cure = "the rows around it do not settle which is meant; add an offset";
            reject(draft, format!("{time} is ambiguous, as it comes twice in {zone}, and {cure}"));
        } else {
            placed.push(Placed { time: row.times[usize::from(pass == Pass::Second)], draft });
        }
    }
    if length != DAY {
        signs.note_change(day, rules, length);
    }
    placed
}

struct Clock<'a> {
    rules: &'a TimeZone,
    ending: bool,
    /// On a short day of ending times: some row is stamped with the moment that the
    /// clocks jump from.
    jump_is_stamped: bool,
}

impl<'a> Clock<'a> {
    fn new(day: &[Draft], rules: &'a TimeZone, ending: bool, length: i64) -> Self {
        let at_jump = |draft: &Draft| {
            draft.has_values()
                && is_skipped(rules, draft.wall)
                && !is_skipped(rules, draft.wall - 1)
        };
        Self { rules, ending, jump_is_stamped: ending && length < DAY && day.iter().any(at_jump) }
    }

    /// An interval's end is read on the clock at it, or on the clock just before it: the hour
    /// before the spring change ends at 03:00 in some files and at 02:00 in others.
    fn read(&self, draft: &Draft) -> Local {
        use AmbiguousOffset::{Fold, Gap, Unambiguous};
        if let Mark::Offset(seconds) = draft.mark {
            return Local::Once(draft.wall - i64::from(seconds) * SECOND);
        }
        let instant = |offset| draft.wall - micros::of_offset(offset);
        let at = offsets(self.rules, draft.wall);
        match (at, if self.ending { offsets(self.rules, draft.wall - 1) } else { at }) {
            (Fold { before, after }, _) | (_, Fold { before, after }) => {
                Local::Twice([instant(before), instant(after)])
            }
            (Unambiguous { .. }, Gap { .. }) if self.jump_is_stamped => Local::Never,
            (Unambiguous { offset }, _) | (_, Unambiguous { offset }) => {
                Local::Once(instant(offset))
            }
            (Gap { .. }, Gap { .. }) => Local::Never,
        }
    }
}

pub fn offsets(rules: &TimeZone, wall: i64) -> AmbiguousOffset {
    rules.to_ambiguous_timestamp(micros::civil(wall)).offset()
}

pub fn is_repeated(rules: &TimeZone, wall: i64) -> bool {
    matches!(offsets(rules, wall), AmbiguousOffset::Fold { .. })
}

pub fn is_skipped(rules: &TimeZone, wall: i64) -> bool {
    matches!(offsets(rules, wall), AmbiguousOffset::Gap { .. })
}

/// Pins numbered hours and periods that count from midnight to its offset. Returns the
/// day's length.
fn renumber(day: &mut [Draft], midnight: i64, rules: &TimeZone, ending: bool) -> i64 {
    let start =
        |wall| rules.to_timestamp(micros::civil(wall)).map_or(wall, |time| time.as_microsecond());
    let length = start(midnight + DAY) - start(midnight);
    if length == DAY {
        return length;
    }
    let ends = |draft: &Draft| draft.wall - midnight + if ending { 0 } else { HOUR };
    let numbered = |draft: &Draft| draft.counting == Counting::Hours && draft.has_values();
    // Some markets call the repeated hour 25, and list it where it falls.
    for index in 1..day.len().saturating_sub(1) {
        let [before, this, after] = [index - 1, index, index + 1].map(|index| day[index]);
        if numbered(&this)
            && ends(&this) > DAY
            && ends(&before) < DAY
            && after.wall == before.wall + HOUR
        {
            (day[index].wall, day[index].mark, day[index - 1].mark) =
                (before.wall, Mark::Later, Mark::Earlier);
        }
    }
    let has = |end: i64| day.iter().any(|draft| numbered(draft) && ends(draft) == end);
    let counts_on = if length > DAY {
        has(length)
    } else {
        !has(DAY) && (1..=length / HOUR).all(|n| has(n * HOUR))
    };
    let offset = Mark::Offset(((midnight - start(midnight)) / SECOND) as i32);
    for draft in day.iter_mut().filter(|draft| !matches!(draft.mark, Mark::Offset(_))) {
        if draft.counting == Counting::Periods || (draft.counting == Counting::Hours && counts_on) {
            draft.mark = offset;
        }
    }
    length
}
