//! Puts a day's forecast in the site's unit and on the site's clock.

use jiff::Timestamp;
use jiff::civil::Date;

use super::intervals::{HalfWidths, Sides};
use crate::forecast::answer::{DayForecast, HourForecast, WeatherUsed};
use crate::forecast::open_day::OpenDay;
use crate::inputs::{HorizonInputs, Provenance};
use crate::models::{DayWeather, Prediction, Scale};
use crate::series::{Band, Calendar, DayType, Horizon, Measure, ModelName, WeatherSource};

/// One of a day's hours.
#[derive(Clone, Copy)]
struct ClockHour {
    start: Timestamp,
    /// What the local clock shows.
    clock: usize,
}

/// What the calendar says of the day forecast.
pub struct LocalDay {
    pub date: Date,
    pub day_type: DayType,
    holiday: Option<&'static str>,
    /// There are 23, 24 or 25.
    hours: Vec<ClockHour>,
}

impl LocalDay {
    pub fn new(calendar: &Calendar, date: Date) -> Self {
        let zone = &calendar.zone;
        let hour = |start| ClockHour { start, clock: zone.local(start).hour() as usize };
        Self {
            date,
            day_type: calendar.kind(date).day_type(),
            holiday: calendar.holiday_name(date),
            hours: zone.hours_of(date).map(hour).collect(),
        }
    }

    /// How many hours it has.
    pub fn length(&self) -> usize {
        self.hours.len()
    }
}

/// All of a forecast but its load.
pub struct Frame<'a> {
    pub day: &'a LocalDay,
    pub model: ModelName,
    pub horizon: Option<Horizon>,
    pub weather: &'a DayWeather,
    pub provenance: &'a Provenance,
    /// The hours that have been read. Those of the day forecast are facts.
    pub read: &'a OpenDay,
}

impl<'a> Frame<'a> {
    pub fn new(
        day: &'a LocalDay,
        model: ModelName,
        inputs: &'a HorizonInputs,
        read: &'a OpenDay,
    ) -> Self {
        Self {
            day,
            model,
            horizon: Some(inputs.horizon(day.date)),
            weather: &inputs.day(day.date).weather,
            provenance: inputs.provenance(day.date),
            read,
        }
    }

    /// The forecast of a model, from its prediction and bands in scaled load.
    pub fn with_prediction(
        &self,
        prediction: &Prediction,
        widths: &HalfWidths,
        scale: Scale,
    ) -> DayForecast {
        let band = |value: f64, Sides { below, above }: Sides<f64>| {
            Band { value, lower: value - below, upper: value + above }.map(|z| scale.load(z))
        };
        let Some(curve) = &prediction.hours else {
            let peak = band(prediction.peak, widths.measures.peak);
            let average = band(prediction.average, widths.measures.average);
            return self.with_bands(peak, average, Vec::new());
        };
        self.with_hours(
            |clock| {
                let width = widths.hours[clock];
                band(curve[clock].into(), Sides { below: width, above: width })
            },
            |measure, load| band(scale.scaled(load), widths.measures[measure]).moved_to(load),
        )
    }

    /// Sets the hours, and from them the peak and the average, so that the three always agree.
    /// `hourly` gives a clock hour's band, and `summed` the band of the peak or the mean of the
    /// hours that are not yet facts.
    pub fn with_hours(
        &self,
        hourly: impl Fn(usize) -> Band,
        summed: impl Fn(Measure, f64) -> Band,
    ) -> DayForecast {
        let mut facts = Vec::new();
        let mut to_come = Vec::with_capacity(self.day.length());
        let mut hours = Vec::with_capacity(self.day.length());
        for &ClockHour { start, clock } in &self.day.hours {
            let fact = self.read.load_at(start);
            let load = fact.map_or_else(|| hourly(clock), Band::exactly);
            if fact.is_some() { &mut facts } else { &mut to_come }.push(load.value);
            let temperature = self.shown(self.weather.temperature[clock]);
            hours.push(HourForecast { start, load, temperature });
        }

        let highest = |loads: &[f64]| loads.iter().copied().reduce(f64::max);
        let so_far = highest(&facts);
        let peak = match highest(&to_come) {
            Some(load) => summed(Measure::Peak, load).map(|v| v.max(so_far.unwrap_or(f64::MIN))),
            None => Band::exactly(so_far.unwrap_or(0.0)),
        };
        let sum_so_far = facts.iter().sum::<f64>();
        let count = to_come.len() as f64;
        let average = summed(Measure::Average, to_come.iter().sum::<f64>() / count.max(1.0))
            .map(|mean| (sum_so_far + mean * count) / hours.len().max(1) as f64);
        self.with_bands(peak, average, hours)
    }

    pub fn with_bands(&self, peak: Band, average: Band, hours: Vec<HourForecast>) -> DayForecast {
        let highest = hours
            .iter()
            .reduce(|best, next| if next.load.value > best.load.value { next } else { best });
        DayForecast {
            date: self.day.date,
            model: self.model,
            day_type: self.day.day_type,
            holiday: self.day.holiday,
            horizon: self.horizon,
            peak,
            peak_time: highest.map(|hour| hour.start),
            average,
            hours,
            weather: WeatherUsed {
                source: self.provenance.source,
                temperature_max: self.shown(self.weather.high),
                temperature_min: self.shown(self.weather.low),
                issued: self.provenance.issued,
            },
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn shown(&self, celsius: f32) -> Option<f64> {
        (self.provenance.source != WeatherSource::None).then(|| rounded(celsius))
    }
}

/// To a hundredth, which hides that models hold weather in single precision.
pub fn rounded(value: f32) -> f64 {
    (f64::from(value) * 100.0).round() / 100.0
}
