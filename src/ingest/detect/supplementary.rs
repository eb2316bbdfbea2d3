//! Finds the columns of the supplementary variables, such as wind.
//!
//! Their names are often something else: in a market's file, `wind` is generation. So a column is
//! read only if its whole name is known and its values fit. A doubt is only a warning.

use super::header::prefer;
use super::source::{Source, StatedUnit};
use super::values::{Finder, measured_unit};
use super::vocabulary as words;
use crate::ingest::common::cell::{is_in, number, split_unit};
use crate::ingest::common::{
    OptionNames, ReadError, is_no_value_code, listed, unit_usage, without_overshoot,
};
use crate::ingest::table::{Table, stop_if};
use crate::series::{Supplementary, Unit, Variable};

/// Words that do not change what a column holds.
const NEUTRAL_WORDS: &str = "avg average mean hourly observed measured forecast fcst";
/// How many rows must fit a column with no unit. A judgement: over a day of minutes.
const SCREENED_ROWS: u32 = 2000;
/// A column is something else if more than one value in this many is too high. A judgement.
const ONE_TOO_HIGH_IN: u32 = 10;

/// A column's name, as a variable sees it.
struct Candidate {
    /// The name without its unit and its neutral words.
    stem: String,
    unit: Option<&'static Unit>,
    /// The name is the variable's own, and nothing more.
    is_own: bool,
}

impl Finder<'_> {
    /// Takes a supplementary variable's column, if it has one that is beyond doubt. `plain` says
    /// that the table is otherwise in the API's own form. With `forecast_beside`, it is the column
    /// of the variable's forecasts that is wanted, beside those sources.
    pub fn supplementary(
        &mut self,
        variable: Variable,
        plain: bool,
        forecast_beside: Option<&[Source]>,
        table: &mut dyn Table,
    ) -> Result<Option<Source>, ReadError> {
        let rules = &variable.notation().supplementary;
        let Some(Supplementary { names, names_with_unit, least_peak, .. }) = *rules else {
            return Ok(None);
        };
        let header = self.header;
        let forecasts = self.context.purpose.is_weather();
        let is_forecast = forecast_beside.is_some();
        let mut columns =
            self.matching(|_, name| forecasts || words::is_forecast(name) == is_forecast);
        let own_names = [variable.name(), &OptionNames::of(variable).forecast];
        let candidate = |column| {
            let mut name = header.full_name(column);
            name.words.retain(|word| !is_in(NEUTRAL_WORDS, word));
            let (unit, stem) = split_unit(&name, variable);
            let is_own = own_names.iter().any(|own| name.text.eq_ignore_ascii_case(own));
            Candidate { stem: stem.concat(), unit, is_own }
        };
        let mut known = columns.clone();
        known.retain(|&column| {
            let Candidate { stem, .. } = candidate(column);
            is_in(names, &stem) || is_in(names_with_unit, &stem)
        });
        prefer(&mut known, |column| words::is_forecast(&header.names[column]));
        prefer(&mut known, |column| candidate(column).is_own);
        let column = match known[..] {
            [column] => column,
            [] => {
                columns.retain(|&column| {
                    words::suggests(variable, &header.full_name(column))
                        && header.is_numeric(column)
                });
                return Ok(self.doubt(
                    variable,
                    columns,
                    "the name or the unit is not a known one",
                ));
            }
            _ => return Ok(self.doubt(variable, known, "only one of them can be meant")),
        };

        let found = candidate(column);
        let measured =
            forecast_beside.and_then(|sources| measured_unit(variable, sources).of_weather());
        let unit = self.context.options.unit_of(variable, found.unit).or(measured);
        if unit.is_none() {
            let rivals = self.matching(|_, name| words::is_rival(variable, name));
            let cause = if plain && found.is_own && rivals.is_empty() {
                self.screen(variable, column, 0.0, table)?
            } else if is_in(names, &found.stem) {
                self.screen(variable, column, least_peak, table)?
            } else {
                Some("it has no unit, and the name does not imply one")
            };
            if let Some(cause) = cause {
                return Ok(self.doubt(variable, known, cause));
            }
        }
        self.free.retain(|&other| other != column);
        let unit = unit.map_or(StatedUnit::None, StatedUnit::Weather);
        Ok(Some(Source { is_forecast, unit, ..self.source(variable, column) }))
    }

    /// Says why the values of a column with no unit do not fit the variable's own, if they do not.
    fn screen(
        &self,
        variable: Variable,
        column: usize,
        least_peak: f64,
        table: &mut dyn Table,
    ) -> Result<Option<&'static str>, ReadError> {
        let accepted = variable.notation().accepted.as_ref();
        let highest = accepted.map_or(f64::MAX, |range| *range.end());
        let mut rows = 0_u32;
        let mut too_high = Vec::new();
        let mut count = 0;
        let mut peak = 0.0_f64;
        table.scan(&mut |row| {
            let value = number::likely(row.get(column)).filter(|&value| {
                row.number > self.header.ends && !is_no_value_code(variable, value)
            });
            let value = value.map(|value| without_overshoot(variable, value));
            if let Some(value) = value.filter(|_| rows < SCREENED_ROWS) {
                count += 1;
                too_high.extend((value > highest).then_some(value));
            }
            peak = peak.max(value.filter(|&value| value <= highest).unwrap_or(0.0));
            rows = rows.saturating_add(1);
            stop_if(rows >= SCREENED_ROWS && (least_peak == 0.0 || peak > least_peak))
        })?;
        // One value that keeps coming is a code or a stuck sensor, and costs only itself.
        let varied = too_high.iter().any(|&value| value != too_high[0]);
        Ok(if varied && too_high.len() as u32 * ONE_TOO_HIGH_IN > count {
            Some("it has no unit, and many of its values are too high")
        } else {
            (peak > 0.0 && peak <= least_peak)
                .then_some("it has no unit, and all its values are low")
        })
    }

    /// Leaves these columns unread, with a warning that names the options that would read one.
    fn doubt(&mut self, variable: Variable, columns: Vec<usize>, cause: &str) -> Option<Source> {
        if !columns.is_empty() {
            let unit =
                unit_usage(variable).map(|usage| format!(" and {usage}")).unwrap_or_default();
            self.warnings.push(format!(
                "{} is not read from {}: {cause}; if it is {}, give --{} COLUMN{unit}",
                variable.name(),
                listed(&self.header.texts(columns)),
                variable.spec().description.to_lowercase(),
                OptionNames::of(variable).column.long,
            ));
        }
        None
    }
}
