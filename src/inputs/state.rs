//! What a site has learned of its weather by one midnight.

use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::climate::Climate;
use super::correction::Corrections;
use super::known_day::KnownDay;
use super::partial_day::{any_known, estimated_hours};
use super::stations::StationMix;
use crate::models::DayWeather;
use crate::series::{Horizon, Hourly, PerHorizon, PerVariable, Variable};

/// A variable begins at a site once so many of the last so many days have had it. Anything less
/// is a stray, such as a reading posted to the wrong site, and changes nothing.
const DAYS_TO_BEGIN: u32 = 3;
const BEGINNING_WINDOW: u32 = 7;
/// It is established once it has been there for four weeks of the last eight.
const DAYS_TO_ESTABLISH: u32 = 28;
const ESTABLISHING_WINDOW: u32 = 56;

/// How long a site has had a variable.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Presence {
    /// A bit for each recent day that had it, the newest lowest.
    days: u64,
    begun: bool,
    /// Whether any day has had a reading of it.
    measured: bool,
}

impl Presence {
    fn days_among_last(self, window: u32) -> u32 {
        (self.days & ((1 << window) - 1)).count_ones()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WeatherState {
    pub climate: Climate,
    pub stations: StationMix,
    /// `None` until a weather forecast has been compared with what came.
    pub(super) corrections: Option<Arc<Corrections>>,
    /// How much of each correction is applied.
    pub correction_shares: PerHorizon<f32>,
    /// The weather of the last day that ended.
    pub(super) last_day: Option<DayWeather>,
    /// How many days in a row have ended on an estimated temperature.
    pub(super) estimated_days: i32,
    presence: PerVariable<Presence>,
}

impl Default for WeatherState {
    fn default() -> Self {
        Self {
            climate: Climate::default(),
            stations: StationMix::default(),
            corrections: None,
            correction_shares: PerHorizon::from_fn(|_| Self::FIRST_SHARE),
            last_day: None,
            estimated_days: 0,
            presence: PerVariable::default(),
        }
    }
}

impl WeatherState {
    /// The share of a correction that is applied until the error in load says otherwise.
    pub const FIRST_SHARE: f32 = 0.8;

    /// The weights, corrections and sensors that the site now has, with nothing else learned.
    pub fn restarted(&self) -> Self {
        let mut state = Self {
            corrections: self.corrections.clone(),
            correction_shares: self.correction_shares,
            presence: self.presence,
            ..Self::default()
        };
        state.stations.weights.clone_from(&self.stations.weights);
        state
    }

    /// The same, letting through even the variables that have not begun.
    pub fn seeing_all(mut self) -> Self {
        Variable::weather().for_each(|variable| self.presence[variable].begun = true);
        self
    }

    /// Whether the models are given the variable, or what it is derived from.
    pub fn is_modelled(&self, variable: Variable) -> bool {
        self.has(variable) || (variable == Variable::Irradiance && self.has(Variable::Cloud))
    }

    /// What to add to the hours of one variable of a weather forecast, if anything.
    pub(super) fn correction(
        &self,
        date: Date,
        horizon: Horizon,
        variable: Variable,
        posted: &DayWeather,
    ) -> Option<Hourly> {
        // Without a sensor, the newest issue for today is all the truth there is.
        if horizon == Horizon::FIRST && !self.has_sensor(variable) {
            return None;
        }
        let amounts = self.corrections.as_ref()?.of(
            horizon,
            variable,
            &self.climate.posted(date, variable, posted)?,
        )?;
        Some(amounts.map(|amount| amount * self.correction_shares[horizon]))
    }

    /// Whether the models see the variable, and it has not ended.
    pub(super) fn is_current(&self, variable: Variable) -> bool {
        self.has(variable) && self.presence[variable].days_among_last(DAYS_TO_ESTABLISH) > 0
    }

    pub(super) fn has_sensor(&self, variable: Variable) -> bool {
        self.presence[variable].measured
    }

    /// Whether the models see the variable. They cannot be given one that they never learned.
    pub fn has(&self, variable: Variable) -> bool {
        self.presence[variable].begun
    }

    /// Whether the variable has been there for long enough to learn from by itself.
    pub fn is_established(&self, variable: Variable) -> bool {
        self.presence[variable].days_among_last(ESTABLISHING_WINDOW) >= DAYS_TO_ESTABLISH
    }

    /// Notes which variables a day had, of which `hours_read` hours have readings.
    pub(super) fn note_presence(&mut self, known: &KnownDay, hours_read: usize) {
        for variable in Variable::weather() {
            let present = any_known(&known.values[variable]);
            // A variable that comes with a site's first readings has no need to prove itself.
            let covered =
                estimated_hours(&known.values[variable]).iter().filter(|&&hole| !hole).count();
            let from_the_start = self.last_day.is_none() && present && 2 * covered >= hours_read;
            let presence = &mut self.presence[variable];
            presence.days = presence.days << 1 | u64::from(present);
            presence.measured |= known.any_read(variable);
            presence.begun |=
                from_the_start || presence.days_among_last(BEGINNING_WINDOW) >= DAYS_TO_BEGIN;
        }
    }
}
