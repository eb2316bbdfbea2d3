//! Sums up one site's readings as they pass, in time order.

use jiff::Timestamp;

use super::steps::Steps;
use crate::ingest::draft::{Place, Values};
use crate::ingest::micros::{self, SECOND};
use crate::ingest::summary::{Gap, HourMeans, SiteSummary};
use crate::series::Zone;

const MOST_GAPS: usize = 10;
const FIRST_HOURS: usize = 3;

pub struct Tally<'a> {
    zone: &'a Zone,
    summary: SiteSummary,
    steps: Steps,
    span: Option<(i64, i64)>,
    hour_end: Option<Timestamp>,
    /// The first hours' starts, with the sum and count of each quantity.
    first_hours: Vec<(Timestamp, [(f64, u32); 3])>,
}

impl<'a> Tally<'a> {
    pub fn new(place: &'a Place) -> Self {
        let zone = place.target.zone.as_ref();
        let summary = SiteSummary {
            site: place.id.to_string(),
            timezone: zone.map(|zone| zone.name().to_owned()),
            unit: place.target.unit.clone(),
            ..SiteSummary::default()
        };
        static UTC: Zone = Zone::UTC;
        let zone = zone.unwrap_or(&UTC);
        Self {
            zone,
            summary,
            steps: Steps::default(),
            span: None,
            hour_end: None,
            first_hours: Vec::new(),
        }
    }

    pub fn push(&mut self, time: i64, values: &Values) {
        self.span = Some((self.span.map_or(time, |(first, _)| first), time));
        self.steps.push(time);
        if self.hour_end.is_none_or(|end| time >= end.as_microsecond()) {
            self.open_hour(micros::timestamp(time));
        }
        let SiteSummary { readings, loads, temperatures, humidities, hours, .. } =
            &mut self.summary;
        *readings += 1;
        for (count, value) in [loads, temperatures, humidities].into_iter().zip(values) {
            *count += u64::from(value.is_some());
        }
        if let Some((_, sums)) = self.first_hours.get_mut(*hours as usize - 1) {
            for ((sum, count), value) in sums.iter_mut().zip(values) {
                (*sum, *count) = (*sum + value.unwrap_or(0.0), *count + u32::from(value.is_some()));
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
                self.summary.gaps.push(Gap {
                    from: self.zone.format(from),
                    to: self.zone.format(start),
                    hours,
                });
            }
        }
        self.summary.hours += 1;
        if self.first_hours.len() < FIRST_HOURS {
            self.first_hours.push((start, Default::default()));
        }
    }

    /// `None` if the site got no reading.
    pub fn finish(self) -> Option<SiteSummary> {
        let (first, last) = self.span?;
        let [first, last] =
            [first, last].map(|time| Some(self.zone.format(micros::timestamp(time))));
        let means = |&(start, sums): &(Timestamp, [(f64, u32); 3])| {
            let [load, temperature, humidity] =
                sums.map(|(sum, count)| (count > 0).then(|| sum / f64::from(count)));
            HourMeans { time: self.zone.format(start), load, temperature, humidity }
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
