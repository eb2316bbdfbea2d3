//! Turns a stream of stored readings into hours, with the operator's exclusions marked.

use std::collections::VecDeque;
use std::ops::Range;

use jiff::Timestamp;

use super::issue_policy::present;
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
    range: Range<Timestamp>,
    /// No load is held beyond this.
    present: Timestamp,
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
        now: Timestamp,
    ) -> Result<Self, StoreError> {
        let before = HourBuilder::HOURS_BEFORE;
        let readings = store.readings_around(head, range.clone(), before).await?;
        let hours = Self::of(readings, head.site.zone().clone(), store, head, range).await?;
        Ok(Self { present: present(head, now), ..hours })
    }

    /// Hours cut by the clock of `zone`, from the readings in `range` alone. That does for their
    /// weather, but their load may differ near the range's ends.
    pub async fn on_clock(
        zone: Zone,
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Self, StoreError> {
        Self::of(store.readings_of(head, range.clone()), zone, store, head, range).await
    }

    async fn of(
        readings: Readings,
        zone: Zone,
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
    ) -> Result<Self, StoreError> {
        Ok(Self {
            readings,
            present: range.end,
            range,
            builder: Some(HourBuilder::new(zone.clone(), head.site.hold())),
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
        let mut hours = Vec::new();
        match self.readings.next_page().await? {
            Some(page) => page.into_iter().for_each(|reading| builder.push(reading, &mut hours)),
            None => {
                let end = self.present.min(self.range.end);
                self.builder.take().into_iter().for_each(|builder| builder.finish(end, &mut hours));
            }
        }
        for mut hour in hours.into_iter().filter(|hour| self.range.contains(&hour.start)) {
            self.exclusions.mark(&mut hour);
            self.ready.push_back(hour);
        }
        Ok(true)
    }
}
