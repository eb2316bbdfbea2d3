//! What every stage speaks of: options, errors, the summary, and the meaning of a cell.

mod bounds;
pub mod cell;
mod context;
mod error;
mod gateway;
pub mod micros;
mod options;
mod sharing;
mod spill;
mod summary;
mod variable_options;

pub use bounds::{
    accept_value, check_forecast_time, check_forecast_value, check_issue_time, check_outside_load,
    check_since_1970, is_no_value_code, without_overshoot,
};
pub use context::{Context, Limits, Purpose, Target, day_ahead_issue};
pub use error::{Question, ReadError, listed, refuse_if_any};
pub use gateway::{FieldRule, GatewaySettings};
pub use options::{Duplicates, FileZone, Filter, Multiplier, Precision, ReadOptions, Stamps};
pub use spill::{IN_MEMORY, SiteDay, SpillSorter};
pub use summary::{Column, Gap, HourMeans, Means, Outcome, RowError, SiteSummary, Summary};
pub use variable_options::{OptionName, OptionNames, unit_choices, unit_usage};
