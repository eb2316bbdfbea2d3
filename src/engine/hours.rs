//! Turns a stream of stored readings into hours, with the operator's exclusions marked.

use std::collections::VecDeque;
use std::ops::Range;

use jiff::Timestamp;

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
    readings: Readings,
    /// `None` once the readings have run out.
    builder: Option<HourBuilder>,
    pub(super) exclusions: Exclusions,
    ready: VecDeque<Hour>,
}

impl Hours {
    /// `range` starts and ends on the hour.
    pub async fn open(
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Self, StoreError> {
        Self::on_clock(head.site.zone().clone(), store, head, range).await
    }

    /// As [`Hours::open`], with the hours cut by the clock of `zone`.
    pub async fn on_clock(
        zone: Zone,
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Self, StoreError> {
        Ok(Self {
            readings: store.readings_of(head, range),
            builder: Some(HourBuilder::new(zone.clone())),
            exclusions: Exclusions { zone, coming: store.exclusions_of(head).await?.into() },
            ready: VecDeque::new(),
        })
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
        let Some(builder) = &mut self.builder else { return Ok(false) };
        let hours: Vec<_> = match self.readings.next_page().await? {
            Some(page) => page.into_iter().filter_map(|reading| builder.push(reading)).collect(),
            None => self.builder.take().and_then(HourBuilder::finish).into_iter().collect(),
        };
        for mut hour in hours {
            self.exclusions.mark(&mut hour);
            self.ready.push_back(hour);
        }
        Ok(true)
    }
}
