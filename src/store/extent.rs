//! How far a write reaches into a site's history.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::batch::Batch;
use super::error::Result;
use super::transaction::Transaction;
use crate::series::{LONGEST_WEATHER_STEP, Metering, SiteId, WeatherValue, Zone};

/// The earliest and the newest of one site's rows in some batches.
#[derive(Default)]
pub struct Extent {
    first_reading: Option<Timestamp>,
    newest_reading: Option<Timestamp>,
    first_load: Option<Timestamp>,
    newest_load: Option<Timestamp>,
    has_register: bool,
    newest_weather: Option<Timestamp>,
    first_weather_hour: Option<Timestamp>,
    first_weather_day: Option<Date>,
}

impl Extent {
    /// That of weather which was removed, from this hour and this day on.
    pub fn of_weather(first_hour: Option<Timestamp>, first_day: Option<Date>) -> Self {
        Self { first_weather_hour: first_hour, first_weather_day: first_day, ..Self::default() }
    }

    pub fn include(&mut self, batch: &Batch) {
        for reading in &batch.readings {
            keep_least(&mut self.first_reading, reading.time);
            self.newest_reading = self.newest_reading.max(Some(reading.time));
            if reading.values.load().is_some() {
                keep_least(&mut self.first_load, reading.time);
                self.newest_load = self.newest_load.max(Some(reading.time));
                self.has_register |= reading.metering == Metering::Register;
            }
        }
        for row in &batch.weather {
            self.newest_weather = self.newest_weather.max(Some(row.issued));
            match row.value {
                WeatherValue::Hourly { time, .. } => keep_least(&mut self.first_weather_hour, time),
                WeatherValue::Daily { date, .. } => keep_least(&mut self.first_weather_day, date),
            }
        }
    }

    /// The same for weather of the past, which does not make the site's weather forecast any newer.
    pub fn into_history(self) -> Self {
        Self { newest_weather: None, ..self }
    }

    /// Records the change in the site's row.
    pub async fn record(&self, tx: &mut Transaction, id: &SiteId) -> Result<()> {
        // A plain load after all others, as in most writes, changes no register's interval.
        let is_newest = self.first_load > tx.head(id)?.newest_load;
        let register = match self.first_load.filter(|_| self.has_register || !is_newest) {
            Some(first) => tx.register_before(id, first).await?,
            None => None,
        };
        let head = tx.head(id)?;
        let weather = self.weather_start(head.site.zone());
        let Some(earliest) = [weather, self.first_reading, register].into_iter().flatten().min()
        else {
            return Ok(());
        };
        head.newest_reading = head.newest_reading.max(self.newest_reading);
        if let Some(newest) = self.newest_load.filter(|_| self.newest_load > head.newest_load) {
            head.rhythm.note(head.newest_load.replace(newest), newest, Timestamp::now());
        }
        head.newest_weather = head.newest_weather.max(self.newest_weather);
        tx.mark_changed(id, earliest).await?;
        if weather.is_some() {
            let head = tx.head(id)?;
            head.weather_revision = head.revision;
        }
        Ok(())
    }

    /// The start of the first day that the weather bears on. An hourly row also bears on the hours
    /// before it, which are interpolated towards it.
    fn weather_start(&self, zone: &Zone) -> Option<Timestamp> {
        let step = SignedDuration::from_hours(LONGEST_WEATHER_STEP.into());
        let first_hour = self.first_weather_hour.map(|time| time.checked_sub(step).unwrap_or(time));
        let days = first_hour.map(|time| zone.date_of(time)).into_iter();
        days.chain(self.first_weather_day).min().map(|date| zone.day_start(date))
    }
}

fn keep_least<T: Ord + Copy>(least: &mut Option<T>, value: T) {
    *least = Some(least.map_or(value, |least| least.min(value)));
}
