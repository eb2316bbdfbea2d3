//! Turns a stream of stored readings into hours, with the operator's exclusions marked.

use std::collections::VecDeque;
use std::ops::Range;

use jiff::Timestamp;

use crate::quality::HourBuilder;
use crate::series::{Flag, Hour, Zone};
use crate::store::{Exclusion, Readings, SiteHead, Store, StoreError};

pub struct Hours {
    zone: Zone,
    readings: Readings,
    /// `None` once the readings have run out.
    builder: Option<HourBuilder>,
    /// By their start, less some that have ended.
    exclusions: VecDeque<Exclusion>,
    ready: VecDeque<Hour>,
}

impl Hours {
    /// `range` starts and ends on the hour.
    pub async fn open(
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Self, StoreError> {
        let zone = head.site.zone().clone();
        Ok(Self {
            readings: store.readings_of(head, range),
            builder: Some(HourBuilder::new(zone.clone())),
            exclusions: store.exclusions_of(head).await?.into(),
            ready: VecDeque::new(),
            zone,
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

    async fn read_page(&mut self) -> Result<bool, StoreError> {
        let Some(builder) = &mut self.builder else { return Ok(false) };
        let hours: Vec<_> = match self.readings.next_page().await? {
            Some(page) => page.into_iter().filter_map(|reading| builder.push(reading)).collect(),
            None => self.builder.take().and_then(HourBuilder::finish).into_iter().collect(),
        };
        for mut hour in hours {
            while self.exclusions.pop_front_if(|first| first.to <= hour.start).is_some() {}
            if self.exclusions.front().is_some_and(|e| e.from < self.zone.hour_end(hour.start)) {
                hour.flag = Some(Flag::Excluded);
            }
            self.ready.push_back(hour);
        }
        Ok(true)
    }
}
