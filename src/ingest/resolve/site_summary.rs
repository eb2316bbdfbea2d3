//! Sums up one site's readings as they pass, in time order.

use std::ops::RangeInclusive;

use jiff::Timestamp;

use super::interval::Steps;
use crate::ingest::common::micros::{self, SECOND};
use crate::ingest::common::{Gap, HourMeans, Means, SiteSummary, Target};
use crate::ingest::parse::RowValues;
use crate::quality::HourBuilder;
use crate::series::{Hour, SiteId, Zone};

const MOST_GAPS: usize = 10;
const FIRST_HOURS: usize = 3;

pub struct SiteSummarizer<'a> {
    now: Timestamp,
    steps: Steps,
    span: Option<RangeInclusive<i64>>,
    /// It makes the hours that the site will show once the readings are stored.
    builder: HourBuilder,
    tally: Tally<'a>,
}

struct Tally<'a> {
    zone: &'a Zone,
    summary: SiteSummary,
    /// Hours that are still to be counted.
    built: Vec<Hour>,
    last_end: Option<Timestamp>,
}

impl<'a> SiteSummarizer<'a> {
    pub fn new(id: &SiteId, target: &'a Target, now: Timestamp) -> Self {
        let summary = SiteSummary {
            site: id.to_string(),
            timezone: target.zone.as_ref().map(|zone| zone.name().to_owned()),
            unit: target.unit.clone(),
            ..SiteSummary::default()
        };
        let zone = target.zone_or_utc();
        Self {
            now,
            steps: Steps::default(),
            span: None,
            builder: HourBuilder::new(zone.clone(), target.hold),
            tally: Tally { zone, summary, built: Vec::new(), last_end: None },
        }
    }

    pub fn push(&mut self, time: i64, values: &RowValues) {
        self.span = Some(self.span.as_ref().map_or(time, |span| *span.start())..=time);
        self.steps.push(time);
        let Tally { summary, built, .. } = &mut self.tally;
        summary.readings += 1;
        values.variables().for_each(|variable| summary.counts.0[variable] += 1);
        self.builder.push(values.reading_at(time), built);
        if !built.is_empty() {
            self.tally.count_hours();
        }
    }

    /// `None` if the site got no reading.
    pub fn finish(mut self) -> Option<SiteSummary> {
        let (first, last) = self.span?.into_inner();
        self.builder.finish(self.now, &mut self.tally.built);
        self.tally.count_hours();
        let [first, last] =
            [first, last].map(|time| Some(self.tally.zone.format(micros::timestamp(time))));
        let interval_seconds = self.steps.commonest().map(|step| step as f64 / SECOND as f64);
        Some(SiteSummary { first, last, interval_seconds, ..self.tally.summary })
    }
}

impl Tally<'_> {
    fn count_hours(&mut self) {
        let Self { zone, summary, built, last_end } = self;
        for Hour { start, values, .. } in built.drain(..) {
            if let Some(from) = last_end.replace(zone.hour_end(start)).filter(|&end| end < start) {
                let hours = start.duration_since(from).as_hours().max(1) as u64;
                summary.missing_hours += hours;
                if summary.gaps.len() < MOST_GAPS {
                    summary.gaps.push(Gap {
                        from: zone.format(from),
                        to: zone.format(start),
                        hours,
                    });
                }
            }
            summary.hours += 1;
            if summary.first_hours.len() < FIRST_HOURS {
                let time = zone.format(start);
                summary.first_hours.push(HourMeans { time, means: Means(values) });
            }
        }
    }
}
