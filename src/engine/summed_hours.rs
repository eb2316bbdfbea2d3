//! A total's hours: the sum of its parts' load, in the hours that all of them have.

use std::collections::BTreeMap;
use std::ops::Range;

use futures_util::future::BoxFuture;
use jiff::{SignedDuration, Timestamp};

use crate::quality::MOST_GUARDED_METERS;
use crate::series::{
    Adjustment, Flag, Hour, LONGEST_REGISTER_GAP, MeterLoad, Quarters, SummedLoad, Values,
    Variable, Zone,
};
use crate::store::{SiteHead, Store, StoreError};

/// The parts are read one after another, this much at a time, so that memory does not grow with
/// their number.
const PAGE: SignedDuration = SignedDuration::from_hours(64 * 24);

/// The future is boxed, since a part may be a total itself.
pub type AllHours<'a> = BoxFuture<'a, Result<Vec<Hour>, StoreError>>;

/// Reads any site's hours on the total's clock.
pub trait HourReader: Send + Sync {
    fn hours<'a>(&'a self, site: &'a SiteHead, range: Range<Timestamp>) -> AllHours<'a>;

    /// Those of the site's own readings, also where it is a total.
    fn own_hours<'a>(&'a self, site: &'a SiteHead, range: Range<Timestamp>) -> AllHours<'a>;
}

pub struct SummedHours {
    zone: Zone,
    store: Store,
    total: SiteHead,
    reader: Box<dyn HourReader>,
    /// What has not been read.
    rest: Range<Timestamp>,
}

impl SummedHours {
    pub fn new(
        zone: Zone,
        store: &Store,
        total: &SiteHead,
        rest: Range<Timestamp>,
        reader: Box<dyn HourReader>,
    ) -> Self {
        Self { zone, store: store.clone(), total: total.clone(), reader, rest }
    }

    pub async fn next_page(&mut self) -> Result<Option<Vec<Hour>>, StoreError> {
        let Some(start) = self.next_start().await? else { return Ok(None) };
        let page = start..self.zone.hour_start(start + PAGE).min(self.rest.end);
        self.rest.start = page.end;
        let mut hours = self.summed(page.clone()).await?;
        for Hour { start, values, flag, .. } in self.reader.own_hours(&self.total, page).await? {
            let weather = values.with(Variable::Load, None);
            if weather != Values::default() {
                let hour = hours.entry(start).or_insert_with(|| Hour::new(start, weather));
                hour.values = weather.with(Variable::Load, hour.values.load());
                hour.flag = hour.flag.or(flag.filter(|&flag| flag == Flag::BadTemperature));
            }
        }
        Ok(Some(hours.into_values().collect()))
    }

    /// Passes over the time in which neither the total nor its first meter has anything.
    async fn next_start(&self) -> Result<Option<Timestamp>, StoreError> {
        let Range { start, end } = self.rest;
        // No reading bears on hours further on than a register's does.
        let reach = start.checked_sub(LONGEST_REGISTER_GAP).unwrap_or(Timestamp::MIN);
        let mut firsts = Vec::new();
        for (head, from) in
            [(&self.total, start)].into_iter().chain(self.first_meter().map(|meter| (meter, reach)))
        {
            firsts.extend(self.store.first_reading(head, from..end).await?);
        }
        let first = firsts.into_iter().min().map(|time| self.zone.hour_start(time).max(start));
        Ok(first.filter(|&first| first < end))
    }

    fn first_meter(&self) -> Option<&SiteHead> {
        self.total.meters().next()
    }

    async fn summed(
        &self,
        page: Range<Timestamp>,
    ) -> Result<BTreeMap<Timestamp, Hour>, StoreError> {
        let mut sum = BTreeMap::new();
        let is_guarded = self.total.meters().count() <= MOST_GUARDED_METERS;
        for (place, part) in self.total.parts.iter().enumerate() {
            let mut hours = self.hours_of(part, page.clone()).await?;
            if !is_guarded {
                hours
                    .values_mut()
                    .flat_map(|hour| &mut hour.summed)
                    .for_each(|it| it.meters.clear());
            }
            if place == 0 {
                sum = hours;
            } else {
                sum.retain(|start, hour| {
                    hours.remove(start).and_then(|next| add(hour, next)).is_some()
                });
            }
            if sum.is_empty() {
                break;
            }
        }
        Ok(sum)
    }

    /// A part's hours that have load, each as a sum of that part alone.
    async fn hours_of(
        &self,
        part: &SiteHead,
        page: Range<Timestamp>,
    ) -> Result<BTreeMap<Timestamp, Hour>, StoreError> {
        let mut events = self.store.adjustments_of(part, page.clone()).await?;
        events.retain(|one| one.is_event() && one.withdrawn.is_none());
        let hours = self.reader.hours(part, page).await?;
        let as_sum = |hour: Hour| {
            let load = hour.values.load()?;
            let flag = hour.flag.filter(|flag| flag.rejects_load());
            let period = hour.start..self.zone.hour_end(hour.start);
            let without_events = hour.summed.as_ref().map_or(Some(load), |sum| sum.without_events);
            let without_events =
                without_events.and_then(|load| Adjustment::taken_out(&events, &period, load));
            let own = without_events.filter(|_| flag.is_none());
            let own = own.map(|load| MeterLoad { load, is_held: hour.is_held });
            let meters = hour.summed.map_or_else(|| vec![own], |sum| sum.meters);
            let summed = Some(Box::new(SummedLoad { without_events, meters }));
            let values = Values::default().with(Variable::Load, Some(load));
            Some((hour.start, Hour { values, summed, flag, ..hour }))
        };
        Ok(hours.into_iter().filter_map(as_sum).collect())
    }
}

/// Adds a part's hour to the sum. `None` if the result is no number.
fn add(sum: &mut Hour, part: Hour) -> Option<()> {
    let load = Some(sum.values.load()? + part.values.load()?).filter(|load| load.is_finite())?;
    let add_quarters = |(a, b): (Quarters, Quarters)| std::array::from_fn(|at| a[at] + b[at]);
    sum.values = sum.values.with(Variable::Load, Some(load));
    sum.coverage = sum.coverage.min(part.coverage);
    sum.is_held &= part.is_held;
    sum.quarters = sum.quarters.zip(part.quarters).map(add_quarters);
    // Flags are ordered by how much they matter, the gravest first.
    sum.flag = sum.flag.into_iter().chain(part.flag).min();
    let (sum, part) = (sum.summed.as_mut()?, part.summed?);
    sum.without_events = sum.without_events.zip(part.without_events).map(|(a, b)| a + b);
    sum.meters.extend(part.meters);
    Some(())
}
