//! Watching the forecasts for peak days and for limits at risk.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;

use super::event::{Event, LimitAtRisk, PeakDay};
use super::faults::{is_in_service, issue_instant};
use super::handle::Alerts;
use crate::engine::{EngineError, PeakQuery, SiteStatus, View};
use crate::forecast::{DayForecast, ForecastRequest, Warning, WarningCode, limit_risks};
use crate::series::{ModelName, Site, add_days};
use crate::settings::AlertKind;
use crate::store::{Revisions, SiteHead};

/// However fast its data changes, a site is looked at no more often than this. A judgement.
const PAUSE: SignedDuration = SignedDuration::from_secs(60);
/// How long one site may keep the others waiting.
const LOOK_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Risks {
    alerts: Alerts,
    /// The last look at each site, by its number.
    looks: HashMap<i64, Look>,
}

struct Look {
    at: Timestamp,
    /// `None` if it failed.
    basis: Option<Basis>,
}

/// What a site's chances were worked out from.
#[derive(PartialEq)]
struct Basis {
    /// A change of these is worth bringing a site into memory for.
    last_issue: Option<Date>,
    limits: [Option<f64>; 2],
    hour: Timestamp,
    revisions: Revisions,
}

impl Basis {
    fn of(head: &SiteHead, now: Timestamp) -> Self {
        let hour = head.site.zone().hour_start(now);
        Self {
            last_issue: head.last_issue,
            limits: [head.site.upper_limit, head.site.lower_limit],
            hour,
            revisions: head.revisions_before(hour),
        }
    }
}

impl Risks {
    pub fn new(alerts: Alerts) -> Self {
        Self { alerts, looks: HashMap::new() }
    }

    pub async fn scan(&mut self) {
        for head in self.due_sites().await {
            let at = self.alerts.now();
            // A task of its own keeps one site's panic from ending every site's alerts.
            let task = tokio::spawn(look(self.alerts.clone(), Arc::clone(&head)));
            let ended = timeout(LOOK_TIMEOUT, AbortOnDropHandle::new(task)).await;
            let basis = matches!(ended, Ok(Ok(true))).then(|| Basis::of(&head, at));
            self.looks.insert(head.number, Look { at, basis });
        }
    }

    /// Those in memory come first, before the others push them out.
    async fn due_sites(&mut self) -> Vec<Arc<SiteHead>> {
        let engine = &self.alerts.engine;
        let Some(heads) = self.alerts.ask(engine.store().sites()).await else { return Vec::new() };
        let mut earlier = std::mem::take(&mut self.looks);
        self.looks = heads.iter().filter_map(|head| earlier.remove_entry(&head.number)).collect();
        let statuses = heads.into_iter().map(|head| engine.status(head));
        let mut due: Vec<_> = statuses.filter(|status| self.is_due(status)).collect();
        due.sort_by_key(|status| status.view.is_none());
        due.into_iter().map(|status| status.head).collect()
    }

    fn is_due(&self, status: &SiteStatus) -> bool {
        let (head, now) = (&status.head, self.alerts.now());
        let has_limit = head.site.upper_limit.or(head.site.lower_limit).is_some();
        let is_wanted = self.alerts.is_wanted(AlertKind::PeakDay, head)
            || (has_limit && self.alerts.is_wanted(AlertKind::LimitAtRisk, head));
        let is_outdated = |look: &Look| {
            let rested = now.duration_since(look.at).abs() >= PAUSE;
            let Some(then) = &look.basis else { return rested };
            let basis = Basis::of(head, now);
            (basis.last_issue, basis.limits) != (then.last_issue, then.limits)
                || (status.view.is_some() && rested && basis != *then)
        };
        is_wanted
            && is_in_service(head, now)
            && self.looks.get(&head.number).is_none_or(is_outdated)
            && !is_provisional(&status.warnings())
    }
}

/// Records a site's events. Says whether that is done, or is to be tried again.
async fn look(alerts: Alerts, head: Arc<SiteHead>) -> bool {
    let found = async {
        let view = alerts.engine.view(&head.id).await?;
        let events = events(&alerts, &view).await?;
        let deliveries = events.iter().flat_map(|event| alerts.deliveries(view.head(), event));
        Ok::<Vec<_>, EngineError>(deliveries.collect())
    };
    match found.await {
        Ok(deliveries) => alerts.record(&deliveries).await,
        Err(EngineError::NoForecast(_)) => true,
        Err(error) => {
            tracing::debug!(site = %head.id, %error, "a look for alerts was put off");
            false
        }
    }
}

/// Today's events, and tomorrow's from the site's issue time on, however slight their chances.
async fn events(alerts: &Alerts, view: &View) -> Result<Vec<Event>, EngineError> {
    let (head, today) = (view.head(), view.today());
    let tomorrow = (alerts.now() >= issue_instant(head, today)).then(|| add_days(today, 1));
    let mut events = Vec::new();
    for date in std::iter::once(today).chain(tomorrow) {
        let day = view.forecast(&ForecastRequest::new(date, ModelName::Blend))?;
        if is_provisional(&day.warnings) {
            return Err(EngineError::Learning);
        }
        events.extend(limits_at_risk(&day, &head.site));
        if alerts.is_wanted(AlertKind::PeakDay, head) {
            events.extend(peak_day(alerts, view, &day).await?);
        }
    }
    Ok(events)
}

/// None once the day's likely hours have passed, since nothing can be done about them.
async fn peak_day(
    alerts: &Alerts,
    view: &View,
    day: &DayForecast,
) -> Result<Option<Event>, EngineError> {
    let month = alerts.engine.peak_days(view, PeakQuery::month_of(day.date)).await?;
    if is_provisional(&month.warnings) {
        return Err(EngineError::Learning);
    }
    // Of the month's warnings, only that of gaps in its readings bears on every day.
    let gaps = month.warnings.iter().filter(|warning| warning.code == WarningCode::SuspectReadings);
    let warnings: Vec<_> = day.warnings.iter().chain(gaps).cloned().collect();
    let own = month.days.iter().find(|own| own.date == day.date && own.window.end > alerts.now());
    Ok(own.map(|own| {
        Event::PeakDay(PeakDay {
            date: day.date,
            chance: own.chance,
            window: own.window.clone(),
            peak: day.peak.value,
            so_far: month.so_far.first().map(|highest| highest.load),
            warnings: codes(&warnings),
        })
    }))
}

fn limits_at_risk(day: &DayForecast, site: &Site) -> Vec<Event> {
    let risks = limit_risks(day, ForecastRequest::DEFAULT_COVERAGE, site);
    let lowest = day.hours.iter().map(|hour| hour.load.value).fold(day.peak.value, f64::min);
    let mut events = Vec::new();
    for (side, risk, load) in
        [("upper", risks.upper, day.peak.value), ("lower", risks.lower, lowest)]
    {
        let Some(risk) = risk else { continue };
        events.push(Event::LimitAtRisk(LimitAtRisk {
            date: day.date,
            chance: risk.chance,
            side,
            limit: risk.value,
            load,
            warnings: codes(&day.warnings),
        }));
    }
    events
}

fn is_provisional(warnings: &[Warning]) -> bool {
    codes(warnings).contains(&WarningCode::Learning)
}

fn codes(warnings: &[Warning]) -> Vec<WarningCode> {
    let is_raised = |code: &WarningCode| warnings.iter().any(|warning| warning.code == *code);
    WarningCode::ALL.into_iter().filter(is_raised).collect()
}
