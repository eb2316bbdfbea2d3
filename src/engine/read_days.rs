//! What the meter has shown of each day of a period.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use jiff::civil::Date;
use jiff::{Timestamp, ToSpan};

use super::error::Result;
use super::peak_answer::DailyPeak;
use super::requests::REQUEST_WAIT;
use super::shared::Engine;
use super::view::View;
use crate::series::{Flag, Hour, add_days};

/// A day as far as it has been learned.
#[derive(Default)]
pub struct ReadDay {
    /// The highest hour with usable load.
    pub peak: Option<DailyPeak>,
    /// The highest of those whose load was flagged or excluded.
    pub left_out: Option<(DailyPeak, Flag)>,
    /// How many hours have no usable load.
    pub gaps: usize,
}

impl ReadDay {
    /// `length` is how many hours it should have.
    fn of(hours: &[Hour], length: usize) -> Self {
        let mut day = Self { gaps: length, ..Self::default() };
        for hour in hours {
            let Some(load) = hour.values.load() else { continue };
            let this = DailyPeak { time: hour.start, load };
            if let Some(flag) = hour.flag.filter(|flag| flag.rejects_load()) {
                let higher = day.left_out.filter(|(other, _)| other.load >= load);
                day.left_out = higher.or(Some((this, flag)));
            } else {
                day.peak = day.peak.filter(|other| other.load >= load).or(Some(this));
                day.gaps = day.gaps.saturating_sub(1);
            }
        }
        day
    }
}

pub fn dates(days: RangeInclusive<Date>) -> impl Iterator<Item = Date> {
    days.start().series(1.day()).take_while(move |date| days.contains(date))
}

impl Engine {
    /// Every one of `days` up to the newest hour learned. Only the days that learning has not
    /// found whole and sound are read hour by hour.
    pub(super) async fn read_days(
        &self,
        view: &View,
        days: &RangeInclusive<Date>,
    ) -> Result<BTreeMap<Date, ReadDay>> {
        let head = view.head();
        let zone = head.site.zone();
        let end = view.learned_through().map_or(Timestamp::UNIX_EPOCH, |last| zone.hour_end(last));
        let dates: Vec<_> =
            dates(days.clone()).take_while(|&date| zone.day_start(date) < end).collect();
        let Some(&last) = dates.last() else { return Ok(BTreeMap::new()) };

        let learned = self.caught_up(head, REQUEST_WAIT).await.ok().flatten();
        let mut read = BTreeMap::new();
        for day in self.store().closed_days(head, *days.start()..=last).await? {
            if let Some(actual) = day.actual.filter(|actual| !actual.suspect) {
                let peak = Some(DailyPeak { time: actual.peak_time, load: actual.peak });
                read.insert(day.date, ReadDay { peak, ..ReadDay::default() });
            }
        }
        let others: Vec<_> = dates.into_iter().filter(|date| !read.contains_key(date)).collect();
        for run in others.chunk_by(|&date, &next| add_days(date, 1) == next) {
            let end_of = |date| zone.day_start(add_days(date, 1)).min(end);
            let range = zone.day_start(run[0])..end_of(run[run.len() - 1]);
            let hours = self.flagged_hours(head, learned.as_deref(), range).await?;
            let place = |time| hours.partition_point(|hour| hour.start < time);
            for &date in run {
                let own = &hours[place(zone.day_start(date))..place(end_of(date))];
                let length = zone.hours_of(date).take_while(|&start| start < end).count();
                read.insert(date, ReadDay::of(own, length));
            }
        }
        Ok(read)
    }
}
