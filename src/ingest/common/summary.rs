//! What was understood of an input, and what became of its rows.

use std::fmt::{self, Display, Formatter};

use jiff::SignedDuration;
use serde::{Serialize, Serializer};
use utoipa::openapi::{ObjectBuilder, RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::cell::DateOrder;
use super::error::{Question, ReadError, listed};
use crate::series::{PerVariable, Values, Variable, quoted};

const MOST_ERRORS: usize = 100;
const MOST_WARNINGS: usize = 10;

/// What became of the rows.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
#[schema(as = WriteOutcome)]
pub struct Outcome {
    /// Good rows. In a table with a day a row, each value counts.
    pub accepted: u64,
    pub rejected: u64,
    /// The first 100 rejected rows.
    pub errors: Vec<RowError>,
    /// Accepted rows that have a time but no value.
    pub empty: u64,
    /// Rows left out because their quality is bad.
    pub bad_quality: u64,
    /// Rows that the filter left out, and a gateway's other metrics.
    pub ignored: u64,
    /// Accepted rows that repeat the time of another.
    pub duplicates: u64,
    /// The columns or keys that were not read.
    pub ignored_columns: Vec<String>,
    /// Bad values that were left out of rows which were otherwise accepted.
    pub omitted_values: u64,
    /// What is in doubt, such as a column that was not read or a value that was left out, and the
    /// cure. The first 10.
    pub warnings: Vec<String>,
    /// The site's zone, if times that name no zone were taken to be in it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumed_timezone: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RowError {
    /// From 1: the line of a text, counting its header; the row of a sheet; the place of
    /// a JSON object.
    pub row: u32,
    pub message: String,
}

impl Outcome {
    /// Counts a rejected row. Rows are not rejected in their order, so the list is kept sorted.
    pub fn reject(&mut self, row: u32, message: impl Display) {
        self.rejected += 1;
        let place = self.errors.partition_point(|error| error.row <= row);
        if place < MOST_ERRORS {
            self.errors.insert(place, RowError { row, message: message.to_string() });
            self.errors.truncate(MOST_ERRORS);
        }
    }

    /// Counts a value that is left out of its row.
    pub fn omit(&mut self, row: u32, variable: Variable, cause: impl Display) {
        self.omitted_values += 1;
        self.warn(format_args!("row {row} is read without its {}: {cause}", variable.name()));
    }

    pub fn warn(&mut self, warning: impl Display) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning.to_string());
        }
    }

    pub fn accept_empty(&mut self, is_empty: bool) {
        self.accepted += u64::from(is_empty);
        self.empty += u64::from(is_empty);
    }

    /// Rejects rows that had been accepted. Their numbers are no longer known, and are given as 0.
    pub fn withdraw(&mut self, rows: u64, message: impl Display) {
        self.reject(0, message);
        self.accepted = self.accepted.saturating_sub(rows);
        self.rejected += rows.saturating_sub(1);
    }

    /// Whether there were rows, and none was good.
    pub fn all_rejected(&self) -> bool {
        self.accepted == 0 && self.rejected > 0
    }

    /// How many rows were rejected, and why the first was.
    pub fn rejection(&self) -> Option<String> {
        let RowError { row, message } = self.errors.first()?;
        Some(format!("{} rejected; row {row}: {message}", counted(self.rejected, "row")))
    }
}

/// How an input was read, and what it holds.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Summary {
    #[serde(flatten)]
    pub outcome: Outcome,
    pub format: String,
    pub columns: Vec<Column>,
    /// What else was found or taken for granted, in words.
    pub notes: Vec<String>,
    pub sites: Vec<SiteSummary>,
    /// The order that the dates were read in, where their form does not fix it.
    #[serde(skip)]
    pub date_order: Option<DateOrder>,
}

impl Summary {
    /// Refuses a file from which nothing was read.
    pub fn require_rows(&self) -> Result<(), ReadError> {
        if self.outcome.accepted > self.outcome.empty {
            return Ok(());
        }
        // A gateway's file in which no field was read.
        let Outcome { accepted, rejected, ignored, ignored_columns: fields, .. } = &self.outcome;
        if accepted + rejected == 0 && *ignored > 0 && !fields.is_empty() {
            let cure = "choose with --load-column FIELD and --temperature-column FIELD";
            let message = format!("none of the fields {} is known as load; {cure}", listed(fields));
            return Err(Question::new("load_column", message).choices(fields).into());
        }
        let cause = self.outcome.rejection().or_else(|| self.outcome.warnings.first().cloned());
        let cause = cause.unwrap_or_else(|| "no row has a value".to_owned());
        Err(ReadError::Malformed(format!("the file gives no readings: {cause}")))
    }
}

/// A column that was read.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = ReadColumn)]
pub struct Column {
    /// What it was read as, such as `time`, `hour`, `load` or `temperature`.
    #[schema(value_type = String)]
    pub role: &'static str,
    pub name: String,
    /// The unit that the input or an option gives it.
    #[schema(value_type = Option<String>)]
    pub unit: Option<&'static str>,
}

/// One site's readings. Times are RFC 3339, in the site's zone.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
#[schema(as = ReadSite)]
pub struct SiteSummary {
    pub site: String,
    pub timezone: Option<String>,
    /// The site's unit, which the loads here are in.
    pub unit: String,
    /// Distinct times with a value.
    pub readings: u64,
    #[serde(flatten)]
    #[schema(inline)]
    pub counts: Counts,
    pub first: Option<String>,
    pub last: Option<String>,
    /// The commonest time from one reading to the next.
    pub interval_seconds: Option<f64>,
    /// Hours with a reading.
    pub hours: u64,
    /// Hours between the first and the last with none.
    pub missing_hours: u64,
    /// The first ten runs of missing hours.
    pub gaps: Vec<Gap>,
    pub first_hours: Vec<HourMeans>,
}

impl SiteSummary {
    pub fn has_load(&self) -> bool {
        self.counts.0[Variable::Load] > 0
    }

    pub fn has_weather(&self) -> bool {
        Variable::weather().any(|variable| self.counts.0[variable] > 0)
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = ReadGap)]
pub struct Gap {
    pub from: String,
    /// Not included.
    pub to: String,
    pub hours: u64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = ReadHour)]
pub struct HourMeans {
    pub time: String,
    #[serde(flatten)]
    #[schema(inline)]
    pub means: Means,
}

/// How many values each variable has. In JSON they are `loads`, `temperatures` and so on.
#[derive(Clone, Debug, Default)]
pub struct Counts(pub PerVariable<u64>);

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_map(Variable::all().map(|variable| (variable.spec().plural, self.0[variable])))
    }
}

impl PartialSchema for Counts {
    fn schema() -> RefOr<Schema> {
        let with_count =
            |all: ObjectBuilder, name| all.property(name, u64::schema()).required(name);
        let names = Variable::all().map(|variable| variable.spec().plural);
        names.fold(ObjectBuilder::new(), with_count).into()
    }
}

impl ToSchema for Counts {}

/// Each variable's mean. In JSON they go by the variables' names.
#[derive(Clone, Debug)]
pub struct Means(pub Values);

impl Serialize for Means {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Variable::all().map(|variable| (variable.name(), self.0[variable])))
    }
}

impl PartialSchema for Means {
    fn schema() -> RefOr<Schema> {
        let with_mean = |all: ObjectBuilder, name| all.property(name, utoipa::schema!(Option<f64>));
        Variable::all().map(Variable::name).fold(ObjectBuilder::new(), with_mean).into()
    }
}

impl ToSchema for Means {}

fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

fn line(f: &mut Formatter, label: &str, text: impl Display) -> fmt::Result {
    writeln!(f, "  {label:<13} {text}")
}

impl Display for Summary {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        const SHOWN: usize = 5;
        line(f, "format", &self.format)?;
        for Column { role, name, unit } in &self.columns {
            let unit = unit.map(|unit| format!(" in {unit}")).unwrap_or_default();
            line(f, role, quoted(name) + &unit)?;
        }
        if !self.outcome.ignored_columns.is_empty() {
            line(f, "not read", listed(&self.outcome.ignored_columns))?;
        }
        self.notes.iter().try_for_each(|note| line(f, "note", note))?;
        self.outcome.fmt(f)?;
        self.sites.iter().take(SHOWN).try_for_each(|site| site.fmt(f))?;
        match self.sites.len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => line(f, "and", counted(more as u64, "more site") + "; --json shows all"),
        }
    }
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mut counts = format!("{} accepted, {} rejected", self.accepted, self.rejected);
        for (count, what) in [
            (self.duplicates, "duplicates"),
            (self.empty, "accepted with no value"),
            (self.bad_quality, "of bad quality"),
            (self.ignored, "of other series"),
            (self.omitted_values, "bad values left out"),
        ] {
            if count > 0 {
                counts += &format!(", {count} {what}");
            }
        }
        line(f, "rows", counts)?;
        let mut shown = self.errors.iter().take(10);
        shown.try_for_each(|error| line(f, &format!("  row {}", error.row), &error.message))?;
        self.warnings.iter().try_for_each(|warning| line(f, "warning", warning))
    }
}

impl Display for SiteSummary {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let zone = self.timezone.as_deref().unwrap_or("no time zone chosen");
        line(f, "site", format!("{} ({zone})", self.site))?;
        if let (Some(first), Some(last)) = (&self.first, &self.last) {
            line(f, "  span", format!("{first} to {last}"))?;
        }
        let Counts(counts) = &self.counts;
        let shown = Variable::all()
            .filter(|&variable| !variable.is_supplementary() || counts[variable] > 0);
        let values: Vec<_> =
            shown.map(|variable| format!("{} {}", counts[variable], variable.name())).collect();
        line(f, "  values", values.join(", "))?;
        if let Some(seconds) = self.interval_seconds {
            line(f, "  interval", format!("{:#}", SignedDuration::from_secs_f64(seconds)))?;
        }
        line(
            f,
            "  hours",
            format!("{} with readings, {} missing", self.hours, self.missing_hours),
        )?;
        for gap in self.gaps.iter().take(3) {
            line(f, "  gap", format!("{} from {}", counted(gap.hours, "hour"), gap.from))?;
        }
        for (index, hour) in self.first_hours.iter().enumerate() {
            let shown = |variable: Variable| {
                let unit = variable.spec().unit.unwrap_or(&self.unit);
                Some(format!("  {:.3} {unit}", hour.means.0[variable]?))
            };
            let values: String = Variable::all().filter_map(shown).collect();
            line(f, if index == 0 { "  first hours" } else { "" }, hour.time.clone() + &values)?;
        }
        Ok(())
    }
}
