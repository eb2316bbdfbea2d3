//! Everything that changes only when a day ends.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::ensemble::{BATCH_DAYS, Ended, Ensemble, Scored};
use super::history::History;
use super::open_day::{OpenDay, clock_of};
use super::weather::{Climate, WeatherBook, as_issued};
use super::{Band, ClosedDay, Question, Record, WeatherSource};
use crate::models::{Day, HISTORY_DAYS, HOURS, MAX_GAP, Measure, Scale};
use crate::series::{Calendar, ModelName, ModelSettings};

/// Once a site that had no temperature has had it for this long, its models start over on those
/// days: what they had put down to the season would otherwise count twice.
const FIRST_TEMPERATURE_DAYS: usize = 28;

#[derive(Clone, Serialize, Deserialize)]
pub struct Past {
    pub history: History,
    pub climate: Climate,
    pub ensemble: Ensemble,
    /// The last day that ended.
    pub last: Option<OpenDay>,
    /// How many days in a row have had no temperature at all.
    pub blind_days: i32,
    /// How many days have ended since the first with a temperature.
    days_since_temperature: usize,
}

/// One call to learn: it gathers the days that end, and has the models learn them in batches.
pub struct Lesson<'a> {
    pub calendar: &'a Calendar,
    pub settings: &'a ModelSettings,
    pub weather: &'a WeatherBook,
    pub closed: Vec<ClosedDay>,
    /// The last so many of `closed`, which the models have yet to learn.
    waiting: Vec<Ended>,
    /// The hours of each of those days.
    clocks: Vec<Vec<(Timestamp, usize)>>,
}

impl Past {
    pub fn new(settings: &ModelSettings) -> Self {
        Self {
            history: History::default(),
            climate: Climate::default(),
            ensemble: Ensemble::new(settings),
            last: None,
            blind_days: 0,
            days_since_temperature: 0,
        }
    }
}

impl<'a> Lesson<'a> {
    pub fn new(
        calendar: &'a Calendar,
        settings: &'a ModelSettings,
        weather: &'a WeatherBook,
    ) -> Self {
        Self {
            calendar,
            settings,
            weather,
            closed: Vec::new(),
            waiting: Vec::new(),
            clocks: Vec::new(),
        }
    }

    pub fn end_day(&mut self, past: &mut Past, day: OpenDay) {
        if past.history.days.is_empty() && day.usable().next().is_none() {
            return;
        }
        let (date, kind) = (day.date, self.calendar.kind(day.date));
        let clock = clock_of(&self.calendar.zone, date);
        let load = day.load(clock.len());
        let scale = past.history.better_scale(&load);
        let drop_blind_days = past.days_since_temperature == FIRST_TEMPERATURE_DAYS
            && past.history.days.len() > 2 * FIRST_TEMPERATURE_DAYS;
        if scale.is_some() || drop_blind_days {
            self.flush(past);
            past.history.rescale(scale.unwrap_or(past.history.scale));
            past.history.keep(if drop_blind_days { FIRST_TEMPERATURE_DAYS } else { HISTORY_DAYS });
            past.ensemble = Ensemble::relearned(&past.history, self.settings);
        }

        let mut known = day.weather().means();
        known.add(self.weather.on(date), &past.climate);
        let weather =
            known.completed(date, &past.climate, past.history.days.last().map(|day| &day.weather));
        past.climate.learn(date, &known, &weather);
        past.blind_days = if known.estimated() == [true; HOURS] { past.blind_days + 1 } else { 0 };
        past.days_since_temperature += usize::from(past.climate.days() > 0);
        past.history.push(date, kind, weather, load);

        let mut ended = Ended::new(&past.history, past.history.days.len() - 1);
        if !self.weather.on(date).is_empty() {
            (1..=ended.reach).for_each(|gap| ended.as_issued[gap - 1] = self.as_issued(past, gap));
        }
        self.closed.push(ClosedDay {
            date,
            day_type: kind.day_type(),
            actual: day.actual(clock.len()),
            replayed: Vec::new(),
        });
        self.waiting.push(ended);
        self.clocks.push(clock);
        past.last = Some(day);
        if self.waiting.len() >= BATCH_DAYS {
            self.flush(past);
        }
    }

    /// The last `gap` days with the weather as forecast before them, if any was for the last.
    fn as_issued(&self, past: &Past, gap: usize) -> Option<Vec<Day>> {
        let days = &past.history.days;
        let (before, mut ahead) = (&days[days.len() - 1 - gap], days[days.len() - gap..].to_vec());
        let midnight = self.calendar.zone.day_start(ahead[0].date);
        let (mut before, mut forecast) = (before.weather.clone(), false);
        for day in &mut ahead {
            let issued = as_issued(
                self.weather.on(day.date),
                midnight,
                &past.climate,
                &day.weather,
                &before,
            );
            forecast = issued.is_some();
            day.weather = issued.unwrap_or_else(|| day.weather.after(Some(&before)));
            before = day.weather.clone();
        }
        forecast.then_some(ahead)
    }

    pub fn is_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Has the models learn the days that wait.
    pub fn flush(&mut self, past: &mut Past) {
        let scores = past.ensemble.close(&past.history, &self.waiting, self.settings);
        let first = self.closed.len() - self.waiting.len();
        for (place, (closed, clock)) in
            self.closed[first..].iter_mut().zip(self.clocks.drain(..)).enumerate()
        {
            let blind = past.history.days[self.waiting[place].index].weather.is_blank();
            for (model, days) in &scores {
                let day = Replayed { closed, clock: &clock, scale: past.history.scale, blind };
                let records: Vec<_> =
                    (1..MAX_GAP).filter_map(|gap| day.record(*model, &days[place], gap)).collect();
                closed.replayed.extend(records);
            }
        }
        self.waiting.clear();
        past.history.keep(HISTORY_DAYS);
    }
}

/// A day whose replays are being put into the site's unit.
struct Replayed<'a> {
    closed: &'a ClosedDay,
    clock: &'a [(Timestamp, usize)],
    scale: Scale,
    blind: bool,
}

impl Replayed<'_> {
    fn record(&self, model: ModelName, scored: &Scored, gap: usize) -> Option<Record> {
        let replay = scored.replays[gap - 1].as_ref()?;
        let mut forecast = *replay.served();
        let mut peak_time = None;
        if let Some(hours) = &forecast.hours {
            let top = self
                .clock
                .iter()
                .reduce(|best, next| if hours[next.1] > hours[best.1] { next } else { best })?;
            peak_time = Some(top.0);
            if self.clock.len() != HOURS {
                let sum: f64 =
                    self.clock.iter().map(|&(_, hour)| f64::from(hours[hour]).exp()).sum();
                (forecast.peak, forecast.average) =
                    (hours[top.1].into(), (sum / self.clock.len() as f64).ln());
            }
        }
        let [peak, average] = Measure::BOTH.map(|measure| {
            let sides = scored.widths[gap - 1].sides(measure, Question::DEFAULT_COVERAGE);
            Band::around(forecast.measure(measure), sides, self.scale)
        });
        let weather = match replay.issued {
            _ if self.blind => WeatherSource::None,
            Some(_) => WeatherSource::Forecast,
            None => WeatherSource::Observed,
        };
        Some(Record {
            date: self.closed.date,
            lead: 24 * gap as u16,
            model,
            peak,
            peak_time,
            average,
            weather,
        })
    }
}
