//! The values of the neuron's features: what each weight multiplies.

mod calendar;
mod outdoors;
mod sun_and_wind;

use std::ops::Range;

use self::outdoors::Outdoors;
pub use self::outdoors::mild_response;
use super::groups::*;
use super::sky::Sky;
use crate::models::calendar::Wave;
use crate::models::holidays::KnownHolidays;
use crate::models::{Day, DayWeather};
use crate::series::{HOURS, Hourly, Variable, mean};

/// Cooling begins at this temperature, and heating at [`DayWeather::MILD`].
const COOLING_BASE: f32 = 18.0;
/// Temperatures count in units of this many degrees.
const DEGREES_UNIT: f64 = 10.0;

/// Humidity is centred on this and counted in this unit, both in per cent.
const TYPICAL_HUMIDITY: f32 = 65.0;
const HUMIDITY_UNIT: f64 = 25.0;
/// Recent humidity is a mean over the hour and so many before it.
const RECENT_HUMIDITY_HOURS: usize = 9;
/// Humidity above this in the daytime is a sign of rain.
const HIGH_HUMIDITY: f32 = 75.0;
const HIGH_HUMIDITY_UNIT: f64 = 15.0;
const DAYTIME: Range<usize> = 10..17;
/// By a rule of thumb, the dew point lies 1 °C lower for each 5% less humidity.
const HUMIDITY_PER_DEW_POINT_DEGREE: f32 = 5.0;

/// How far a temperature is into the ranges of heating and of cooling, in [`DEGREES_UNIT`].
#[derive(Clone, Copy)]
struct DegreeHours {
    heating: f64,
    cooling: f64,
}

fn degree_hours(celsius: f32) -> DegreeHours {
    let in_units = |degrees: f32| f64::from(degrees.max(0.0)) / DEGREES_UNIT;
    DegreeHours {
        heating: in_units(DayWeather::MILD - celsius),
        cooling: in_units(celsius - COOLING_BASE),
    }
}

fn centred_humidity(per_cent: f32) -> f64 {
    f64::from(per_cent - TYPICAL_HUMIDITY) / HUMIDITY_UNIT
}

/// Builds one day's features, hour by hour.
pub struct Features<'a> {
    weather: &'a DayWeather,
    values: [f64; SIZE],
    /// 1 on a day off, otherwise 0.
    off: f64,
    year: Wave<f64>,
    half_year: Wave<f64>,
    sky: Sky,
    /// These two are zero at a site without humidity.
    mean_humidity: f64,
    rain: f64,
    outdoors: Outdoors,
}

impl<'a> Features<'a> {
    /// Sets the features that hold all day.
    pub fn new(day: &'a Day, holidays: &KnownHolidays) -> Self {
        let weather = &day.weather;
        let calendar = day.calendar();
        let humidity = weather.hourly(Variable::Humidity);
        let daytime = humidity.map_or(0.0, |hours| mean(&hours[DAYTIME]));
        let mut features = Self {
            outdoors: Outdoors::of(day),
            weather,
            values: [0.0; SIZE],
            off: f64::from(!calendar.working),
            year: calendar.season,
            half_year: calendar.season.advanced_by(calendar.season),
            sky: Sky::of(weather),
            mean_humidity: humidity.map_or(0.0, |hours| centred_humidity(mean(hours))),
            rain: f64::from(daytime - HIGH_HUMIDITY).max(0.0) / HIGH_HUMIDITY_UNIT,
        };
        for group in [LEVEL, DAYS_DISTURBANCE, WEEKS_DISTURBANCE] {
            features.set(group, [1.0]);
        }
        features.set_week_and_season(&calendar);
        features.set_holidays(&calendar);
        features.set_own_holidays(&calendar, holidays);
        features.curve(HIGH, weather.high);
        features.curve(MEAN, weather.mean);
        features.curve(TRAILING_MEAN, weather.trailing_mean);
        features
    }

    /// Sets the features of one hour, and returns them all.
    pub fn at(&mut self, hour: usize) -> &[f64; SIZE] {
        let weather = self.weather;
        let degrees = degree_hours(weather.smoothed.last_hours[hour]);
        self.set_sun(hour, degrees);
        self.set_wind_and_cloud(hour, degrees);
        self.set_stations(hour, degrees);
        if weather.is_blank() {
            return &self.values;
        }
        self.set_temperature(hour, degrees);
        self.set_sky(hour, degrees);
        if let Some(humidity) = weather.hourly(Variable::Humidity) {
            self.set_humidity(humidity, hour, degrees);
        }
        &self.values
    }

    fn set_temperature(&mut self, hour: usize, DegreeHours { heating, cooling }: DegreeHours) {
        let Self { weather, off, year, half_year, .. } = *self;
        let last_hours = weather.smoothed.last_hours[hour];
        let last_days = weather.smoothed.last_days[hour];
        self.curve(NOW, weather.temperature[hour]);
        self.curve(LAST_HOURS, last_hours);
        self.curve(LAST_HALF_DAY, weather.smoothed.last_half_day[hour]);
        self.curve(LAST_DAYS, last_days);
        self.curve(TWO_HOURS_LATER, weather.temperature[(hour + 2).min(HOURS - 1)]);

        let degrees = [heating, cooling];
        let spell = degree_hours(last_days);
        let trailing = f64::from(weather.trailing_mean - DayWeather::MILD) / DEGREES_UNIT;
        let anomaly = |celsius: f32| f64::from(celsius - weather.trailing_mean) / DEGREES_UNIT;
        self.set(RESPONSE_DISTURBANCE, degrees);
        self.cross(DEGREES_BY_DAY, degrees, [off, year.sine, year.cosine]);
        self.cross(DEGREES_BY_HALF_YEAR, degrees, half_year.terms());
        self.cross(DEGREES_BY_SPELL, degrees, [spell.heating, spell.cooling, trailing]);
        self.cross(EXTREMES, [heating * heating / 2.0, cooling * cooling], [off, year.cosine]);
        self.cross(ANOMALY, [last_hours, last_days].map(anomaly), year.terms());
    }

    /// Sun heats buildings and drives solar panels, and the temperature tells of it.
    fn set_sky(&mut self, hour: usize, DegreeHours { heating, cooling }: DegreeHours) {
        let Sky { swing, midday_rise, morning_rise, raggedness, profile, .. } = self.sky;
        let Wave { sine, cosine } = self.year;
        let now = self.sky.at(self.weather, hour);
        let by_degrees = [1.0, heating, cooling];
        self.cross(SKY, [swing, now.rise], by_degrees);
        self.cross(SKY_BY_DAY, [swing, now.rise], [sine, cosine, swing, self.off]);
        self.cross(MIDDAY, [midday_rise], [1.0, heating, cooling, sine, cosine]);
        self.cross(MORNING, [morning_rise], [1.0, sine, cosine]);
        self.cross(RAGGED_DAY, [raggedness], by_degrees);
        self.cross(RAGGED_HOURS, [now.raggedness], by_degrees);
        self.set_sky_by_sun(hour, now.rise);
        let neighbours = [now.to_next_hour, now.to_last_hour, now.to_later_hours];
        self.cross(NEIGHBOURS, neighbours, by_degrees);
        self.cross(PROFILE, profile, by_degrees);
    }

    fn set_humidity(&mut self, hours: &Hourly, hour: usize, degrees: DegreeHours) {
        let DegreeHours { heating, cooling } = degrees;
        let Wave { sine, cosine } = self.year;
        let now = centred_humidity(hours[hour]);
        let recent =
            centred_humidity(mean(&hours[hour.saturating_sub(RECENT_HUMIDITY_HOURS)..=hour]));
        self.cross(HUMIDITY, [now, self.mean_humidity], [1.0, heating, cooling, cooling * cooling]);
        self.cross(RECENT_HUMIDITY, [recent, self.rain], [1.0, heating, cooling, sine, cosine]);

        // This is the dew point up to a constant, so that it suits the temperatures' knots.
        let offset = (hours[hour] - HIGH_HUMIDITY) / HUMIDITY_PER_DEW_POINT_DEGREE;
        self.curve(DEW_POINT, self.weather.smoothed.last_hours[hour] + offset);
    }

    #[inline(always)]
    fn set<const N: usize>(&mut self, group: Group, values: [f64; N]) {
        self.values[group.range()].copy_from_slice(&values);
    }

    /// Every product of one of `left` with one of `right`.
    #[inline(always)]
    fn cross<const L: usize, const R: usize>(
        &mut self,
        group: Group,
        left: [f64; L],
        right: [f64; R],
    ) {
        assert_eq!(group.range().len(), L * R);
        for (i, left) in left.into_iter().enumerate() {
            for (j, right) in right.into_iter().enumerate() {
                self.values[group.start + i * R + j] = left * right;
            }
        }
    }

    #[inline(always)]
    fn curve(&mut self, group: Group, celsius: f32) {
        triangles(group.knots(), celsius, &mut self.values[group.range()]);
    }
}

/// The two memberships that `x` has, which sum to one (equations 2 and 3 of the paper).
#[inline(always)]
fn triangles(knots: Knots, x: f32, out: &mut [f64]) {
    let cell = knots[1..knots.len() - 1].iter().filter(|&&knot| knot <= x).count();
    let part = ((x - knots[cell]) / (knots[cell + 1] - knots[cell])).clamp(0.0, 1.0);
    out.fill(0.0);
    for (index, membership) in [(cell, 1.0 - part), (cell + 1, part)] {
        if knots[index] != DayWeather::MILD {
            out[index - usize::from(knots[index] > DayWeather::MILD)] = f64::from(membership);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn memberships_interpolate_between_knots() {
        let offsets: Vec<_> =
            FINE.iter().map(|k| f64::from(k - 14.0)).filter(|k| *k != 0.0).collect();
        for x in [-25.0, -3.3, 13.0, 14.0, 17.9, 44.0] {
            let mut out = [9.0; 8];
            triangles(FINE, x, &mut out);
            let value: f64 = out.iter().zip(&offsets).map(|(mu, knot)| mu * knot).sum();
            assert!((value + 14.0 - f64::from(x)).abs() < 1e-5, "{x}");
        }
    }
}
