//! A made-up town with summer cooling and winter heating. Its weather and load are functions of
//! the time alone, so the history and the live feed join without a seam. The numbers are
//! invented, and fitted to no data.

use std::f64::consts::TAU;

use jiff::Timestamp;
use rand::{RngExt, SeedableRng};

use crate::series::{Calendar, Reading, Values, Variable};

pub struct Town {
    calendar: Calendar,
}

impl Town {
    pub fn new(calendar: Calendar) -> Self {
        Self { calendar }
    }

    pub fn reading(&self, time: Timestamp) -> Reading {
        let values = Values::of([
            (Variable::Load, tenths(self.load(time))),
            (Variable::Temperature, tenths(temperature(days(time)))),
        ]);
        Reading::new(time, values)
    }

    /// The temperature at `time` as forecast at `issued`, with an error that grows with the lead.
    pub fn forecast_temperature(&self, time: Timestamp, issued: Timestamp) -> f64 {
        let day = days(time);
        let ahead = day - days(issued);
        let error = (0.5 + 0.3 * ahead) * smooth_noise(day / 1.5, issued.as_second() as u64);
        tenths(temperature(day) + error)
    }

    /// The load in MW.
    pub fn load(&self, time: Timestamp) -> f64 {
        let day = days(time);
        let local = self.calendar.zone.local(time);
        let hour = f64::from(local.hour()) + f64::from(local.minute()) / 60.0;
        let bump = |centre: f64, width: f64| {
            let distance = (hour - centre + 36.0) % 24.0 - 12.0;
            (-(distance / width).powi(2)).exp()
        };
        let profile = if self.calendar.kind(local.date()).working() {
            190.0 * bump(7.8, 2.0) + 260.0 * bump(13.0, 4.5) + 290.0 * bump(19.2, 3.0)
        } else {
            90.0 * bump(9.5, 2.2) + 170.0 * bump(13.5, 4.2) + 250.0 * bump(19.2, 3.0)
        };
        // Buildings answer to the weather of the last hours.
        let effective = 0.6 * temperature(day) + 0.4 * temperature(day - 0.15);
        let weather_load = 42.0 * soft_plus(effective - 20.0) + 19.0 * soft_plus(12.0 - effective);
        let noise = 0.015 * smooth_noise(day / 9.0, 4)
            + 0.012 * smooth_noise(day, 5)
            + 0.008 * smooth_noise(day * 12.0, 6);
        (720.0 + profile + weather_load * (0.8 + profile / 900.0)) * (1.0 + noise)
    }
}

fn days(time: Timestamp) -> f64 {
    time.as_second() as f64 / 86_400.0
}

/// °C, on a day counted from 1970 in UTC. It is warmest in late July and at 20:00 UTC.
fn temperature(day: f64) -> f64 {
    let season = (TAU * (day - 203.0) / 365.2425).cos();
    let fronts =
        (5.5 - 1.5 * season) * smooth_noise(day / 3.1, 1) + 1.8 * smooth_noise(day / 0.9, 2);
    let sun = (4.5 + 1.5 * smooth_noise(day / 2.0, 3)) * (TAU * (day - 20.0 / 24.0)).cos();
    14.5 + 11.0 * season + fronts + sun
}

/// The positive part of `excess`, with a rounded corner.
fn soft_plus(excess: f64) -> f64 {
    (excess + excess.hypot(3.0)) / 2.0
}

/// Smooth noise within ±1, which takes a new course at each whole number.
fn smooth_noise(position: f64, stream: u64) -> f64 {
    let knot = |index: f64| {
        let seed = (stream << 24) ^ index as u64;
        rand_chacha::ChaCha8Rng::seed_from_u64(seed).random_range(-1.0..1.0)
    };
    let (index, part) = (position.floor(), position - position.floor());
    let eased = part * part * (3.0 - 2.0 * part);
    let (before, after): (f64, f64) = (knot(index), knot(index + 1.0));
    before + eased * (after - before)
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
