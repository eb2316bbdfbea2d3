//! Group commit: writes that arrive during one commit share the next, and its wait for the disk.

use std::collections::BTreeMap;
use std::sync::Weak;
use std::time::Instant;

use jiff::Timestamp;
use jiff::civil::Date;
use tokio::sync::{mpsc, oneshot};

use super::edit::Edit;
use super::open::PATIENCE;
use super::sql::{Connection, date_number};
use super::table::{Entry, READINGS, WEATHER_DAYS, WEATHER_HOURS};
use super::{Result, Shared, Store, StoreError};
use crate::series::{Reading, SiteId, WeatherRow, WeatherValue};

/// How many writes may wait.
pub const QUEUE: usize = 4096;
/// A group takes no more writes once it has this many rows.
const GROUP_ROWS: usize = 50_000;

/// Rows for one site. Of two with the same key, the later one's fields win.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Batch {
    pub site: SiteId,
    pub readings: Vec<Reading>,
    pub weather: Vec<WeatherRow>,
}

pub struct Request {
    batches: Vec<Batch>,
    sent: Instant,
    reply: oneshot::Sender<Result<()>>,
}

impl Request {
    fn rows(&self) -> usize {
        self.batches.iter().map(|batch| batch.readings.len() + batch.weather.len()).sum()
    }
}

impl Store {
    /// Stores all the batches or none, creating their sites, and returns once they are durable.
    pub async fn write(&self, batches: Vec<Batch>) -> Result<()> {
        if batches.is_empty() {
            return Ok(());
        }
        let (reply, answer) = oneshot::channel();
        let request = Request { batches, sent: Instant::now(), reply };
        self.0.queue.try_send(request).map_err(|_| StoreError::Overloaded)?;
        answer.await.unwrap_or_else(|_| Err(StoreError::Internal("a write was cut short".into())))
    }
}

/// Commits groups until the store is dropped.
pub async fn run(shared: Weak<Shared>, mut requests: mpsc::Receiver<Request>) {
    let mut outage: Option<StoreError> = None;
    while let Some(first) = requests.recv().await {
        let Some(store) = shared.upgrade().map(Store) else { return };
        let (mut rows, mut group) = (first.rows(), vec![first]);
        while rows < GROUP_ROWS
            && let Ok(next) = requests.try_recv()
        {
            rows += next.rows();
            group.push(next);
        }
        // Those who queued through most of a failed attempt are not made to wait through another.
        if let Some(error) = outage.take() {
            for tired in group.extract_if(.., |request| request.sent.elapsed() > PATIENCE / 2) {
                let _ = tired.reply.send(Err(error.clone()));
            }
        }
        if !group.is_empty() {
            // A task of its own, so that a panic costs one group and not the writer.
            outage = tokio::spawn(commit(store, group)).await.ok().flatten();
        }
    }
}

/// Answers every request, and returns the error if the whole group failed.
async fn commit(store: Store, group: Vec<Request>) -> Option<StoreError> {
    let (writes, replies): (Vec<_>, Vec<_>) =
        group.into_iter().map(|request| (request.batches, request.reply)).unzip();
    let outcome = store.edit(|edit| apply(edit, writes)).await;
    for (index, reply) in replies.into_iter().enumerate() {
        let _ = reply.send(outcome.as_ref().map_or_else(|e| Err(e.clone()), |o| o[index].clone()));
    }
    outcome.err()
}

async fn apply(mut edit: Edit, writes: Vec<Vec<Batch>>) -> Result<(Edit, Vec<Result<()>>)> {
    edit.lock(&site_ids(writes.iter().flatten())).await?;
    let (mut outcomes, mut rows) = (Vec::new(), Rows::default());
    let mut extents = BTreeMap::<SiteId, Extent>::new();
    for batches in writes {
        match edit.create(&site_ids(batches.iter())).await {
            Ok(_) => outcomes.push(Ok(())),
            Err(refusal @ StoreError::TooManySites { .. }) => {
                outcomes.push(Err(refusal));
                continue;
            }
            Err(error) => return Err(error),
        }
        for batch in batches {
            extents.entry(batch.site.clone()).or_default().cover(&batch);
            rows.add(edit.head(&batch.site)?.number, batch);
        }
    }
    rows.insert(&mut edit.link, "").await?;
    for (id, extent) in &extents {
        extent.note(&mut edit, id).await?;
    }
    Ok((edit, outcomes))
}

fn site_ids<'a>(batches: impl Iterator<Item = &'a Batch>) -> Vec<SiteId> {
    let mut ids: Vec<_> = batches.map(|batch| batch.site.clone()).collect();
    ids.sort();
    ids.dedup();
    ids
}

/// Rows on their way into the tables.
#[derive(Default)]
pub struct Rows {
    readings: Vec<Entry<2, 3>>,
    hours: Vec<Entry<3, 2>>,
    days: Vec<Entry<3, 2>>,
}

impl Rows {
    pub fn add(&mut self, site: i64, batch: Batch) {
        self.readings.extend(batch.readings.into_iter().map(|reading| {
            let Reading { time, values } = reading;
            (
                [site, time.as_microsecond()],
                [
                    values[crate::series::Variable::Load],
                    values[crate::series::Variable::Temperature],
                    values[crate::series::Variable::Humidity],
                ],
            )
        }));
        for row in batch.weather {
            let issued = row.issued.as_microsecond();
            match row.value {
                WeatherValue::Hourly { time, values } => {
                    self.hours.push((
                        [site, time.as_microsecond(), issued],
                        [
                            values[crate::series::Variable::Temperature],
                            values[crate::series::Variable::Humidity],
                        ],
                    ));
                }
                WeatherValue::Daily { date, temperature_max, temperature_min } => {
                    let range = [Some(temperature_max), Some(temperature_min)];
                    self.days.push(([site, date_number(date), issued], range));
                }
            }
        }
    }

    pub fn len(&self) -> usize {
        self.readings.len() + self.hours.len() + self.days.len()
    }

    /// Merges the rows into the tables whose names start with `prefix`.
    pub async fn insert(self, link: &mut Connection, prefix: &str) -> Result<()> {
        READINGS.insert(link, prefix, self.readings).await?;
        WEATHER_HOURS.insert(link, prefix, self.hours).await?;
        WEATHER_DAYS.insert(link, prefix, self.days).await
    }
}

/// How far some batches reach into one site's history.
#[derive(Default)]
pub struct Extent {
    first_reading: Option<Timestamp>,
    newest_reading: Option<Timestamp>,
    newest_load: Option<Timestamp>,
    newest_weather: Option<Timestamp>,
    first_weather_hour: Option<Timestamp>,
    first_weather_day: Option<Date>,
}

impl Extent {
    pub fn cover(&mut self, batch: &Batch) {
        for reading in &batch.readings {
            lower(&mut self.first_reading, reading.time);
            self.newest_reading = self.newest_reading.max(Some(reading.time));
            self.newest_load = self.newest_load.max(reading.values.load().map(|_| reading.time));
        }
        for row in &batch.weather {
            self.newest_weather = self.newest_weather.max(Some(row.issued));
            match row.value {
                WeatherValue::Hourly { time, .. } => lower(&mut self.first_weather_hour, time),
                WeatherValue::Daily { date, .. } => lower(&mut self.first_weather_day, date),
            }
        }
    }

    /// Records the change in the site's row. Weather counts from the start of its day.
    pub async fn note(&self, edit: &mut Edit, id: &SiteId) -> Result<()> {
        let head = edit.head(id)?;
        let zone = head.site.zone();
        // A row is also interpolated towards from the hours before it.
        let step = jiff::SignedDuration::from_hours(crate::series::LONGEST_WEATHER_STEP.into());
        let first_hour = self.first_weather_hour.map(|time| time.checked_sub(step).unwrap_or(time));
        let days = [first_hour.map(|time| zone.date_of(time)), self.first_weather_day];
        let weather = days.into_iter().flatten().min().map(|date| zone.day_start(date));
        let Some(earliest) = weather.into_iter().chain(self.first_reading).min() else {
            return Ok(());
        };
        head.newest_reading = head.newest_reading.max(self.newest_reading);
        head.newest_load = head.newest_load.max(self.newest_load);
        head.newest_weather = head.newest_weather.max(self.newest_weather);
        edit.touch(id, earliest).await?;
        if weather.is_some() {
            let head = edit.head(id)?;
            head.weather_revision = head.revision;
        }
        Ok(())
    }
}

fn lower<T: Ord + Copy>(least: &mut Option<T>, value: T) {
    *least = Some(least.map_or(value, |least| least.min(value)));
}
