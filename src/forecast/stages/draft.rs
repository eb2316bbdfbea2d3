//! A day's load in the site's unit and on the site's clock, while stages still change its hours.

use std::ops::Range;

use jiff::Timestamp;

use super::intervals::{HalfWidths, Sides};
use super::local_day::LocalDay;
use crate::forecast::open_day::OpenDay;
use crate::models::{Prediction, Scale};
use crate::series::{Band, HourMap, Hourly, Measure, PerMeasure};

#[derive(Clone)]
pub struct Draft {
    /// A daily model has none, or borrows an hourly model's while they are changed.
    pub hours: Vec<DraftHour>,
    pub is_daily: bool,
    /// Of the hours that have not been read.
    to_come: PerMeasure<Band>,
    /// Whether the site's load has never come near zero, so that no band should cross it.
    is_positive: bool,
}

#[derive(Clone)]
pub struct DraftHour {
    pub period: Range<Timestamp>,
    /// What the local clock shows.
    pub clock: usize,
    pub load: Band,
    /// An hour that has been read is a fact, and no stage changes it.
    pub is_read: bool,
}

impl Draft {
    /// From a model's prediction and bands in scaled load. `guide` is the curve that a daily model
    /// borrows.
    pub fn of_prediction(
        day: &LocalDay,
        read: &OpenDay,
        prediction: &Prediction,
        widths: &HalfWidths,
        scale: Scale,
        guide: Option<Hourly>,
    ) -> Self {
        let band = |value: f64, Sides { below, above }: Sides<f64>| {
            Band { value, lower: value - below, upper: value + above }.map(|z| scale.load(z))
        };
        let is_positive = scale.shift == 0.0;
        let Some(curve) = &prediction.hours else {
            let borrowed = |curve: Hourly| {
                hours_of(day, |_| None, |clock| Band::exactly(scale.load(curve[clock].into())))
            };
            let to_come = PerMeasure::from_fn(|m| band(prediction.measure(m), widths.measures[m]));
            let hours = guide.map(borrowed).unwrap_or_default();
            return Self { hours, is_daily: true, to_come, is_positive };
        };
        let hourly = |clock: usize| {
            let width = widths.hours[clock];
            band(curve[clock].into(), Sides { below: width, above: width })
        };
        let summed =
            |measure, load| band(scale.scaled(load), widths.measures[measure]).moved_to(load);
        Self { is_positive, ..Self::of_hours(day, read, hourly, summed) }
    }

    /// `hourly` gives a clock hour's band, and `summed` the band of the peak or the mean of the
    /// hours that have not been `read`.
    pub fn of_hours(
        day: &LocalDay,
        read: &OpenDay,
        hourly: impl Fn(usize) -> Band,
        summed: impl Fn(Measure, f64) -> Band,
    ) -> Self {
        let hours = hours_of(day, |start| read.metered_at(start), hourly);
        let loads = sum_up(hours.iter().filter(|hour| !hour.is_read)).unwrap_or_default();
        let to_come = PerMeasure::from_fn(|measure| summed(measure, loads[measure]));
        Self { hours, is_daily: false, to_come, is_positive: false }
    }

    pub fn hours_to_come(&self) -> impl Iterator<Item = &DraftHour> + Clone {
        self.hours.iter().filter(|hour| !hour.is_read)
    }

    /// Changes the hours to come. The peak, the average and their bands follow.
    pub fn change(&mut self, map_of: impl Fn(&DraftHour) -> HourMap) {
        let Some(before) = sum_up(self.hours_to_come()) else { return };
        let maps: Vec<_> = self.hours_to_come().map(map_of).collect();
        let is_positive = self.is_positive;
        let moved = |band: Band, band_factor: f64, value: f64| {
            let band = band.map(|load| load * band_factor).moved_to(value);
            let floor = if is_positive && value >= 0.0 { 0.0 } else { f64::MIN };
            Band { lower: band.lower.max(floor).min(value), upper: band.upper.max(value), value }
        };
        for (hour, map) in self.hours.iter_mut().filter(|hour| !hour.is_read).zip(&maps) {
            hour.load = moved(hour.load, map.band_factor, map.apply(hour.load.value));
        }

        let after = sum_up(self.hours_to_come()).unwrap_or(before);
        let at_peak = self.hours_to_come().position(|hour| hour.load.value == after.peak);
        let mean = |of: fn(&HourMap) -> f64| maps.iter().map(of).sum::<f64>() / maps.len() as f64;
        let map = PerMeasure {
            peak: maps[at_peak.unwrap_or(0)],
            average: HourMap {
                factor: mean(|map| map.factor),
                band_factor: mean(|map| map.band_factor),
                add: 0.0,
            },
        };
        // A daily model keeps its distance from the borrowed curve, as far as the change lets it.
        let value = |m| after[m] + map[m].factor * (self.to_come[m].value - before[m]);
        let average = value(Measure::Average);
        let values = PerMeasure { peak: value(Measure::Peak).max(average), average };
        self.to_come =
            PerMeasure::from_fn(|m| moved(self.to_come[m], map[m].band_factor, values[m]));
    }

    /// The peak and the average of the whole day, which always agree with its hours.
    pub fn measures(&self) -> PerMeasure<Band> {
        let read = || self.hours.iter().filter(|hour| hour.is_read);
        let Some(so_far) = sum_up(read()) else { return self.to_come };
        let count = self.hours_to_come().count() as f64;
        if count == 0.0 {
            return so_far.map(Band::exactly);
        }
        let sum_so_far = read().map(|hour| hour.load.value).sum::<f64>();
        let day_mean = |mean: f64| (sum_so_far + mean * count) / self.hours.len() as f64;
        PerMeasure {
            peak: self.to_come.peak.map(|load| load.max(so_far.peak)),
            average: self.to_come.average.map(day_mean),
        }
    }
}

fn hours_of(
    day: &LocalDay,
    read: impl Fn(Timestamp) -> Option<f64>,
    forecast: impl Fn(usize) -> Band,
) -> Vec<DraftHour> {
    let hour = |(period, clock): &(Range<Timestamp>, usize)| {
        let fact = read(period.start);
        let load = fact.map_or_else(|| forecast(*clock), Band::exactly);
        DraftHour { period: period.clone(), clock: *clock, load, is_read: fact.is_some() }
    };
    day.hours.iter().map(hour).collect()
}

fn sum_up<'a>(hours: impl Iterator<Item = &'a DraftHour> + Clone) -> Option<PerMeasure<f64>> {
    let loads = hours.map(|hour| hour.load.value);
    let peak = loads.clone().reduce(f64::max)?;
    Some(PerMeasure { peak, average: loads.clone().sum::<f64>() / loads.count() as f64 })
}
