//! Turns a stream of stored readings into hours, with the operator's exclusions marked.

use std::collections::VecDeque;
use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;

use crate::forecast::HourBuilder;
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

    /// The next local day that has any of the hours before `end`, with those hours.
    pub async fn next_day(
        &mut self,
        end: Timestamp,
    ) -> Result<Option<(Date, Vec<Hour>)>, StoreError> {
        // No day has more than 25 hours, save a few at the date line.
        while self.ready.len() < 50 && self.read_page().await? {}
        let Some(first) = self.ready.front().filter(|hour| hour.start < end) else {
            return Ok(None);
        };
        let date = self.zone.date_of(first.start);
        let within = |hour: &&Hour| hour.start < end && self.zone.date_of(hour.start) == date;
        let count = self.ready.iter().take_while(within).count();
        Ok(Some((date, self.ready.drain(..count).collect())))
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
