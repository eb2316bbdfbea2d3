//! Runs the stages in their order.

use super::common::{Context, ReadError};
use super::decode::Input;
use super::resolve::Batch;
use super::table::Records;
use super::{check, detect, parse, resolve, table};

/// Reads an input of any known form, in bounded memory. It blocks.
pub fn read(input: Input, context: &Context) -> Result<Batch, ReadError> {
    let input = input.unpacked(context.limits.unpacked_bytes)?;
    let resolved = match table::open(input, context, detect::holds_readings)? {
        // A gateway's points name their fields and carry their instants, so nothing is detected.
        Records::Points(points) => resolve::resolve(parse::parse_points(points, context)?)?,
        Records::Table(mut table) => {
            let table = table.as_mut();
            let layout = detect::Layout::find(table, context)?;
            detect::check_zone(&layout, context)?;
            let dialect = detect::sniff(table, &layout, context)?;
            let (readings, seen) = parse::parse_rows(table, &layout, &dialect, context)?;
            // This comes early, since the times of mixed series would raise false questions.
            check::check_selection(table, &layout, &seen, context)?;
            let resolved = resolve::resolve(readings)?;
            check::check_conflicts(table, &layout, &resolved, context)?;
            resolved
        }
    };
    check::check_assumptions(resolved, context)
}
