//! What can happen at a site, and the JSON that tells of it.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;
use serde_json::{Value, json};

use super::wording::{clock, day, load, moment, percent, plain, site_name};
use crate::forecast::WarningCode;
use crate::settings::{AlertKind, Webhook};
use crate::store::{Delivery, SiteHead};

pub enum Event {
    PeakDay(PeakDay),
    LimitAtRisk(LimitAtRisk),
    LateFeed { newest_load: Timestamp },
    FailedIssue(FailedIssue),
    Test,
}

/// A day that may hold its month's peak.
pub struct PeakDay {
    pub date: Date,
    pub chance: f64,
    pub window: Range<Timestamp>,
    /// The day's forecast peak, and the month's highest so far.
    pub peak: f64,
    pub so_far: Option<f64>,
    pub warnings: Vec<WarningCode>,
}

/// A day on which some hour may pass one of the site's limits.
pub struct LimitAtRisk {
    pub date: Date,
    pub chance: f64,
    /// `upper` or `lower`.
    pub side: &'static str,
    pub limit: f64,
    /// The forecast's highest load for an upper limit, and its lowest for a lower one.
    pub load: f64,
    pub warnings: Vec<WarningCode>,
}

#[derive(Clone, Copy)]
pub struct FailedIssue {
    pub date: Date,
    pub due: Timestamp,
    pub cause: Cause,
    /// How many more sites this one alert stands for.
    pub other_sites: usize,
}

/// The likely reason for a failed issue.
#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    Database,
    LearningFailed,
    StillLearning,
    Clock,
    Unknown,
}

/// The parts of a payload that depend on its kind.
struct Telling {
    /// What tells the event from others of its kind at its site.
    key: String,
    figures: Value,
    text: String,
}

impl Event {
    /// `None` for a test, which no webhook chooses.
    fn kind(&self) -> Option<AlertKind> {
        match self {
            Self::PeakDay(_) => Some(AlertKind::PeakDay),
            Self::LimitAtRisk(_) => Some(AlertKind::LimitAtRisk),
            Self::LateFeed { .. } => Some(AlertKind::LateFeed),
            Self::FailedIssue(_) => Some(AlertKind::FailedIssue),
            Self::Test => None,
        }
    }

    pub fn concerns(&self, webhook: &Webhook, head: &SiteHead) -> bool {
        let likely_enough = match self {
            Self::PeakDay(day) => day.chance >= webhook.peak_chance,
            Self::LimitAtRisk(day) => day.chance >= webhook.limit_chance,
            _ => true,
        };
        likely_enough && self.kind().is_some_and(|kind| webhook.wants(kind, &head.id))
    }

    /// The event as it goes to a webhook, due at once.
    pub fn delivery(&self, webhook: &Webhook, head: &SiteHead, now: Timestamp) -> Delivery {
        let Telling { key, figures, text } = match self {
            Self::PeakDay(day) => day.tell(head),
            Self::LimitAtRisk(day) => day.tell(head),
            Self::LateFeed { newest_load } => tell_late_feed(head, *newest_load),
            Self::FailedIssue(issue) => issue.tell(head),
            Self::Test => tell_test(head, now),
        };
        let kind = json!(self.kind());
        let kind = kind.as_str().unwrap_or("test");
        let id = format!("{}/{kind}/{key}", head.id);
        let payload = json!({
            "id": id,
            "kind": kind,
            "site": head.id.as_str(),
            "label": head.site.label,
            "time": head.site.zone().format(now),
            "figures": figures,
            "text": text,
        });
        Delivery {
            site: head.number,
            event: id,
            webhook: webhook.name.clone(),
            created: now,
            payload: payload.to_string(),
            attempts: 0,
            next_attempt: Some(now),
            delivered: None,
            last_error: None,
        }
    }
}

impl PeakDay {
    fn tell(&self, head: &SiteHead) -> Telling {
        let (site, zone) = (&head.site, head.site.zone());
        let Range { start, end } = self.window;
        let so_far = self.so_far.map(|so_far| load(so_far, site));
        let so_far = so_far.map(|so_far| format!(", against {so_far} so far this month"));
        let text = format!(
            "Possible peak day at {}: {} has a chance of {} of holding the month's peak, most \
             likely from {} to {}. Its peak is forecast at {}{}.{}",
            site_name(head),
            day(self.date),
            percent(self.chance),
            clock(start, zone),
            clock(end, zone),
            load(self.peak, site),
            so_far.unwrap_or_default(),
            caveat(&self.warnings),
        );
        let figures = json!({
            "date": self.date,
            "chance": self.chance,
            "window": {"from": zone.format(start), "to": zone.format(end)},
            "peak": self.peak,
            "so_far": self.so_far,
            "unit": site.unit,
            "warnings": codes(&self.warnings),
        });
        Telling { key: self.date.to_string(), figures, text }
    }
}

impl LimitAtRisk {
    fn tell(&self, head: &SiteHead) -> Telling {
        let text = format!(
            "Limit at risk at {}: {} has a chance of {} of passing the {} limit of {} {}. \
             Load is forecast to reach {}.{}",
            site_name(head),
            day(self.date),
            percent(self.chance),
            self.side,
            self.limit,
            plain(&head.site.unit),
            load(self.load, &head.site),
            caveat(&self.warnings),
        );
        let figures = json!({
            "date": self.date,
            "chance": self.chance,
            "side": self.side,
            "limit": self.limit,
            "load": self.load,
            "unit": head.site.unit,
            "warnings": codes(&self.warnings),
        });
        Telling { key: format!("{}/{}", self.date, self.side), figures, text }
    }
}

impl FailedIssue {
    fn tell(&self, head: &SiteHead) -> Telling {
        let zone = head.site.zone();
        let others = match self.other_sites {
            0 => String::new(),
            1 => " and 1 other site".into(),
            count => format!(" and {count} other sites"),
        };
        let cure = match self.cause {
            Cause::Database => "The database cannot be reached or written. Check it.",
            Cause::LearningFailed => "Learning fails. See the daemon's log.",
            Cause::StillLearning => "The site's history is still being learned.",
            Cause::Clock => {
                "A reading lies in the future. Check the feed's and the daemon's clocks."
            }
            Cause::Unknown => "Ask for the site's forecast to see why.",
        };
        let text = format!(
            "Failed issue at {}{others}: the forecasts of record that were due on {} have not \
             been issued. {cure}",
            site_name(head),
            moment(self.due, zone),
        );
        let figures = json!({
            "date": self.date,
            "due": zone.format(self.due),
            "cause": self.cause,
            "other_sites": self.other_sites,
        });
        Telling { key: self.date.to_string(), figures, text }
    }
}

fn tell_late_feed(head: &SiteHead, newest_load: Timestamp) -> Telling {
    let zone = head.site.zone();
    let text = format!(
        "Late feed at {}: the newest load reading is from {}. Check the feed that sends them.",
        site_name(head),
        moment(newest_load, zone),
    );
    let figures = json!({"newest_load": zone.format(newest_load)});
    Telling { key: newest_load.to_string(), figures, text }
}

fn tell_test(head: &SiteHead, now: Timestamp) -> Telling {
    let text = format!("Test from loadcast: alerts about {} will arrive here.", site_name(head));
    Telling { key: now.to_string(), figures: json!({}), text }
}

fn codes(warnings: &[WarningCode]) -> Vec<&'static str> {
    warnings.iter().map(|code| code.as_str()).collect()
}

/// A degraded forecast says so in an alert too.
fn caveat(warnings: &[WarningCode]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    format!(" The forecast has warnings: {}.", codes(warnings).join(", ").replace('_', " "))
}
