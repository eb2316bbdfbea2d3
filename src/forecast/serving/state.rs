//! A site's forecaster as of one hour, without the bulk that only training needs.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;

use super::normal_day::NormalDay;
use crate::forecast::answer::{HorizonState, ModelState, NoForecast};
use crate::forecast::error_history::ErrorHistory;
use crate::forecast::fitted::FittedEnsemble;
use crate::forecast::intake::Intake;
use crate::forecast::open_day::OpenDay;
use crate::forecast::regime::Regime;
use crate::forecast::stages::outside::OutsideFits;
use crate::forecast::stages::within_hour::WithinHour;
use crate::forecast::training::{Setup, TrainedState};
use crate::inputs::{HorizonInputs, Inputs, OperatorInputs, WeatherIssues, WeatherState};
use crate::models::{Predictor, RuleSet, Status, Typical};
use crate::quality::{FlaggedHour, Sensors};
use crate::series::{Horizon, Hour, Learned, ModelName, PerMeasure, add_days};

/// Rules state their effects at the mean load of this many normal days.
const TYPICAL_DAYS: usize = 28;

/// What is known of the weather after the last hour learned.
#[derive(Clone, Copy)]
pub struct KnownWeather<'a> {
    pub issues: &'a WeatherIssues,
    /// Closed hours that have weather but no load yet, in time order.
    pub later: &'a [Hour],
    /// Nothing from after this instant is used.
    pub origin: Timestamp,
}

#[derive(Clone)]
pub struct ServingState {
    pub(super) setup: Setup,
    learned_through: Option<Timestamp>,
    pub(super) suspects: Vec<FlaggedHour>,
    /// At a total, the places of the meters that are to blame for some of those.
    pub faulty_meters: Vec<usize>,
    /// As of the last hour learned.
    sensors: Sensors,
    pub(super) today: Option<OpenDay>,
    pub(super) yesterday: Option<OpenDay>,
    /// Oldest first.
    pub(super) normal_days: Arc<[NormalDay]>,
    pub(super) days_with_load: usize,
    pub(super) weather: WeatherState,
    pub(super) regime: Regime,
    pub(super) outside_fits: Arc<OutsideFits>,
    pub(super) within_hour: WithinHour,
    pub(super) operator: OperatorInputs,
    /// Whether the load only ever rises.
    pub(super) looks_like_a_register: bool,
    pub(super) fitted: Arc<FittedEnsemble>,
    /// The blend first.
    models: Arc<[ModelState]>,
    /// The models that have failed and wait to be rebuilt.
    pub(super) failed: Vec<ModelName>,
}

impl ServingState {
    pub(in crate::forecast) fn new(setup: &Setup, trained: &TrainedState, intake: &Intake) -> Self {
        let ensemble = &trained.ensemble;
        let fitted = ensemble.fitted();
        let blend = model_state(ModelName::Blend, fitted, &ensemble.blend_errors);
        let members = ensemble.members.iter().map(|member| ModelState {
            failures: member.failures,
            status: member.status(),
            ..model_state(member.name, fitted, &member.errors)
        });
        let failed = ensemble.members.iter().filter(|member| member.has_failed());
        let before_any_hour = Self {
            setup: setup.clone(),
            learned_through: None,
            faulty_meters: Vec::new(),
            suspects: Vec::new(),
            sensors: Sensors::default(),
            looks_like_a_register: false,
            regime: trained.regimes.regime.clone(),
            outside_fits: Arc::clone(&trained.outside),
            within_hour: trained.within_hour.clone(),
            operator: OperatorInputs::default(),
            today: None,
            yesterday: trained.last_day.clone(),
            normal_days: trained.history.days.iter().filter_map(NormalDay::of).collect(),
            days_with_load: trained.history.days_with_load(),
            weather: trained.weather.clone(),
            fitted: Arc::clone(fitted),
            models: [blend].into_iter().chain(members).collect(),
            failed: failed.map(|member| member.name).collect(),
        };
        before_any_hour.with_intake(intake)
    }

    fn with_intake(self, Intake { today, learned_through, suspects, guards, .. }: &Intake) -> Self {
        let faulty = suspects.first().map(|first| guards.meters.faulty_since(first.start));
        Self {
            learned_through: *learned_through,
            faulty_meters: faulty.unwrap_or_default(),
            suspects: suspects.clone(),
            sensors: guards.sensors.clone(),
            looks_like_a_register: guards.rising.looks_like_a_register(),
            today: today.clone(),
            ..self
        }
    }

    /// The state that the forecaster would give after today's `hours`, from its intake as of the
    /// `midnight` before them, and what it would find in them. `None` if that takes the models.
    pub fn with_hours(
        &self,
        midnight: &Intake,
        hours: &[Hour],
        operator: &OperatorInputs,
    ) -> Option<(Self, Learned)> {
        let (intake, learned) =
            midnight.clone().with_hours(hours, &self.setup.calendar, &operator.events())?;
        Some((self.clone().with_intake(&intake), learned))
    }

    /// With the adjustments and outside forecasts of the days to come.
    pub fn with_operator_inputs(self, operator: OperatorInputs) -> Self {
        Self { operator, ..self }
    }

    /// The start of the newest hour learned.
    pub fn learned_through(&self) -> Option<Timestamp> {
        self.learned_through
    }

    /// The start and the load of the newest sound hour, if that is of the last two days learned.
    pub fn latest_load(&self) -> Option<(Timestamp, f64)> {
        let hours = self.yesterday.iter().chain(&self.today).flat_map(|day| &day.hours);
        hours
            .rev()
            .filter(|hour| hour.rejected.is_none())
            .find_map(|hour| Some((hour.start, hour.load?)))
    }

    /// Every running model, the blend first.
    pub fn models(&self) -> &[ModelState] {
        &self.models
    }

    /// `None` for a model that has no rules to put in words, or has not learned any yet.
    pub fn rules(&self, model: ModelName) -> Result<Option<RuleSet>, NoForecast> {
        self.check_running(model)?;
        let latest = &self.normal_days[self.normal_days.len().saturating_sub(TYPICAL_DAYS)..];
        let level = PerMeasure::from_fn(|measure| {
            latest.iter().map(|day| f64::from(day.load[measure])).sum::<f64>()
                / latest.len().max(1) as f64
        });
        let typical = Typical { scale: self.fitted.scale, level };
        Ok(self.fitted.predictor(model).and_then(|predictor| predictor.rules(&typical)))
    }

    pub(super) fn check_running(&self, model: ModelName) -> Result<(), NoForecast> {
        if self.setup.models.runs(model) { Ok(()) } else { Err(NoForecast::ModelOff(model)) }
    }

    /// The days from `today` to `date` with the best weather known for them, and the sensors as
    /// they stand after the readings that went into that.
    pub(super) fn inputs(
        &self,
        today: &OpenDay,
        date: Date,
        known: &KnownWeather,
    ) -> (HorizonInputs, Sensors) {
        self.with_inputs(today, date, known, |inputs| inputs.as_of(known.origin, date))
    }

    /// Takes the later readings up to `date` through the guards, and hands all that is known to
    /// `read`.
    pub(super) fn with_inputs<T>(
        &self,
        today: &OpenDay,
        date: Date,
        known: &KnownWeather,
        read: impl FnOnce(Inputs) -> T,
    ) -> (T, Sensors) {
        let zone = &self.setup.calendar.zone;
        let end = zone.day_start(add_days(date, 1)).min(known.origin);
        let learned = known.later.partition_point(|hour| Some(hour.start) <= self.learned_through);
        let later = known.later[learned..].iter().take_while(|hour| hour.start < end);
        let mut sensors = self.sensors.clone();
        let later: Vec<_> = later.map(|hour| sensors.check(hour, zone.local(hour.start))).collect();
        let inputs = Inputs {
            calendar: &self.setup.calendar,
            state: &self.weather,
            first_date: today.date,
            learned: &today.weather,
            later: &later,
            issues: known.issues,
        };
        (read(inputs), sensors)
    }
}

/// The state of a model that has never failed and has nothing to report.
fn model_state(name: ModelName, fitted: &FittedEnsemble, errors: &ErrorHistory) -> ModelState {
    let has_predictor = |name| fitted.predictor(name).is_some();
    let present = ModelName::MEMBERS.map(has_predictor);
    let place = ModelName::MEMBERS.iter().position(|&member| member == name);
    let at = |horizon: Horizon| HorizonState {
        horizon,
        share: place.map(|place| {
            PerMeasure::from_fn(|measure| fitted.weights[horizon].shares(measure, present)[place])
        }),
        recent_error: errors.recent_error(horizon),
    };
    let ready = match name {
        // The blend needs a member that forecasts hours.
        ModelName::Blend => has_predictor(ModelName::Nfn) || has_predictor(ModelName::Nfu),
        _ => has_predictor(name),
    };
    let horizons = Horizon::all().map(at).collect();
    ModelState { name, ready, failures: 0, status: Status::default(), horizons }
}
