//! A site's settings as users write them, in `[site_defaults]` and to `PUT /sites/{id}`.

use jiff::civil::{Date, Time};
use serde::{Deserialize, Deserializer};
use utoipa::ToSchema;

use super::lists::some_list;
use crate::series::{
    Holidays, Invalid, IssueTime, ModelName, ModelSettings, Site, SiteId, SourceName, Zone, quoted,
};

/// Changes to a site. A field that is left out keeps its value.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"timezone": "America/New_York", "holidays": "US"}))]
pub struct SiteChange {
    /// A name for people. Null removes it.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>, max_length = 200)]
    label: Option<Option<String>>,
    /// An IANA name, from `GET /timezones`. With null, days are cut in UTC and local times refused.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    timezone: Option<Option<String>>,
    /// A country or region from `GET /holidays`, such as `US` or `AU-VIC`. Null for none.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>)]
    holidays: Option<Option<String>>,
    /// The site's own holidays, as dates.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false, max_items = 2000)]
    extra_holidays: Option<Vec<String>>,
    /// The English names of the weekend's days. Until it is given, it is that of the `holidays`.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false, max_items = 6)]
    weekend: Option<Vec<String>>,
    /// Dates that are worked although they are weekends or holidays.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false, max_items = 2000)]
    working_days: Option<Vec<String>>,
    /// What load is measured in. A label only: nothing stored is converted.
    #[schema(nullable = false, min_length = 1, max_length = 32)]
    unit: Option<String>,
    /// For a meter that reports on change: how many minutes a load reading holds if no other
    /// comes. Null or 0 for a meter that reports steadily. Changing it relearns the history.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<i64>, minimum = 0, maximum = 10080)]
    hold_minutes: Option<Option<i64>>,
    /// Whether the load that is posted from now on is an energy register, in `unit` times hours.
    #[schema(nullable = false)]
    cumulative: Option<bool>,
    /// The local time at which each day's forecasts of record are issued, and replayed. Changing it
    /// relearns the history.
    #[schema(nullable = false, pattern = "^([01]?[0-9]|2[0-3]):[0-5][0-9]$", example = "09:30")]
    issue_time: Option<String>,
    /// The same, for a time on the hour.
    #[schema(nullable = false, minimum = 0, maximum = 23)]
    issue_hour: Option<i64>,
    /// A rating in the site's unit. Each forecast gives the chance that some hour is above it.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<f64>)]
    upper_limit: Option<Option<f64>>,
    /// The same for an hour below it, such as 0 for reverse flow.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<f64>)]
    lower_limit: Option<Option<f64>>,
    /// The sources of outside forecasts that join the blend. Changing it relearns the history.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false, max_items = 8)]
    blend_with: Option<Vec<String>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<f64>, minimum = -90, maximum = 90)]
    latitude: Option<Option<f64>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<f64>, minimum = -180, maximum = 180)]
    longitude: Option<Option<f64>>,
    /// Whether to fetch weather from Open-Meteo for the latitude and longitude.
    #[schema(nullable = false)]
    weather_feed: Option<bool>,
    /// The sites whose weather it uses, measured and forecast, which must exist. Empty for its own.
    /// To use its own beside others', it lists itself.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false, max_items = 16)]
    weather_from: Option<Vec<String>>,
    /// Makes the site a total: its load is the sum of these sites', in the hours that all of them
    /// have. They must exist and have its unit. A new total takes the zone, the holidays and the
    /// unit of the first, unless it is given its own.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false, max_items = 2000)]
    sum_of: Option<Vec<String>>,
    #[serde(default)]
    models: ModelsChange,
}

/// Changes to the models that a site runs. Any change relearns its history.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ModelsChange {
    /// Comparison models to run beside the blend: `ann`, `fnn1`, `fnn2`, `fnn3`, `fes2`, `fkn`.
    #[serde(default, deserialize_with = "some_list")]
    #[schema(nullable = false)]
    extra: Option<Vec<String>>,
    /// Runs `sfnn` as its paper prints it.
    #[schema(nullable = false)]
    sfnn_as_printed: Option<bool>,
    /// Runs `nfu` and `fkn` at their paper's size.
    #[schema(nullable = false)]
    nfu_paper_size: Option<bool>,
    /// How many days before a forecast the comparison models train on.
    #[schema(nullable = false, minimum = 14, maximum = 365)]
    window_days: Option<u16>,
    /// Whether they also train on the same season of earlier years.
    #[schema(nullable = false)]
    earlier_years: Option<bool>,
    /// Whether the rules of `fnn2`, `fnn3` and `fes2` take the minimum, not the product.
    #[schema(nullable = false)]
    minimum_rules: Option<bool>,
}

/// Tells a null, which clears a field, from a field that is left out.
fn present<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(input).map(Some)
}

fn set<T>(field: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *field = value;
    }
}

/// Reads a field that may be left out or null.
fn optional<T>(
    name: &str,
    text: &Option<Option<String>>,
    read: fn(&str) -> Result<T, Invalid>,
) -> Result<Option<Option<T>>, Invalid> {
    let value = text.as_ref().map(|text| text.as_deref().map(read).transpose()).transpose();
    value.map_err(|invalid| Invalid(format!("{name}: {invalid}")))
}

/// Reads a list that may be left out.
fn list_of<T>(
    name: &str,
    texts: &Option<Vec<String>>,
    read: fn(&str) -> Result<T, Invalid>,
) -> Result<Option<Vec<T>>, Invalid> {
    let items = texts.as_ref().map(|texts| texts.iter().map(|text| read(text)).collect());
    items.transpose().map_err(|invalid: Invalid| Invalid(format!("{name}: {invalid}")))
}

/// Reads a list as a set, in the order of `key`, so that its spelling causes no relearning.
fn set_of<T, K: Ord>(
    name: &str,
    texts: &Option<Vec<String>>,
    read: fn(&str) -> Result<T, Invalid>,
    key: fn(&T) -> K,
) -> Result<Option<Vec<T>>, Invalid> {
    let Some(mut items) = list_of(name, texts, read)? else { return Ok(None) };
    items.sort_by_key(key);
    items.dedup_by_key(|item| key(item));
    Ok(Some(items))
}

/// A date written as 2026-07-21, and no other way.
pub fn parse_date(text: &str) -> Result<Date, Invalid> {
    let date = text.parse().ok().filter(|_| text.len() == 10);
    date.ok_or_else(|| Invalid(format!("{} is not a date; write it as 2026-07-21", quoted(text))))
}

impl SiteChange {
    pub fn apply(&self, site: &mut Site) -> Result<(), Invalid> {
        set(&mut site.label, self.label.clone());
        set(&mut site.timezone, optional("timezone", &self.timezone, Zone::parse)?);
        if let Some(holidays) = optional("holidays", &self.holidays, Holidays::parse)? {
            site.set_holidays(holidays);
        }
        let dates = set_of("extra_holidays", &self.extra_holidays, parse_date, |&date| date)?;
        set(&mut site.extra_holidays, dates);
        let days = set_of("weekend", &self.weekend, Site::parse_weekday, |&day| day as u8)?;
        site.weekend_chosen |= days.is_some();
        set(&mut site.weekend, days);
        let dates = set_of("working_days", &self.working_days, parse_date, |&date| date)?;
        set(&mut site.working_days, dates);
        set(&mut site.unit, self.unit.clone());
        if let Some(minutes) = self.hold_minutes {
            site.hold_minutes = Site::parse_hold(minutes.unwrap_or(0))?;
        }
        set(&mut site.cumulative, self.cumulative);
        site.issue_time = self.issue_time(site.issue_time)?;
        set(&mut site.upper_limit, self.upper_limit);
        set(&mut site.lower_limit, self.lower_limit);
        set(&mut site.blend_with, list_of("blend_with", &self.blend_with, SourceName::parse)?);
        set(&mut site.latitude, self.latitude);
        set(&mut site.longitude, self.longitude);
        set(&mut site.weather_feed, self.weather_feed);
        set(&mut site.weather_from, self.weather_from()?);
        if let Some(parts) = self.sum_of()? {
            site.sum_of = parts;
            site.deleted_parts.clear();
        }
        self.models.apply(&mut site.models)?;
        site.check()
    }

    /// A client may edit what `GET` gave and send it back with both fields. The one that it
    /// changed counts.
    fn issue_time(&self, old: Time) -> Result<Time, Invalid> {
        let on_the_hour = |hour: i64| {
            let time = i8::try_from(hour).ok().and_then(|hour| Time::new(hour, 0, 0, 0).ok());
            time.ok_or_else(|| Invalid(format!("issue_hour is {hour}; use 0 to 23")))
        };
        let time = self.issue_time.as_deref().map(IssueTime::parse_clock).transpose();
        let time = time.map_err(|invalid| Invalid(format!("issue_time: {invalid}")))?;
        match (time, self.issue_hour.map(on_the_hour).transpose()?) {
            (Some(time), Some(hour)) if hour.hour() != time.hour() && hour.hour() != old.hour() => {
                if time == old {
                    return Ok(hour);
                }
                let (time, hour) = (IssueTime::clock_text(time), hour.hour());
                Err(Invalid(format!(
                    "issue_time is {time} and issue_hour is {hour}; give only one"
                )))
            }
            (time, hour) => Ok(time.or(hour).unwrap_or(old)),
        }
    }

    pub fn weather_from(&self) -> Result<Option<Vec<SiteId>>, Invalid> {
        list_of("weather_from", &self.weather_from, SiteId::parse)
    }

    pub fn sum_of(&self) -> Result<Option<Vec<SiteId>>, Invalid> {
        list_of("sum_of", &self.sum_of, SiteId::parse)
    }
}

impl ModelsChange {
    fn apply(&self, models: &mut ModelSettings) -> Result<(), Invalid> {
        let extra = set_of("models.extra", &self.extra, str::parse::<ModelName>, |&name| name)?;
        set(&mut models.extra, extra);
        models.extra.retain(|name| name.is_optional());
        set(&mut models.sfnn_as_printed, self.sfnn_as_printed);
        set(&mut models.nfu_paper_size, self.nfu_paper_size);
        set(&mut models.window_days, self.window_days);
        set(&mut models.earlier_years, self.earlier_years);
        set(&mut models.minimum_rules, self.minimum_rules);
        Ok(())
    }
}
