//! Every model under one type, so that a site can hold and save any set of them.

use serde::{Deserialize, Serialize};

use super::daily::{Ann, Fes2, Fnn1, Fnn2, Fnn3, KalmanFnn, PrintedSfnn, Sfnn};
use super::last_week::LastWeek;
use super::nfn::Nfn;
use super::nfu::{Fkn, Nfu, PaperFkn, PaperNfu};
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
    PaperNfu,
    PaperFkn,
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
        fn made<M: Model>(settings: &ModelSettings) -> Box<M> {
            Box::new(M::new(settings))
        }
        Some(match name {
            ModelName::Nfn => Self::Nfn(made(settings)),
            ModelName::Nfu if settings.nfu_paper_size => Self::PaperNfu(made(settings)),
            ModelName::Nfu => Self::Nfu(made(settings)),
            ModelName::Sfnn if settings.sfnn_as_printed => Self::PrintedSfnn(made(settings)),
            ModelName::Sfnn => Self::Sfnn(made(settings)),
            ModelName::KalmanFnn => Self::KalmanFnn(made(settings)),
            ModelName::Fkn if settings.nfu_paper_size => Self::PaperFkn(made(settings)),
            ModelName::Fkn => Self::Fkn(made(settings)),
            ModelName::LastWeek => Self::LastWeek(made(settings)),
            ModelName::Ann => Self::Ann(made(settings)),
            ModelName::Fnn1 => Self::Fnn1(made(settings)),
            ModelName::Fnn2 => Self::Fnn2(made(settings)),
            ModelName::Fnn3 => Self::Fnn3(made(settings)),
            ModelName::Fes2 => Self::Fes2(made(settings)),
            ModelName::Blend => return None,
        })
    }
}
