//! The sun's course over a local day, and the irradiance that follows from it.

use std::f32::consts::TAU;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{HOURS, Hourly, Zone};

/// The tilt of the earth's axis in radians, and the day of the year of the March equinox.
const OBLIQUITY: f32 = 0.409;
const EQUINOX_DAY: f32 = 81.0;
const YEAR_DAYS: f32 = 365.25;
const DEGREES_PER_HOUR: f32 = 15.0;

/// Haurwitz's clear sky: the irradiance in W/m² with the sun overhead and no air, and the share
/// that one thickness of air takes.
const UNDIMMED_IRRADIANCE: f32 = 1098.0;
const EXTINCTION: f32 = 0.057;

/// Where a site lies, in degrees north and east.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub latitude: f64,
    /// Without it, the sun is taken to stand highest at noon of the zone's winter time.
    pub longitude: Option<f64>,
}

/// The sine of the sun's elevation is `mean + amplitude * cos(hour angle)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sun {
    mean: f32,
    amplitude: f32,
    /// When it stands highest, in hours on the local clock.
    noon: f32,
}

impl Sun {
    /// A usual day has this share of the clear sky's irradiance.
    pub const USUAL_CLEARNESS: f32 = 0.7;

    pub fn new(position: Position, zone: &Zone, date: Date) -> Self {
        let angle = TAU * (f32::from(date.day_of_year()) - EQUINOX_DAY) / YEAR_DAYS;
        let declination = (OBLIQUITY.sin() * angle.sin()).asin();
        // The equation of time: how far a sundial runs ahead of the mean sun.
        let minutes_ahead = 9.87 * (2.0 * angle).sin() - 7.53 * angle.cos() - 1.5 * angle.sin();
        let clock = zone.rules().to_offset_info(zone.at_hour(date, 12));
        let hours_late = match position.longitude {
            Some(east) => clock.offset().seconds() as f32 / 3600.0 - east as f32 / DEGREES_PER_HOUR,
            None => f32::from(clock.dst().is_dst()),
        };
        let latitude = position.latitude.to_radians() as f32;
        Self {
            mean: latitude.sin() * declination.sin(),
            amplitude: latitude.cos() * declination.cos(),
            noon: 12.0 + hours_late - minutes_ahead / 60.0,
        }
    }

    /// The sine of its elevation in the middle of a clock hour. It is negative at night.
    #[inline]
    pub fn height(&self, hour: usize) -> f32 {
        self.mean + self.amplitude * (TAU * (hour as f32 + 0.5 - self.noon) / HOURS as f32).cos()
    }

    /// Global horizontal irradiance under a clear sky, in W/m².
    pub fn clear_sky(&self) -> Hourly {
        std::array::from_fn(|hour| match self.height(hour) {
            height if height > 0.0 => UNDIMMED_IRRADIANCE * height * (-EXTINCTION / height).exp(),
            _ => 0.0,
        })
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn noon_and_its_elevation_are_the_almanacs() {
        for (zone, latitude, longitude, day, noon, elevation) in [
            ("Europe/London", 51.5, Some(-0.1), date(2024, 6, 21), 13.04, 61.9),
            ("Europe/London", 51.5, None, date(2024, 6, 21), 13.04, 61.9),
            ("Europe/Madrid", 40.4, Some(-3.7), date(2024, 11, 3), 12.97, 34.3),
            ("Australia/Sydney", -33.9, Some(151.2), date(2024, 12, 21), 12.89, 79.5),
        ] {
            let sun = Sun::new(Position { latitude, longitude }, &Zone::parse(zone).unwrap(), day);
            assert!((sun.noon - noon).abs() < 0.05, "{zone}: {sun:?}");
            let highest = (sun.mean + sun.amplitude).asin().to_degrees();
            assert!((highest - elevation).abs() < 1.5, "{zone}: {highest}");
            assert!(sun.clear_sky()[0] == 0.0 && sun.clear_sky()[12] > 500.0);
        }
    }
}
