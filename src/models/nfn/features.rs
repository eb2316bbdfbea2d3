//! The values of the neuron's features: what each weight multiplies.

use std::ops::Range;

use super::groups::*;
use super::sky::Sky;
use crate::models::calendar::{CalendarFeatures, NamedHolidays, Wave};
use crate::models::{Day, DayWeather};
use crate::series::{HOURS, Hourly, Variable, mean};

/// The weather besides temperature that has features. They stay zero at a site without it.
pub const OPTIONAL_VARIABLES: [Variable; 1] = [Variable::Humidity];

/// Cooling begins at this temperature, and heating at [`DayWeather::MILD`].
const COOLING_BASE: f32 = 18.0;
/// Temperatures count in units of this many degrees.
const DEGREES_UNIT: f64 = 10.0;

/// The year's end has triangular memberships so many days apart, from 20 December to 10 January.
const YEAR_END_SPACING: f64 = 3.0;
const YEAR_END_DAYS_BEFORE: f64 = 11.0;
/// A day off there loses this share of them.
const YEAR_END_DAY_OFF_LOSS: f64 = 0.5;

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
}

impl<'a> Features<'a> {
    /// Sets the features that hold all day.
    pub fn new(day: &'a Day, holidays: &NamedHolidays) -> Self {
        let weather = &day.weather;
        let calendar = day.calendar();
        let humidity = weather.hourly(Variable::Humidity);
        let daytime = humidity.map_or(0.0, |hours| mean(&hours[DAYTIME]));
        let mut features = Self {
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
        features.set_holidays(&calendar, holidays);
        features.set_special_dates(&calendar);
        features.curve(HIGH, weather.high);
        features.curve(MEAN, weather.mean);
        features.curve(TRAILING_MEAN, weather.trailing_mean);
        features
    }

    /// Sets the features of one hour, and returns them all.
    pub fn at(&mut self, hour: usize) -> &[f64; SIZE] {
        let weather = self.weather;
        if weather.is_blank() {
            return &self.values;
        }
        let degrees = degree_hours(weather.smoothed.last_hours[hour]);
        self.set_temperature(hour, degrees);
        self.set_sky(hour, degrees);
        if let Some(humidity) = weather.hourly(Variable::Humidity) {
            self.set_humidity(humidity, hour, degrees);
        }
        &self.values
    }

    fn set_week_and_season(&mut self, calendar: &CalendarFeatures) {
        let Self { off, year, half_year, .. } = *self;
        let summer_time = f64::from(calendar.kind.summer_time);
        self.values[DAY_OFF] = off;
        self.values[WORKING_DAY] = 1.0 - off;
        if !calendar.weekday_holiday() {
            self.values[WEEKDAY.start + usize::from(calendar.kind.weekday)] = 1.0;
        }
        self.cross(OFF_BY_SEASON, [off], year.terms());
        self.cross(OFF_BY_HALF_YEAR, [off], [half_year.sine, half_year.cosine, summer_time]);
        self.set(SUMMER_TIME, [summer_time]);
        self.cross(SUMMER_TIME_BY_SEASON, [summer_time - 0.5], year.terms());
        let pairs = self.values[HARMONICS.range()].chunks_exact_mut(2);
        for ((pair, wave), order) in pairs.zip(year.harmonics()).zip(1..) {
            pair.copy_from_slice(&wave.terms().map(|term| term / f64::from(order)));
        }
    }

    fn set_holidays(&mut self, calendar: &CalendarFeatures, holidays: &NamedHolidays) {
        let CalendarFeatures { near_holiday: near, special_dates, .. } = *calendar;
        let weekend = calendar.kind.weekend;
        let holiday = calendar.kind.holiday.is_some();
        let indicators = [
            holiday && !weekend,
            holiday && weekend,
            holiday && calendar.kind.after_weekend,
            holiday && calendar.kind.before_weekend,
            near.day_before && !weekend,
            near.day_before && weekend,
            near.day_after && !weekend,
            near.day_after && weekend,
            near.bridge,
            special_dates.year_end && calendar.working,
            special_dates.year_end && weekend,
        ];
        self.set(HOLIDAY, indicators.map(f64::from));
        let further = [near.two_days_after, near.two_days_before, near.three_or_four_days_away];
        self.cross(NEAR_HOLIDAY, further.map(f64::from), [weekend, !weekend].map(f64::from));
        if let Some(index) = holidays.index_of(calendar) {
            self.values[NAMED_HOLIDAYS.start + index] = 1.0;
        }
    }

    fn set_special_dates(&mut self, calendar: &CalendarFeatures) {
        let dates = calendar.special_dates;
        let indicators = [dates.christmas_eve, dates.new_years_eve, dates.black_friday];
        self.set(SPECIAL_DATES, indicators.map(f64::from));
        let after_first_knot = f64::from(dates.days_after_new_years_eve) + YEAR_END_DAYS_BEFORE;
        let share = 1.0 - YEAR_END_DAY_OFF_LOSS * self.off;
        for (knot, value) in self.values[YEAR_END.range()].iter_mut().enumerate() {
            let distance = (after_first_knot - YEAR_END_SPACING * knot as f64).abs();
            *value = (1.0 - distance / YEAR_END_SPACING).max(0.0) * share;
        }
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

    /// Sun heats buildings and drives solar panels, and only the temperature tells of it.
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
