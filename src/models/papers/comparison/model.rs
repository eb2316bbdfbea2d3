//! A comparison model's weekly training, and the chain of networks that makes its forecasts.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::features::DayPair;
use super::patterns::{DayClass, Encoding, Role, TrainingSet};
use super::training::{Network, Training, shuffled};
use crate::models::lead::Lead;
use crate::models::random::seeded_by;
use crate::models::wording::label;
use crate::models::{
    Day, Event, EventKind, Journal, Model, NetworkStatus, Prediction, Predictor, RuleSet, Status,
    Typical,
};
use crate::series::{Horizon, Measure, ModelSettings, PerMeasure};

/// One network for each [`Role`], and the last normal day's load for when `past` has none.
#[derive(Clone, Serialize, Deserialize)]
pub struct Networks<N> {
    networks: Arc<Vec<(Encoding, N)>>,
    last_load: PerMeasure<f64>,
}

impl<N: Network> Networks<N> {
    /// Forecasts the last of `days` as a day of `class`, where the first `known` days have ended.
    ///
    /// A reference day without a usable load, because it is ahead, abnormal or a holiday, is itself
    /// forecast. So the 24 h networks in a chain serve the horizons that the papers have none for.
    fn forecast(&self, days: &[&Day], known: usize, mut class: DayClass, measure: Measure) -> f64 {
        let usable = |index: usize| {
            let ordinary = index < known && DayClass::of(days[index]) != DayClass::Holiday;
            days[index].measure(measure).filter(|_| ordinary)
        };
        let mut chain = Vec::new();
        let mut index = days.len() - 1;
        let start = loop {
            let lead = Lead::within(Horizon::of_days((index + 1).saturating_sub(known)));
            let Some(reference) = index.checked_sub(lead.days()) else {
                break self.last_load[measure];
            };
            chain.push((Role { lead, class, measure }, days[reference], days[index]));
            if let Some(load) = usable(reference) {
                break load;
            }
            index = reference;
            class = DayClass::Ordinary(days[reference].calendar().week_part);
        };
        chain.into_iter().rev().fold(start, |reference_load, (role, reference, day)| {
            let pair = DayPair { reference, reference_load, day };
            let found = self.networks.iter().find(|(encoding, _)| encoding.role == role);
            found.map_or(reference_load, |(encoding, network)| {
                encoding.decode(&pair, network.output(&encoding.encode(&pair)))
            })
        })
    }
}

impl<N: Network> Predictor for Networks<N> {
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
        let days: Vec<&Day> = past.iter().chain(ahead).collect();
        let class = DayClass::of(days[days.len() - 1]);
        Prediction::of_measures(PerMeasure::from_fn(|measure| {
            self.forecast(&days, past.len(), class, measure)
        }))
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        let mut set = RuleSet::default();
        for (encoding, network) in self.networks.iter().filter(|_| N::FUZZY) {
            let Role { lead, measure, .. } = encoding.role;
            label(&mut set, lead, measure, |set| network.describe(encoding, typical, set));
        }
        N::FUZZY.then_some(set)
    }
}

/// A comparison model.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Comparison<T: Training> {
    settings: ModelSettings,
    current: Networks<T::Network>,
    journal: Journal,
}

impl<T: Training> Comparison<T> {
    /// `None` if some network has too few patterns.
    fn train(&self, history: &[Day], today: &Day) -> Option<Vec<(Encoding, T::Network)>> {
        let mut random = seeded_by(today.date);
        let mut networks = Vec::new();
        // The longer lead is the first to lack patterns, so it goes first.
        for lead in Lead::BOTH.into_iter().rev() {
            for (class, measure) in DayClass::all().flat_map(|c| Measure::BOTH.map(|m| (c, m))) {
                let role = Role { lead, class, measure };
                let set = TrainingSet::new(T::Network::TARGET, role, history, &self.settings)?;
                let mut training = T::start(&set, &self.settings, &mut random);
                let iterations = T::EPOCHS * set.patterns.len();
                for pattern in shuffled(&set.patterns, &mut random).take(iterations) {
                    training.iterate(pattern);
                }
                networks.push((set.encoding, training.network().clone()));
            }
        }
        networks.sort_by_key(|(encoding, _)| encoding.role.lead);
        Some(networks)
    }
}

impl<T: Training> Model for Comparison<T> {
    type Predictor = Networks<T::Network>;

    fn new(settings: &ModelSettings) -> Self {
        let current = Networks { networks: Arc::default(), last_load: PerMeasure::default() };
        Self { settings: settings.clone(), current, journal: Journal::default() }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        match day.peak.zip(day.average) {
            Some((peak, average)) => self.current.last_load = PerMeasure { peak, average },
            None => self.journal.note_abnormal(day),
        }
        let first = self.current.networks.is_empty();
        if (first || day.calendar().ends_week())
            && let Some(networks) = self.train(history, day)
        {
            self.current.networks = Arc::new(networks);
            let reason = if first { "first training" } else { "the week ended" };
            self.journal.note(Event::new(day.date, EventKind::Retrained, None, reason.into()));
        }
    }

    fn predictor(&self) -> Option<Self::Predictor> {
        (!self.current.networks.is_empty()).then(|| self.current.clone())
    }

    /// The six day types' networks of one lead and measure are reported as one.
    fn status(&self) -> Status {
        let status = |lead: Lead, measure: Measure| {
            let serves = |role: Role| role.lead == lead && role.measure == measure;
            let networks = self.current.networks.iter().filter(|(of, _)| serves(of.role));
            let (first, _) = networks.clone().next()?;
            Some(NetworkStatus {
                lead: Some(lead.hours()),
                measure: Some(measure),
                rules: networks.map(|(_, network)| network.rule_count()).sum(),
                inputs: first.inputs.iter().map(|input| input.feature.name()).collect(),
            })
        };
        let networks = Lead::BOTH.map(|lead| Measure::BOTH.map(|measure| status(lead, measure)));
        let networks = networks.into_iter().flatten().flatten().collect();
        Status { networks, events: self.journal.events() }
    }
}
