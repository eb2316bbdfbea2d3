//! The warnings and notes that go with a forecast.

use super::Outlook;
use super::estimate::Reach;
use super::scene::Scene;
use crate::forecast::{DayForecast, Question, Warning, WarningCode, WeatherSource};
use crate::models::HOURS;
use crate::series::ModelName;

/// With fewer days of load, the models have seen each weekday only a few times.
const SHORT_HISTORY_DAYS: usize = 28;
/// After this many days without load, the models no longer know its level.
const QUIET_DAYS: usize = 7;

impl Outlook {
    pub(super) fn remark(
        &self,
        forecast: &mut DayForecast,
        question: &Question,
        scene: &Scene,
        dropped: &[ModelName],
        reach: Option<&Reach>,
    ) {
        let warnings = [
            (WarningCode::WeatherEstimated, self.weather_warning(scene)),
            (WarningCode::ShortHistory, self.history_warning(question.model, forecast.model)),
            (WarningCode::Fallback, self.fallback_warning(question.model, forecast.model, dropped)),
            (WarningCode::SuspectReadings, self.suspect_warning()),
        ];
        forecast.warnings = warnings
            .into_iter()
            .filter_map(|(code, message)| Some(Warning { code, message: message? }))
            .collect();

        let notes = &mut forecast.notes;
        if let Some(degrees) = reach.and_then(|reach| reach.widened_for) {
            notes.push(format!(
                "The bands are widened by the load's response to {degrees:.1} °C, the typical error of such a weather \
                 forecast. After a month of weather forecasts they come from the site's own errors."
            ));
        }
        if reach.is_none_or(|reach| reach.provisional) {
            notes.push(
                "The bands are a cautious guess until a month of this model's errors is known."
                    .into(),
            );
        }
        if scene.humidity_estimated && scene.provenance.source != WeatherSource::Estimated {
            notes.push(
                "The weather forecast has no humidity, so that of recent weeks is assumed.".into(),
            );
        }
        notes.extend(
            self.calendar
                .holidays
                .as_ref()
                .and_then(|holidays| holidays.coverage_note(forecast.date)),
        );
    }

    fn weather_warning(&self, scene: &Scene) -> Option<String> {
        if scene.provenance.source == WeatherSource::None {
            return Some(
                "No temperature has been learned for this site, so the forecast rests on load and calendar alone. It cannot \
                 foresee a hot or cold day, and temperature_offset does nothing. Post temperatures to /readings, or turn on the weather feed."
                    .into(),
            );
        }
        scene.first_estimated.map(|date| {
            format!(
                "No weather forecast covers all of {date}, so the weather was estimated from the season and the latest readings, \
                 and the bands are wider. Post a forecast to /weather, or turn on the weather feed."
            )
        })
    }

    fn history_warning(&self, asked: ModelName, answered: ModelName) -> Option<String> {
        let days = self.days_with_load;
        let lately =
            self.recent.iter().rev().take(QUIET_DAYS).any(|day| day.known_hours() >= HOURS / 2);
        if days >= SHORT_HISTORY_DAYS && !lately {
            return Some(format!(
                "The site has no usable load for the {QUIET_DAYS} days before its newest reading, so the forecast rests on older \
                 history. Import the missing readings, or check their flags."
            ));
        }
        let unready = asked != answered
            && self
                .model(asked)
                .is_some_and(|model| model.failures == 0 && model.predictor.is_none());
        let failed_members =
            asked == ModelName::Blend && self.models.iter().any(|model| model.failed);
        (days < SHORT_HISTORY_DAYS || (unready && !failed_members)).then(|| {
            let plural = if days == 1 { "" } else { "s" };
            format!("The site has {days} day{plural} of usable load, which is little to learn from. Import older readings; a year or more is best.")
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
            let failed =
                self.model(asked).is_some_and(|model| model.failed || model.predictor.is_some());
            return Some(if failed {
                format!("{asked} failed, so {answered} answered. {CURE}")
            } else {
                format!(
                    "{asked} has too little to learn from, so {answered} answered. It takes over once it has more history."
                )
            });
        }
        let names: Vec<_> = dropped.iter().map(|name| name.as_str()).collect();
        (!names.is_empty())
            .then(|| format!("The blend is without {}, which failed. {CURE}", names.join(" and ")))
    }

    fn suspect_warning(&self) -> Option<String> {
        let (start, flag) = self.suspects.last()?;
        let (count, time) = (self.suspects.len(), self.calendar.zone.format(*start));
        Some(format!(
            "{count} of the last 72 hours had readings that were flagged and left out of learning, the latest at {time} ({}). \
             Check the meter; /readings shows each flag, and corrected values can be posted again.",
            flag.as_str()
        ))
    }
}
