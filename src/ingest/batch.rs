//! The result of reading an input: checked rows, ready to store.

use std::collections::BTreeMap;
use std::io;

use serde::{Deserialize, Serialize};

use super::draft::Values;
use super::error::{Question, listed};
use super::shelf::Shelf;
use super::{ReadError, Summary, micros};
use crate::series::{Reading, SiteId, WeatherRow, WeatherValue};

/// Values at an instant, in the site's units.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Settled {
    pub time: i64,
    /// Set on weather forecasts only.
    pub issued: Option<i64>,
    pub values: Values,
}

impl Settled {
    fn reading(&self) -> Reading {
        let [load, temperature, humidity, _] = self.values;
        Reading {
            time: micros::timestamp(self.time),
            values: crate::series::Values::default()
                .with(crate::series::Variable::Load, load)
                .with(crate::series::Variable::Temperature, temperature)
                .with(crate::series::Variable::Humidity, humidity),
        }
    }

    fn weather(&self) -> Option<WeatherRow> {
        let Reading { time, values } = self.reading();
        let value =
            WeatherValue::Hourly { time, values: values.with(crate::series::Variable::Load, None) };
        Some(WeatherRow { issued: micros::timestamp(self.issued?), value })
    }
}

/// An input's good rows. Large ones rest in a temporary file.
pub struct Batch {
    pub summary: Summary,
    /// Whether a gateway sent it, which would send it again for ever if it were refused.
    pub from_gateway: bool,
    pub(super) sites: Vec<SiteId>,
    pub(super) rows: Shelf<Settled>,
    pub(super) daily: BTreeMap<u32, Vec<WeatherRow>>,
}

/// Some of one site's rows.
pub struct Part {
    pub site: SiteId,
    pub readings: Vec<Reading>,
    pub weather: Vec<WeatherRow>,
}

impl Batch {
    /// The rows, a site's day at a time: by site, then in time order, with no time twice.
    pub fn parts(&mut self) -> impl Iterator<Item = io::Result<Part>> + '_ {
        let Self { sites, rows, daily, .. } = self;
        let part = |site: u32, readings, weather| Part {
            site: sites[site as usize].clone(),
            readings,
            weather,
        };
        rows.rewind();
        let mut daily = daily.iter();
        let parts = std::iter::from_fn(move || match rows.next_day() {
            Ok(Some(((site, _), day))) => {
                let readings = day.iter().filter(|row| row.issued.is_none()).map(Settled::reading);
                let weather = day.iter().filter_map(Settled::weather);
                Some(Ok(part(site, readings.collect(), weather.collect())))
            }
            Ok(None) => daily.next().map(|(&site, rows)| Ok(part(site, Vec::new(), rows.clone()))),
            Err(error) => Some(Err(error)),
        });
        // A day whose rows were all rejected must not create its site.
        parts.filter(
            |part| !matches!(part, Ok(part) if part.readings.is_empty() && part.weather.is_empty()),
        )
    }
}

/// One site's readings, for a backtest.
pub struct History {
    pub summary: Summary,
    rows: Shelf<Settled>,
}

impl History {
    pub(super) fn new(batch: Batch) -> Result<Self, ReadError> {
        let Batch { summary, rows, .. } = batch;
        if summary.sites.len() > 1 {
            let sites: Vec<_> = summary.sites.iter().map(|site| &site.site).collect();
            let cure = "choose one with --filter COLUMN=VALUE";
            let message = format!("the file holds the sites {}; {cure}", listed(&sites));
            return Err(Question::new("filter", message).into());
        }
        summary.require_rows()?;
        Ok(Self { summary, rows })
    }

    /// Visits each reading in time order, with the temperature that was forecast for it.
    pub fn for_each(
        mut self,
        mut visit: impl FnMut(Reading, Option<f64>),
    ) -> Result<(), ReadError> {
        self.rows.rewind();
        while let Some((_, day)) = self.rows.next_day()? {
            for row in day {
                let [.., forecast] = row.values;
                visit(row.reading(), forecast);
            }
        }
        Ok(())
    }
}

impl Summary {
    /// Refuses a file from which nothing was read.
    pub fn require_rows(&self) -> Result<(), ReadError> {
        if self.outcome.accepted > self.outcome.empty {
            return Ok(());
        }
        if let Some(question) = self.ask_field() {
            return Err(question.into());
        }
        let cause = self.outcome.rejection().unwrap_or_else(|| "no row has a value".to_owned());
        Err(ReadError::Malformed(format!("the file gives no readings: {cause}")))
    }
}
