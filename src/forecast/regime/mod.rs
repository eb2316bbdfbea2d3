//! What a site's load does that the models are too steady to follow: a weekly shutdown, and a
//! sudden change such as a load transfer, new solar or a storm.
//!
//! The models learn slowly, which is what makes them accurate. So these are taken out of the load
//! that they learn, and put back into what they forecast.

mod change;
mod comparison;
mod day_map;
mod first_weeks;
mod learner;
mod onset;
mod schedule;

use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use self::change::Change;
pub use self::change::ChangeInForce;
use self::comparison::ComparedDay;
pub use self::day_map::DayMap;
pub use self::learner::{RegimeLearner, Restatement};
use self::schedule::Schedule;
use super::open_day::OpenDay;
use crate::series::{DayKind, Hourly};

/// What was known of both at one midnight.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Regime {
    schedule: Arc<Schedule>,
    change: Option<Change>,
}

impl Regime {
    /// Whether the models' forecasts stand as they are.
    pub fn is_plain(&self) -> bool {
        self.change.is_none() && self.schedule.is_empty()
    }

    /// The regime after today's hours so far. `expected` is the models' forecast of them.
    pub fn as_of(&self, today: &OpenDay, kind: &DayKind, expected: &Hourly) -> RegimeNow {
        let (date, load) = (today.date, today.hourly());
        let scheduled = self.schedule.of(kind).filter(|map| !map.is_belied_by(&load, expected));
        let load = scheduled.as_ref().map_or(load, |map| map.taken_out_of(&load));
        let today = ComparedDay { date, load, expected: *expected }
            .with_expected_of(&today.hourly_as_read());
        RegimeNow {
            schedule: Arc::clone(&self.schedule),
            off_schedule: scheduled.is_none().then_some(date),
            change: self.change.as_ref().and_then(|change| change.in_force(today)),
        }
    }
}

/// The regime at an origin.
#[derive(Default)]
pub struct RegimeNow {
    schedule: Arc<Schedule>,
    /// Today, if the site is running although it is usually shut.
    off_schedule: Option<Date>,
    pub change: Option<ChangeInForce>,
}

impl RegimeNow {
    pub fn schedule_of(&self, date: Date, kind: &DayKind) -> Option<DayMap> {
        self.schedule.of(kind).filter(|_| self.off_schedule != Some(date))
    }

    /// From the models' load on a day to the site's. `None` if they are the same.
    pub fn map_of(&self, date: Date, kind: &DayKind) -> Option<DayMap> {
        let change = self.change.as_ref().map(|change| change.map);
        [change, self.schedule_of(date, kind)].into_iter().flatten().reduce(DayMap::then)
    }
}
