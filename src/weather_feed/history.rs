//! Finds the hours that have load but lack weather, and the requests that would fill them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use jiff::{SignedDuration, Timestamp};

use super::open_meteo::{DAYS_PER_CALL, MOST_PAST_DAYS, RECENT_DAYS, Request, VARIABLES};
use crate::engine::Hours;
use crate::series::{
    HOURS, PerVariable, Values, Variable, WeatherValue, Zone, add_days, days_between,
};
use crate::store::{SiteHead, Store, StoreError};

const LONGEST_SPAN_DAYS: i32 = 366;
/// The hours are read a month at a time, which bounds their memory.
const PAGE_HOURS: usize = 30 * HOURS;

/// Forecasts warn when so many days of the last year's load have no weather. Fewer do little harm,
/// and after a year the models have seen every season. Both are judgements.
const LEAST_SHORTFALL_DAYS: usize = 7;
const SHORTFALL_SPAN: SignedDuration = SignedDuration::from_hours(365 * 24);

/// The variables that each hour lacks, by its start.
pub type Missing = BTreeMap<Timestamp, PerVariable<bool>>;

/// The starts of the hours in `range`, on the clock of `zone`, in which a site has load.
pub async fn hours_with_load(
    store: &Store,
    head: &SiteHead,
    zone: &Zone,
    range: Range<Timestamp>,
) -> Result<Vec<Timestamp>, StoreError> {
    let mut hours = Hours::on_clock(zone.clone(), store, head, range).await?;
    let mut starts = Vec::new();
    while let month = hours.take(Timestamp::MAX, PAGE_HOURS).await?
        && !month.is_empty()
    {
        let with_load = month.iter().filter(|hour| hour.values.load().is_some());
        starts.extend(with_load.map(|hour| hour.start));
    }
    Ok(starts)
}

/// What is not known of what happened in the `wanted` hours of a site: from a reading, or from a
/// weather row that was issued after the hour. An earlier row is only a forecast.
///
/// An hour for which the service has answered is asked for again only if it has no temperature,
/// since the service may never have another variable.
pub async fn missing(
    store: &Store,
    head: &SiteHead,
    wanted: BTreeSet<Timestamp>,
) -> Result<Missing, StoreError> {
    let zone = head.site.zone();
    let fetched = PerVariable::from_fn(|variable| VARIABLES.iter().any(|&(v, _)| v == variable));
    let mut missing = Missing::new();
    for starts in Vec::from_iter(wanted).chunks(PAGE_HOURS) {
        let (first, last) = (starts[0], starts[starts.len() - 1]);
        let range = first..zone.hour_end(last);
        let mut month: Missing = starts.iter().map(|&start| (start, fetched)).collect();
        let mut strike = |start, values: &Values| {
            if let Some(lacks) = month.get_mut(&start) {
                *lacks = PerVariable::from_fn(|v| lacks[v] && values[v].is_none());
            }
        };
        for hour in Hours::on_clock(zone.clone(), store, head, range.clone()).await?.rest().await? {
            strike(hour.start, &hour.values);
        }
        for row in store.weather_of(head, zone, zone.date_of(first)..=zone.date_of(last)).await? {
            if let WeatherValue::Hourly { time, values } = row.value
                && row.issued >= zone.hour_end(time)
            {
                strike(zone.hour_start(time), &values);
            }
        }
        let fetches = store.fetches(head, range).await?;
        missing.extend(month.into_iter().filter(|(start, lacks)| {
            let answered = fetches
                .iter()
                .any(|fetch| fetch.hours.contains(start) && fetch.issued >= zone.hour_end(*start));
            lacks[Variable::Temperature] || (!answered && Variable::weather().any(|v| lacks[v]))
        }));
    }
    Ok(missing)
}

/// The requests to the archive for those of these hours that it has, oldest first.
pub fn archive_requests(hours: impl Iterator<Item = Timestamp>, now: Timestamp) -> Vec<Request> {
    let recent = add_days(Zone::UTC.date_of(now), -RECENT_DAYS);
    let mut requests = Vec::new();
    for day in hours.map(|hour| Zone::UTC.date_of(hour)).take_while(|&day| day < recent) {
        // The last hour of a day ends on the next.
        let next = add_days(day, 1);
        match requests.last_mut() {
            // A break shorter than one call is not worth another request.
            Some(Request::Archive { first, last })
                if days_between(*last, day) <= DAYS_PER_CALL
                    && days_between(*first, day) < LONGEST_SPAN_DAYS =>
            {
                *last = next;
            }
            _ => requests.push(Request::Archive { first: day, last: next }),
        }
    }
    requests
}

/// The request for those of these hours that must come from the forecasts' own past.
pub fn recent_request(
    hours: impl Iterator<Item = Timestamp>,
    now: Timestamp,
    has_archive: bool,
) -> Option<Request> {
    let reach = if has_archive { RECENT_DAYS } else { MOST_PAST_DAYS };
    let mut ages = hours.map(|hour| days_between(Zone::UTC.date_of(hour), Zone::UTC.date_of(now)));
    let oldest = ages.find(|&days| days <= reach)?;
    Some(Request::Recent { days: oldest.max(RECENT_DAYS) })
}

/// The warning about the hours that are left without a temperature, if they are enough to matter.
pub fn shortfall(
    missing: &Missing,
    newest_load: Timestamp,
    zone: &Zone,
    has_archive: bool,
) -> Option<String> {
    let last_year = missing.range(newest_load.checked_sub(SHORTFALL_SPAN).ok()?..);
    let lacking = last_year.filter(|(_, lacks)| lacks[Variable::Temperature]);
    let hours: Vec<_> = lacking.map(|(&hour, _)| hour).collect();
    let days = Some(hours.len() / HOURS).filter(|&days| days >= LEAST_SHORTFALL_DAYS)?;
    let (first, last) = (zone.date_of(*hours.first()?), zone.date_of(*hours.last()?));
    let cure = if has_archive {
        "It is asked for again; if this stays, see the daemon's log.".to_owned()
    } else {
        format!(
            "The plan at Open-Meteo has no archive, so it reaches back {MOST_PAST_DAYS} days at \
             most. Import the weather of those days, or take a plan with the archive."
        )
    };
    Some(format!(
        "The weather feed lacks the temperature for {days} days of the last year's load, between \
         {first} and {last}, so the models know less of how load follows the weather. {cure}"
    ))
}
