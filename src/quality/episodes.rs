//! Steps that lasted some hours, by which a change in part of the day is known on its second day.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::recent_load::DAY;

/// Clouds may hide new solar for a day or two.
const KEPT_DAYS: i64 = 3;
/// A step that lasts so many hours may be a change in part of the day, as new solar makes.
const EPISODE_HOURS: Range<i64> = 3..16;
/// Such a step may come so many hours sooner or later on the next days, and so many times as large.
const EPISODE_SLACK: i64 = 2;
const EPISODE_GROWTH: f64 = 3.0;

/// Hours in a row that were flagged as steps to the same side.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Episode {
    hours: Range<i64>,
    /// The largest of them.
    offset: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Episodes(Vec<Episode>);

impl Episodes {
    /// Notes an hour that is flagged for lying `offset` from its course.
    pub fn note(&mut self, hour_number: i64, offset: f64) {
        self.0.retain(|episode| hour_number - episode.hours.end <= KEPT_DAYS * DAY);
        match self.0.last_mut() {
            Some(last) if last.hours.end == hour_number && last.offset * offset > 0.0 => {
                last.hours.end += 1;
                last.offset = if offset / last.offset > 1.0 { offset } else { last.offset };
            }
            _ => self.0.push(Episode { hours: hour_number..hour_number + 1, offset }),
        }
    }

    /// Whether load made such a step for some hours at this time of one of the last days, and then
    /// came back. It has then lasted a day, as any other change must.
    pub fn are_repeated_by(&self, hour_number: i64, offset: f64) -> bool {
        self.0.iter().any(|Episode { hours, offset: earlier }| {
            let around = hours.start - EPISODE_SLACK..hours.end + EPISODE_SLACK;
            EPISODE_HOURS.contains(&(hours.end - hours.start))
                && (0.0..=EPISODE_GROWTH).contains(&(offset / earlier))
                && (1..=KEPT_DAYS).any(|days| around.contains(&(hour_number - days * DAY)))
        })
    }
}
