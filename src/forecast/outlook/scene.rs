//! The days from the last midnight to the day asked for, with the best weather known for them.

use jiff::civil::Date;

use super::{Known, Outlook};
use crate::forecast::WeatherSource;
use crate::forecast::open_day::OpenDay;
use crate::forecast::weather::{Provenance, Sparse, Tally};
use crate::models::{Day, DayWeather, HOURS};
use crate::series::{add_days, days_between};

/// Further ahead than this, only the last days before the one asked for are built.
const MOST_DAYS: i32 = 35;

pub struct Scene {
    /// Never empty. The last is the day asked for.
    pub ahead: Vec<Day>,
    /// Days from the last whole day to that one.
    pub gap: usize,
    /// Of that day's weather.
    pub provenance: Provenance,
    /// The first day with estimated weather.
    pub first_estimated: Option<Date>,
    pub humidity_estimated: bool,
    /// The clock hours of the first day that have been learned, whose weather is a fact.
    pub learned_hours: usize,
}

impl Scene {
    pub fn day(&self) -> &Day {
        &self.ahead[self.ahead.len() - 1]
    }
}

impl Outlook {
    /// `date` is `today`'s or later.
    pub(super) fn scene(&self, today: &OpenDay, date: Date, known: &Known) -> Scene {
        let zone = &self.calendar.zone;
        let gap = days_between(today.date, date) + 1;
        let blank = Provenance {
            source: WeatherSource::None,
            issued: None,
            forecast_error: 0.0,
            estimate_error: 0.0,
        };
        let mut scene = Scene {
            ahead: Vec::new(),
            gap: gap as usize,
            provenance: blank,
            first_estimated: None,
            humidity_estimated: false,
            learned_hours: today
                .hours
                .last()
                .filter(|_| gap <= MOST_DAYS)
                .map_or(0, |hour| usize::from(hour.clock) + 1),
        };
        let mut blind_days = self.blind_days;
        for date in (0..gap.min(MOST_DAYS)).rev().map(|back| add_days(date, -back)) {
            let (start, end) = (zone.day_start(date), zone.day_start(add_days(date, 1)));
            let mut tally = if date == today.date { today.weather() } else { Tally::default() };
            let later = &known.later[known.later.partition_point(|hour| hour.start < start)..];
            for hour in later
                .iter()
                .take_while(|hour| hour.start < end)
                .filter(|hour| Some(hour.start) > self.learned_through)
            {
                tally.add(zone.local(hour.start).hour() as usize, hour.temperature, hour.humidity);
            }
            let mut sparse = tally.means();
            let issued = sparse.add(known.weather.on(date), &self.climate);
            if self.climate.days() > 0 {
                blind_days = if sparse.estimated()[HOURS - 1] { blind_days + 1 } else { 0 };
                scene.provenance =
                    Provenance::new(&sparse, &issued, start, blind_days, &self.climate);
            } else {
                // Models that have never seen a temperature cannot be given one.
                sparse = Sparse::EMPTY;
            }
            if scene.provenance.source == WeatherSource::Estimated {
                scene.first_estimated.get_or_insert(date);
            }
            scene.humidity_estimated =
                self.climate.humidity().is_some() && sparse.humidity.iter().all(|h| h.is_nan());
            let before = scene.ahead.last().or(self.recent.last()).map(|day| &day.weather);
            let weather = sparse.completed(date, &self.climate, before);
            scene.ahead.push(Day::ahead(date, self.calendar.kind(date), weather));
        }
        scene
    }

    /// The scene's days, with every hour not yet learned warmer by `degrees`.
    pub(super) fn warmed(&self, scene: &Scene, degrees: f32) -> Vec<Day> {
        let mut ahead = scene.ahead.clone();
        if self.climate.days() == 0 {
            return ahead;
        }
        let (mut before, mut from) =
            (self.recent.last().map(|day| &day.weather), scene.learned_hours);
        for day in &mut ahead {
            let mut temperature = day.weather.temperature;
            temperature[std::mem::take(&mut from)..].iter_mut().for_each(|hour| *hour += degrees);
            day.weather = DayWeather::new(temperature, day.weather.humidity, before);
            before = Some(&day.weather);
        }
        ahead
    }
}
