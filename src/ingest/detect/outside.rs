//! The columns of an outside forecast: its load, which may stand beside the actual one, and the time
//! at which it was made.

use super::header::{Header, prefer};
use super::time::{TimeColumns, has_times};
use super::values::Finder;
use super::vocabulary as words;
use crate::ingest::common::Question;
use crate::series::{Variable, quoted};

const OPTION: &str = "load_column";

impl Finder<'_> {
    /// The column of an outside forecast's load.
    pub fn outside_load(&self) -> Result<Option<usize>, Question> {
        let names = &self.header.names;
        let mut found = self.load_forecasts();
        if found.is_empty() {
            return match self.usual(Variable::Load)? {
                Some(column) if words::is_actual(&names[column]) => Err(self.ask_actual(column)),
                column => Ok(column),
            };
        }
        // A column such as `forecast_step` is the forecast only if no other could be.
        if !words::is_load_forecast(&names[found[0]]) || self.header.is_text(found[0]) {
            let loads = self.loads();
            found.extend(if loads.is_empty() { self.possible_loads() } else { loads });
        }
        self.header.only(found, OPTION, "the forecast")
    }

    /// In an outside forecast, the columns that are surely forecasts of load, or else that may be.
    pub fn load_forecasts(&self) -> Vec<usize> {
        let mut found = self.matching(|column, name| {
            self.context.purpose.is_outside()
                && words::may_be_load_forecast(name)
                && (words::is_load_forecast(name) || !self.header.is_text(column))
        });
        prefer(&mut found, |column| !self.header.is_text(column));
        prefer(&mut found, |column| words::is_load_forecast(&self.header.names[column]));
        found
    }

    fn ask_actual(&self, column: usize) -> Question {
        let message = format!(
            "{} is named as what was measured; choose the forecast with --load-column COLUMN",
            quoted(&self.header.text(column))
        );
        let mut others = self.possible_loads();
        others.retain(|&other| other != column);
        Question::new(OPTION, message).choices(self.header.texts(others))
    }
}

/// A column of issue times that has another name than `issued`, such as `published_utc`.
pub fn issue_column(header: &Header, time: &TimeColumns) -> Option<usize> {
    let mut found = header.matching(|column, name| {
        words::is_issue_time(name) && has_times(header, column) && column != time.date_column()
    });
    prefer(&mut found, |column| header.names[column].contains("issue"));
    found.first().copied()
}
