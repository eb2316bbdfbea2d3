//! Takes a site's hours through the guards, and gathers them into days.

use std::sync::Arc;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::guard::{LoadGuard, TemperatureGuard, Verdict};
use super::open_day::{OpenDay, Seen};
use super::past::{Lesson, Past};
use super::{BadSnapshot, Learned, Outlook, WeatherBook, snapshot};
use crate::models::{Day, HOURS, RECENT_DAYS};
use crate::series::{Calendar, Flag, Hour, ModelSettings, add_days, days_between};

/// A longer outage is cut to [`RECENT_DAYS`] empty days, so that it costs no more than a short one.
const LONG_OUTAGE_DAYS: i32 = 45;
/// A history of fewer days before a long outage is a stray timestamp, and is forgotten.
const STRAY_DAYS: usize = 7;
/// For how long a flagged hour raises a warning.
const SUSPECT_FOR: SignedDuration = SignedDuration::from_hours(72);

/// One site's learned state: a function of its hours, weather issues and settings alone.
#[derive(Clone)]
pub struct Forecaster {
    calendar: Calendar,
    settings: ModelSettings,
    state: State,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    /// Shared between checkpoints until a day ends.
    pub past: Arc<Past>,
    /// Always the day after the past's last.
    pub today: Option<OpenDay>,
    pub learned_through: Option<Timestamp>,
    /// The hours flagged of late, oldest first.
    pub suspects: Vec<(Timestamp, Flag)>,
    load_guard: LoadGuard,
    temperature_guard: TemperatureGuard,
}

impl Forecaster {
    pub fn new(calendar: Calendar, settings: ModelSettings) -> Self {
        let state = State {
            past: Arc::new(Past::new(&settings)),
            today: None,
            learned_through: None,
            suspects: Vec::new(),
            load_guard: LoadGuard::default(),
            temperature_guard: TemperatureGuard::default(),
        };
        Self { calendar, settings, state }
    }

    /// Learns closed hours, given in time order. Empty hours may be left out, and hours already
    /// learned are passed over. `weather` holds every issue for the days since the last hour
    /// learned and the nine days before. How the hours are split over calls changes nothing.
    pub fn learn(&mut self, hours: &[Hour], weather: &WeatherBook) -> Learned {
        let mut lesson = Lesson::new(&self.calendar, &self.settings, weather);
        let mut flags = Vec::new();
        for hour in hours {
            if self.state.learned_through.is_none_or(|newest| hour.start > newest) {
                flags.extend(self.state.take(hour, &mut lesson).map(|flag| (hour.start, flag)));
            }
        }
        if lesson.is_waiting() {
            lesson.flush(Arc::make_mut(&mut self.state.past));
        }
        Learned { flags, days: lesson.closed }
    }

    /// The start of the newest hour learned.
    pub fn learned_through(&self) -> Option<Timestamp> {
        self.state.learned_through
    }

    /// What requests need of the present state.
    pub fn outlook(&self) -> Outlook {
        Outlook::new(&self.calendar, &self.settings, &self.state)
    }

    /// The latest days that have ended, as the models see them.
    pub fn history(&self) -> &[Day] {
        &self.state.past.history.days
    }

    pub fn save(&self) -> Vec<u8> {
        snapshot::save(&self.state)
    }

    /// Continues from [`Forecaster::save`], under the calendar and settings of that time.
    pub fn restore(
        bytes: &[u8],
        calendar: Calendar,
        settings: ModelSettings,
    ) -> Result<Self, BadSnapshot> {
        Ok(Self { calendar, settings, state: snapshot::restore(bytes)? })
    }

    #[cfg(test)]
    pub(super) fn past_mut(&mut self) -> &mut Past {
        Arc::make_mut(&mut self.state.past)
    }
}

impl State {
    /// Returns the flag that the guards give the hour.
    fn take(&mut self, hour: &Hour, lesson: &mut Lesson) -> Option<Flag> {
        let zone = &lesson.calendar.zone;
        let local = zone.local(hour.start);
        let (date, clock) = (local.date(), local.hour() as u8);
        let ends_day = zone.date_of(zone.hour_end(hour.start)) > date;
        self.move_on_to(date, lesson);

        let slot = i64::from(days_between(Date::ZERO, date)) * HOURS as i64 + i64::from(clock);
        let set_aside = hour.flag.is_some_and(Flag::rejects_load);
        let verdict =
            hour.load.filter(|_| !set_aside).map(|load| self.load_guard.judge(slot, load));
        let load_flag = match verdict {
            Some(Verdict::Suspect(flag)) => Some(flag),
            Some(Verdict::NewUnit) => {
                self.start_over(lesson);
                None
            }
            Some(Verdict::Good) | None => None,
        };
        let temperature =
            hour.temperature.filter(|&celsius| self.temperature_guard.accepts(slot, celsius));
        let flag = load_flag
            .or((temperature != hour.temperature && !set_aside).then_some(Flag::BadTemperature));

        self.suspects.retain(|(start, _)| start.duration_until(hour.start) < SUSPECT_FOR);
        self.suspects.extend(
            flag.or(hour.flag)
                .filter(|&flag| flag != Flag::Excluded)
                .map(|flag| (hour.start, flag)),
        );
        self.learned_through = Some(hour.start);
        let rejected = set_aside || load_flag.is_some();
        let seen = Seen {
            start: hour.start,
            clock,
            load: hour.load,
            rejected,
            temperature,
            humidity: hour.humidity,
        };
        self.today.get_or_insert_with(|| OpenDay::new(date)).hours.push(seen);
        if ends_day {
            self.end_day(lesson);
        }
        flag.filter(|&flag| hour.flag != Some(flag))
    }

    /// Ends every day before `date`.
    fn move_on_to(&mut self, date: Date, lesson: &mut Lesson) {
        while self.today.as_ref().is_some_and(|today| today.date < date) {
            self.end_day(lesson);
            let Some(today) = &mut self.today else { break };
            if self.past.history.days.is_empty() {
                today.date = date;
            } else if days_between(today.date, date) > LONG_OUTAGE_DAYS {
                today.date = add_days(date, -(RECENT_DAYS as i32));
                if self.past.history.days_with_load() < STRAY_DAYS {
                    self.start_over(lesson);
                    self.load_guard = LoadGuard::default();
                }
            }
        }
    }

    fn end_day(&mut self, lesson: &mut Lesson) {
        if let Some(day) = self.today.take() {
            self.today = Some(OpenDay::new(add_days(day.date, 1)));
            lesson.end_day(Arc::make_mut(&mut self.past), day);
        }
    }

    fn start_over(&mut self, lesson: &mut Lesson) {
        lesson.flush(Arc::make_mut(&mut self.past));
        self.past = Arc::new(Past::new(lesson.settings));
        self.today = None;
    }
}
