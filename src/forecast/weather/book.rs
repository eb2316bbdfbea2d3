//! Weather forecasts, sorted by the day they describe and the time they were issued.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::Sparse;
use crate::forecast::guard::{possible_humidity, possible_temperature};
use crate::models::HOURS;
use crate::series::{WeatherRow, WeatherValue, Zone};

/// What one issue says of one local day.
#[derive(Clone, Debug)]
pub struct Issue {
    pub issued: Timestamp,
    pub hourly: Sparse,
    /// The low and the high.
    pub range: Option<(f32, f32)>,
}

/// Every issue for some span of days.
#[derive(Clone, Debug, Default)]
pub struct WeatherBook(BTreeMap<Date, Vec<Issue>>);

/// Sums and counts by clock hour, to be turned into means.
#[derive(Default)]
pub struct Tally([[(f64, f64); HOURS]; 2]);

impl Tally {
    /// Leaves impossible values out.
    pub fn add(&mut self, hour: usize, temperature: Option<f64>, humidity: Option<f64>) {
        let values = [
            temperature.filter(|&t| possible_temperature(t)),
            humidity.filter(|&h| possible_humidity(h)),
        ];
        for (field, value) in self.0.iter_mut().zip(values) {
            if let Some(value) = value {
                field[hour] = (field[hour].0 + value, field[hour].1 + 1.0);
            }
        }
    }

    pub fn means(&self) -> Sparse {
        let [temperature, humidity] =
            self.0.map(|field| field.map(|(sum, count)| (sum / count) as f32));
        Sparse { temperature, humidity }
    }
}

impl WeatherBook {
    pub fn new(zone: &Zone, rows: impl IntoIterator<Item = WeatherRow>) -> Self {
        let mut drafts = BTreeMap::<_, (Tally, Option<(f32, f32)>)>::new();
        for WeatherRow { issued, value } in rows {
            match value {
                WeatherValue::Hourly { time, temperature, humidity } => {
                    let local = zone.local(time);
                    let (tally, _) = drafts.entry((local.date(), Reverse(issued))).or_default();
                    tally.add(local.hour() as usize, temperature, humidity);
                }
                WeatherValue::Daily { date, temperature_max: high, temperature_min: low } => {
                    if possible_temperature(high) && possible_temperature(low) {
                        let (_, range) = drafts.entry((date, Reverse(issued))).or_default();
                        *range = Some((low.min(high) as f32, low.max(high) as f32));
                    }
                }
            }
        }
        let mut days = BTreeMap::<_, Vec<_>>::new();
        for ((date, Reverse(issued)), (tally, range)) in drafts {
            days.entry(date).or_default().push(Issue { issued, hourly: tally.means(), range });
        }
        Self(days)
    }

    /// The newest first.
    pub fn on(&self, date: Date) -> &[Issue] {
        self.0.get(&date).map_or(&[], Vec::as_slice)
    }
}
