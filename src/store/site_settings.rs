//! A site's settings as they are stored.

use jiff::civil::{Date, Time};
use serde::{Deserialize, Serialize};

use super::Result;
use super::sql::unreadable;
use crate::series::{Holidays, Invalid, ModelSettings, Site, SiteId, SourceName, Zone};

/// For SQL's `LIKE`: matches the settings of every total.
pub const OF_A_TOTAL: &str = r#"%"sum_of":["%"#;

/// A field that is added later needs a default, because earlier rows lack it.
#[derive(Serialize, Deserialize)]
struct Settings {
    label: Option<String>,
    timezone: Option<String>,
    holidays: Option<String>,
    extra_holidays: Vec<Date>,
    weekend: Vec<String>,
    /// An earlier row keeps the weekend that it has, as if that had been chosen.
    #[serde(default)]
    weekend_follows_holidays: bool,
    #[serde(default)]
    working_days: Vec<Date>,
    unit: String,
    #[serde(default)]
    hold_minutes: Option<u16>,
    #[serde(default)]
    cumulative: bool,
    issue_hour: i8,
    #[serde(default)]
    issue_minute: i8,
    upper_limit: Option<f64>,
    lower_limit: Option<f64>,
    #[serde(default)]
    blend_with: Vec<SourceName>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    weather_feed: bool,
    #[serde(default)]
    weather_from: Vec<String>,
    #[serde(default)]
    sum_of: Vec<String>,
    #[serde(default)]
    deleted_parts: Vec<String>,
    models: ModelSettings,
}

impl Settings {
    fn into_site(self) -> Result<Site, Invalid> {
        let weekend = self.weekend.iter().map(|name| Site::parse_weekday(name));
        let ids = |ids: &[String]| ids.iter().map(|id| SiteId::parse(id)).collect::<Result<_, _>>();
        Ok(Site {
            label: self.label,
            timezone: self.timezone.as_deref().map(Zone::parse).transpose()?,
            holidays: self.holidays.as_deref().map(Holidays::parse).transpose()?,
            extra_holidays: self.extra_holidays,
            weekend: weekend.collect::<Result<_, _>>()?,
            weekend_chosen: !self.weekend_follows_holidays,
            working_days: self.working_days,
            unit: self.unit,
            hold_minutes: self.hold_minutes,
            cumulative: self.cumulative,
            issue_time: Time::new(self.issue_hour, self.issue_minute, 0, 0)
                .map_err(|error| Invalid(error.to_string()))?,
            upper_limit: self.upper_limit,
            lower_limit: self.lower_limit,
            blend_with: self.blend_with,
            latitude: self.latitude,
            longitude: self.longitude,
            weather_feed: self.weather_feed,
            weather_from: ids(&self.weather_from)?,
            sum_of: ids(&self.sum_of)?,
            deleted_parts: ids(&self.deleted_parts)?,
            models: self.models,
        })
    }
}

pub fn from_json(text: &str) -> Result<Site> {
    serde_json::from_str::<Settings>(text).map_err(unreadable)?.into_site().map_err(unreadable)
}

pub fn to_json(site: &Site) -> String {
    let ids = |ids: &[SiteId]| ids.iter().map(SiteId::to_string).collect();
    let settings = Settings {
        label: site.label.clone(),
        timezone: site.timezone.as_ref().map(|zone| zone.name().to_owned()),
        holidays: site.holidays.as_ref().map(|holidays| holidays.code().to_owned()),
        extra_holidays: site.extra_holidays.clone(),
        weekend: site.weekend.iter().map(|&day| Site::weekday_name(day).to_owned()).collect(),
        weekend_follows_holidays: !site.weekend_chosen,
        working_days: site.working_days.clone(),
        unit: site.unit.clone(),
        hold_minutes: site.hold_minutes,
        cumulative: site.cumulative,
        issue_hour: site.issue_time.hour(),
        issue_minute: site.issue_time.minute(),
        upper_limit: site.upper_limit,
        lower_limit: site.lower_limit,
        blend_with: site.blend_with.clone(),
        latitude: site.latitude,
        longitude: site.longitude,
        weather_feed: site.weather_feed,
        weather_from: ids(&site.weather_from),
        sum_of: ids(&site.sum_of),
        deleted_parts: ids(&site.deleted_parts),
        models: site.models.clone(),
    };
    serde_json::to_string(&settings).expect("settings have no maps or fallible fields")
}
