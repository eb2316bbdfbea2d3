//! One site's forecaster: guards, inputs, adaptation, blend, bands, scores and replay.

mod answer;
mod record;

pub use answer::*;
pub use record::*;
