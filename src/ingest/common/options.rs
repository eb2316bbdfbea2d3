//! What a file cannot say, as flags. The query parameters are derived from the flags.

use std::str::FromStr;
use std::sync::LazyLock;

use clap::{Args, Command, FromArgMatches, ValueEnum};
use jiff::tz::{Offset, TimeZone};

use super::cell::{DateOrder, Decimal, LoadUnit, parse_offset};
use super::variable_options::VariableOptions;
use crate::series::{Invalid, Unit, Variable, Zone, quoted};

/// How to read an input. What is left out is found from the input, or asked for.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Reading the file", about = None, long_about = None)]
pub struct ReadOptions {
    /// The column of dates or timestamps, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Option<String>,
    /// The column of hours or times of day, beside a column of dates
    #[arg(long, value_name = "COLUMN")]
    pub hour_column: Option<String>,
    #[command(flatten)]
    pub variables: VariableOptions,
    /// The column of tags
    #[arg(long, value_name = "COLUMN")]
    pub tag_column: Option<String>,
    /// Reads only rows with this value; repeat it for more columns, or more values of one.
    /// COLUMN!=A|B leaves out the rows with those values
    #[arg(long, value_name = "COLUMN=VALUE")]
    pub filter: Vec<Filter>,
    /// Makes one site of each value of this column or Telegraf tag
    #[arg(long, value_name = "COLUMN")]
    pub site_column: Option<String>,
    /// Makes one site of each of these columns of load, with commas between them, or of "all"
    #[arg(long, value_name = "COLUMNS")]
    pub site_per_column: Option<String>,
    /// What to make of several loads at one time
    #[arg(long, value_name = "RULE", ignore_case = true)]
    pub duplicates: Option<Duplicates>,
    /// The zone of times that carry no offset, where it is not the site's: UTC, +10:00 or
    /// an IANA name
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub file_timezone: Option<FileZone>,
    /// Whether a time names the start of its interval or the end, as in "hour ending"
    #[arg(long, value_name = "WHICH", ignore_case = true)]
    pub stamps: Option<Stamps>,
    /// The length of an interval, where the rows do not show it
    #[arg(long, value_name = "MINUTES", value_parser = clap::value_parser!(u16).range(1..=1440))]
    pub interval: Option<u16>,
    /// The order of day, month and year in a date such as 01/02/2024
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    pub date_order: Option<DateOrder>,
    /// The decimal mark, in a number such as 1,234
    #[arg(long, value_name = "MARK", ignore_case = true)]
    pub decimal: Option<Decimal>,
    /// The unit of the file's load, converted to the site's; Wh to GWh are energy per interval
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub unit: Option<LoadUnit>,
    /// What load is multiplied by, in place of what the file says: a number, or a column's name
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    pub multiplier: Option<Multiplier>,
    /// Load is an energy register, such as a meter's count of kWh
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", ignore_case = true)]
    pub cumulative: Option<bool>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// Reads only the members of a zip archive that have this in their names; may be repeated
    #[arg(long, value_name = "NAME")]
    pub member: Vec<String>,
    /// Reads only this measurement, of line protocol or Telegraf's JSON
    #[arg(long, value_name = "NAME")]
    pub measurement: Option<String>,
    /// The unit of timestamps in line protocol, ns unless given
    #[arg(long, value_name = "UNIT")]
    pub precision: Option<Precision>,
    /// Several files get these options, so a file's own header may overrule them.
    #[arg(skip)]
    pub shared: bool,
}

static FLAGS: LazyLock<Command> = LazyLock::new(|| {
    ReadOptions::augment_args(Command::new("query").no_binary_name(true).disable_help_flag(true))
});

/// An option as a query parameter.
pub struct Parameter {
    pub name: &'static str,
    pub help: String,
    pub choices: Vec<String>,
}

impl ReadOptions {
    pub fn parameters() -> impl Iterator<Item = Parameter> {
        FLAGS.get_arguments().map(|flag| Parameter {
            name: flag.get_id().as_str(),
            help: flag.get_help().map(ToString::to_string).unwrap_or_default(),
            choices: flag.get_possible_values().iter().map(|v| v.get_name().to_owned()).collect(),
        })
    }

    /// Whether a query parameter is one of these options.
    pub fn has(name: &str) -> bool {
        FLAGS.get_arguments().any(|flag| flag.get_id() == name)
    }

    pub fn from_query<'a>(
        pairs: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, Invalid> {
        let flags: Vec<_> =
            pairs.map(|(name, value)| format!("--{}={value}", name.replace('_', "-"))).collect();
        if flags.is_empty() {
            return Ok(Self::default());
        }
        let matches = FLAGS.clone().try_get_matches_from(flags);
        matches.and_then(|matches| Self::from_arg_matches(&matches)).map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Invalid(Self::in_query_terms(&cause.replace("\n  ", " ")))
        })
    }

    /// Sets an option by its name as a query parameter. A filter joins the others.
    pub fn answer(&mut self, name: &str, value: &str) -> Result<(), clap::Error> {
        let flag = format!("--{}={value}", name.replace('_', "-"));
        let matches = FLAGS.clone().try_get_matches_from([flag])?;
        let filters = std::mem::take(&mut self.filter);
        self.update_from_arg_matches(&matches)?;
        self.filter.splice(..0, filters);
        Ok(())
    }

    /// A weather variable's unit, from its option and from what its column's name says.
    pub fn unit_of(
        &self,
        variable: Variable,
        named: Option<&'static Unit>,
    ) -> Option<&'static Unit> {
        let given = self.variables.unit[variable];
        if self.shared { named.or(given) } else { given.or(named) }
    }

    /// Rewrites `--load-column mw` in a message as `load_column=mw`.
    pub fn in_query_terms(message: &str) -> String {
        if !message.contains("--") {
            return message.to_owned();
        }
        FLAGS.get_arguments().fold(message.to_owned(), |text, flag| {
            let (long, name) = (flag.get_long().unwrap_or_default(), flag.get_id().as_str());
            // A switch has no value after it, or has it after an equals sign.
            let between = if flag.is_require_equals_set() { " " } else { "=" };
            text.replace(&format!("--{long} "), &format!("{name}{between}"))
                .replace(&format!("--{long}"), name)
        })
    }
}

/// A column, and a value that rows must have in it, or must not.
#[derive(Clone, Debug)]
pub struct Filter {
    pub column: String,
    /// Where it excludes, several values may have bars between them.
    pub value: String,
    pub excludes: bool,
}

impl Filter {
    pub fn names(&self, cell: &str) -> bool {
        self.value.eq_ignore_ascii_case(cell)
            || (self.excludes && self.value.split('|').any(|one| one.eq_ignore_ascii_case(cell)))
    }

    /// Whether the filters of one column let a cell through.
    pub fn pass<'a>(filters: impl Iterator<Item = &'a Self> + Clone, cell: &str) -> bool {
        let mut wanted = filters.clone().filter(|filter| !filter.excludes).peekable();
        (wanted.peek().is_none() || wanted.any(|filter| filter.names(cell)))
            && !filters.into_iter().any(|filter| filter.excludes && filter.names(cell))
    }
}

impl FromStr for Filter {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (column, value) = text.split_once('=').ok_or_else(|| {
            Invalid(format!("{} is not a filter; write it as in zone=NORTH", quoted(text)))
        })?;
        Ok(Self {
            column: column.trim_end_matches('!').trim().to_owned(),
            value: value.trim().to_owned(),
            excludes: column.ends_with('!'),
        })
    }
}

/// What load is multiplied by.
#[derive(Clone, Debug)]
pub enum Multiplier {
    Number(f64),
    Column(String),
}

impl FromStr for Multiplier {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.parse::<f64>() {
            Ok(number) if number.is_normal() => Ok(Self::Number(number)),
            Ok(_) => Err(Invalid("give a finite number other than 0".to_owned())),
            Err(_) => Ok(Self::Column(text.to_owned())),
        }
    }
}

/// The clock that an input's local times follow.
#[derive(Clone, Debug)]
pub struct FileZone {
    pub rules: TimeZone,
    pub name: String,
}

impl FileZone {
    pub fn fixed(seconds: i32) -> Option<Self> {
        let offset = Offset::from_seconds(seconds).ok()?;
        let name = if seconds == 0 { "UTC".to_owned() } else { format!("UTC{offset}") };
        Some(Self { rules: TimeZone::fixed(offset), name })
    }
}

impl From<&Zone> for FileZone {
    fn from(zone: &Zone) -> Self {
        Self { rules: zone.rules().clone(), name: zone.name().to_owned() }
    }
}

impl FromStr for FileZone {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        // A plus sign that was not escaped in a URL arrives as a space.
        match parse_offset(&text.replace(' ', "+")).and_then(Self::fixed) {
            Some(zone) => Ok(zone),
            None => Zone::parse(text)
                .map(|zone| Self::from(&zone))
                .map_err(|error| Invalid(format!("{error}, or an offset such as +10:00"))),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Duplicates {
    Last,
    Sum,
    Mean,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Stamps {
    #[value(alias = "beginning")]
    Start,
    #[value(aliases = ["ending", "hour-ending", "interval-ending"])]
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Precision {
    #[value(aliases = ["n", "nanosecond"])]
    Ns,
    #[value(aliases = ["u", "µ", "µs", "microsecond"])]
    Us,
    #[value(alias = "millisecond")]
    Ms,
    #[value(alias = "second")]
    S,
    M,
    H,
    // Seconds to nanoseconds, by the size of each timestamp.
    Auto,
}
