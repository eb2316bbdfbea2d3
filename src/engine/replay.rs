//! Feeds stored hours and weather to a forecaster, a local day at a time.

use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;

use super::basis::Basis;
use super::hours::Hours;
use super::lane::Worker;
use super::view::{Knowledge, Published};
use super::{Engine, EngineError, Result};
use crate::forecast::{Forecaster, Learned, WeatherBook};
use crate::series::add_days;
use crate::store::{Findings, SiteHead};

/// Learning a day takes the weather of this many days before it.
const WEATHER_BEFORE: i32 = 9;
/// How many days of weather are read at a time.
const WEATHER_BATCH: i32 = 60;
/// Weather is read up to this many days after today.
const HORIZON: i32 = 16;

pub struct Replay<'a> {
    pub engine: &'a Engine,
    pub worker: &'a Worker,
    pub head: &'a Arc<SiteHead>,
    pub basis: Basis,
}

impl Replay<'_> {
    pub fn new_forecaster(&self) -> Forecaster {
        Forecaster::new(self.head.site.calendar(), self.head.site.models.clone())
    }

    /// Learns the hours of `period`, which starts at a midnight and ends with an hour that has
    /// load. Shows `at_mark` the forecaster as of each of `marks`, which are midnights in order.
    /// Returns the state to publish, and the findings of the whole days.
    pub fn run(
        &self,
        mut forecaster: Forecaster,
        period: Range<Timestamp>,
        marks: &[Timestamp],
        mut at_mark: impl FnMut(Timestamp, &Forecaster),
    ) -> Result<(Published, Findings)> {
        let (zone, worker) = (self.head.site.zone(), self.worker);
        let (open, last_day) = (zone.date_of(period.end), add_days(self.basis.today, HORIZON));
        let end = self.basis.closed.min(zone.day_start(add_days(last_day, 1)));
        let mut hours =
            worker.wait(Hours::open(self.engine.store(), self.head, period.start..end))?;
        let mut marks = marks.iter().copied().filter(|&mark| mark >= period.start).peekable();
        let (mut findings, mut unfinished) = (Findings::default(), Learned::default());
        let (mut weather, mut weather_through) = (WeatherBook::default(), Date::MIN);

        while let Some((date, day)) = worker.wait(hours.next_day(period.end))? {
            if self.engine.0.stopping.is_cancelled() {
                return Err(EngineError::Learning);
            }
            while let Some(mark) = marks.next_if(|&mark| mark <= day[0].start) {
                at_mark(mark, &forecaster);
            }
            if date > weather_through {
                weather_through = add_days(date, WEATHER_BATCH).min(open);
                weather = self.weather(add_days(date, -WEATHER_BEFORE), weather_through)?;
            }
            let learned = worker.compute(|| forecaster.learn(&day, &weather));
            if date < open {
                findings.add(zone.day_start(add_days(date, 1)), &learned);
            } else {
                unfinished = learned;
            }
        }
        marks.for_each(|mark| at_mark(mark, &forecaster));

        let knowledge = Knowledge {
            outlook: forecaster.outlook(),
            weather: self.weather(add_days(open, -2), last_day)?,
            later: worker.wait(hours.rest())?,
            open_since: zone.day_start(open),
            unfinished,
        };
        Ok((Published::new(Arc::clone(self.head), self.basis, Some(knowledge)), findings))
    }

    fn weather(&self, first: Date, last: Date) -> Result<WeatherBook> {
        let rows = self.worker.wait(self.engine.store().weather_of(self.head, first..=last))?;
        Ok(WeatherBook::new(self.head.site.zone(), rows))
    }
}
