//! What a model tells of itself: its networks, and when and why they changed.

use std::collections::VecDeque;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::day::Day;
use crate::series::Measure;

/// A model's structure and recent history.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub networks: Vec<NetworkStatus>,
    /// Oldest first.
    pub events: Vec<Event>,
}

/// One network of a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NetworkStatus {
    /// 24 or 168; `None` where one network serves every lead.
    pub lead: Option<u16>,
    /// `None` where one network serves every measure.
    pub measure: Option<Measure>,
    pub rules: usize,
    pub inputs: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EventKind {
    /// The scheduled step at the end of a day or week.
    Adapted,
    /// An abnormal day was left out.
    Skipped,
    /// Training on the stored history gave the network now in use.
    Retrained,
    /// Training on the stored history gave no better network, so the old one stays.
    Kept,
    /// The model failed and was learned again from the stored history.
    Rebuilt,
}

impl EventKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Adapted => "adapted",
            Self::Skipped => "skipped",
            Self::Retrained => "retrained",
            Self::Kept => "kept",
            Self::Rebuilt => "rebuilt",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    /// The day at whose end it happened.
    pub date: Date,
    pub kind: EventKind,
    pub lead: Option<u16>,
    pub measure: Option<Measure>,
    /// Why, in words for an operator.
    pub reason: String,
}

impl Event {
    /// An event that concerns both measures.
    pub fn new(date: Date, kind: EventKind, lead: Option<u16>, reason: String) -> Self {
        Self { date, kind, lead, measure: None, reason }
    }
}

/// The latest events. Each kind and lead has its own quota, so that daily adaptations do not
/// push out the last retraining.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Journal(VecDeque<Event>);

impl Journal {
    const QUOTA: usize = 10;

    pub fn note(&mut self, event: Event) {
        let alike = |other: &Event| (other.kind, other.lead) == (event.kind, event.lead);
        if self.0.iter().filter(|other| alike(other)).count() >= Self::QUOTA
            && let Some(oldest) = self.0.iter().position(alike)
        {
            self.0.remove(oldest);
        }
        self.0.push_back(event);
    }

    /// Notes an hourly model's daily step.
    pub fn note_hours(&mut self, day: &Day) {
        let (kind, reason) = match day.known_hours() {
            0 => (EventKind::Skipped, "the day has no usable hour".into()),
            count => (EventKind::Adapted, format!("the day ended with {count} usable hours")),
        };
        self.note(Event::new(day.date, kind, None, reason));
    }

    /// Notes that a daily model left an abnormal day out.
    pub fn note_abnormal(&mut self, day: &Day) {
        let reason = "too many of the day's hours were missing, flagged or excluded";
        self.note(Event::new(day.date, EventKind::Skipped, None, reason.into()));
    }

    pub fn events(&self) -> Vec<Event> {
        self.0.iter().cloned().collect()
    }
}
