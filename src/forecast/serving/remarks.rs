//! The warnings and notes that go with a forecast.

use super::state::ServingState;
use super::weather_remarks::weather_warning;
use crate::forecast::answer::{DayForecast, OutsidePart, SourceUse, Warning, WarningCode};
use crate::forecast::pipeline::BandBasis;
use crate::forecast::regime::ChangeInForce;
use crate::inputs::HorizonInputs;
use crate::quality::{FlaggedHour, SUSPECT_HOURS, Sensors};
use crate::series::{Flag, HOURS, ModelName, quoted};

/// With fewer days of load, the models have seen each weekday only a few times.
const SHORT_HISTORY_DAYS: usize = 28;
/// After this many days without load, the models no longer know its level.
const QUIET_DAYS: usize = 7;

impl ServingState {
    /// `dropped` are the members of the blend that should have answered and did not.
    pub(super) fn add_remarks(
        &self,
        forecast: &mut DayForecast,
        asked: ModelName,
        inputs: &HorizonInputs,
        sensors: &Sensors,
        dropped: &[ModelName],
        bands: Option<BandBasis>,
    ) {
        let warnings = [
            (WarningCode::WeatherEstimated, weather_warning(inputs, forecast.date)),
            (WarningCode::ShortHistory, self.history_warning(asked, forecast.model)),
            (WarningCode::Fallback, self.fallback_warning(asked, forecast.model, dropped)),
            (WarningCode::SuspectReadings, self.suspect_warning()),
            (WarningCode::SuspectWeather, self.suspect_weather(inputs, sensors, forecast.date)),
        ];
        forecast.warnings = warnings
            .into_iter()
            .filter_map(|(code, message)| Some(Warning { code, message: message? }))
            .collect();

        let notes = &mut forecast.notes;
        if let Some(degrees) = bands.and_then(|bands| bands.widened_for) {
            notes.push(format!(
                "The bands are widened by the load's response to {degrees:.1} °C, the typical \
                 error of such a weather forecast. After a month of weather forecasts they come \
                 from the site's own errors."
            ));
        }
        if bands.is_none_or(|bands| bands.provisional) {
            notes.push(
                "The bands are a cautious guess until a month of this model's errors is known."
                    .into(),
            );
        }
        notes.extend(self.weather_notes(inputs.provenance(forecast.date), sensors));
        let holidays = self.setup.calendar.holidays.as_ref();
        notes.extend(holidays.and_then(|holidays| holidays.coverage_note(forecast.date)));
    }

    /// Whether a model has had enough to learn from, so that no answer from it is a failure.
    pub(super) fn is_due(&self, model: ModelName) -> bool {
        self.failed.contains(&model) || self.fitted.predictor(model).is_some()
    }

    fn history_warning(&self, asked: ModelName, answered: ModelName) -> Option<String> {
        let days = self.days_with_load;
        let mut latest = self.fitted.recent.iter().rev().take(QUIET_DAYS);
        if days >= SHORT_HISTORY_DAYS && !latest.any(|day| day.known_hours() >= HOURS / 2) {
            return Some(format!(
                "The site has no usable load for the {QUIET_DAYS} days before its newest reading, \
                 so the forecast rests on older history. Import the missing readings, or check \
                 their flags."
            ));
        }
        let never_failed = self.models().iter().any(|m| m.name == asked && m.failures == 0);
        let unready = asked != answered && never_failed && self.fitted.predictor(asked).is_none();
        let failed_members = asked == ModelName::Blend && !self.failed.is_empty();
        (days < SHORT_HISTORY_DAYS || (unready && !failed_members)).then(|| {
            let plural = if days == 1 { "" } else { "s" };
            format!(
                "The site has {days} day{plural} of usable load, which is little to learn from. \
                 Import older readings; a year or more is best."
            )
        })
    }

    fn fallback_warning(
        &self,
        asked: ModelName,
        answered: ModelName,
        dropped: &[ModelName],
    ) -> Option<String> {
        const CURE: &str =
            "It is rebuilt by itself; if that keeps happening, see /models and check the readings.";
        if asked != answered {
            return Some(if self.is_due(asked) {
                format!("{asked} failed, so {answered} answered. {CURE}")
            } else {
                format!(
                    "{asked} has too little to learn from, so {answered} answered. It takes over \
                     once it has more history."
                )
            });
        }
        let names: Vec<_> = dropped.iter().map(|name| name.as_str()).collect();
        (!names.is_empty())
            .then(|| format!("The blend is without {}, which failed. {CURE}", names.join(" and ")))
    }

    fn suspect_warning(&self) -> Option<String> {
        if self.looks_like_a_register {
            return Some(
                "The load has only risen for days, as an energy register does. If it is one, set \
                 the site's cumulative to true, and send those readings again."
                    .into(),
            );
        }
        let &FlaggedHour { start, flag } = self.suspects.last()?;
        let hint = match flag {
            Flag::Sparse => " If the meter reports only on change, set the site's hold_minutes.",
            _ => "",
        };
        Some(format!(
            "{} of the last {SUSPECT_HOURS} hours had readings that were flagged and left out of \
             learning, the latest at {} ({}). Check the meter; /readings shows each flag, and \
             corrected values can be posted again.{hint}",
            self.suspects.len(),
            self.setup.calendar.zone.format(start),
            flag.as_str()
        ))
    }
}

pub(super) fn change_warning(change: &ChangeInForce) -> Warning {
    let side = if change.size > 0.0 { "above" } else { "below" };
    let how = if change.is_level {
        format!("{:.0}% {side} what was expected", 100.0 * change.size.abs())
    } else {
        format!("far {side} what was expected in part of the day")
    };
    let message = format!(
        "Load has been {how} since {}, and the forecast takes that to go on. If the change is a \
         fault, or will soon end, exclude the period.",
        change.since
    );
    Warning { code: WarningCode::LoadChanged, message }
}

/// Why an outside forecast has no say, if it has none.
pub(super) fn outside_note(OutsidePart { source, usage }: &OutsidePart) -> Option<String> {
    let why = match usage {
        SourceUse::Missing => "has nothing for this day",
        SourceUse::Faulty => "is too far from the models' to be believed; check its unit and times",
        SourceUse::Weight(0.0) => "has not yet improved the forecasts this far ahead",
        SourceUse::Weight(_) => return None,
    };
    Some(format!(
        "The blend is without the outside forecast {}, which {why}.",
        quoted(source.as_str())
    ))
}
