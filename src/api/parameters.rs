//! Parameters that several routes take: how each is read, beside how it is described.

use std::ops::RangeInclusive;

use serde_json::{Value, json};
use utoipa::IntoParams;
use utoipa::openapi::Required;
use utoipa::openapi::path::{Parameter, ParameterIn};

use super::{Caller, Problem, Query};
use crate::forecast::ForecastRequest;
use crate::series::{Invalid, ModelName, SiteId, leads, quoted};

const SITE_PATTERN: &str = "^[A-Za-z0-9._-]{1,64}$";

/// Declares a name to put in a route's `params(..)`, which stands for these query parameters.
macro_rules! query_params {
    ($group:ident { $($name:literal: $schema:tt, $description:expr;)+ }) => {
        pub enum $group {}

        impl IntoParams for $group {
            fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
                vec![$(in_query($name, json!($schema), $description)),+]
            }
        }
    };
}

pub fn in_query(name: &str, schema: Value, description: &str) -> Parameter {
    let parameter = json!({
        "name": name, "in": "query", "required": false, "description": description, "schema": schema
    });
    serde_json::from_value(parameter)
        .expect("the descriptions are fixed, and a test reads them all")
}

fn model_names() -> Vec<&'static str> {
    ModelName::ALL.map(ModelName::as_str).into()
}

query_params!(SiteParam {
    "site": {"type": "string", "pattern": SITE_PATTERN, "default": "default"}, "The site's id.";
});

pub enum SitePathParam {}

impl IntoParams for SitePathParam {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let schema = json!({"type": "string", "pattern": SITE_PATTERN, "examples": ["default"]});
        let mut id = in_query("id", schema, "The site's id.");
        id.parameter_in = ParameterIn::Path;
        id.required = Required::True;
        vec![id]
    }
}

query_params!(FormatParam {
    "format": {"type": "string", "enum": ["json", "csv"], "default": "json"},
        "A JSON array, or CSV with a header.";
});

query_params!(TimeRangeParams {
    "from": {"type": "string"},
        "The start, included: a date, RFC 3339, the site's local time, epoch seconds or \
         milliseconds, or a time such as `now-7d`.";
    "to": {"type": "string"},
        "The end, not included, in the same forms. A date stands for its first instant.";
});

/// [`TimeRangeParams`], where neither may be left out.
pub enum RequiredTimeRangeParams {}

impl IntoParams for RequiredTimeRangeParams {
    fn into_params(place: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let mut both = TimeRangeParams::into_params(place);
        both.iter_mut().for_each(|end| end.required = Required::True);
        both
    }
}

query_params!(IssuedParam {
    "issued": {"type": "string"},
        "Only the issue of exactly this time, written as answers give it or as it was posted.";
});

query_params!(DateRangeParams {
    "from": {"type": "string"},
        "The first day: a date, or any time within it as RFC 3339, the site's local time, epoch \
         seconds or milliseconds, or a time such as `now-7d`.";
    "to": {"type": "string"},
        "The last day, included. A time includes the days that begin before it.";
});

query_params!(RecordParams {
    "lead": {"type": "integer", "enum": leads().collect::<Vec<_>>()}, "Only this lead, in hours.";
    "model": {"anyOf": [
        {"type": "string", "enum": model_names()}, {"type": "string", "pattern": "^outside:.{1,64}$"}
    ]}, "Only this model. An outside forecast is `outside:` and its source.";
    "kind": {"type": "string", "enum": ["issued", "replayed"]},
        "Only forecasts issued at the time, or only those made later by replaying the history.";
});

query_params!(DayParams {
    "lead": {"type": "integer", "enum": leads().collect::<Vec<_>>()},
        "Names the day `today + lead / 24`. Without `lead` or `date` it is 24, which is tomorrow.";
    "date": {"type": "string", "format": "date"},
        "A day from the site's today to seven days on, in place of `lead`.";
});

query_params!(HourlyDayParams {
    "lead": {"type": "integer", "enum": leads().collect::<Vec<_>>()},
        "Only the day `today + lead / 24`, in place of `hours`.";
    "date": {"type": "string", "format": "date"},
        "Only this day, from the site's today to seven days on.";
});

query_params!(ModelParams {
    "model": {"type": "string", "enum": model_names(), "default": "blend"}, "The model to ask.";
    "coverage": {"type": "number", "minimum": 0.5, "maximum": 0.99, "default": 0.9},
        "The share of outcomes that the band should hold.";
    "temperature_offset": {"type": "number", "minimum": -20, "maximum": 20, "default": 0},
        "What if the hours to come were this many °C warmer? Nothing is stored.";
});

impl Query {
    /// The site that the request names, if the caller may see it.
    pub fn site(&self, caller: &Caller) -> Result<SiteId, Problem> {
        let id = self.unchecked_site()?;
        caller.allow(id.as_str()).map(|()| id)
    }

    /// For a write, whose rows may name other sites.
    pub fn unchecked_site(&self) -> Result<SiteId, Problem> {
        // An empty `site=` is an unset variable in a script, not the default site.
        let id = self.raw("site").map_or_else(|| Ok(SiteId::default()), SiteId::parse);
        id.map_err(|invalid| Problem::bad_parameter(format!("site: {invalid}")))
    }

    pub fn lead(&self) -> Result<Option<u16>, Problem> {
        self.parse("lead", |text| {
            text.parse().ok().filter(|&given| leads().any(|lead| lead == given)).ok_or_else(|| {
                let mut choices: Vec<_> = leads().map(|lead| lead.to_string()).collect();
                let last = choices.pop().unwrap_or_default();
                let others = choices.join(", ");
                Invalid(format!("{} is not a lead; use {others} or {last} hours", quoted(text)))
            })
        })
    }

    pub fn model(&self) -> Result<Option<ModelName>, Problem> {
        self.parse("model", str::parse)
    }

    /// One of a few words.
    pub fn choice<T: Copy>(&self, name: &str, all: &[(&str, T)]) -> Result<Option<T>, Problem> {
        self.parse(name, |text| {
            let found = all.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
            found.map(|&(_, value)| value).ok_or_else(|| {
                let words: Vec<_> = all.iter().map(|&(word, _)| word).collect();
                Invalid(format!("{} is not a choice; use {}", quoted(text), words.join(" or ")))
            })
        })
    }

    /// The parameters of [`ModelParams`], as a request for `date`.
    pub fn forecast_request(&self, date: jiff::civil::Date) -> Result<ForecastRequest, Problem> {
        let defaults = ForecastRequest::new(date, self.model()?.unwrap_or(ModelName::Blend));
        let coverage = self.parse("coverage", coverage)?;
        let offset = self.parse("temperature_offset", temperature_offset)?;
        Ok(ForecastRequest {
            coverage: coverage.unwrap_or(defaults.coverage),
            temperature_offset: offset.unwrap_or(defaults.temperature_offset),
            ..defaults
        })
    }
}

pub fn coverage(text: &str) -> Result<f64, Invalid> {
    number(text, ForecastRequest::COVERAGES)
}

pub fn temperature_offset(text: &str) -> Result<f64, Invalid> {
    number(text, ForecastRequest::OFFSETS)
}

/// A number within a range. A plus sign that was not escaped arrives as a space.
pub fn number<T>(text: &str, range: RangeInclusive<T>) -> Result<T, Invalid>
where
    T: std::str::FromStr + PartialOrd + std::fmt::Display,
{
    text.trim().parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        Invalid(format!(
            "{} is not a number from {} to {}",
            quoted(text),
            range.start(),
            range.end()
        ))
    })
}
