//! A row's load, with the unit and the multiplier that the row itself states.

use std::collections::BTreeMap;
use std::mem::discriminant;

use super::cells::CellReader;
use crate::ingest::common::cell::{Decimal, LoadUnit, Name, Scale, number, other_unit};
use crate::ingest::common::{ReadOptions, Target, accept_value, check_outside_load};
use crate::ingest::detect::{Source, vocabulary as words};
use crate::ingest::table::Row;
use crate::series::{Variable, quoted};

/// How many different texts are remembered.
const MOST_TEXTS: usize = 200;

/// What a text beside a load says of its unit.
#[derive(Clone, Copy, PartialEq)]
enum Said {
    /// A unit, and what the number is multiplied by to be in it.
    Unit(LoadUnit, f64),
    /// A unit that is not one of real power or its energy.
    Other,
    Nothing,
}

/// The units that the rows state.
#[derive(Default)]
pub struct UnitsSeen {
    texts: BTreeMap<String, Said>,
    /// Some load other than zero has no unit, in its row or its column.
    pub has_bare: bool,
    /// A unit that a row of words among or under the data names.
    pub in_footer: Option<LoadUnit>,
}

impl UnitsSeen {
    /// The texts that were understood, with their units.
    pub fn known(&self) -> impl Iterator<Item = (&String, LoadUnit)> {
        self.texts.iter().filter_map(|(text, said)| match *said {
            Said::Unit(unit, _) => Some((text, unit)),
            _ => None,
        })
    }

    /// The texts of units that cannot be converted.
    pub fn others(&self) -> impl Iterator<Item = &String> {
        self.texts.iter().filter(|(_, said)| **said == Said::Other).map(|(text, _)| text)
    }

    /// `is_unit` says whether the text must be a unit, known or not.
    fn read(&mut self, text: &str, is_unit: impl Fn() -> bool) -> Said {
        if let Some(&said) = self.texts.get(text) {
            return said;
        }
        let name = Name::new(text);
        let said = match (LoadUnit::of(&name), Scale::of(text)) {
            // Dashboards that choose a prefix by size go down to milliwatts.
            _ if text == "mW" && !is_unit() => Said::Unit(LoadUnit::WATT, 1e-3),
            (Some(unit), Scale::By(factor)) => Said::Unit(unit, factor),
            (Some(_), Scale::Unclear(_)) => Said::Other,
            _ if is_unit() || other_unit(&name).is_some() => Said::Other,
            _ => Said::Nothing,
        };
        let is_new_kind =
            || !self.texts.values().any(|known| discriminant(known) == discriminant(&said));
        if self.texts.len() < MOST_TEXTS || is_new_kind() {
            self.texts.insert(text.to_owned(), said);
        }
        said
    }
}

pub struct LoadReader<'a> {
    pub cells: CellReader<'a>,
    pub options: &'a ReadOptions,
    pub seen: UnitsSeen,
}

impl LoadReader<'_> {
    /// A load and its unit. A row's own unit beats its column's. `forecast_of` is the site, if the
    /// load is an outside forecast.
    pub fn read(
        &mut self,
        row: &Row,
        column: usize,
        source: &Source,
        forecast_of: Option<&Target>,
    ) -> Result<Option<(f64, Option<LoadUnit>)>, String> {
        let Some((value, label)) = self.cells.number(row, column, source)? else { return Ok(None) };
        let names = &self.cells.layout.header.names;
        let said = match (&label, source.unit_column.filter(|&column| !row.get(column).is_empty()))
        {
            (Some(label), _) => self.seen.read(label, || false),
            (None, Some(at)) => self.seen.read(row.get(at), || words::is_unit_column(&names[at])),
            (None, None) => Said::Nothing,
        };
        let (unit, factor) = match said {
            Said::Nothing if label.is_some() => {
                let cure = "leave the letters out, and give the unit as --unit UNIT";
                return Err(format!(
                    "load {} is not a plain number; {cure}",
                    quoted(row.get(column))
                ));
            }
            // A multiplier that both the name and the row state is one and the same.
            Said::Unit(unit, factor) if factor != 1.0 && self.options.multiplier.is_none() => {
                (Some(unit), factor)
            }
            Said::Unit(unit, _) => (Some(unit), source.factor()),
            Said::Other | Said::Nothing => (source.unit.of_load(), source.factor()),
        };
        self.seen.has_bare |= said == Said::Nothing && unit.is_none() && value != 0.0;
        let load = accept_value(Variable::Load, value * factor * self.multiplier(row)?, None)?;
        if let Some((load, target)) = load.zip(forecast_of) {
            check_outside_load(value, load, unit, target)?;
        }
        Ok(load.map(|load| (load, unit)))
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
