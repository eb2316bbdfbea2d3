//! Every model under one type, so that a site can hold and save any set of them.

use serde::{Deserialize, Serialize};

use super::kalman_fnn::KalmanFnn;
use super::last_week::LastWeek;
use super::nfn::Nfn;
use super::nfu::Nfu;
use super::papers::{Ann, Fes2, Fkn, Fnn1, Fnn2, Fnn3, PrintedFkn, PrintedNfu, PrintedSfnn};
use super::sfnn::Sfnn;
use super::{Day, Model, Prediction, Predictor, RuleSet, Status, Typical};
use crate::series::{ModelName, ModelSettings};

macro_rules! registry {
    ($($model:ident),*) => {
        #[derive(Clone, Serialize, Deserialize)]
        pub enum AnyModel {
            $($model(Box<$model>)),*
        }

        #[derive(Clone, Serialize, Deserialize)]
        pub enum AnyPredictor {
            $($model(Box<<$model as Model>::Predictor>)),*
        }

        impl AnyModel {
            pub fn learn(&mut self, history: &[Day]) {
                match self {
                    $(Self::$model(model) => model.learn(history)),*
                }
            }

            pub fn predictor(&self) -> Option<AnyPredictor> {
                match self {
                    $(Self::$model(model) => model.predictor().map(Box::new).map(AnyPredictor::$model)),*
                }
            }

            pub fn status(&self) -> Status {
                match self {
                    $(Self::$model(model) => model.status()),*
                }
            }
        }

        impl Predictor for AnyPredictor {
            fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
                match self {
                    $(Self::$model(predictor) => predictor.predict(past, ahead)),*
                }
            }

            fn rules(&self, typical: &Typical) -> Option<RuleSet> {
                match self {
                    $(Self::$model(predictor) => predictor.rules(typical)),*
                }
            }
        }
    };
}

registry!(
    Nfn,
    Nfu,
    Sfnn,
    KalmanFnn,
    Fkn,
    LastWeek,
    PrintedNfu,
    PrintedFkn,
    PrintedSfnn,
    Ann,
    Fnn1,
    Fnn2,
    Fnn3,
    Fes2
);

impl AnyModel {
    /// `None` for the blend, which is no model of its own.
    pub fn new(name: ModelName, settings: &ModelSettings) -> Option<Self> {
        fn boxed<M: Model>(settings: &ModelSettings) -> Box<M> {
            Box::new(M::new(settings))
        }
        Some(match name {
            ModelName::Nfn => Self::Nfn(boxed(settings)),
            ModelName::Nfu if settings.nfu_paper_size => Self::PrintedNfu(boxed(settings)),
            ModelName::Nfu => Self::Nfu(boxed(settings)),
            ModelName::Sfnn if settings.sfnn_as_printed => Self::PrintedSfnn(boxed(settings)),
            ModelName::Sfnn => Self::Sfnn(boxed(settings)),
            ModelName::KalmanFnn => Self::KalmanFnn(boxed(settings)),
            ModelName::Fkn if settings.nfu_paper_size => Self::PrintedFkn(boxed(settings)),
            ModelName::Fkn => Self::Fkn(boxed(settings)),
            ModelName::LastWeek => Self::LastWeek(boxed(settings)),
            ModelName::Ann => Self::Ann(boxed(settings)),
            ModelName::Fnn1 => Self::Fnn1(boxed(settings)),
            ModelName::Fnn2 => Self::Fnn2(boxed(settings)),
            ModelName::Fnn3 => Self::Fnn3(boxed(settings)),
            ModelName::Fes2 => Self::Fes2(boxed(settings)),
            ModelName::Blend => return None,
        })
    }
}
