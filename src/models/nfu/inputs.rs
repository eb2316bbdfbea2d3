//! The network's inputs, and the evenly spaced memberships of each.

use serde::{Deserialize, Serialize};

use super::network::Place;
use crate::models::{Day, RECENT_DAYS};

/// The paper's network has the first this many inputs.
const PAPER_INPUTS: usize = 8;
const COUNT: usize = 18;

/// An input's name, its first membership's centre, their spacing and their number.
struct Axis(&'static str, f32, f32, u16);

const fn degrees(name: &'static str) -> Axis {
    Axis(name, -21.0, 7.0, 11)
}

const fn load(name: &'static str) -> Axis {
    Axis(name, -1.0, 1.0 / 3.0, 7)
}

const AXES: [Axis; COUNT] = [
    Axis("the hour", 0.0, 1.0, 25),
    Axis("the weekday", 0.0, 1.0, 9),
    degrees("the temperature"),
    degrees("the temperature of the last whole day"),
    degrees("the day's mean temperature"),
    load("the load of the last whole day"),
    load("the latest load"),
    load("last week's load"),
    degrees("the last few hours' temperature"),
    degrees("the last half day's temperature"),
    degrees("the last two days' temperature"),
    degrees("the smoothed temperature of the last whole day"),
    degrees("the high"),
    Axis("the season", 0.0, 20.4, 19),
    load("the average of the last whole day"),
    Axis("the weekday of the last whole day", 0.0, 1.0, 9),
    Axis("the days ahead", 1.0, 1.0, 9),
    Axis("the humidity", 0.0, 25.0, 5),
];

/// Which inputs a network has.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub paper_size: bool,
}

/// One hour to forecast, and the past that was known.
pub struct Case<'a> {
    pub past: &'a [Day],
    pub day: &'a Day,
    pub gap: usize,
    pub hour: usize,
    /// The trailing year's mean, which is taken off every load.
    pub level: f32,
}

impl Layout {
    fn axes(self) -> &'static [Axis] {
        &AXES[..if self.paper_size { PAPER_INPUTS } else { COUNT }]
    }

    pub fn memberships(self) -> usize {
        self.axes().iter().map(|axis| usize::from(axis.3)).sum()
    }

    pub fn names(self) -> Vec<String> {
        self.axes().iter().map(|axis| axis.0.to_owned()).collect()
    }

    pub fn places<'a>(self, case: &Case, room: &'a mut Room) -> &'a [Place] {
        let mut row = 0;
        for ((place, value), Axis(_, first, step, count)) in
            room.0.iter_mut().zip(case.values()).zip(&AXES)
        {
            let position = ((value - first) * step.recip()).clamp(0.0, f32::from(count - 1));
            let cell = (position as u16).min(count - 2);
            *place = Place { row: row + cell, upper: position - f32::from(cell) };
            row += count;
        }
        &room.0[..self.axes().len()]
    }
}

/// Space for the places of one case.
#[derive(Default)]
pub struct Room([Place; COUNT]);

impl Case<'_> {
    fn values(&self) -> [f32; COUNT] {
        let (hour, now) = (self.hour, &self.day.weather);
        let last = &self.past[self.past.len() - 1];
        let weekday =
            |day: &Day| if day.kind.holiday.is_some() { 7.0 } else { f32::from(day.kind.weekday) };
        let week_back = if self.gap < 7 {
            7 - self.gap
        } else {
            (7 - self.gap % 7) % 7 + 7 * usize::from(self.gap == 7)
        };
        [
            hour as f32,
            weekday(self.day),
            now.temperature[hour],
            last.weather.temperature[hour],
            now.mean,
            self.latest(0, |day| day.load[hour]),
            self.latest(0, |day| day.load[23]),
            self.latest(week_back, |day| day.load[hour]),
            now.smoothed[0][hour],
            now.smoothed[1][hour],
            now.smoothed[2][hour],
            last.weather.smoothed[1][hour],
            now.high,
            f32::from(self.day.date.day_of_year()),
            self.latest(0, |day| day.average.map_or(f32::NAN, |average| average as f32)),
            weekday(last),
            self.gap as f32,
            now.humidity.as_ref().map_or(65.0, |humidity| humidity[hour]),
        ]
    }

    /// The newest known value from `back` days before the last whole day, less the level.
    fn latest(&self, back: usize, value: impl Fn(&Day) -> f32) -> f32 {
        let mut days = self.past.iter().rev().take(RECENT_DAYS).skip(back);
        days.find_map(|day| Some(value(day)).filter(|z| z.is_finite()))
            .map_or(0.0, |z| z - self.level)
    }
}
