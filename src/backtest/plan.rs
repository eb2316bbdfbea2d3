//! What a backtest is to forecast, and when.

use jiff::Timestamp;
use jiff::civil::Date;

use crate::forecast::Setup;
use crate::series::{IssueTime, ModelName, Zone, add_days, lead_days};

pub struct Plan {
    /// Its issue time is when forecasts are made, on the day `lead / 24` days before.
    pub setup: Setup,
    /// The first and the last day to score.
    pub from: Date,
    pub to: Date,
    pub models: Vec<ModelName>,
    pub leads: Vec<u16>,
}

impl Plan {
    pub fn zone(&self) -> &Zone {
        &self.setup.calendar.zone
    }

    /// The day of issue from which the longest lead reaches the first day to score.
    pub(super) fn first_issue(&self) -> Date {
        add_days(self.from, -self.leads.iter().max().map_or(1, |&lead| lead_days(lead)))
    }

    /// When the forecasts of a day of issue are made.
    pub(super) fn origin(&self, day_of_issue: Date) -> Timestamp {
        let issue_time = self.setup.issue_time;
        let days_later = i32::from(issue_time == IssueTime::EndOfDay);
        issue_time.origin_on(self.zone(), add_days(day_of_issue, days_later))
    }
}
