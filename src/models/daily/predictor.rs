//! The forecasting half of an adaptive model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::example::{DayFeatures, Example};
use super::network::Network;
use super::pooling::PoolingWeights;
use super::references::References;
use crate::models::calendar::NamedHolidays;
use crate::models::lead::{Lead, PerLead};
use crate::models::model::{horizon_of, target_day};
use crate::models::{Day, Prediction, Predictor, RuleSet, Typical};
use crate::series::PerHorizon;

/// A network and its pooling, as they stood at the end of some day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PublishedNetwork<N> {
    pub network: Arc<N>,
    pub pooling: PerHorizon<PoolingWeights>,
}

/// The 24 h and the 168 h network, each with the freshest reference days.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DailyPredictor<N> {
    holidays: NamedHolidays,
    networks: PerLead<PublishedNetwork<N>>,
    references: PerLead<References>,
}

impl<N: Network> DailyPredictor<N> {
    pub fn new(
        networks: &PerLead<&PublishedNetwork<N>>,
        holidays: NamedHolidays,
        recent: &[Example],
    ) -> Self {
        Self {
            holidays,
            networks: PerLead::from_fn(|lead| networks[lead].clone()),
            references: PerLead::from_fn(|lead| networks[lead].network.references(recent)),
        }
    }
}

impl<N: Network> Predictor for DailyPredictor<N> {
    fn predict(&self, _past: &[Day], ahead: &[Day]) -> Prediction {
        let lead = Lead::within(horizon_of(ahead));
        let PublishedNetwork { network, pooling } = &self.networks[lead];
        let references = &self.references[lead];
        let target = DayFeatures::new(target_day(ahead), &self.holidays);
        // After abnormal days, the newest reference is older than the last day learned.
        let weights = &pooling[references.horizon_of(target.label.date)];
        Prediction::of_measures(weights.pool(&network.forecasts(references, &target), target.label))
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        Some(self.networks[Lead::Day].network.rules(typical))
    }
}
