//! Evidence in a header that local times are not the site's.

use jiff::Timestamp;

use super::layout::Layout;
use super::vocabulary as words;
use crate::ingest::common::cell::{DateOrder, Name, ZoneMark, is_either_season};
use crate::ingest::common::{Context, Question, ReadError, micros};
use crate::ingest::table::Row;
use crate::series::{Variable, Zone, quoted};

/// Abbreviations that name several zones, or a zone both with and without its summer time.
const ABBREVIATIONS: &str = "est edt cst cdt mst mdt pst pdt akst hst ast nst cet eet wet bst \
    msk ist jst kst awst acst aedt nzst nzdt sast lst";
/// North America's zones by their first letters, as in `ET`, `EST` and `ED`.
const BY_INITIAL: [(char, &str); 6] = [
    ('E', "America/New_York"),
    ('C', "America/Chicago"),
    ('M', "America/Denver"),
    ('P', "America/Los_Angeles"),
    ('A', "America/Halifax"),
    ('N', "America/St_Johns"),
];

/// Asks for the zone of a table's local times where it may well not be the site's.
pub fn check_zone(layout: &Layout, context: &Context) -> Result<(), ReadError> {
    if layout.plain || layout.zone.is_some() || layout.time.zone.is_some() {
        return Ok(());
    }
    let times: Vec<_> = layout.header.sample.iter().filter_map(|row| local(layout, row)).collect();
    let named = abbreviation(layout);
    let doubt = match &layout.header.stated_offset {
        Some(text) => Some(format!("utc_offset_seconds is {}, which is no offset", quoted(text))),
        None if title_says_utc(layout) => Some("the title speaks of UTC".to_owned()),
        None if is_of_station(layout) => {
            Some("a weather station's times may be UTC or local".to_owned())
        }
        None => None,
    };
    let of_name = named.map(|named| {
        format!("the times are in {}, and the site's clock is not", named.to_uppercase())
    });
    let Some(cause) = of_name.or(doubt).filter(|_| !times.is_empty()) else { return Ok(()) };
    let site = (context.look_up)(&context.site).map_err(ReadError::Site)?.zone;
    if site.as_ref().is_some_and(|zone| calls(zone, &times, named.unwrap_or("utc"))) {
        return Ok(());
    }
    let mut question = ask_zone(&cause, named, site.as_ref());
    // Weather services also keep local standard time all year.
    let standard =
        site.map(|zone| micros::standard_offset(zone.rules(), times[0].as_microsecond()));
    question.choices.extend(standard.filter(|_| named.is_none_or(|letters| letters == "lst")));
    Err(question.into())
}

/// Whether a row above the header says something like `All times are UTC`.
fn title_says_utc(layout: &Layout) -> bool {
    layout.header.title.iter().any(|row| {
        let name = Name::new(&row.filled().collect::<Vec<_>>().join(" "));
        name.has("utc gmt") && !name.text.contains(|c: char| c.is_ascii_digit())
    })
}

/// Asks which zone is meant by an abbreviation, or with none whether it is UTC or the site's.
pub fn ask_zone(cause: &str, letters: Option<&str>, site: Option<&Zone>) -> Question {
    let message = format!("{cause}; give --file-timezone UTC, an offset such as -05:00, or a zone");
    let question = Question::new("file_timezone", message);
    let Some(letters) = letters.map(str::to_uppercase) else {
        return question.choices(["UTC"].into_iter().chain(site.map(Zone::name)));
    };
    let is_american = matches!(letters.get(1..), Some("T" | "S" | "D" | "ST" | "DT"));
    let zone = BY_INITIAL.iter().find(|(initial, _)| is_american && letters.starts_with(*initial));
    let name = zone.map(|&(_, name)| name);
    // In a header, EST may mean that offset all year.
    let fixed = name.and_then(|name| Zone::parse(name).ok()).filter(|_| letters.ends_with("ST"));
    let fixed = fixed.map(|zone| micros::standard_offset(zone.rules(), 0));
    let choices = name.map(str::to_owned).into_iter().chain(fixed);
    question.choices(choices).likely("file_timezone", name.is_none().then_some("UTC"))
}

/// The day of a row whose time has no offset.
fn local(layout: &Layout, row: &Row) -> Option<Timestamp> {
    let stamp = layout.time.stamp(row).ok()?;
    let date = stamp.day.in_order(DateOrder::Mdy).or(stamp.day.in_order(DateOrder::Dmy))?;
    let unmarked = stamp.clock.is_none_or(|clock| clock.mark == ZoneMark::None);
    unmarked.then(|| micros::timestamp(micros::midnight(date) + 12 * micros::HOUR))
}

fn abbreviation(layout: &Layout) -> Option<&'static str> {
    let names = || layout.time.roles().into_iter().map(|(_, column)| &layout.header.names[column]);
    // Elsewhere in a name, "et" is French.
    let ends =
        |letters: &&str| names().any(|name| name.words.last().is_some_and(|last| last == letters));
    let long = ABBREVIATIONS.split(' ').find(|letters| names().any(|name| name.has(letters)));
    long.or_else(|| ["et", "ct", "mt", "pt"].into_iter().find(ends))
}

/// Whether the zone's clock goes by this abbreviation at all of these times.
fn calls(zone: &Zone, times: &[Timestamp], letters: &str) -> bool {
    let letters = letters.to_uppercase();
    let at = |&time| {
        let about = zone.rules().to_offset_info(time);
        about.abbreviation() == letters || is_either_season(&letters, about.abbreviation())
    };
    times.iter().all(at)
}

/// Weather services write UTC as often as local time, and seldom say which.
fn is_of_station(layout: &Layout) -> bool {
    layout.header.first(words::is_station).is_some()
        && layout.sources.iter().all(|source| source.variable != Variable::Load)
}
