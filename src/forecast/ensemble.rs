//! A site's models together: each scores and learns the days that ended, and the blend follows.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::error_history::{ErrorHistory, Hindcast, Hindcasts, RecentFits};
use super::fitted::FittedEnsemble;
use super::history::History;
use super::member::{Member, ModelDay};
use super::stages::blend::{BlendWeights, PerMember};
use crate::models::{Day, Prediction};
use crate::series::{Horizon, ModelName, ModelSettings, PerHorizon};

/// Models that learn a history again take this many days at a time. It changes no result, only how
/// much is held at once.
const BATCH_DAYS: usize = 32;
/// Fewer days than this are not worth waking other threads for.
pub const PARALLEL_DAYS: usize = 4;

#[derive(Clone, Serialize, Deserialize)]
pub struct Ensemble {
    pub members: Vec<Member>,
    pub blend_errors: ErrorHistory,
    /// The models at each midnight from which a day is yet to be scored, the newest first.
    /// Never empty.
    fits: VecDeque<Arc<FittedEnsemble>>,
}

/// What the ensemble made of one day.
pub struct EnsembleDay {
    /// For each member, in the order of [`Ensemble::members`].
    pub hindcasts: Vec<(ModelName, Hindcasts)>,
    /// The ensemble after it has learned the day.
    pub fitted: Arc<FittedEnsemble>,
}

impl Ensemble {
    pub fn new(history: &History, settings: &ModelSettings) -> Self {
        let untrained = |name| ErrorHistory::default().fit(name, None, None);
        let fitted = FittedEnsemble {
            scale: history.scale,
            recent: Vec::new(),
            models: settings.running().map(untrained).collect(),
            weights: PerHorizon::default(),
        };
        Self {
            members: settings.running().filter_map(|name| Member::new(name, settings)).collect(),
            blend_errors: ErrorHistory::default(),
            fits: [Arc::new(fitted)].into(),
        }
    }

    /// New models that have learned the whole history.
    pub fn relearned(&self, history: &History, settings: &ModelSettings) -> Self {
        let mut ensemble = Self::new(history, settings);
        let count = history.days.len();
        for first in (0..count).step_by(BATCH_DAYS) {
            ensemble.close(history, first..count.min(first + BATCH_DAYS), settings);
        }
        for (new, old) in ensemble.members.iter_mut().zip(&self.members) {
            new.failures = new.failures.max(old.failures);
        }
        ensemble
    }

    /// The models as they now stand.
    pub fn fitted(&self) -> &Arc<FittedEnsemble> {
        &self.fits[0]
    }

    /// The models at each recent midnight, the newest first.
    pub fn recent_fits(&self) -> impl Iterator<Item = &Arc<FittedEnsemble>> {
        self.fits.iter()
    }

    /// Scores and learns the days at these places of the history.
    pub fn close(
        &mut self,
        history: &History,
        days: Range<usize>,
        settings: &ModelSettings,
    ) -> Vec<EnsembleDay> {
        let fits = &self.fits;
        let run = |member: &mut Member| {
            let mut own_fits = fits_of(fits, member.name);
            let close = |index| {
                let day = member.close(history, index, &own_fits, settings);
                push_fit(&mut own_fits, Arc::clone(&day.fitted));
                day
            };
            days.clone().map(close).collect::<Vec<_>>()
        };
        let members: Vec<_> = if days.len() < PARALLEL_DAYS {
            self.members.iter_mut().map(run).collect()
        } else {
            self.members.par_iter_mut().with_max_len(1).map(run).collect()
        };
        let close = |(place, index): (usize, usize)| {
            let members: Vec<_> = members.iter().map(|days| &days[place]).collect();
            self.close_blend(history, index, &members)
        };
        days.enumerate().map(close).collect()
    }

    /// Blends the members' hindcasts of a day with the weights of their time, then learns from it.
    fn close_blend(
        &mut self,
        history: &History,
        index: usize,
        models: &[&ModelDay],
    ) -> EnsembleDay {
        let day = &history.days[index];
        let members =
            ModelName::MEMBERS.map(|name| models.iter().find(|model| model.fitted.name == name));
        let mut weights = self.fitted().weights;
        let mut hindcasts = Hindcasts::default();
        for (horizon, then) in Horizon::all().zip(&self.fits) {
            let members = members.map(|member| member?.hindcasts[horizon].as_ref());
            hindcasts[horizon] = blend(&then.weights[horizon], members);
            learn_weights(&mut weights[horizon], day, members);
        }
        let fits = fits_of(&self.fits, ModelName::Blend);
        self.blend_errors.score(history, index, &hindcasts, &fits);

        let blend = self.blend_errors.fit(ModelName::Blend, None, None);
        let others = models.iter().map(|model| Arc::clone(&model.fitted));
        let fitted = Arc::new(FittedEnsemble {
            scale: history.scale,
            recent: history.recent(index).to_vec(),
            models: [blend].into_iter().chain(others).collect(),
            weights,
        });
        push_fit(&mut self.fits, Arc::clone(&fitted));
        let hindcasts = models.iter().map(|model| (model.fitted.name, model.hindcasts)).collect();
        EnsembleDay { hindcasts, fitted }
    }

    /// Makes the first member give nonsense from now on.
    #[cfg(test)]
    pub fn poison_first_member(&mut self) {
        let FittedEnsemble { scale, recent, models, weights } = &*self.fits[0];
        let mut models = models.clone();
        models[1] = self.members[0].poison(&recent[recent.len() - 1]);
        self.fits[0] = Arc::new(FittedEnsemble {
            scale: *scale,
            recent: recent.clone(),
            models,
            weights: *weights,
        });
    }
}

fn blend(weights: &BlendWeights, members: PerMember<Option<&Hindcast>>) -> Option<Hindcast> {
    let combine = |of: fn(&Hindcast) -> Option<Prediction>| {
        weights.combine(&members.map(|member| member.and_then(of)))
    };
    Some(Hindcast {
        observed: combine(|hindcast| Some(hindcast.observed))?,
        issued: combine(|hindcast| hindcast.issued),
    })
}

fn learn_weights(weights: &mut BlendWeights, day: &Day, members: PerMember<Option<&Hindcast>>) {
    weights.learn(day, &members.map(|member| member.map(|hindcast| *hindcast.served())));
}

fn fits_of(fits: &VecDeque<Arc<FittedEnsemble>>, name: ModelName) -> RecentFits {
    let own = |fitted: &Arc<FittedEnsemble>| {
        fitted.models.iter().find(|model| model.name == name).cloned()
    };
    fits.iter().filter_map(own).collect()
}

fn push_fit<T>(fits: &mut VecDeque<T>, newest: T) {
    fits.push_front(newest);
    fits.truncate(Horizon::COUNT);
}
