//! The gauges of each site. They are made anew at each scrape, so a deleted site leaves none.

use std::sync::atomic::AtomicU64;

use jiff::Timestamp;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::api::models::latest_event;
use crate::api::sites::tomorrows_warnings;
use crate::engine::{MonthlyPeaks, SiteStatus, View, is_archive};
use crate::forecast::{
    ForecastRequest, LimitRisk, LimitRisks, ModelState, WarningCode, limit_risks,
};
use crate::models::EventKind;
use crate::series::{IssueTime, Measure, ModelName, PerMeasure, add_days, lead_days, leads};

/// The leads whose errors are reported. They are the two of the papers, which keeps a site to
/// about a hundred series.
const ERROR_LEADS: [u16; 2] = [24, 168];

/// Today has a lead of 0.
fn leads_from_today() -> impl Iterator<Item = u16> {
    [0].into_iter().chain(leads())
}

/// Gauges of one name, whose first label is the site.
#[derive(Clone, Default)]
struct Gauges(Family<Vec<(&'static str, String)>, Gauge<f64, AtomicU64>>);

impl Gauges {
    /// Label values are site ids and words of ours, so none needs escaping.
    fn set(&self, site: &str, labels: &[(&'static str, &str)], value: impl Into<f64>) {
        let all = [("site", site)].into_iter().chain(labels.iter().copied());
        let all = all.map(|(name, value)| (name, value.to_owned())).collect();
        self.0.get_or_create(&all).set(value.into());
    }

    fn set_time(&self, site: &str, labels: &[(&'static str, &str)], time: Option<Timestamp>) {
        if let Some(time) = time {
            self.set(site, labels, time.as_second() as f64);
        }
    }
}

pub struct SiteGauges {
    newest_load: Gauges,
    newest_weather: Gauges,
    learned_through: Gauges,
    archive: Gauges,
    failed: Gauges,
    warning: Gauges,
    forecast: Gauges,
    lower: Gauges,
    upper: Gauges,
    limit: Gauges,
    limit_chance: Gauges,
    peak_chance: Gauges,
    month_peak: Gauges,
    error: Gauges,
    adapted: Gauges,
    retrained: Gauges,
    model_failures: Gauges,
}

impl SiteGauges {
    pub fn new(registry: &mut Registry) -> Self {
        let mut gauges = |name: &str, help: &str| {
            let gauges = Gauges::default();
            registry.register(name, help, gauges.0.clone());
            gauges
        };
        Self {
            newest_load: gauges("newest_reading_timestamp_seconds", "The newest load reading"),
            newest_weather: gauges(
                "newest_weather_timestamp_seconds",
                "When the newest weather forecast was issued",
            ),
            learned_through: gauges(
                "learned_through_timestamp_seconds",
                "The start of the newest hour learned",
            ),
            archive: gauges("site_archive", "1 for a site with only old history"),
            failed: gauges("site_failed", "1 while the site's learning fails"),
            warning: gauges("warning", "1 while tomorrow's forecast carries the warning"),
            forecast: gauges("forecast_load", "The forecast peak or average, in the site's unit"),
            lower: gauges("forecast_load_lower", "The lower end of the forecast's 90% band"),
            upper: gauges("forecast_load_upper", "The upper end of the forecast's 90% band"),
            limit: gauges("limit_load", "The site's upper or lower limit, in its unit"),
            limit_chance: gauges("limit_chance", "The chance that some hour of the day passes it"),
            peak_chance: gauges(
                "peak_day_chance",
                "The chance that the day holds its month's peak",
            ),
            month_peak: gauges("month_peak_load", "The highest hour of this month so far"),
            error: gauges(
                "forecast_error_ratio",
                "The mean absolute error of the last 30 days at this lead, over their mean load",
            ),
            adapted: gauges(
                "last_adaptation_timestamp_seconds",
                "The end of the last day that the model adapted to",
            ),
            retrained: gauges(
                "last_retraining_timestamp_seconds",
                "The end of the day on which the model was last retrained",
            ),
            model_failures: gauges("model_failures", "How often the model failed and was rebuilt"),
        }
    }

    pub fn add(&self, status: &SiteStatus, peaks: Option<&MonthlyPeaks>, now: Timestamp) {
        let site = status.head.id.as_str();
        self.newest_load.set_time(site, &[], status.head.newest_load);
        let issues = status.head.weather_sources().filter_map(|source| source.newest_weather);
        self.newest_weather.set_time(site, &[], issues.max());
        self.archive.set(site, &[], is_archive(&status.head, now));
        self.failed.set(site, &[], status.failure.is_some());
        let warnings = tomorrows_warnings(status);
        for code in WarningCode::ALL {
            let active = warnings.iter().any(|warning| warning.code == code);
            self.warning.set(site, &[("code", code.as_str())], active);
        }
        if let Some(view) = &status.view {
            self.learned_through.set_time(site, &[], view.learned_through());
            leads().for_each(|lead| self.add_forecast(view, lead));
            self.add_limits(view);
            peaks.into_iter().for_each(|peaks| self.add_peaks(view, peaks));
            view.serving_state().models().iter().for_each(|model| self.add_model(view, model));
        }
    }

    fn add_forecast(&self, view: &View, lead: u16) {
        let date = add_days(view.today(), lead_days(lead));
        let Ok(day) = view.forecast(&ForecastRequest::new(date, ModelName::Blend)) else { return };
        let site = view.head().id.as_str();
        let lead = lead.to_string();
        let bands = PerMeasure { peak: day.peak, average: day.average };
        for measure in Measure::BOTH {
            let band = bands[measure];
            let labels = [("lead", lead.as_str()), ("measure", measure.as_str())];
            self.forecast.set(site, &labels, band.value);
            self.lower.set(site, &labels, band.lower);
            self.upper.set(site, &labels, band.upper);
        }
    }

    fn add_limits(&self, view: &View) {
        let head = view.head();
        if head.site.upper_limit.or(head.site.lower_limit).is_none() {
            return;
        }
        for lead in leads_from_today() {
            let request =
                ForecastRequest::new(add_days(view.today(), lead_days(lead)), ModelName::Blend);
            let Ok(day) = view.forecast(&request) else { continue };
            let LimitRisks { upper, lower } = limit_risks(&day, request.coverage, &head.site);
            for (side, risk) in [("upper", upper), ("lower", lower)] {
                let Some(LimitRisk { value, chance }) = risk else { continue };
                let lead = lead.to_string();
                let labels = [("lead", lead.as_str()), ("limit", side)];
                self.limit.set(head.id.as_str(), &[("limit", side)], value);
                self.limit_chance.set(head.id.as_str(), &labels, chance);
            }
        }
    }

    fn add_peaks(&self, view: &View, peaks: &MonthlyPeaks) {
        let site = view.head().id.as_str();
        if let Some(peak) = peaks.this_month.so_far.first() {
            self.month_peak.set(site, &[], peak.load);
        }
        let next_month = peaks.next_month.iter().flat_map(|month| &month.days);
        for (lead, day) in leads_from_today().zip(peaks.this_month.days.iter().chain(next_month)) {
            self.peak_chance.set(site, &[("lead", &lead.to_string())], day.chance);
        }
    }

    fn add_model(&self, view: &View, state: &ModelState) {
        let site = view.head().id.as_str();
        let zone = view.head().site.zone();
        let model = ("model", state.name.as_str());
        let end_of = |kind| Some(zone.day_start(add_days(latest_event(state, kind)?.date, 1)));
        self.adapted.set_time(site, &[model], end_of(EventKind::Adapted));
        self.retrained.set_time(site, &[model], end_of(EventKind::Retrained));
        self.model_failures.set(site, &[model], state.failures);
        let issue_time = IssueTime::At(view.head().site.issue_time);
        for lead in ERROR_LEADS {
            let at_lead = state.horizons.iter().find(|at| at.horizon == issue_time.horizon(lead));
            let Some(error) = at_lead.and_then(|at| at.recent_error) else { continue };
            let lead = lead.to_string();
            for measure in Measure::BOTH {
                let labels = [model, ("lead", &lead), ("measure", measure.as_str())];
                self.error.set(site, &labels, error[measure]);
            }
        }
    }
}
