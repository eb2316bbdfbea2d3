//! What the course of a day's temperature says of its sunshine.
//!
//! Each feature is standardised, so that it is near zero on a typical day and one prior suits its
//! whole group. The units and typical values are round figures.

use std::ops::Range;

use crate::models::DayWeather;
use crate::series::{HOURS, Hourly, mean};

/// Turns a difference of temperatures into `degrees / unit - typical`.
#[derive(Clone, Copy)]
struct Standardiser {
    /// In °C.
    unit: f64,
    /// In that unit.
    typical: f64,
}

impl Standardiser {
    fn apply(self, degrees: f32) -> f64 {
        f64::from(degrees) / self.unit - self.typical
    }
}

const SWING: Standardiser = Standardiser { unit: 10.0, typical: 1.0 };
const MIDDAY_RISE: Standardiser = Standardiser { unit: 5.0, typical: 0.8 };
const MORNING_RISE: Standardiser = Standardiser { unit: 8.0, typical: 0.7 };
/// The morning's rise compares two spans of two hours, which begin at these.
const EARLY_MORNING: usize = 6;
const LATE_MORNING: usize = 10;

/// Some clock hours, and how far they typically lie above the day's mean, in [`PROFILE_UNIT`].
struct DayPart {
    hours: Range<usize>,
    typical: f64,
}

const PROFILE_UNIT: f64 = 3.0;
const DAY_PARTS: [DayPart; 5] = [
    DayPart { hours: 0..4, typical: -0.8 },
    DayPart { hours: 5..9, typical: -0.8 },
    DayPart { hours: 9..13, typical: 0.5 },
    DayPart { hours: 13..17, typical: 1.2 },
    DayPart { hours: 17..21, typical: 0.4 },
];

/// Raggedness is `ln(mean curvature + floor) - typical`, over the daylight or over four hours.
const DAYLIGHT: Range<usize> = 9..19;
const DAY_CURVATURE_FLOOR: f32 = 0.1;
const TYPICAL_DAY_RAGGEDNESS: f64 = -0.5;
const HOURS_CURVATURE_FLOOR: f32 = 0.2;
const TYPICAL_HOURS_RAGGEDNESS: f32 = -0.3;

/// In °C: the units of the rise around an hour, of the change to the next or last hour, and of the
/// summed changes to three and four hours later.
const RISE_UNIT: f64 = 3.0;
const NEIGHBOUR_UNIT: f64 = 2.0;
const LATER_UNIT: f64 = 6.0;

/// The features that hold all day.
pub struct Sky {
    /// From the low to the high.
    pub swing: f64,
    pub midday_rise: f64,
    pub morning_rise: f64,
    /// Passing clouds and showers make the curve ragged.
    pub raggedness: f64,
    /// One for each of [`DAY_PARTS`].
    pub profile: [f64; DAY_PARTS.len()],
    /// The size of each hour's second difference.
    curvature: Hourly,
}

/// The features of one hour.
pub struct SkyHour {
    pub rise: f64,
    pub raggedness: f64,
    pub to_next_hour: f64,
    pub to_last_hour: f64,
    pub to_later_hours: f64,
}

impl Sky {
    pub fn of(weather: &DayWeather) -> Self {
        let t = &weather.temperature;
        let curvature: Hourly = std::array::from_fn(|hour| {
            let hour = hour.clamp(1, HOURS - 2);
            (t[hour + 1] - 2.0 * t[hour] + t[hour - 1]).abs()
        });
        let morning_rise =
            t[LATE_MORNING] + t[LATE_MORNING + 1] - t[EARLY_MORNING] - t[EARLY_MORNING + 1];
        Self {
            swing: SWING.apply(weather.high - weather.low),
            midday_rise: MIDDAY_RISE.apply(weather.midday_rise()),
            morning_rise: MORNING_RISE.apply(morning_rise),
            raggedness: f64::from(mean(&curvature[DAYLIGHT]) + DAY_CURVATURE_FLOOR).ln()
                - TYPICAL_DAY_RAGGEDNESS,
            profile: DAY_PARTS.map(|DayPart { hours, typical }| {
                Standardiser { unit: PROFILE_UNIT, typical }.apply(mean(&t[hours]) - weather.mean)
            }),
            curvature,
        }
    }

    #[inline]
    pub fn at(&self, weather: &DayWeather, hour: usize) -> SkyHour {
        let change = |hours: isize| {
            let other = hour.saturating_add_signed(hours).min(HOURS - 1);
            f64::from(weather.temperature[other] - weather.temperature[hour])
        };
        let middle = hour.clamp(3, HOURS - 3);
        let curvature = mean(&self.curvature[middle - 2..middle + 2]);
        let raggedness = (curvature + HOURS_CURVATURE_FLOOR).ln() - TYPICAL_HOURS_RAGGEDNESS;
        SkyHour {
            rise: f64::from(weather.rise(hour)) / RISE_UNIT,
            raggedness: raggedness.into(),
            to_next_hour: change(1) / NEIGHBOUR_UNIT,
            to_last_hour: change(-1) / NEIGHBOUR_UNIT,
            to_later_hours: (change(3) + change(4)) / LATER_UNIT,
        }
    }
}
