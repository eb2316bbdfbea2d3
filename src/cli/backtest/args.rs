//! The flags of `backtest`, and the plan that they amount to.

use std::path::PathBuf;

use jiff::civil::{Date, Weekday};
use serde::Serialize;

use crate::cli::position::PositionArgs;
use crate::ingest::{OwnOptions, ReadOptions};
use crate::series::{
    Holidays, Invalid, ModelName, ModelSettings, Site, SiteId, Zone, leads, quoted,
};
use crate::settings::parse_date;

/// Replays files of load through the models, and reports their errors.
///
/// The models learn from the start of the history. A forecast of day D at a lead of N days sees load
/// to the end of day D-N, or up to --issue-hour on it, and weather to the end of day D.
#[derive(clap::Args)]
pub struct Args {
    /// Load and weather in any form that `import` reads, and merged as it merges them; - for standard
    /// input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// Weather forecasts with their issue times, in any form that POST /weather takes. Implies
    /// --weather forecast
    #[arg(long, value_name = "FILE")]
    pub weather_forecasts: Option<PathBuf>,
    /// The site to forecast, and that of rows which name none [default: the only one with load]
    #[arg(long, value_name = "ID")]
    pub site: Option<SiteId>,
    /// The sites whose weather is used [default: those with weather and no load, or else its own]
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    pub weather_from: Vec<SiteId>,
    /// The site's time zone, such as America/New_York [default: UTC]
    #[arg(long, value_name = "TZ", value_parser = Zone::parse)]
    timezone: Option<Zone>,
    /// The site's public holidays: a country (US) or a region (AU-VIC)
    #[arg(long, value_name = "CODE", value_parser = Holidays::parse)]
    holidays: Option<Holidays>,
    /// A further holiday; may be repeated
    #[arg(long, value_name = "DATE", value_parser = parse_date, value_delimiter = ',')]
    extra_holiday: Vec<Date>,
    /// A weekend or holiday that is worked; may be repeated
    #[arg(long, value_name = "DATE", value_parser = parse_date, value_delimiter = ',')]
    working_day: Vec<Date>,
    /// The days of the weekend [default: that of --holidays, or saturday,sunday]
    #[arg(long, value_name = "DAYS", value_parser = Site::parse_weekday, value_delimiter = ',')]
    weekend: Option<Vec<Weekday>>,
    /// How long a load reading holds if no other comes, for a meter that reports on change
    #[arg(long, value_name = "MINUTES", allow_negative_numbers = true)]
    hold_minutes: Option<i64>,
    #[command(flatten)]
    position: PositionArgs,
    /// The first day to score [default: a year before --to, or halfway through a shorter history]
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    pub from: Option<Date>,
    /// The last day to score [default: the last day with load]
    #[arg(long, value_name = "DATE", value_parser = parse_date)]
    pub to: Option<Date>,
    /// A model to score, or `all`; may be repeated. last-week is always scored [default: blend and
    /// its members]
    #[arg(long, value_name = "NAME", value_parser = models, value_delimiter = ',')]
    model: Vec<Models>,
    /// Hours ahead: 24, 48 and so on to 168; may be repeated
    #[arg(long, value_name = "HOURS", value_parser = lead, value_delimiter = ',')]
    #[arg(default_values = ["24", "168"])]
    lead: Vec<u16>,
    /// The weather that a forecast sees after its issue time [default: observed]
    #[arg(long, value_enum)]
    weather: Option<Weather>,
    /// Issue each forecast at this local time, such as 10 or 09:30, not at the end of the day
    #[arg(long, visible_alias = "issue-hour", value_name = "TIME")]
    #[arg(value_parser = crate::series::IssueTime::parse_clock)]
    pub issue_time: Option<jiff::civil::Time>,
    /// Write every forecast to a CSV file
    #[arg(long, value_name = "OUT.csv")]
    pub forecasts: Option<PathBuf>,
    /// Write every hour of every hourly forecast to a CSV file
    #[arg(long, value_name = "OUT.csv")]
    pub hours: Option<PathBuf>,
    /// Write one self-contained page of charts
    #[arg(long, value_name = "OUT.html")]
    pub report: Option<PathBuf>,
    /// Print every figure as JSON, in place of the table
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    settings: ModelFlags,
    #[command(flatten)]
    pub reading: ReadOptions,
    #[command(flatten)]
    pub own: OwnOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Models")]
struct ModelFlags {
    /// Run sfnn as its paper prints it
    #[arg(long)]
    sfnn_as_printed: bool,
    /// Run nfu and fkn with the paper's eight inputs and ten units
    #[arg(long)]
    nfu_paper_size: bool,
    /// How many days before a forecast the comparison models train on
    #[arg(long, value_name = "DAYS", default_value_t = ModelSettings::default().window_days)]
    window_days: u16,
    /// Do not train the comparison models on the same season of earlier years
    #[arg(long)]
    no_earlier_years: bool,
    /// Let the rules of fnn2, fnn3 and fes2 take the minimum, not the product
    #[arg(long)]
    minimum_rules: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Weather {
    /// What was measured, which flatters every model
    Observed,
    /// --weather-forecasts, or else temperature_forecast and the other *_forecast columns
    Forecast,
}

/// One value of `--model`.
#[derive(Clone, Copy)]
enum Models {
    All,
    One(ModelName),
}

impl Args {
    /// The site that the flags describe, checked as the daemon would check it.
    pub fn site(&self) -> Result<Site, Invalid> {
        let flags = &self.settings;
        let weekend = self.weekend.clone().or(self.holidays.as_ref().map(Holidays::weekend));
        let mut site = Site {
            timezone: self.timezone.clone(),
            holidays: self.holidays.clone(),
            extra_holidays: self.extra_holiday.clone(),
            working_days: self.working_day.clone(),
            weekend: weekend.unwrap_or(Site::default().weekend),
            hold_minutes: Site::parse_hold(self.hold_minutes.unwrap_or(0))?,
            models: ModelSettings {
                extra: self.models().into_iter().filter(|model| model.is_optional()).collect(),
                sfnn_as_printed: flags.sfnn_as_printed,
                nfu_paper_size: flags.nfu_paper_size,
                window_days: flags.window_days,
                earlier_years: !flags.no_earlier_years,
                minimum_rules: flags.minimum_rules,
            },
            ..Site::default()
        };
        self.position.apply(&mut site);
        site.check().map(|()| site)
    }

    pub fn weather(&self) -> Result<Weather, Invalid> {
        match (self.weather, &self.weather_forecasts) {
            (Some(Weather::Observed), Some(_)) => Err(Invalid(
                "--weather observed would not use --weather-forecasts; leave out one of them"
                    .into(),
            )),
            (_, Some(_)) => Ok(Weather::Forecast),
            (chosen, None) => Ok(chosen.unwrap_or(Weather::Observed)),
        }
    }

    /// The models to score, each once.
    pub fn models(&self) -> Vec<ModelName> {
        let asked = |model: ModelName| {
            self.model.iter().any(|choice| match *choice {
                Models::All => true,
                Models::One(one) => one == model,
            })
        };
        let by_default = |model: ModelName| self.model.is_empty() && !model.is_optional();
        let scored = |&model: &_| model == ModelName::LastWeek || asked(model) || by_default(model);
        ModelName::ALL.into_iter().filter(scored).collect()
    }

    /// The leads to score, each once and in rising order.
    pub fn leads(&self) -> Vec<u16> {
        leads().filter(|lead| self.lead.contains(lead)).collect()
    }
}

fn lead(text: &str) -> Result<u16, String> {
    let leads: Vec<_> = leads().collect();
    let lead = text.parse().ok().filter(|lead| leads.contains(lead));
    lead.ok_or_else(|| format!("{} is not a lead; use one of {leads:?}", quoted(text)))
}

fn models(text: &str) -> Result<Models, Invalid> {
    if text.eq_ignore_ascii_case("all") { Ok(Models::All) } else { text.parse().map(Models::One) }
}
