//! Sums up one site's readings as they pass, in time order.

use std::ops::RangeInclusive;

use jiff::Timestamp;

use super::interval::Steps;
use crate::ingest::common::micros::{self, SECOND};
use crate::ingest::common::{Gap, HourMeans, Means, SiteSummary};
use crate::ingest::parse::InputSite;
use crate::series::{PerVariable, Values, Variable, Zone};

const MOST_GAPS: usize = 10;
const FIRST_HOURS: usize = 3;

pub struct SiteSummarizer<'a> {
    zone: &'a Zone,
    summary: SiteSummary,
    steps: Steps,
    span: Option<RangeInclusive<i64>>,
    hour_end: Option<Timestamp>,
    first_hours: Vec<HourSums>,
}

#[derive(Default)]
struct HourSums {
    start: Timestamp,
    sums: PerVariable<f64>,
    counts: PerVariable<u32>,
}

impl<'a> SiteSummarizer<'a> {
    pub fn new(site: &'a InputSite) -> Self {
        let zone = site.target.zone.as_ref();
        let summary = SiteSummary {
            site: site.id.to_string(),
            timezone: zone.map(|zone| zone.name().to_owned()),
            unit: site.target.unit.clone(),
            ..SiteSummary::default()
        };
        Self {
            zone: site.target.zone_or_utc(),
            summary,
            steps: Steps::default(),
            span: None,
            hour_end: None,
            first_hours: Vec::new(),
        }
    }

    pub fn push(&mut self, time: i64, values: &Values) {
        self.span = Some(self.span.as_ref().map_or(time, |span| *span.start())..=time);
        self.steps.push(time);
        if self.hour_end.is_none_or(|end| time >= end.as_microsecond()) {
            self.open_hour(micros::timestamp(time));
        }
        self.summary.readings += 1;
        let mut hour = self.first_hours.get_mut(self.summary.hours as usize - 1);
        for variable in Variable::all() {
            let Some(value) = values[variable] else { continue };
            self.summary.counts.0[variable] += 1;
            if let Some(hour) = &mut hour {
                hour.sums[variable] += value;
                hour.counts[variable] += 1;
            }
        }
    }

    fn open_hour(&mut self, time: Timestamp) {
        let start = self.zone.hour_start(time);
        if let Some(from) =
            self.hour_end.replace(self.zone.hour_end(time)).filter(|&end| end < start)
        {
            let hours = start.duration_since(from).as_hours().max(1) as u64;
            self.summary.missing_hours += hours;
            if self.summary.gaps.len() < MOST_GAPS {
                let [from, to] = [from, start].map(|time| self.zone.format(time));
                self.summary.gaps.push(Gap { from, to, hours });
            }
        }
        self.summary.hours += 1;
        if self.first_hours.len() < FIRST_HOURS {
            self.first_hours.push(HourSums { start, ..HourSums::default() });
        }
    }

    /// `None` if the site got no reading.
    pub fn finish(self) -> Option<SiteSummary> {
        let (first, last) = self.span?.into_inner();
        let [first, last] =
            [first, last].map(|time| Some(self.zone.format(micros::timestamp(time))));
        let means = |HourSums { start, sums, counts }: &HourSums| {
            let mean = |variable| {
                (counts[variable] > 0).then(|| sums[variable] / f64::from(counts[variable]))
            };
            HourMeans { time: self.zone.format(*start), means: Means(Values::from_fn(mean)) }
        };
        Some(SiteSummary {
            first,
            last,
            interval_seconds: self.steps.commonest().map(|step| step as f64 / SECOND as f64),
            first_hours: self.first_hours.iter().map(means).collect(),
            ..self.summary
        })
    }
}
