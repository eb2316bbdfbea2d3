//! The warnings and notes about the weather behind a forecast.

use jiff::SignedDuration;
use jiff::civil::Date;

use super::state::ServingState;
use crate::inputs::{Doubt, HorizonInputs, Provenance};
use crate::quality::{Failure, Fault, SUSPECT_HOURS, Sensors};
use crate::series::{Variable, WeatherSource, highest};

/// A smaller correction of the day's mean temperature, in °C, is not worth a note.
const NOTABLE_CORRECTION: f32 = 0.5;
/// Where a clear noon has less than this, in W/m², a sound sensor may read zero for weeks.
const DIMMEST_DAY: f32 = 50.0;
/// A station that has been silent for longer than this gets a note.
const SILENCE: SignedDuration = SignedDuration::from_hours(24);

impl ServingState {
    /// What looks wrong in the weather forecast up to `date`, and in the sensors.
    pub(super) fn suspect_weather(
        &self,
        inputs: &HorizonInputs,
        sensors: &Sensors,
        date: Date,
    ) -> Option<String> {
        let forecast =
            inputs.first_doubt(date).map(|(date, doubt)| self.doubt_message(date, doubt));
        let recent = SignedDuration::from_hours(SUSPECT_HOURS);
        let calendar = &self.setup.calendar;
        let failed = sensors.failed().filter(|&(_, variable, failure)| {
            let sun = calendar.kind(calendar.zone.date_of(failure.until)).sun;
            let polar_night = variable == Variable::Irradiance
                && sun.is_some_and(|sun| highest(&sun.clear_sky()) < DIMMEST_DAY);
            !polar_night
                && self
                    .learned_through()
                    .is_none_or(|now| now.duration_since(failure.until) < recent)
        });
        let failed = failed
            .map(|(station, variable, failure)| self.failure_message(station, variable, failure));
        let messages: Vec<_> = forecast.into_iter().chain(failed).collect();
        (!messages.is_empty()).then(|| messages.join(" "))
    }

    fn doubt_message(
        &self,
        date: Date,
        Doubt { issued, station, posted, expected, converted }: Doubt,
    ) -> String {
        let issued = self.setup.calendar.zone.format(issued);
        let place = self.of_station(station.unwrap_or(0));
        let cure = match converted {
            Some(celsius) => format!(
                "It looks like °F, which would be {celsius:.1} °C. If so, post it again with \
                 temperature_unit=F"
            ),
            None => "If it is wrong, post it again".into(),
        };
        format!(
            "The weather forecast{place} issued at {issued} gives {date} a temperature of \
             {posted:.1} °C, where the season and the latest readings suggest {expected:.1} °C. \
             {cure}, or remove it with DELETE /weather. Until then it is used as posted."
        )
    }

    fn failure_message(&self, station: usize, variable: Variable, failure: Failure) -> String {
        let Failure { fault, value, since, .. } = failure;
        let name = variable.name();
        let unit = variable.spec().unit.unwrap_or_default();
        let place = self.of_station(station);
        let since = self.setup.calendar.zone.format(since);
        let why = match fault {
            Fault::OutOfRange => "which cannot be right",
            Fault::Stuck => "and seems stuck there",
            Fault::Jump => "after a jump that no weather makes",
        };
        format!(
            "The {name} sensor{place} reads {value:.1} {unit}, {why}. Its readings are left out \
             from {since} on. Check the sensor and its unit."
        )
    }

    /// Nothing at a site that uses its own weather.
    fn of_station(&self, station: usize) -> String {
        self.setup.stations.get(station).map(|id| format!(" of {id}")).unwrap_or_default()
    }

    pub(super) fn weather_notes(&self, provenance: &Provenance, sensors: &Sensors) -> Vec<String> {
        let mut notes = Vec::new();
        if provenance.source != WeatherSource::Estimated {
            let lacking = Variable::weather().filter(|&variable| provenance.lacking[variable]);
            notes.extend(lacking.map(|variable| {
                let name = variable.name();
                format!(
                    "The weather forecast has no {name}, so it is estimated from the season and \
                     the rest of the weather."
                )
            }));
        }
        if provenance.corrected_by.abs() >= NOTABLE_CORRECTION {
            notes.push(format!(
                "The weather forecast is corrected by {:+.1} °C over the day, for how the site's \
                 forecasts have differed from what was measured. /weather shows each hour.",
                provenance.corrected_by
            ));
        }
        for (station, id) in self.setup.stations.iter().enumerate() {
            if let Some((heard, now)) = sensors.last_heard(station).zip(self.learned_through())
                && now.duration_since(heard) > SILENCE
            {
                let heard = self.setup.calendar.zone.format(heard);
                notes.push(format!("The station {id} has given no usable reading since {heard}."));
            }
        }
        notes
    }
}

pub fn weather_warning(inputs: &HorizonInputs, date: Date) -> Option<String> {
    if inputs.provenance(date).source == WeatherSource::None {
        return Some(
            "No temperature has been learned for this site, so the forecast rests on load and \
             calendar alone. It cannot foresee a hot or cold day, and temperature_offset does \
             nothing. Post temperatures to /readings, or turn on the weather feed; they count \
             once three days have them."
                .into(),
        );
    }
    inputs.first_estimated(date).map(|date| {
        format!(
            "No weather forecast covers all of {date}, so the weather was estimated from the \
             season and the latest readings, and the bands are wider. Post a forecast to \
             /weather, or turn on the weather feed."
        )
    })
}
