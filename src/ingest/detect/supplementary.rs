//! Finds the columns of the supplementary variables, such as wind.
//!
//! Their names are often something else: in a market's file, `wind` is generation. So a column is
//! read only if its whole name is known and its values fit. A doubt is only a warning.

use super::header::Header;
use super::source::{Source, StatedUnit};
use super::time::prefer;
use super::vocabulary as words;
use crate::ingest::common::cell::{Decimal, LoadUnit, Name, number, split_unit};
use crate::ingest::common::{
    Context, OptionNames, Purpose, Question, ReadError, is_no_value_code, listed, unit_choices,
    unit_usage,
};
use crate::ingest::table::{Table, stop_if};
use crate::series::{Supplementary, Unit, Variable, quoted};

/// Words that do not change what a column holds.
const NEUTRAL_WORDS: [&str; 8] =
    ["avg", "average", "mean", "hourly", "observed", "measured", "forecast", "fcst"];
/// How many rows must fit a column with no unit. A judgement: over a day of minutes.
const SCREENED_ROWS: u32 = 2000;
/// A column is something else if more than one value in this many is too high. A judgement.
const ONE_TOO_HIGH_IN: u32 = 10;

/// Why a column is not read, and the options that would read it.
pub struct Doubt(pub String);

/// Looks among the columns that nothing else has claimed.
pub struct SupplementaryFinder<'a> {
    pub header: &'a Header,
    pub free: &'a [usize],
    pub context: &'a Context<'a>,
    /// The table is otherwise in the API's own form.
    pub plain: bool,
}

/// A column's name, as a variable sees it.
struct Candidate {
    column: usize,
    /// The name without its unit and its neutral words.
    stem: String,
    unit: Option<&'static Unit>,
    /// The name is the variable's own, and nothing more.
    is_own: bool,
}

impl SupplementaryFinder<'_> {
    /// The variable's column, if it has one that is beyond doubt.
    pub fn find(
        &self,
        variable: Variable,
        rules: &Supplementary,
        table: &mut dyn Table,
    ) -> Result<Result<Option<Source>, Doubt>, ReadError> {
        let Self { header, context, .. } = *self;
        let forecasts = context.purpose == Purpose::Weather;
        let is_forecast = |column: usize| words::is_forecast(&header.names[column]);
        let columns =
            || self.free.iter().copied().filter(|&column| forecasts || !is_forecast(column));
        let is_in = |list: &str, stem: &str| list.split_whitespace().any(|name| name == stem);
        let candidate = |column| Candidate::new(variable, column, &header.full_name(column));
        let is_known = |&column: &usize| {
            let Candidate { stem, .. } = candidate(column);
            is_in(rules.names, &stem) || is_in(rules.names_with_unit, &stem)
        };
        let doubt = |columns: Vec<usize>, cause: &str| Err(self.doubt(variable, columns, cause));

        let mut known: Vec<_> = columns().filter(is_known).collect();
        prefer(&mut known, is_forecast);
        prefer(&mut known, |column| candidate(column).is_own);
        let found = match known[..] {
            [column] => candidate(column),
            [] => {
                let is_alike = |&column: &usize| {
                    words::suggests(variable, &header.full_name(column))
                        && header.is_numeric(column)
                };
                let alike: Vec<_> = columns().filter(is_alike).collect();
                let cause = "the name or the unit is not a known one";
                return Ok(if alike.is_empty() { Ok(None) } else { doubt(alike, cause) });
            }
            _ => return Ok(doubt(known, "only one of them can be meant")),
        };

        let column = found.column;
        let unit = context.options.variables.unit[variable].or(found.unit);
        if unit.is_none() {
            let has_rival =
                self.free.iter().any(|&other| words::is_rival(variable, &header.names[other]));
            let is_own_form = self.plain && found.is_own && !has_rival;
            if !is_own_form && !is_in(rules.names, &found.stem) {
                return Ok(doubt(known, "it has no unit, and the name does not imply one"));
            }
            let least_peak = if is_own_form { 0.0 } else { rules.least_peak };
            if let Some(cause) = self.screen(variable, column, least_peak, table)? {
                return Ok(doubt(known, cause));
            }
        }
        let unit = unit.map_or(StatedUnit::None, StatedUnit::Weather);
        Ok(Ok(Some(Source { variable, is_forecast: false, column, tag: None, unit })))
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
            let value = likely_number(row.get(column)).filter(|&value| {
                row.number > self.header.ends && !is_no_value_code(variable, value)
            });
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

    fn doubt(&self, variable: Variable, columns: Vec<usize>, cause: &str) -> Doubt {
        let unit = unit_usage(variable).map(|usage| format!(" and {usage}")).unwrap_or_default();
        Doubt(format!(
            "{} is not read from {}: {cause}; if it is {}, give --{} COLUMN{unit}",
            variable.name(),
            listed(&self.header.texts(columns)),
            variable.spec().description.to_lowercase(),
            OptionNames::of(variable).column.long,
        ))
    }
}

impl Candidate {
    fn new(variable: Variable, column: usize, name: &Name) -> Self {
        let mut bare = name.clone();
        bare.words.retain(|word| !NEUTRAL_WORDS.contains(&word.as_str()));
        let (unit, stem) = split_unit(&bare, variable);
        let is_own = name.text.eq_ignore_ascii_case(variable.name());
        Self { column, stem: stem.concat(), unit, is_own }
    }
}

/// A cell's number while the decimal mark is not yet known: a mark is decimal if it can be.
fn likely_number(text: &str) -> Option<f64> {
    let with_comma = text.contains(',').then(|| number::value(text, Decimal::Comma)).flatten();
    with_comma.or_else(|| number::value(text, Decimal::Point))
}

/// Asks for the unit of a column that an option names, if its name has one that is not known.
pub fn check_unit_known(source: &Source, name: &Name) -> Result<(), Question> {
    let has_other = || name.text.contains(['(', '[', '/']) || LoadUnit::of(name).is_some();
    let variable = source.variable;
    match unit_usage(variable) {
        Some(usage)
            if variable.is_supplementary() && source.unit == StatedUnit::None && has_other() =>
        {
            let message = format!(
                "{} is in no known unit of {}; give {usage}",
                quoted(&name.text),
                variable.name()
            );
            let choices = unit_choices(variable).iter().map(|unit| unit.name);
            Err(Question::new(&OptionNames::of(variable).unit.id, message).choices(choices))
        }
        _ => Ok(()),
    }
}
