//! A site's models together: each replays and learns the days that ended, and the blend follows.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bands::Widths;
use super::blend::Blend;
use super::history::History;
use super::member::Member;
use super::track::{Replays, Track};
use crate::models::{Day, MAX_GAP};
use crate::series::{ModelName, ModelSettings, days_between};

/// The models learn this many days between two meetings. It changes no result, only how much is
/// held at once.
pub const BATCH_DAYS: usize = 64;
/// Fewer days than this are not worth waking other threads for.
const PARALLEL_DAYS: usize = 4;

/// A day of the history that the models have yet to learn.
pub struct Ended {
    pub index: usize,
    /// From how many midnights back it can be replayed.
    pub reach: usize,
    /// For each gap, the days from that midnight on, with the weather as it was then forecast.
    pub as_issued: [Option<Vec<Day>>; MAX_GAP],
}

impl Ended {
    pub fn new(history: &History, index: usize) -> Self {
        let unbroken = |&gap: &usize| {
            days_between(history.days[index - gap].date, history.days[index].date) == gap as i32
        };
        Self {
            index,
            reach: (1..=MAX_GAP.min(index)).take_while(unbroken).count(),
            as_issued: Default::default(),
        }
    }
}

/// One model's forecasts of one day, with the bands that they had.
pub struct Scored {
    pub replays: Replays,
    pub widths: [Widths; MAX_GAP],
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ensemble {
    pub members: Vec<Member>,
    pub blend: Blend,
    pub blend_track: Track,
}

impl Ensemble {
    pub fn new(settings: &ModelSettings) -> Self {
        let members = settings.running().filter_map(|name| Member::new(name, settings)).collect();
        Self { members, blend: Blend::default(), blend_track: Track::default() }
    }

    /// New models that have learned the whole history.
    pub fn relearned(history: &History, settings: &ModelSettings) -> Self {
        let mut ensemble = Self::new(settings);
        let days: Vec<_> =
            (0..history.days.len()).map(|index| Ended::new(history, index)).collect();
        for batch in days.chunks(BATCH_DAYS) {
            ensemble.close(history, batch, settings);
        }
        ensemble
    }

    /// Learns consecutive days. Returns, for the blend and then each model, its scores of each day.
    pub fn close(
        &mut self,
        history: &History,
        days: &[Ended],
        settings: &ModelSettings,
    ) -> Vec<(ModelName, Vec<Scored>)> {
        let run = |member: &mut Member| {
            (member.name, days.iter().map(|day| member.close(history, day, settings)).collect())
        };
        let mut scores: Vec<(_, Vec<_>)> = if days.len() < PARALLEL_DAYS {
            self.members.iter_mut().map(run).collect()
        } else {
            self.members.par_iter_mut().with_max_len(1).map(run).collect()
        };
        let panel =
            ModelName::MEMBERS.map(|name| scores.iter().find(|(member, _)| *member == name));
        let blended = days.iter().enumerate().map(|(place, ended)| {
            let day = &history.days[ended.index];
            let replays = self
                .blend
                .close(day, panel.map(|member| member.map(|(_, days)| &days[place].replays)));
            Scored { widths: self.blend_track.close(day, &replays, history.scale), replays }
        });
        let blended = blended.collect();
        scores.insert(0, (ModelName::Blend, blended));
        scores
    }
}
