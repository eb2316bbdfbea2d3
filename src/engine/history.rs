//! Looking back: hours with their flags, and past forecasts beside what happened.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use jiff::civil::Date;
use tokio::time::timeout;

use super::error::{EngineError, Result};
use super::hours::Hours;
use super::requests::REQUEST_WAIT;
use super::shared::Engine;
use super::slot::Until;
use super::stations::{self, JoinedHours};
use super::view::LearnedSite;
use crate::inputs::WeatherIssues;
use crate::series::{Actual, DayType, Hour, ModelName, Record, SiteId, add_days};
use crate::store::SiteHead;

/// Scores have no way to warn that they are partial, so they wait longer, and then fail.
const SCORES_WAIT: Duration = Duration::from_secs(20);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PastForecast {
    /// Under the model that was asked.
    pub record: Record,
    /// `None` for a forecast made afterwards, by replay.
    pub issued: Option<Timestamp>,
    /// For an issued forecast, the model that gave the numbers: another after a fallback.
    pub answered_by: Option<ModelName>,
    pub day_type: DayType,
    pub actual: Option<Actual>,
}

impl Engine {
    /// The hours that start in `range` and have readings, the open one included. Flags that
    /// learning raises are missing from hours that it has not reached within five seconds.
    pub async fn hours(&self, id: &SiteId, range: Range<Timestamp>) -> Result<Vec<Hour>> {
        let head = self.store().require_site(id).await?;
        let learned = self.caught_up(&head, REQUEST_WAIT).await.ok().flatten();
        let zone = head.site.zone();
        let up = |time| if zone.hour_start(time) == time { time } else { zone.hour_end(time) };
        let range = up(range.start)..up(range.end);

        let mut flags = self.store().flags(&head, range.clone()).await?;
        if let Some(known) = &learned {
            known.unfinished.update_flags(&mut flags);
        }
        let mut hours =
            Hours::open(self.store(), &head, range, self.clock().now()).await?.rest().await?;
        for hour in &mut hours {
            // Flags are ordered by how much they matter, the gravest first.
            hour.flag = hour.flag.into_iter().chain(flags.get(&hour.start).copied()).min();
        }
        Ok(hours)
    }

    /// The hours and the weather issues that a site's forecaster is given for some local days,
    /// the open hour included. It waits for no learning, and a station has them too.
    pub async fn weather_inputs(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<(Vec<Hour>, WeatherIssues)> {
        let zone = head.site.zone();
        let (first, after) = (*days.start(), add_days(*days.end(), 1));
        let range = zone.day_start(first)..zone.day_start(after);
        let hours =
            JoinedHours::open(self.store(), head, range, self.clock().now()).await?.rest().await?;
        // An issue's gaps may span midnight.
        Ok((hours, stations::issues(self.store(), head, add_days(first, -1)..=after).await?))
    }

    /// Issued and replayed forecasts for some days, by date, lead and model, the issued one first.
    pub async fn past_forecasts(
        &self,
        id: &SiteId,
        days: RangeInclusive<Date>,
        lead: Option<u16>,
        model: Option<ModelName>,
    ) -> Result<Vec<PastForecast>> {
        let head = self.store().require_site(id).await?;
        let learned = self.caught_up(&head, SCORES_WAIT).await?;
        let mut closed = self.store().closed_days(&head, days.clone()).await?;
        let unsaved = learned.iter().flat_map(|known| &known.unfinished.days);
        closed.extend(unsaved.filter(|day| days.contains(&day.date)).cloned());
        let closed: BTreeMap<_, _> = closed.into_iter().map(|day| (day.date, day)).collect();

        let calendar = head.site.calendar();
        let row = |record: Record, issued, answered_by| {
            let day = closed.get(&record.date);
            let day_type =
                day.map_or_else(|| calendar.kind(record.date).day_type(), |d| d.day_type);
            PastForecast {
                record,
                issued,
                answered_by,
                day_type,
                actual: day.and_then(|d| d.actual),
            }
        };
        let issued = self.store().issued(&head, days, lead, model).await?;
        let mut rows: Vec<_> = issued
            .iter()
            .map(|one| row(one.record, Some(one.issued), Some(one.answered_by)))
            .collect();
        let wanted = |record: &&Record| {
            lead.is_none_or(|lead| lead == record.lead) && model.is_none_or(|m| m == record.model)
        };
        let replayed = closed.values().flat_map(|day| &day.replayed).filter(wanted);
        rows.extend(replayed.map(|&record| row(record, None, None)));
        rows.sort_by_key(|row| (row.record.date, row.record.lead, row.record.model));
        Ok(rows)
    }

    /// Waits until the store has the findings of every hour that `head` knows.
    async fn caught_up(&self, head: &SiteHead, wait: Duration) -> Result<Option<Arc<LearnedSite>>> {
        if head.is_station() {
            return Ok(None);
        }
        let slot = self.slot(head);
        let waited = timeout(wait, self.catch_up(&slot, head, Until::Saved)).await;
        Ok(waited.map_err(|_| EngineError::Learning)??.learned.clone())
    }
}
