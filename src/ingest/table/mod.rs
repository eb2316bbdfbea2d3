//! The second stage: cuts an input into rows of cells, or into a gateway's points.

mod choice;
mod delimited;
mod format;
mod json;
pub mod line_protocol;
mod lines;
mod meters;
mod parquet;
mod point;
mod points;
mod row;
mod workbook;
mod xml;

pub use format::{Records, open};
pub use point::{Field, Point};
pub use points::Points;
pub use row::{CONTINUE, Row, Table, stop_if};
