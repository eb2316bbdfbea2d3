//! Tests of the reader as a whole: bytes and options in, readings or a question out.

mod clocks;
mod files;
mod gateways;
mod json;
mod metering;
mod properties;
mod samples;
mod several_files;
mod variables;
mod workbooks;

use jiff::Timestamp;

use super::*;
use crate::series::{Reading, SiteId, Values, Variable, WeatherRow, Zone};

pub const NOW: &str = "2026-07-20T12:00:00Z";

/// How a test reads its bytes.
#[derive(Clone)]
pub struct Case {
    pub purpose: Purpose,
    pub zone: Option<&'static str>,
    pub unit: &'static str,
    pub cumulative: bool,
    pub options: Vec<(String, String)>,
    pub gateway: GatewaySettings,
    pub limits: Limits,
}

/// What was read.
#[derive(Debug)]
pub struct Read {
    pub summary: Summary,
    pub readings: Vec<Reading>,
    pub weather: Vec<WeatherRow>,
}

impl Case {
    /// A site in New York, with the options written as a query.
    pub fn new(query: &str) -> Self {
        Self {
            purpose: Purpose::Readings,
            zone: Some("America/New_York"),
            unit: "MW",
            cumulative: false,
            options: form_urlencoded::parse(query.as_bytes()).into_owned().collect(),
            gateway: GatewaySettings::default(),
            limits: Limits::default(),
        }
    }

    pub fn with_context<T>(&self, work: impl FnOnce(&Context) -> T) -> T {
        let pairs = self.options.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let zone = self.zone.map(|name| Zone::parse(name).unwrap());
        let target =
            Target { zone, unit: self.unit.to_owned(), cumulative: self.cumulative, hold: None };
        let context = Context {
            purpose: self.purpose,
            options: &ReadOptions::from_query(pairs).unwrap(),
            gateway: &self.gateway,
            limits: self.limits,
            now: NOW.parse().unwrap(),
            site: SiteId::default(),
            look_up: &|_| Ok(target.clone()),
        };
        work(&context)
    }

    pub fn try_read(&self, bytes: impl AsRef<[u8]>) -> Result<Read, ReadError> {
        let input = Input::from_bytes(bytes.as_ref().to_vec());
        let mut batch = self.with_context(|context| read(input, context))?;
        let (mut readings, mut weather) = (Vec::new(), Vec::new());
        for part in batch.parts().map(Result::unwrap) {
            readings.extend(part.readings);
            weather.extend(part.weather);
        }
        Ok(Read { summary: batch.summary, readings, weather })
    }

    #[track_caller]
    pub fn read(&self, bytes: impl AsRef<[u8]>) -> Read {
        self.try_read(bytes).unwrap()
    }

    /// The options that the input is refused for.
    #[track_caller]
    pub fn asks(&self, bytes: impl AsRef<[u8]>) -> Vec<&'static str> {
        match self.try_read(bytes) {
            Err(ReadError::Ambiguous(questions)) => questions.iter().map(|q| q.option).collect(),
            other => panic!("no question was asked: {other:?}"),
        }
    }

    #[track_caller]
    pub fn refusal(&self, bytes: impl AsRef<[u8]>) -> String {
        self.try_read(bytes).unwrap_err().to_string()
    }
}

impl Read {
    pub fn loads(&self) -> Vec<f64> {
        self.readings.iter().filter_map(|reading| reading.values.load()).collect()
    }

    /// Each load after its time of day in UTC, as in `05:00=1`.
    pub fn timed_loads(&self) -> String {
        let timed =
            |r: &Reading| Some(format!("{}={}", r.time.strftime("%H:%M"), r.values.load()?));
        self.readings.iter().filter_map(timed).collect::<Vec<_>>().join(" ")
    }

    pub fn rejected_rows(&self) -> Vec<u32> {
        self.summary.outcome.errors.iter().map(|error| error.row).collect()
    }

    pub fn message(&self, index: usize) -> &str {
        &self.summary.outcome.errors[index].message
    }
}
