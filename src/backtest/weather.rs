//! The weather forecasts that a backtest's forecasts see.

use jiff::Timestamp;
use jiff::civil::Date;

use super::plan::Plan;
use crate::inputs::{LATEST, WeatherIssues};
use crate::series::{IssueTime, WeatherRow, WeatherValue, add_days};

pub struct WeatherForecasts {
    /// The rows of each site in `weather_from`, in that order, or else the site's own alone.
    pub stations: Vec<Vec<WeatherRow>>,
    /// The rows are a file's `*_forecast` columns: one short-range forecast, which every lead sees.
    pub serve_every_lead: bool,
}

impl WeatherForecasts {
    /// The time up to which a forecast made at `origin` sees issues.
    pub(super) fn seen_until(&self, origin: Timestamp) -> Timestamp {
        if self.serve_every_lead { LATEST } else { origin }
    }

    /// Learning lets any issue stand in for missing readings. So those that come after their day
    /// has been learned are left out, or they would reach earlier forecasts through the models.
    pub(super) fn issues(&self, plan: &Plan) -> WeatherIssues {
        let in_time = |row: &&WeatherRow| {
            let date = match row.value {
                WeatherValue::Hourly { time, .. } => plan.zone().date_of(time),
                WeatherValue::Daily { date, .. } => date,
            };
            row.issued <= learned_at(plan, date)
        };
        let stations = self.stations.iter().map(|rows| rows.iter().filter(in_time).copied());
        WeatherIssues::of_stations(plan.zone(), stations)
    }
}

/// The origin of the first forecasts that are made once `date` has ended.
fn learned_at(plan: &Plan, date: Date) -> Timestamp {
    let days_later = i32::from(plan.setup.issue_time != IssueTime::EndOfDay);
    plan.origin(add_days(date, days_later).max(plan.first_issue()))
}
