//! The stages after the models, in the order that the pipeline runs them.
//!
//! | stage | its one job |
//! | --- | --- |
//! | [`blend`] | Weighs the members' forecasts by their recent errors |
//! | [`intraday`] | Corrects a forecast made at midnight by how today has run since |
//! | [`intervals`] | Says how far off the forecast may be, on a day of its [`difficulty`] |
//! | [`assemble`] | Puts it in the site's unit and on the site's clock, with today's facts |
//!
//! The first three work on scaled load. A stage that changes a day's hours, or splits them
//! finer, belongs after the last.

pub mod assemble;
pub mod blend;
pub mod difficulty;
pub mod intervals;
pub mod intraday;
