//! The forecasting half of an adaptive model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Network;
use super::calendar::NamedHolidays;
use super::example::{Example, Inputs};
use super::references::{Cues, Pooling, References};
use crate::models::daily::{LEADS, lead_for};
use crate::models::{Day, MAX_GAP, Prediction, Predictor, RuleSet, Typical};
use crate::series::Measure;

/// A network and its poolings, as they stood at the end of some day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edition<N> {
    pub network: Arc<N>,
    pub poolings: [Pooling; MAX_GAP],
}

/// The 24 h and the 168 h network, each with the freshest reference days.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forecasts<N> {
    holidays: NamedHolidays,
    editions: [(Edition<N>, References); 2],
}

impl<N: Network> Forecasts<N> {
    pub fn new(editions: [Edition<N>; 2], holidays: NamedHolidays, recent: &[Example]) -> Self {
        let editions = editions.map(|edition| {
            let references = References::new(&*edition.network, recent);
            (edition, references)
        });
        Self { holidays, editions }
    }
}

impl<N: Network> Predictor for Forecasts<N> {
    fn predict(&self, _past: &[Day], ahead: &[Day]) -> Prediction {
        let (edition, references) = &self.editions[usize::from(lead_for(ahead.len()) == LEADS[1])];
        let target = Inputs::new(&ahead[ahead.len() - 1], &self.holidays);
        let cues = Cues::new(&references.opinions(&*edition.network, &target), &target);
        // After abnormal days, the newest reference is older than the last day learned.
        let pooling = &edition.poolings[references.gap_to(target.date).min(MAX_GAP) - 1];
        let [peak, average] = Measure::BOTH.map(|measure| pooling.forecast(&cues, measure));
        Prediction { peak, average, hours: None }
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        Some(self.editions[0].0.network.rules(typical))
    }
}
