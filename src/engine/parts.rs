//! What a total takes from its parts' own forecasts: their shares, and their adjustments.

use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, TryStreamExt, stream};
use jiff::Timestamp;
use jiff::civil::Date;
use tokio::time::timeout;

use super::error::{EngineError, Result};
use super::issue_policy::today;
use super::learning_run::DAYS_AHEAD;
use super::read_days::dates;
use super::shared::Engine;
use super::slot::Until;
use super::view::View;
use super::worker_pool::Worker;
use crate::forecast::{
    DayForecast, ForecastRequest, HourForecast, PartLoad, WarningCode, reconcile,
};
use crate::series::{Adjustment, ModelName, SiteId, add_days};
use crate::store::SiteHead;

/// How long a request waits for all the parts together, and how many it asks at a time.
const PARTS_WAIT: Duration = Duration::from_secs(20);
const PARTS_AT_ONCE: usize = 8;

/// The parts of a total's day, which add up to it.
pub struct PartLoads {
    pub loads: Vec<(SiteId, PartLoad)>,
    /// Those whose own forecasts were provisional.
    pub learning: Vec<SiteId>,
}

impl Engine {
    /// `day` is the total's answer to `request`.
    pub async fn part_loads(
        &self,
        total: &View,
        request: ForecastRequest,
        day: &DayForecast,
    ) -> Result<PartLoads> {
        let starts: Arc<[_]> = total.head().site.zone().hours_of(day.date).collect();
        // Parts need not run the total's extra models, and a daily model has no hours to go by.
        let is_shared = !day.model.is_optional() && !day.hours.is_empty();
        let request = ForecastRequest {
            model: if is_shared { day.model } else { ModelName::Blend },
            coverage: ForecastRequest::DEFAULT_COVERAGE,
            ..request
        };
        let ids = total.head().site.sum_of.clone();
        let ask = |id| self.clone().part_hours(id, request, Arc::clone(&starts));
        let asked: Vec<_> = ids.iter().cloned().map(ask).collect();
        let all = stream::iter(asked).buffered(PARTS_AT_ONCE).try_collect::<Vec<_>>();
        let found = timeout(PARTS_WAIT, all).await.map_err(|_| EngineError::Learning)??;
        let (hours, is_learning): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let learning = ids.iter().zip(is_learning).filter(|&(_, is)| is).map(|(id, _)| id.clone());
        Ok(PartLoads {
            learning: learning.collect(),
            loads: ids.into_iter().zip(reconcile(day, &starts, &hours)).collect(),
        })
    }

    /// A part's hours on its days that hold `starts`, and whether they are provisional.
    async fn part_hours(
        self,
        id: SiteId,
        request: ForecastRequest,
        starts: Arc<[Timestamp]>,
    ) -> Result<(Vec<HourForecast>, bool)> {
        let view = self.view(&id).await?;
        tokio::task::coop::consume_budget().await;
        let zone = view.head().site.zone();
        let mut days: Vec<_> = starts.iter().map(|&start| zone.date_of(start)).collect();
        days.dedup();
        let forecast = |date| view.forecast(&ForecastRequest { date, ..request });
        let last = forecast(days.pop().unwrap_or(request.date))?;
        let is_learning = last.warnings.iter().any(|one| one.code == WarningCode::Learning);
        let earlier = days.into_iter().filter_map(|date| forecast(date).ok());
        Ok((earlier.chain([last]).flat_map(|day| day.hours).collect(), is_learning))
    }

    /// What the adjustments of a total's parts add to its coming hours. Only the parts that have
    /// any are asked, and they are waited for.
    pub(super) async fn adjustments_of_parts(&self, total: &SiteHead) -> Result<Vec<Adjustment>> {
        let mut all = Vec::new();
        let Some(newest) = total.newest_load.filter(|_| total.is_total()) else { return Ok(all) };
        let adjusted = self.store().adjusted_sites(total.site.zone().hour_start(newest)).await?;
        for part in &total.parts {
            let is_adjusted = |site: &SiteHead| adjusted.contains(&site.number);
            if !is_adjusted(part) && !part.descendants().into_iter().any(is_adjusted) {
                continue;
            }
            let head = self.store().require_site(&part.id).await?;
            let published = self.catch_up(&self.slot(&head), &head, Until::Published).await?;
            let now = self.clock().now();
            let days = head.site.zone().date_of(newest)..=add_days(today(total, now), DAYS_AHEAD);
            let Ok(view) = View::new(published, head, now, None) else { continue };
            let job = move |_: &Self, _: &Worker| Ok(changes_of(&view, dates(days)));
            all.extend(self.run_contained(&self.0.short, job).await?);
        }
        Ok(all)
    }
}

/// What its adjustments add to each of a site's hours. One that lasts beyond the last day goes on
/// adding that day's mean.
fn changes_of(view: &View, days: impl Iterator<Item = Date>) -> Vec<Adjustment> {
    let zone = view.head().site.zone();
    let mut changes = Vec::new();
    let mut lasting = None;
    for date in days {
        lasting = None;
        let Ok(day) = view.forecast(&ForecastRequest::new(date, ModelName::Blend)) else {
            continue;
        };
        let Some(adjusted) = &day.adjusted else { continue };
        for (hour, before) in day.hours.iter().zip(&adjusted.before.hours) {
            let (end, amount) = (zone.hour_end(hour.start), hour.load.value - before.load.value);
            changes.extend(
                (amount != 0.0).then(|| Adjustment::of_parts(hour.start, Some(end), amount)),
            );
        }
        if adjusted.adjustments.iter().any(|one| one.terms.to.is_none()) {
            let amount = day.average.value - adjusted.before.average.value;
            lasting = Some(Adjustment::of_parts(zone.day_start(add_days(date, 1)), None, amount));
        }
    }
    changes.extend(lasting);
    changes
}
