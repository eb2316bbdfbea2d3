//! Turns a stream of stored readings into hours, with the operator's exclusions marked.

use std::collections::VecDeque;
use std::ops::Range;

use jiff::Timestamp;

use super::issue_policy::present;
use super::summed_hours::{AllHours, HourReader, SummedHours};
use crate::quality::HourBuilder;
use crate::series::{Flag, Hour, Zone};
use crate::store::{Exclusion, Readings, SiteHead, Store, StoreError};

/// A site's exclusions, to be asked about hours in the order of time.
#[derive(Clone)]
pub(super) struct Exclusions {
    zone: Zone,
    /// By their start, less some that have ended.
    coming: VecDeque<Exclusion>,
}

impl Exclusions {
    pub fn mark(&mut self, hour: &mut Hour) {
        while self.coming.pop_front_if(|first| first.to <= hour.start).is_some() {}
        if self.coming.front().is_some_and(|first| first.from < self.zone.hour_end(hour.start)) {
            hour.flag = Some(Flag::Excluded);
        }
    }
}

pub struct Hours {
    source: Source,
    pub(super) exclusions: Exclusions,
    ready: VecDeque<Hour>,
}

enum Source {
    Meter(Box<MeterHours>),
    Total(Box<SummedHours>),
}

/// The hours of a site's own readings.
struct MeterHours {
    readings: Readings,
    range: Range<Timestamp>,
    /// No load is held beyond this.
    present: Timestamp,
    /// `None` once the readings have run out.
    builder: Option<HourBuilder>,
}

impl MeterHours {
    async fn next_page(&mut self) -> Result<Option<Vec<Hour>>, StoreError> {
        let Some(builder) = &mut self.builder else { return Ok(None) };
        let mut hours = Vec::new();
        match self.readings.next_page().await? {
            Some(page) => page.into_iter().for_each(|reading| builder.push(reading, &mut hours)),
            None => {
                let end = self.present.min(self.range.end);
                self.builder.take().into_iter().for_each(|builder| builder.finish(end, &mut hours));
            }
        }
        hours.retain(|hour| self.range.contains(&hour.start));
        Ok(Some(hours))
    }
}

impl Hours {
    /// `range` starts and ends on the hour.
    pub async fn open(
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
        now: Timestamp,
    ) -> Result<Self, StoreError> {
        Self::open_in(head.site.zone().clone(), store, head, range, now).await
    }

    /// The same, cut by the clock of `zone`.
    async fn open_in(
        zone: Zone,
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
        now: Timestamp,
    ) -> Result<Self, StoreError> {
        let source = if head.is_total() {
            let reader = Box::new(PartReader { zone: zone.clone(), store: store.clone(), now });
            Source::Total(Box::new(SummedHours::new(zone.clone(), store, head, range, reader)))
        } else {
            let before = HourBuilder::HOURS_BEFORE;
            let readings = store.readings_around(head, range.clone(), before).await?;
            Source::meter(readings, &zone, head, range, present(head, now))
        };
        Self::of(source, zone, store, head).await
    }

    /// Hours cut by the clock of `zone`, from the site's own readings in `range` alone. That does
    /// for their weather, but their load may differ near the range's ends.
    pub async fn on_clock(
        zone: Zone,
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Self, StoreError> {
        let readings = store.readings_of(head, range.clone());
        let source = Source::meter(readings, &zone, head, range.clone(), range.end);
        Self::of(source, zone, store, head).await
    }

    async fn of(
        source: Source,
        zone: Zone,
        store: &Store,
        head: &SiteHead,
    ) -> Result<Self, StoreError> {
        let exclusions = Exclusions { zone, coming: store.exclusions_of(head).await?.into() };
        Ok(Self { source, exclusions, ready: VecDeque::new() })
    }

    /// The next hours that start before `end`, as many as `most`. Empty when there are no more.
    pub async fn take(&mut self, end: Timestamp, most: usize) -> Result<Vec<Hour>, StoreError> {
        while self.ready.len() < most && self.read_page().await? {}
        let count = self.ready.partition_point(|hour| hour.start < end).min(most);
        Ok(self.ready.drain(..count).collect())
    }

    /// All the hours that are left.
    pub async fn rest(mut self) -> Result<Vec<Hour>, StoreError> {
        while self.read_page().await? {}
        Ok(self.ready.into())
    }

    pub(super) async fn next_start(&mut self) -> Result<Option<Timestamp>, StoreError> {
        while self.ready.is_empty() && self.read_page().await? {}
        Ok(self.ready.front().map(|hour| hour.start))
    }

    /// The hour that [`Hours::next_start`] saw, if it is the one that starts at `start`.
    pub(super) fn take_at(&mut self, start: Timestamp) -> Option<Hour> {
        self.ready.pop_front_if(|hour| hour.start == start)
    }

    async fn read_page(&mut self) -> Result<bool, StoreError> {
        let page = match &mut self.source {
            Source::Meter(meter) => meter.next_page().await?,
            Source::Total(total) => total.next_page().await?,
        };
        let Some(hours) = page else { return Ok(false) };
        for mut hour in hours {
            self.exclusions.mark(&mut hour);
            self.ready.push_back(hour);
        }
        Ok(true)
    }
}

impl Source {
    fn meter(
        readings: Readings,
        zone: &Zone,
        head: &SiteHead,
        range: Range<Timestamp>,
        present: Timestamp,
    ) -> Self {
        let builder = Some(HourBuilder::new(zone.clone(), head.site.hold()));
        Self::Meter(Box::new(MeterHours { readings, range, present, builder }))
    }
}

struct PartReader {
    zone: Zone,
    store: Store,
    now: Timestamp,
}

impl HourReader for PartReader {
    fn hours<'a>(&'a self, site: &'a SiteHead, range: Range<Timestamp>) -> AllHours<'a> {
        let opened = Hours::open_in(self.zone.clone(), &self.store, site, range, self.now);
        Box::pin(async { opened.await?.rest().await })
    }

    fn own_hours<'a>(&'a self, site: &'a SiteHead, range: Range<Timestamp>) -> AllHours<'a> {
        let opened = Hours::on_clock(self.zone.clone(), &self.store, site, range);
        Box::pin(async { opened.await?.rest().await })
    }
}
