//! Finds the units and multipliers that are not in a column's own name.

use super::header::Header;
use super::source::{Source, StatedUnit};
use super::values::Finder;
use super::vocabulary as words;
use crate::ingest::common::cell::number::{self, Number};
use crate::ingest::common::cell::{
    Decimal, LoadUnit, Name, Scale, bracketed, is_in, other_unit, unit_in,
};
use crate::ingest::common::{Multiplier, Question, ReadError, listed};
use crate::series::{Variable, quoted};

/// The choices that a question about the unit of load offers.
pub const LOAD_UNITS: [&str; 6] = ["MW", "kW", "W", "MWh", "kWh", "Wh"];
/// Short words in brackets that are known to be no units.
const NO_UNITS: &str = "net gross total avg mean sum raw all site east west north south";
/// "Unit" and "mean", which run into the unit after them.
const BEFORE_UNITS: &str = "単位 单位 平均 ø";

impl Finder<'_> {
    /// Whether anything but a name of a column says that the table holds load.
    pub fn states_load_unit(&self) -> bool {
        !title_units(self.header).is_empty()
            || (0..self.header.names.len()).any(|column| self.header.mostly(column, is_load_unit))
    }

    /// Gives a source the unit that a column, its cells or the title states. `labels` are the
    /// columns that choose rows or sites, which may state it too.
    pub fn find_unit(
        &mut self,
        source: &mut Source,
        labels: &[usize],
        plain: bool,
    ) -> Result<(), Question> {
        source.unit_column = self.unit_column(source, labels, plain);
        if source.variable != Variable::Load {
            return Ok(());
        }
        let header = self.header;
        let options = self.context.options;
        if let Some(garbled) =
            unknown_prefix(&header.full_name(source.column).text).filter(|_| options.unit.is_none())
        {
            (source.unit, source.other_unit) = (StatedUnit::None, Some(garbled.to_owned()));
        }
        let label = |cell: &str| match number::parse(cell, Decimal::Point) {
            Number::Labelled(_, label) => Some(label),
            _ => None,
        };
        let in_cells = header.mostly(source.column, |cell| label(cell).is_some());
        if source.unit == StatedUnit::None
            && source.other_unit.is_none()
            && source.unit_column.is_none()
            && !in_cells
        {
            self.unit_from_title(source)?;
            self.doubt_brackets(source);
        }
        let Scale::Unclear(factor) = source.scale else { return Ok(()) };
        let name = quoted(source.tag.as_ref().unwrap_or(&header.full_name(source.column).text));
        let choices = [factor, 1.0 / factor].map(|factor| factor.to_string());
        let message = format!(
            "{name} does not show whether its numbers are to be multiplied or divided; give \
             --multiplier {} or --multiplier {}",
            choices[0], choices[1]
        );
        Err(Question::new("multiplier", message).choices(choices))
    }

    fn unit_column(&self, source: &Source, labels: &[usize], plain: bool) -> Option<usize> {
        let header = self.header;
        let others = || self.free.iter().chain(labels).copied();
        let is_load = source.variable == Variable::Load;
        let is_own = |cell: &str| match source.variable {
            Variable::Load => is_load_unit(cell),
            variable => cell.len() <= 12 && unit_in(&Name::new(cell), variable).is_some(),
        };
        let is_of_weather = |cell: &str| {
            cell.len() <= 12
                && Variable::weather().any(|variable| unit_in(&Name::new(cell), variable).is_some())
        };
        let is_unnamed = source.unit == StatedUnit::None;
        let states_unit = |&column: &usize| {
            let name = &header.names[column];
            if !words::is_unit_column(name) {
                return is_load && header.mostly(column, |cell| cell.len() > 1 && is_own(cell));
            }
            // The units of a power station or a building are no measures.
            let is_numbered =
                header.mostly(column, |cell| cell.contains(|c: char| c.is_ascii_digit()));
            let is_measure = !name.is("unit") || !(is_numbered || header.varies(column));
            source.tag.is_some()
                || header.cells(column).any(is_own)
                || (is_load && is_unnamed && is_measure && !header.mostly(column, is_of_weather))
        };
        // Of several, the nearest after the values is theirs.
        let nearest = others()
            .filter(states_unit)
            .min_by_key(|&column| (column < source.column, column.abs_diff(source.column)));
        // The unit may also be in the name of what was measured, as in `Import (kW)`. In the
        // plain form, where load is in the site's unit, a name is only a name.
        let names_unit = |&column: &usize| {
            is_load
                && is_unnamed
                && source.tag.is_none()
                && header.cells(column).any(|cell| !units_in_text(cell).is_empty())
        };
        nearest.or_else(|| others().filter(|_| !plain).find(names_unit))
    }

    fn unit_from_title(&mut self, source: &mut Source) -> Result<(), Question> {
        match &title_units(self.header)[..] {
            [] => {}
            [(unit, phrase)] => {
                source.unit = StatedUnit::Load(*unit);
                if self.context.options.multiplier.is_none() && source.scale == Scale::By(1.0) {
                    source.scale = Scale::of(phrase);
                }
                self.notes
                    .push(format!("the unit of load is that of the title, {}", quoted(phrase)));
            }
            several => {
                let units: Vec<_> = several.iter().map(|(unit, _)| unit.label()).collect();
                let message = format!(
                    "the title names {}, and the column of load no unit; give --unit UNIT",
                    listed(&units)
                );
                return Err(Question::new("unit", message).choices(units));
            }
        }
        Ok(())
    }

    /// Square brackets hold a unit, known or not. A short word in round ones may be one.
    fn doubt_brackets(&mut self, source: &mut Source) {
        let name = &self.header.names[source.column].text;
        let is_scaled = source.scale != Scale::By(1.0);
        for (bracket, inner) in
            bracketed(name).filter(|_| source.unit == StatedUnit::None && !is_scaled)
        {
            let is_word = inner.contains(char::is_alphabetic) && !Name::new(inner).is(NO_UNITS);
            if !is_word || inner.chars().count() > 5 {
                continue;
            }
            if bracket == "[" {
                source.other_unit = Some(inner.to_owned());
            } else {
                self.warnings.push(format!(
                    "{} in {} is no known unit, so load is taken to be in the site's; see --unit",
                    quoted(inner),
                    quoted(name)
                ));
            }
        }
    }

    /// Takes the column by which each row's load is multiplied.
    pub fn multiplier_column(&mut self) -> Result<Option<usize>, ReadError> {
        let header = self.header;
        let column = match &self.context.options.multiplier {
            Some(Multiplier::Number(_)) => None,
            Some(Multiplier::Column(name)) => Some(header.named("multiplier", name)?),
            None => self.unasked_multiplier()?,
        };
        self.free.retain(|&other| Some(other) != column);
        Ok(column)
    }

    /// Utilities also list a meter's multiplier beside a usage to which they have applied it.
    fn unasked_multiplier(&mut self) -> Result<Option<usize>, Question> {
        let header = self.header;
        // A factor of 0.95 is the power factor.
        let is_round = |cell: &str| {
            number::likely(cell).is_some_and(|n| n.fract() == 0.0 || n.log10().fract() == 0.0)
        };
        let found = self.matching(|column, name| {
            words::is_multiplier(name)
                && header.is_numeric(column)
                && (name.contains("mult") || header.mostly(column, is_round))
        });
        let Some(&column) = found.first() else { return Ok(None) };
        let name = header.text(column);
        let neutral = if is_exponent(&header.names[column]) { 0.0 } else { 1.0 };
        if header.cells(column).all(|cell| number::likely(cell) == Some(neutral)) {
            return Ok(Some(column));
        }
        let has_readings = !self
            .matching(|_, name| words::is_register(name) || name.has("reading read raw pulses"))
            .is_empty();
        if has_readings || found.len() > 1 || !header.names[column].contains("mult") {
            let message = format!(
                "the load may or may not have been multiplied by {}; give --multiplier COLUMN to \
                 multiply it, or --multiplier 1",
                quoted(&name)
            );
            return Err(Question::new("multiplier", message).choices([name, "1".to_owned()]));
        }
        self.warnings.push(format!(
            "load is multiplied by {}; if it has been already, give --multiplier 1",
            quoted(&name)
        ));
        Ok(Some(column))
    }
}

/// A unit in brackets that has a letter or two before it which may multiply it, as in `(MkWh)`.
fn unknown_prefix(name: &str) -> Option<&str> {
    bracketed(name).map(|(_, inner)| inner).find(|inner| {
        let lower = inner.to_lowercase();
        let prefix = ["kw", "kwh", "mw", "mwh"].iter().find_map(|unit| lower.strip_suffix(unit));
        let is_odd = |prefix: &str| {
            let is_letter = |c: char| c.is_alphabetic() || !c.is_ascii();
            (1..=2).contains(&prefix.chars().count()) && prefix.chars().all(is_letter)
        };
        prefix.is_some_and(|prefix| is_odd(prefix) && !is_in(BEFORE_UNITS, prefix))
            && Scale::of(inner) == Scale::By(1.0)
    })
}

/// Whether a column of multipliers holds powers of ten.
pub fn is_exponent(name: &Name) -> bool {
    name.contains("poweroften exponent")
}

/// Whether a cell is a unit, of load or of what could be taken for it, and little else.
fn is_load_unit(cell: &str) -> bool {
    let name = Name::new(cell);
    let is_short =
        name.words.len() == 1 || Scale::of(cell) != Scale::By(1.0) || name.has("h hours");
    is_short
        && (LoadUnit::of(&name).is_some()
            || (cell.len() > 2
                && other_unit(&name).is_some()
                && !cell.starts_with(['°', 'd', 'D'])))
}

/// The units of load that a text gives, but for an amount's, as in `Capacity 500 kW`.
pub fn units_in_text(text: &str) -> Vec<LoadUnit> {
    let parts: Vec<_> = text
        .split([' ', '(', ')', '[', ']', ':', '=', ','])
        .filter(|part| !part.is_empty())
        .collect();
    let is_scaled = Scale::of(text) != Scale::By(1.0);
    let unit = |at: usize| {
        let is_amount =
            number::is_number(parts[at]) || (at > 0 && number::is_number(parts[at - 1]));
        let is_price = parts[at].contains('/') && !parts[at].ends_with("/h");
        LoadUnit::of(&Name::new(parts[at]))
            .filter(|_| !is_price && parts[at].len() > 1 && (is_scaled || !is_amount))
    };
    (0..parts.len()).filter_map(unit).collect()
}

/// The different units of load in the rows above the header, each with the text that gives it.
fn title_units(header: &Header) -> Vec<(LoadUnit, String)> {
    let mut found = Vec::new();
    for (at, row) in header.title.iter().enumerate() {
        // A cell that is called the unit has it on its right, or under it.
        for column in
            (0..row.width()).filter(|&column| words::is_unit_column(&Name::new(row.get(column))))
        {
            let under = header.title.get(at + 1).map_or("", |next| next.get(column));
            let stated = [row.get(column + 1), under]
                .map(|cell| Some((LoadUnit::parse(cell)?, cell.to_owned())));
            found.extend(stated.into_iter().flatten());
        }
        // A row such as `Total (kWh),1234` gives the unit of its own figure.
        if !row.filled().any(number::is_number) {
            let text = row.filled().collect::<Vec<_>>().join(" ");
            found.extend(units_in_text(&text).into_iter().map(|unit| (unit, text.clone())));
        }
    }
    found.sort_by_key(|(unit, _)| unit.label());
    found.dedup_by_key(|(unit, _)| *unit);
    found
}
