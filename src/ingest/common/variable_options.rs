//! The options that every variable has, such as `--wind-column`, made from the table of variables.

use std::sync::LazyLock;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use crate::series::{PerVariable, Unit, Variable};

/// Where each variable is in an input, and its unit.
#[derive(Clone, Debug, Default)]
pub struct VariableOptions {
    pub column: PerVariable<Option<String>>,
    pub tag: PerVariable<Option<String>>,
    pub unit: PerVariable<Option<&'static Unit>>,
}

impl VariableOptions {
    /// The tags that were given.
    pub fn tags(&self) -> impl Iterator<Item = (Variable, &str)> {
        Variable::all().filter_map(|variable| Some((variable, self.tag[variable].as_deref()?)))
    }
}

/// What a variable's options are called.
pub struct OptionNames {
    pub column: OptionName,
    pub tag: OptionName,
    /// It is an option only for a variable with several units.
    pub unit: OptionName,
    /// The column of its forecasts in a backtest's file, which no option names.
    pub forecast: String,
}

pub struct OptionName {
    /// As a query parameter.
    pub id: String,
    /// As a flag, without its leading dashes.
    pub long: String,
}

impl OptionNames {
    pub fn of(variable: Variable) -> &'static Self {
        static ALL: LazyLock<PerVariable<OptionNames>> = LazyLock::new(|| {
            PerVariable::from_fn(|variable| {
                let name = |kind: &str| {
                    let id = format!("{}_{kind}", variable.name());
                    OptionName { long: id.replace('_', "-"), id }
                };
                let forecast = name("forecast").id;
                OptionNames {
                    column: name("column"),
                    tag: name("tag"),
                    unit: name("unit"),
                    forecast,
                }
            })
        });
        &ALL[variable]
    }
}

/// The units that a variable's option offers. A variable with one unit has no such option.
pub fn unit_choices(variable: Variable) -> &'static [Unit] {
    let units = variable.notation().units;
    if units.len() > 1 { units } else { &[] }
}

/// The option of a variable's unit with its choices, for a message: `--wind-unit m/s|km/h`.
pub fn unit_usage(variable: Variable) -> Option<String> {
    let names: Vec<_> = unit_choices(variable).iter().map(|unit| unit.name).collect();
    let flag = &OptionNames::of(variable).unit.long;
    (!names.is_empty()).then(|| format!("--{flag} {}", names.join("|")))
}

fn possible_value(unit: &'static Unit) -> PossibleValue {
    let spellings = [unit.symbol, unit.endings, unit.words].map(str::split_whitespace);
    PossibleValue::new(unit.name).aliases(spellings.into_iter().flatten())
}

impl Args for VariableOptions {
    fn augment_args(command: Command) -> Command {
        Variable::all().fold(command, |command, variable| {
            let names = OptionNames::of(variable);
            let what = variable.spec().description.to_lowercase();
            let flag = |name: &'static OptionName, value_name: &'static str, help: String| {
                Arg::new(name.id.as_str())
                    .long(name.long.as_str())
                    .value_name(value_name)
                    .help(help)
            };
            let column = format!("The column or Telegraf field of {what}, or \"none\"");
            let tag = format!("The tag of {what}, in a historian's export with a value a row");
            let units = unit_choices(variable);
            let unit = (!units.is_empty()).then(|| {
                flag(&names.unit, "UNIT", format!("The unit of the file's {what}"))
                    .ignore_case(true)
                    .value_parser(PossibleValuesParser::new(units.iter().map(possible_value)))
            });
            command
                .arg(flag(&names.column, "COLUMN", column))
                .arg(flag(&names.tag, "TAG", tag))
                .args(unit)
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for VariableOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |name: &OptionName| matches.get_one::<String>(&name.id).cloned();
        let unit = |variable| {
            unit_choices(variable).iter().find(|unit| {
                let text = given(&OptionNames::of(variable).unit);
                text.is_some_and(|text| possible_value(unit).matches(&text, true))
            })
        };
        Ok(Self {
            column: PerVariable::from_fn(|variable| given(&OptionNames::of(variable).column)),
            tag: PerVariable::from_fn(|variable| given(&OptionNames::of(variable).tag)),
            unit: PerVariable::from_fn(unit),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let mut new = Self::from_arg_matches(matches)?;
        for variable in Variable::all() {
            self.column[variable] = new.column[variable].take().or(self.column[variable].take());
            self.tag[variable] = new.tag[variable].take().or(self.tag[variable].take());
            self.unit[variable] = new.unit[variable].or(self.unit[variable]);
        }
        Ok(())
    }
}
