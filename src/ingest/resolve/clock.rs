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
    let at_jump = |raw: &RawReading| {
        raw.essential && is_skipped(rules, raw.wall) && !is_skipped(rules, raw.wall - 1)
    };
    let jump_is_stamped = ending && length < DAY && day.iter().any(at_jump);
    let mut timed = Vec::with_capacity(day.len());
    let mut repeated = Vec::new();
    for (index, raw) in day.iter().enumerate() {
        if !raw.aside {
            evidence.note_wall(raw.wall);
        }
        let end = raw.wall - midnight + i64::from(!ending);
        let last = if matches!(raw.mark, ZoneMark::Offset(_)) { length.max(DAY) } else { DAY };
        if raw.counting != Counting::Clock && !(1..=last).contains(&end) {
            reject(raw, format!("{} has no such hour or period", micros::civil(midnight).date()));
            continue;
        }
        match local(raw, rules, ending, jump_is_stamped) {
            Local::Once(time) => timed.push(TimedReading { time, raw }),
            // A day's last numbered hour ends as a repeat that opens the next day begins.
            Local::Twice { first, .. } if raw.counting != Counting::Clock && length == DAY => {
                timed.push(TimedReading { time: first, raw });
            }
            Local::Twice { first, second } => repeated.push(Repeated { index, first, second }),
            Local::Never => {
                note_first(&mut evidence.skipped, raw, format_args!("the clocks of {zone} skip"));
                let time = micros::civil(raw.wall);
                let cure = "add an offset";
                reject(
                    raw,
                    format!("{time} does not exist in {zone}, whose clocks skip it; {cure}"),
                );
            }
        }
    }
    for (row, pass) in repeated.iter().zip(fold::passes(day, &repeated, conventions)) {
        let raw = &day[row.index];
        if pass == Pass::Unknown {
            let which = format_args!("{zone} repeats and the rows do not");
            note_first(&mut evidence.unresolved, raw, which);
            let time = micros::civil(raw.wall);
            let cure = "the rows around it do not settle which is meant; add an offset";
            reject(raw, format!("{time} is ambiguous, as it comes twice in {zone}, and {cure}"));
        } else {
            let time = if pass == Pass::Second { row.second } else { row.first };
            timed.push(TimedReading { time, raw });
        }
    }
    if evidence.zone_choices.is_empty()
        && evidence.skipped.as_ref().or(evidence.unresolved.as_ref()).is_some()
    {
        let standard = micros::standard_offset(rules, midnight);
        evidence.zone_choices = vec![standard, "UTC".to_owned(), zone.to_owned()];
    }
    if length != DAY {
        evidence.note_change(day, rules, length);
    }
    timed
}

/// Describes the first essential row whose time does not fit the clock in some way.
fn note_first(first: &mut Option<String>, raw: &RawReading, which: std::fmt::Arguments) {
    if raw.essential && first.is_none() {
        let time = micros::civil(raw.wall);
        *first = Some(format!("row {} has the time {time}, which {which}", raw.row));
    }
}

/// An interval's end is read on the clock at it, or on the clock just before it: the hour before
/// the spring change ends at 03:00 in some files and at 02:00 in others. `jump_is_stamped` says
/// that the day has a row of the second kind.
fn local(raw: &RawReading, rules: &TimeZone, ending: bool, jump_is_stamped: bool) -> Local {
    use AmbiguousOffset::{Fold, Gap, Unambiguous};
    if let ZoneMark::Offset(seconds) = raw.mark {
        return Local::Once(raw.wall - i64::from(seconds) * SECOND);
    }
    let instant = |offset| raw.wall - micros::of_offset(offset);
    let at = offsets(rules, raw.wall);
    match (at, if ending { offsets(rules, raw.wall - 1) } else { at }) {
        (Fold { before, after }, _) | (_, Fold { before, after }) => {
            Local::Twice { first: instant(before), second: instant(after) }
        }
        (Unambiguous { .. }, Gap { .. }) if jump_is_stamped => Local::Never,
        (Unambiguous { offset }, _) | (_, Unambiguous { offset }) => Local::Once(instant(offset)),
        (Gap { .. }, Gap { .. }) => Local::Never,
    }
}

/// Pins numbered hours and periods that count from midnight to its offset. Returns the
/// day's length.
fn renumber(day: &mut [RawReading], midnight: i64, rules: &TimeZone, ending: bool) -> i64 {
    let length = micros::day_length(rules, midnight);
    if length == DAY {
        return length;
    }
    let ends = |raw: &RawReading| match raw.wall - midnight {
        time if ending => time,
        time => (time.div_euclid(HOUR) + 1) * HOUR,
    };
    // Hours may also be numbered as `01:00` to `25:00`.
    let is_counted = |raw: &RawReading| raw.counting == Counting::Hours && ends(raw) > DAY;
    let clock_counts = if length > DAY { day.iter().any(is_counted) } else { ending };
    let is_hour = |raw: &RawReading| {
        raw.counting == Counting::Hours
            || (raw.counting == Counting::Clock
                && clock_counts
                && !matches!(raw.mark, ZoneMark::Offset(_)))
    };
    let numbered = |raw: &RawReading| is_hour(raw) && raw.essential;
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
        day.iter().any(|raw| numbered(raw) && ends(raw) > DAY)
    } else {
        !has(DAY) && (1..=length / HOUR).all(|n| has(n * HOUR))
    };
    let offset = ZoneMark::Offset(((midnight - micros::instant(rules, midnight)) / SECOND) as i32);
    for raw in day.iter_mut().filter(|raw| !matches!(raw.mark, ZoneMark::Offset(_))) {
        if raw.counting == Counting::Periods || (is_hour(raw) && counts_on) {
            raw.mark = offset;
        }
    }
    length
}
