//! Evidence in a header that local times are not the site's.

use jiff::Timestamp;

use super::layout::Layout;
use crate::ingest::common::cell::{DateOrder, ZoneMark};
use crate::ingest::common::{Context, Question, ReadError, micros};
use crate::ingest::table::Row;
use crate::series::{Variable, Zone, quoted};

/// Abbreviations that name several zones, or a zone both with and without its summer time.
const ABBREVIATIONS: &str = "est edt cst cdt mst mdt pst pdt akst hst ast nst cet eet wet bst \
    msk ist jst kst awst acst aedt nzst nzdt sast";

/// Asks for the zone of a table's local times where it may well not be the site's.
pub fn check_zone(layout: &Layout, context: &Context) -> Result<(), ReadError> {
    if layout.plain || layout.zone.is_some() || layout.time.zone.is_some() {
        return Ok(());
    }
    let times: Vec<_> = layout.header.sample.iter().filter_map(|row| local(layout, row)).collect();
    let named = abbreviation(layout);
    let unread = layout.header.stated_offset.as_deref();
    if times.is_empty() || (named.is_none() && unread.is_none() && !is_of_station(layout)) {
        return Ok(());
    }
    let site = (context.look_up)(&context.site).map_err(ReadError::Site)?.zone;
    let cause = match named {
        Some(named) if site.as_ref().is_some_and(|zone| calls(zone, &times, named)) => {
            return Ok(());
        }
        Some(named) => {
            format!("the times are in {}, and the site's clock is not", named.to_uppercase())
        }
        None => match unread {
            Some(text) => format!("utc_offset_seconds is {}, which is no offset", quoted(text)),
            None => "a weather station's times may be UTC or local".to_owned(),
        },
    };
    let message = format!("{cause}; give --file-timezone UTC, an offset such as -05:00, or a zone");
    let choices =
        ["UTC"].into_iter().chain(site.as_ref().map(Zone::name)).filter(|_| named.is_none());
    Err(Question::new("file_timezone", message).choices(choices).into())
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
    ABBREVIATIONS.split(' ').find(|letters| names().any(|name| name.has(letters)))
}

/// Whether the zone's clock goes by this abbreviation at all of these times.
fn calls(zone: &Zone, times: &[Timestamp], letters: &str) -> bool {
    let at = |&time| zone.rules().to_offset_info(time).abbreviation().eq_ignore_ascii_case(letters);
    times.iter().all(at)
}

/// Weather services write UTC as often as local time, and seldom say which.
fn is_of_station(layout: &Layout) -> bool {
    layout.header.first(|name| name.has("station")).is_some()
        && layout.sources.iter().all(|source| source.variable != Variable::Load)
}
