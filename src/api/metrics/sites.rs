//! The gauges of each site. They are made anew at each scrape, so a deleted site leaves none.

use std::sync::atomic::AtomicU64;

use jiff::Timestamp;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::engine::{DaySummary, Limits, ModelSummary, SiteStatus};
use crate::forecast::WarningCode;
use crate::series::{Measure, add_days, lead_days, leads};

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

    pub fn add(&self, status: &SiteStatus) {
        let site = status.head.id.as_str();
        self.newest_load.set_time(site, &[], status.head.newest_load);
        let issues = status.head.weather_sources().filter_map(|source| source.newest_weather);
        self.newest_weather.set_time(site, &[], issues.max());
        self.archive.set(site, &[], status.is_archive());
        self.failed.set(site, &[], status.failure.is_some());
        let warnings = status.summary_warnings();
        for code in WarningCode::ALL {
            let active = warnings.iter().any(|warning| warning.code == code);
            self.warning.set(site, &[("code", code.as_str())], active);
        }
        let Some(summary) = &status.summary else { return };
        self.learned_through.set_time(site, &[], summary.learned_through);
        for (side, limit) in Limits::of(&status.head.site).named() {
            self.limit.set(site, &[("limit", side)], limit);
        }
        summary.month_peak.into_iter().for_each(|load| self.month_peak.set(site, &[], load));
        for lead in [0].into_iter().chain(leads()) {
            status.day(lead_days(lead)).into_iter().for_each(|day| self.add_day(site, lead, day));
        }
        summary.models.iter().for_each(|model| self.add_model(status, model));
    }

    /// Today has a lead of 0, and only its chances.
    fn add_day(&self, site: &str, lead: u16, day: &DaySummary) {
        let text = lead.to_string();
        let of_lead = ("lead", text.as_str());
        for (side, chance) in day.limit_chances.named() {
            self.limit_chance.set(site, &[of_lead, ("limit", side)], chance);
        }
        day.peak_day_chance.into_iter().for_each(|it| self.peak_chance.set(site, &[of_lead], it));
        for measure in Measure::BOTH.into_iter().filter(|_| lead > 0) {
            let (band, labels) = (day.load[measure], [of_lead, ("measure", measure.as_str())]);
            self.forecast.set(site, &labels, band.value);
            self.lower.set(site, &labels, band.lower);
            self.upper.set(site, &labels, band.upper);
        }
    }

    fn add_model(&self, status: &SiteStatus, summary: &ModelSummary) {
        let site = status.head.id.as_str();
        let model = ("model", summary.name.as_str());
        let end_of = |date| status.head.site.zone().day_start(add_days(date, 1));
        self.adapted.set_time(site, &[model], summary.adapted.map(end_of));
        self.retrained.set_time(site, &[model], summary.retrained.map(end_of));
        self.model_failures.set(site, &[model], summary.failures);
        for (lead, error) in &summary.errors {
            let lead = lead.to_string();
            for measure in Measure::BOTH {
                let labels = [model, ("lead", &lead), ("measure", measure.as_str())];
                self.error.set(site, &labels, error[measure]);
            }
        }
    }
}
