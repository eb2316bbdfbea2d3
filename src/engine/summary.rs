//! A site's figures and warnings, small enough to keep for every site.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::peak_answer::PeakDays;
use super::state_version::StateVersion;
use super::view::View;
use crate::forecast::{ForecastRequest, LimitRisks, ModelState, Warning, limit_risks};
use crate::models::EventKind;
use crate::series::{Band, IssueTime, ModelName, PerMeasure, Site, add_days, lead_days, leads};
use crate::store::SiteHead;

/// The leads whose errors are kept. They are the two of the papers, which keeps a site to about a
/// hundred series in `/metrics`.
const ERROR_LEADS: [u16; 2] = [24, 168];
/// Warnings are kept for tomorrow, and for the day that is tomorrow just after midnight.
const DAYS_WITH_WARNINGS: [i32; 2] = [1, 2];

#[derive(Serialize, Deserialize)]
pub struct Summary {
    version: StateVersion,
    /// The site's limits, which change no state.
    limits: Limits<f64>,
    pub learned_through: Option<Timestamp>,
    /// The start and the load of the newest sound hour.
    pub latest: Option<(Timestamp, f64)>,
    /// The highest hour of today's month so far.
    pub month_peak: Option<f64>,
    /// From today to the longest lead, by the blend.
    pub days: Vec<DaySummary>,
    /// The blend first.
    pub models: Vec<ModelSummary>,
}

/// A `T` for each limit that a site has.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits<T> {
    pub upper: Option<T>,
    pub lower: Option<T>,
}

impl Limits<f64> {
    pub fn of(site: &Site) -> Self {
        Self { upper: site.upper_limit, lower: site.lower_limit }
    }

    /// Those that are set, each with its name.
    pub fn named(self) -> impl Iterator<Item = (&'static str, f64)> {
        let both = [("upper", self.upper), ("lower", self.lower)];
        both.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }
}

#[derive(Serialize, Deserialize)]
pub struct DaySummary {
    pub date: Date,
    pub load: PerMeasure<Band>,
    pub peak_time: Option<Timestamp>,
    pub limit_chances: Limits<f64>,
    /// That it holds its month's peak. `None` in next month, until that begins tomorrow.
    pub peak_day_chance: Option<f64>,
    pub(super) weather_issued: Option<Timestamp>,
    /// Without those that depend on the moment.
    pub(super) warnings: Vec<Warning>,
}

#[derive(Serialize, Deserialize)]
pub struct ModelSummary {
    pub name: ModelName,
    pub failures: u32,
    /// The last day that it adapted to, and the one on which it was last retrained.
    pub adapted: Option<Date>,
    pub retrained: Option<Date>,
    /// By lead, the shortest first: the error of the last 30 days, as a share of their load.
    pub errors: Vec<(u16, PerMeasure<f64>)>,
}

impl Summary {
    /// That of a site with no usable load.
    pub(super) fn empty(head: &SiteHead, version: StateVersion) -> Self {
        Self {
            version,
            limits: Limits::of(&head.site),
            learned_through: None,
            latest: None,
            month_peak: None,
            days: Vec::new(),
            models: Vec::new(),
        }
    }

    /// `months` has the chances of today's month, and on its last day those of the next.
    pub(super) fn of(view: &View, months: &[PeakDays]) -> Self {
        let site = &view.head().site;
        let day = |ahead: i32| {
            let request = ForecastRequest::new(add_days(view.today(), ahead), ModelName::Blend);
            let mut day = view.forecast(&request).ok()?;
            let LimitRisks { upper, lower } = limit_risks(&day, request.coverage, site);
            let chance = months.iter().flat_map(|month| &month.days).find(|it| it.date == day.date);
            day.warnings
                .retain(|one| DAYS_WITH_WARNINGS.contains(&ahead) && !one.code.is_of_the_moment());
            Some(DaySummary {
                date: day.date,
                load: PerMeasure { peak: day.peak, average: day.average },
                peak_time: day.peak_time,
                limit_chances: Limits {
                    upper: upper.map(|risk| risk.chance),
                    lower: lower.map(|risk| risk.chance),
                },
                peak_day_chance: chance.map(|day| day.chance),
                weather_issued: day.weather.issued,
                warnings: day.warnings,
            })
        };
        let state = view.serving_state();
        Self {
            learned_through: view.learned_through(),
            latest: state.latest_load(),
            month_peak: months.first().and_then(|month| month.so_far.first()).map(|peak| peak.load),
            days: [0].into_iter().chain(leads().map(lead_days)).filter_map(day).collect(),
            models: state.models().iter().map(|model| ModelSummary::of(model, site)).collect(),
            ..Self::empty(view.head(), view.version().clone())
        }
    }

    /// Whether making it again would give the same.
    pub(super) fn holds(&self, head: &SiteHead, now: Timestamp) -> bool {
        self.version.covers(head, now) && self.limits == Limits::of(&head.site)
    }
}

impl ModelSummary {
    fn of(state: &ModelState, site: &Site) -> Self {
        let error_at = |lead| {
            let horizon = IssueTime::At(site.issue_time).horizon(lead);
            Some((lead, state.horizons.iter().find(|at| at.horizon == horizon)?.recent_error?))
        };
        Self {
            name: state.name,
            failures: state.failures,
            adapted: state.latest_event(EventKind::Adapted).map(|event| event.date),
            retrained: state.latest_event(EventKind::Retrained).map(|event| event.date),
            errors: ERROR_LEADS.into_iter().filter_map(error_at).collect(),
        }
    }
}
