//! The fifth stage: turns times as written into instants, and merges the rows of each instant.

mod batch;
mod clock;
mod evidence;
mod fold;
mod interval;
mod join;
mod merge;
mod outside;
mod preceding;
mod site_summary;
mod trend;

pub use batch::{Batch, Part, ResolvedRow};
pub use evidence::{Edges, Evidence, Temperatures};
pub use join::Joiner;
pub use merge::{Resolved, resolve};
pub use trend::Trend;
