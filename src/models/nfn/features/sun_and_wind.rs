//! The features of sun, wind and cloud, and of how a site's stations differ.

use super::{DegreeHours, Features, centred_humidity};
use crate::models::calendar::Wave;
use crate::models::nfn::groups::*;
use crate::models::nfn::sky::Sky;
use crate::series::{HOURS, Variable};

/// Lights go on and off between these heights of the sun, either side of the horizon.
const TWILIGHT_HEIGHT: f64 = 0.12;
/// Above this height it is broad day.
const DAYLIGHT_HEIGHT: f64 = 0.3;
/// Turbines give next to nothing in a calm, and no more in a gale than in a strong wind. These are
/// standardised winds.
const CALM: f64 = -0.3;
const STRONG_WIND: f64 = 0.7;
/// The rise of the temperature since the day's low is typically this, in °C.
const RISE_UNIT: f64 = 6.0;
/// A day whose standardised swing is under this is overcast.
const LEVEL_SWING: f64 = -0.4;
/// Heating or cooling is fully on at this many of their units.
const FULLY_ON: f64 = 0.5;

impl Features<'_> {
    pub(super) fn set_sun(&mut self, hour: usize, DegreeHours { heating, cooling }: DegreeHours) {
        if let Some(sun) = self.outdoors.sun {
            let height = f64::from(sun.height(hour));
            let twilight = (height / TWILIGHT_HEIGHT).clamp(-1.0, 1.0);
            let daylight = (height / DAYLIGHT_HEIGHT).clamp(0.0, 1.0);
            self.set(DAYLIGHT, [twilight, daylight, self.outdoors.clear_sky[hour].into()]);
        }
        let Some(course) = &self.outdoors.sunshine else { return };
        let Wave { sine, cosine } = self.year;
        let values @ [now, recent, day] = course.at(hour);
        // Clouds pass a region at other times than its sensor, and clocks may be an hour out.
        let [earlier, later] = [hour.saturating_sub(1), (hour + 1).min(HOURS - 1)]
            .map(|other| 2.0 * (f64::from(course.hours[other]) - now));
        self.cross(SUNSHINE, values, [1.0, heating, cooling, sine / 2.0, cosine / 2.0]);
        self.set(
            SUNSHINE_BY_DAY,
            [now * self.off, recent * self.off, day * self.off, earlier, later, now * now],
        );
        self.set(SOLAR_OUTPUT, [now]);
        self.cross(EARLIER_SUNSHINE, [self.outdoors.earlier_sunshine], [1.0, heating, cooling]);
    }

    /// What cloud can take away grows with the sun's height. `rise` is that of the temperature.
    pub(super) fn set_sky_by_sun(&mut self, hour: usize, rise: f64) {
        if self.outdoors.sun.is_none() || self.outdoors.sunshine.is_some() {
            return;
        }
        let Sky { swing, midday_rise, morning_rise, .. } = self.sky;
        let humidity = self
            .weather
            .hourly(Variable::Humidity)
            .map_or(0.0, |hours| centred_humidity(hours[hour]));
        let since_low =
            f64::from(self.weather.temperature[hour] - self.weather.low) / RISE_UNIT - 1.0;
        let damp = humidity.max(0.0).powi(2);
        let level_day = 2.0 * (swing - LEVEL_SWING).min(0.0);
        let signs = [
            swing,
            level_day,
            rise,
            midday_rise,
            morning_rise,
            since_low,
            since_low.min(0.0),
            humidity,
            damp,
        ];
        self.cross(SKY_BY_SUN, [self.outdoors.clear_sky[hour].into()], signs);
    }

    pub(super) fn set_wind_and_cloud(
        &mut self,
        hour: usize,
        DegreeHours { heating, cooling }: DegreeHours,
    ) {
        if let Some(wind) = &self.outdoors.wind {
            let values @ [now, ..] = wind.at(hour);
            self.cross(WIND, values, [1.0, heating, cooling]);
            self.set(CALM_AND_GALE, [(CALM - now).max(0.0), (now - STRONG_WIND).max(0.0)]);
        }
        if let Some(cloud) = &self.outdoors.cloud {
            let [_, recent, day] = cloud.at(hour);
            self.cross(CLOUD, [recent, day], [1.0, heating, cooling]);
        }
    }

    pub(super) fn set_stations(
        &mut self,
        hour: usize,
        DegreeHours { heating, cooling }: DegreeHours,
    ) {
        let [heating, cooling] = [heating, cooling].map(|degrees| (degrees / FULLY_ON).min(1.0));
        let values = self.values[STATIONS.range()].chunks_exact_mut(PER_STATION);
        for (values, station) in values.zip(&self.outdoors.stations) {
            let [now, recent, _] = station.at(hour);
            values.copy_from_slice(&[
                recent / 2.0,
                recent * heating,
                recent * cooling,
                now - recent,
            ]);
        }
    }
}
