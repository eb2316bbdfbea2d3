//! Tests of the reader as a whole: bytes and options in, readings or a question out.

mod archives;
mod clocks;
mod containers;
mod encodings;
mod exports;
mod faults;
mod files;
mod gateways;
mod json;
mod json_shapes;
mod meter_files;
mod metering;
mod outside;
mod parquet;
mod properties;
mod samples;
mod series;
mod several_files;
mod times;
mod units;
mod variables;
mod workbooks;

use jiff::Timestamp;

use super::*;
use crate::quality::HourBuilder;
use crate::series::{Hour, OutsideRow, Reading, SiteId, Values, Variable, WeatherRow, Zone};

pub const NOW: &str = "2026-07-20T12:00:00Z";

/// How a test reads its bytes.
#[derive(Clone)]
pub struct Case {
    pub purpose: Purpose,
    pub zone: Option<&'static str>,
    pub unit: &'static str,
    pub cumulative: bool,
    pub usual_peak: Option<f64>,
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
    pub outside: Vec<OutsideRow>,
}

impl Case {
    /// A site in New York, with the options written as a query.
    pub fn new(query: &str) -> Self {
        Self {
            purpose: Purpose::Readings,
            zone: Some("America/New_York"),
            unit: "MW",
            cumulative: false,
            usual_peak: None,
            options: form_urlencoded::parse(query.as_bytes()).into_owned().collect(),
            gateway: GatewaySettings::default(),
            limits: Limits::default(),
        }
    }

    pub fn with_context<T>(&self, work: impl FnOnce(&Context) -> T) -> T {
        let pairs = self.options.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let zone = self.zone.map(|name| Zone::parse(name).unwrap());
        let target = Target {
            zone,
            unit: self.unit.to_owned(),
            cumulative: self.cumulative,
            hold: None,
            usual_peak: self.usual_peak,
        };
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
        let outside = batch.outside_rows()?.into_values().flatten().collect();
        Ok(Read { summary: batch.summary, readings, weather, outside })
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

    /// Reads an input that is to be refused once, for just the options in `answers`, if for any.
    #[track_caller]
    pub fn read_answering(&self, answers: &str, bytes: impl AsRef<[u8]>) -> Read {
        let shown: String = String::from_utf8_lossy(bytes.as_ref()).chars().take(300).collect();
        let answers = Self::new(answers).options;
        let first =
            self.try_read(&bytes).and_then(|read| read.summary.require_rows().map(|()| read));
        let questions = match first {
            Ok(read) if answers.is_empty() => return read,
            Err(ReadError::Ambiguous(questions)) => questions,
            Ok(_) => panic!("{shown}\nis not asked for {answers:?}"),
            Err(error) => panic!("{shown}\n{error}"),
        };
        let offers = |question: &Question, option: &str| {
            question.message.contains(&format!("--{}", option.replace('_', "-")))
        };
        for question in &questions {
            let is_answered = answers.iter().any(|(option, _)| offers(question, option));
            assert!(is_answered, "{shown}\nis asked needlessly: {}", question.message);
            assert!(offers(question, question.option), "{}", question.message);
        }
        for (option, _) in &answers {
            let is_asked = questions.iter().any(|question| offers(question, option));
            assert!(is_asked, "{shown}\nis not asked for {option}, but {questions:?}");
        }
        let answered = Self { options: [self.options.clone(), answers].concat(), ..self.clone() };
        answered
            .try_read(&bytes)
            .unwrap_or_else(|error| panic!("{shown}\nis refused again: {error}"))
    }

    #[track_caller]
    pub fn refusal(&self, bytes: impl AsRef<[u8]>) -> String {
        self.try_read(bytes).unwrap_err().to_string()
    }
}

impl Read {
    /// The hours that a site in this zone would show.
    pub fn hours(&self, zone: &str) -> Vec<Hour> {
        let (mut builder, mut hours) =
            (HourBuilder::new(Zone::parse(zone).unwrap(), None), Vec::new());
        self.readings.iter().for_each(|&reading| builder.push(reading, &mut hours));
        builder.finish(NOW.parse().unwrap(), &mut hours);
        hours
    }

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
