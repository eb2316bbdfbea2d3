//! A site as it stands, without waiting for anything.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;

use super::issue_policy::{is_archive, today};
use super::summary::{DaySummary, Summary};
use super::view::View;
use super::warnings::{self, Audience, Lag};
use crate::forecast::{ForecastRequest, Warning};
use crate::series::{ModelName, add_days};
use crate::store::SiteHead;

pub struct SiteStatus {
    pub head: Arc<SiteHead>,
    /// `None` for a site with no load, and one that is not in memory.
    pub view: Option<View>,
    /// The last that was made, which may be behind.
    pub summary: Option<Arc<Summary>>,
    /// Why its learning last failed, until it succeeds.
    pub failure: Option<String>,
    pub(super) now: Timestamp,
    pub(super) lag: Option<Lag>,
    pub(super) audience: Audience,
}

impl SiteStatus {
    pub fn for_audience(self, audience: Audience) -> Self {
        Self { view: self.view.map(|view| view.for_audience(audience)), audience, ..self }
    }

    pub fn audience(&self) -> Audience {
        self.audience
    }

    pub fn today(&self) -> Date {
        today(&self.head, self.now)
    }

    pub fn is_archive(&self) -> bool {
        is_archive(&self.head, self.now)
    }

    /// The summary of the day so many `days` after today.
    pub fn day(&self, days: i32) -> Option<&DaySummary> {
        let date = add_days(self.today(), days);
        self.summary.as_ref()?.days.iter().find(|day| day.date == date)
    }

    /// As [`View::warnings`], also for a site that has no view.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings::of_site(&self.head, self.now, self.lag, self.audience)
    }

    /// Those that go with the summary's figures for tomorrow.
    pub fn summary_warnings(&self) -> Vec<Warning> {
        let lag = self.lag.or(self.summary_is_behind().then_some(Lag::Learning));
        let mut found = warnings::of_site(&self.head, self.now, lag, self.audience);
        if let Some(day) = self.day(1) {
            found.extend(warnings::stale_weather(&self.head, day.weather_issued, self.now));
            found.extend_from_slice(&day.warnings);
        }
        found
    }

    /// Those of tomorrow's forecast, as far as they are known without waiting.
    pub fn tomorrows_warnings(&self) -> Vec<Warning> {
        let Some(view) = self.view.as_ref().filter(|_| self.summary_is_behind()) else {
            return self.summary_warnings();
        };
        let tomorrow = ForecastRequest::new(add_days(view.today(), 1), ModelName::Blend);
        view.forecast(&tomorrow).map_or_else(|_| self.warnings(), |day| day.warnings)
    }

    pub(super) fn summary_is_behind(&self) -> bool {
        let holds = self.summary.as_ref().is_some_and(|kept| kept.holds(&self.head, self.now));
        self.head.newest_load.is_some() && !holds
    }
}
