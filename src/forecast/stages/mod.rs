//! The stages after the models, in the order that the pipeline runs them.
//!
//! | stage | its one job |
//! | --- | --- |
//! | [`blend`] | Weighs the members' forecasts by their recent errors |
//! | [`intraday`] | Corrects a forecast made at midnight by how today has run since |
//! | [`intervals`] | Says how far off the forecast may be, on a day of its [`difficulty`] |
//! | [`draft`] | Puts it in the site's unit and on the site's clock, with today's facts |
//! | [`outside`] | Moves the blend towards outside forecasts |
//! | [`assemble`] | Applies the operator's adjustments, and makes the answer |
//! | [`within_hour`] | On request, splits the hours into quarters or halves |
//! | [`reconcile`] | At a total, makes the parts' forecasts add up to it |
//!
//! The first three work on scaled load. Whatever changes a day's hours after them, the regime
//! too, goes through [`draft::Draft::change`].

pub mod assemble;
pub mod blend;
pub mod difficulty;
pub mod draft;
pub mod intervals;
pub mod intraday;
pub mod local_day;
pub mod outside;
pub mod reconcile;
pub mod within_hour;
