//! A row's load, with the unit and the multiplier that the row itself states.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::CellReader;
use crate::ingest::common::cell::{Decimal, LoadUnit, Name, Scale, number, other_unit};
use crate::ingest::common::{ReadOptions, accept_value};
use crate::ingest::detect::Source;
use crate::ingest::table::Row;
use crate::series::{Variable, quoted};

/// How many different texts of units are remembered.
const MOST_LABELS: usize = 200;

/// The units that the rows of load state.
#[derive(Default)]
pub struct UnitsSeen {
    /// The texts that were understood.
    pub known: BTreeMap<String, (LoadUnit, f64)>,
    /// Those that are no unit of real power or its energy.
    pub others: BTreeSet<String>,
    /// Some load other than zero has no unit, in its row or its column.
    pub has_bare: bool,
}

pub struct LoadReader<'a> {
    pub cells: CellReader<'a>,
    pub options: &'a ReadOptions,
    pub seen: UnitsSeen,
}

impl LoadReader<'_> {
    /// A load and its unit. A row's own unit beats its column's.
    pub fn read(
        &mut self,
        row: &Row,
        column: usize,
        source: &Source,
    ) -> Result<Option<(f64, Option<LoadUnit>)>, String> {
        let Some((value, label)) = self.cells.number(row, column, source)? else { return Ok(None) };
        let beside =
            source.unit_column.map(|column| row.get(column)).filter(|text| !text.is_empty());
        let own = match (&label, beside) {
            (Some(label), _) => self.unit_in_cell(label, row.get(column))?,
            (None, Some(text)) => self.unit(text),
            (None, None) => {
                self.seen.has_bare |= value != 0.0 && source.unit.of_load().is_none();
                None
            }
        };
        let factor = own.map_or(1.0, |(_, factor)| factor);
        // A multiplier that both the name and the row state is one and the same.
        let factor = if factor == 1.0 || self.options.multiplier.is_some() {
            source.factor()
        } else {
            factor
        };
        let value = accept_value(Variable::Load, value * factor * self.multiplier(row)?, None)?;
        Ok(value.map(|value| (value, own.map(|(unit, _)| unit).or(source.unit.of_load()))))
    }

    fn unit_in_cell(&mut self, label: &str, cell: &str) -> Result<Option<(LoadUnit, f64)>, String> {
        // Dashboards that choose a prefix by size go down to milliwatts.
        if let Some(unit) =
            label.strip_prefix('m').filter(|rest| rest.starts_with('W')).and_then(LoadUnit::parse)
        {
            return Ok(Some((unit, 1e-3)));
        }
        if !self.seen.known.contains_key(label) && !self.seen.others.contains(label) {
            let name = Name::new(label);
            if LoadUnit::of(&name).is_none() && other_unit(&name).is_none() {
                let cure = "leave the letters out, and give the unit as --unit UNIT";
                return Err(format!("load {} is not a plain number; {cure}", quoted(cell)));
            }
        }
        Ok(self.unit(label))
    }

    fn unit(&mut self, text: &str) -> Option<(LoadUnit, f64)> {
        let UnitsSeen { known, others, .. } = &mut self.seen;
        if known.contains_key(text) || others.contains(text) {
            return known.get(text).copied();
        }
        let found = match (LoadUnit::of(&Name::new(text)), Scale::of(text)) {
            (Some(unit), Scale::By(factor)) => Some((unit, factor)),
            _ => None,
        };
        match found {
            Some(found) if known.len() < MOST_LABELS => drop(known.insert(text.to_owned(), found)),
            None if others.len() < MOST_LABELS => drop(others.insert(text.to_owned())),
            _ => {}
        }
        found
    }

    fn multiplier(&self, row: &Row) -> Result<f64, String> {
        let CellReader { layout, dialect } = self.cells;
        let Some(column) = layout.multiplier else { return Ok(1.0) };
        let text = row.get(column);
        let decimal =
            if row.is_typed(column) { Some(Decimal::Point) } else { dialect.decimal_of(text) };
        let value = decimal.and_then(|decimal| number::value(text, decimal));
        let factor =
            if layout.multiplies_by_power { value.map(|power| 10_f64.powf(power)) } else { value };
        factor.filter(|factor| factor.is_normal()).ok_or_else(|| {
            format!(
                "the multiplier {} is no number to multiply by; give --multiplier NUMBER",
                quoted(text)
            )
        })
    }
}
