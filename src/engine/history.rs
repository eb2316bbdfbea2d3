//! Looking back: hours with their flags, and the days that have been learned.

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
use super::status::SiteStatus;
use super::view::LearnedSite;
use super::warnings::Lag;
use crate::inputs::WeatherIssues;
use crate::series::{ClosedDay, Hour, SiteId, add_days};
use crate::store::SiteHead;

/// Scores have no way to warn that they are partial, so they wait longer, and then fail.
const SCORES_WAIT: Duration = Duration::from_secs(20);

impl Engine {
    /// The hours that start in `range` and have readings, the open one included. Flags that
    /// learning raises are missing from hours that it has not reached within five seconds.
    pub async fn hours(&self, id: &SiteId, range: Range<Timestamp>) -> Result<Vec<Hour>> {
        let head = self.store().require_site(id).await?;
        let learned = self.caught_up(&head, REQUEST_WAIT).await.ok().flatten();
        self.flagged_hours(&head, learned.as_deref(), range).await
    }

    /// The same, for a caller that has already waited for `learned`.
    pub(super) async fn flagged_hours(
        &self,
        head: &SiteHead,
        learned: Option<&LearnedSite>,
        range: Range<Timestamp>,
    ) -> Result<Vec<Hour>> {
        let zone = head.site.zone();
        let up = |time| if zone.hour_start(time) == time { time } else { zone.hour_end(time) };
        let range = up(range.start)..up(range.end);

        let mut flags = self.store().flags(head, range.clone()).await?;
        if let Some(known) = learned {
            known.unfinished.update_flags(&mut flags);
        }
        let mut hours =
            Hours::open(self.store(), head, range, self.clock().now()).await?.rest().await?;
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

    /// The days that have ended, as of every acknowledged write.
    pub(super) async fn ended_days(
        &self,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<BTreeMap<Date, ClosedDay>> {
        let learned = self.caught_up(head, SCORES_WAIT).await?;
        let mut closed = self.store().closed_days(head, days.clone()).await?;
        let unsaved = learned.iter().flat_map(|known| &known.unfinished.days);
        closed.extend(unsaved.filter(|day| days.contains(&day.date)).cloned());
        Ok(closed.into_iter().map(|day| (day.date, day)).collect())
    }

    /// The status to go with days and flags that were read since `seen` was. It warns of `learning`
    /// if a write has overtaken them meanwhile, or if the store never took the findings, however up
    /// to date the site is by now.
    pub async fn status_since(&self, seen: &SiteHead) -> Result<SiteStatus> {
        let head = self.store().require_site(&seen.id).await?;
        let closed = head.site.zone().hour_start(self.clock().now());
        let is_overtaken =
            head.number != seen.number || head.inputs_unchanged_until(&seen.revisions()) < closed;
        let open_since = self.slot(&head).published.load().as_ref().and_then(|it| it.open_since());
        let is_unsaved = open_since > head.learned_until;
        let mut status = self.status(head);
        if (is_overtaken || is_unsaved) && !status.head.is_station() {
            status.lag.get_or_insert(Lag::Learning);
        }
        Ok(status)
    }

    /// Waits until the store has the findings of every hour that `head` knows.
    pub(super) async fn caught_up(
        &self,
        head: &SiteHead,
        wait: Duration,
    ) -> Result<Option<Arc<LearnedSite>>> {
        if head.is_station() {
            return Ok(None);
        }
        let slot = self.slot(head);
        let waited = timeout(wait, self.catch_up(&slot, head, Until::Saved)).await;
        Ok(waited.map_err(|_| EngineError::Learning)??.learned.clone())
    }
}
