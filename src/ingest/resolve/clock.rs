//! From times as written to instants, across the changes of the clock.

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::evidence::Evidence;
use super::fold::{self, Pass, Repeated};
use crate::ingest::common::Outcome;
use crate::ingest::common::cell::ZoneMark;
use crate::ingest::common::micros::{self, DAY, HOUR, SECOND, is_skipped, offsets};
use crate::ingest::detect::Counting;
use crate::ingest::parse::{Conventions, InputSite, RawReading};

/// A raw reading, and the instant that its time names.
pub struct TimedReading<'a> {
    pub time: i64,
    pub raw: &'a RawReading,
}

/// What the clock makes of a local time.
enum Local {
    Once(i64),
    /// It lies in the hour that the clocks skip.
    Never,
    /// It lies in the hour that they repeat.
    Twice {
        first: i64,
        second: i64,
    },
}

/// Finds the instants of one site's day, whose rows are in the order of the input, and refuses
/// what fits nowhere.
pub fn resolve_times<'a>(
    day: &'a mut [RawReading],
    day_number: i32,
    site: &InputSite,
    conventions: &Conventions,
    outcome: &mut Outcome,
    evidence: &mut Evidence,
) -> Vec<TimedReading<'a>> {
    let rules = site.rules();
    let zone = site.clock.as_ref().map_or("UTC", |clock| &clock.name);
    let midnight = i64::from(day_number) * DAY;
    let ending = conventions.is_ending();
    let length = renumber(day, midnight, rules, ending);
    let day = &*day;
    let mut reject = |raw: &RawReading, cause: String| raw.refuse(outcome, &cause);
    let clock = DayClock::new(day, rules, ending, length);
    let mut timed = Vec::with_capacity(day.len());
    let mut repeated = Vec::new();
    for (index, raw) in day.iter().enumerate() {
        evidence.note_wall(raw.wall);
        let end = raw.wall - midnight + i64::from(!ending);
        let last = if matches!(raw.mark, ZoneMark::Offset(_)) { length.max(DAY) } else { DAY };
        if raw.counting != Counting::Clock && !(1..=last).contains(&end) {
            reject(raw, format!("{} has no such hour or period", micros::civil(midnight).date()));
            continue;
        }
        match clock.read(raw) {
            Local::Once(time) => timed.push(TimedReading { time, raw }),
            Local::Twice { first, second } => repeated.push(Repeated { index, first, second }),
            Local::Never => {
                evidence.note_skipped(raw, zone);
                let time = micros::civil(raw.wall);
                reject(
                    raw,
                    format!("{time} does not exist in {zone}, whose clocks skip it; add an offset"),
                );
            }
        }
    }
    for (row, pass) in repeated.iter().zip(fold::passes(day, &repeated, conventions)) {
        let raw = &day[row.index];
        if pass == Pass::Unknown {
            evidence.note_unresolved(raw, zone);
            let time = micros::civil(raw.wall);
            let cure = "the rows around it do not settle which is meant; add an offset";
            reject(raw, format!("{time} is ambiguous, as it comes twice in {zone}, and {cure}"));
        } else {
            timed.push(TimedReading {
                time: if pass == Pass::Second { row.second } else { row.first },
                raw,
            });
        }
    }
    if length != DAY {
        evidence.note_change(day, rules, length);
    }
    timed
}

struct DayClock<'a> {
    rules: &'a TimeZone,
    ending: bool,
    /// On a short day of ending times: some row is stamped with the moment that the
    /// clocks jump from.
    jump_is_stamped: bool,
}

impl<'a> DayClock<'a> {
    fn new(day: &[RawReading], rules: &'a TimeZone, ending: bool, length: i64) -> Self {
        let at_jump = |raw: &RawReading| {
            raw.essential && is_skipped(rules, raw.wall) && !is_skipped(rules, raw.wall - 1)
        };
        Self { rules, ending, jump_is_stamped: ending && length < DAY && day.iter().any(at_jump) }
    }

    /// An interval's end is read on the clock at it, or on the clock just before it: the hour
    /// before the spring change ends at 03:00 in some files and at 02:00 in others.
    fn read(&self, raw: &RawReading) -> Local {
        use AmbiguousOffset::{Fold, Gap, Unambiguous};
        if let ZoneMark::Offset(seconds) = raw.mark {
            return Local::Once(raw.wall - i64::from(seconds) * SECOND);
        }
        let instant = |offset| raw.wall - micros::of_offset(offset);
        let at = offsets(self.rules, raw.wall);
        match (at, if self.ending { offsets(self.rules, raw.wall - 1) } else { at }) {
            (Fold { before, after }, _) | (_, Fold { before, after }) => {
                Local::Twice { first: instant(before), second: instant(after) }
            }
            (Unambiguous { .. }, Gap { .. }) if self.jump_is_stamped => Local::Never,
            (Unambiguous { offset }, _) | (_, Unambiguous { offset }) => {
                Local::Once(instant(offset))
            }
            (Gap { .. }, Gap { .. }) => Local::Never,
        }
    }
}

/// Pins numbered hours and periods that count from midnight to its offset. Returns the
/// day's length.
fn renumber(day: &mut [RawReading], midnight: i64, rules: &TimeZone, ending: bool) -> i64 {
    let start =
        |wall| rules.to_timestamp(micros::civil(wall)).map_or(wall, |time| time.as_microsecond());
    let length = start(midnight + DAY) - start(midnight);
    if length == DAY {
        return length;
    }
    let ends = |raw: &RawReading| raw.wall - midnight + if ending { 0 } else { HOUR };
    let numbered = |raw: &RawReading| raw.counting == Counting::Hours && raw.essential;
    // Some markets call the repeated hour 25, and list it where it falls.
    for index in 1..day.len().saturating_sub(1) {
        let [before, this, after] = [index - 1, index, index + 1].map(|index| day[index]);
        if numbered(&this)
            && ends(&this) > DAY
            && ends(&before) < DAY
            && after.wall == before.wall + HOUR
        {
            day[index - 1].mark = ZoneMark::Earlier;
            day[index].mark = ZoneMark::Later;
            day[index].wall = before.wall;
        }
    }
    let has = |end: i64| day.iter().any(|raw| numbered(raw) && ends(raw) == end);
    let counts_on = if length > DAY {
        has(length)
    } else {
        !has(DAY) && (1..=length / HOUR).all(|n| has(n * HOUR))
    };
    let offset = ZoneMark::Offset(((midnight - start(midnight)) / SECOND) as i32);
    for raw in day.iter_mut().filter(|raw| !matches!(raw.mark, ZoneMark::Offset(_))) {
        if raw.counting == Counting::Periods || (raw.counting == Counting::Hours && counts_on) {
            raw.mark = offset;
        }
    }
    length
}
