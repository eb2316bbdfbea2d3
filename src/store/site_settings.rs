//! A site's settings as they are stored.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Result;
use super::sql::unreadable;
use crate::series::{Holidays, Invalid, ModelSettings, Site, Zone};

/// A field that is added later needs a default, because earlier rows lack it.
#[derive(Serialize, Deserialize)]
struct Settings {
    label: Option<String>,
    timezone: Option<String>,
    holidays: Option<String>,
    extra_holidays: Vec<Date>,
    weekend: Vec<String>,
    unit: String,
    issue_hour: u8,
    latitude: Option<f64>,
    longitude: Option<f64>,
    weather_feed: bool,
    models: ModelSettings,
}

impl Settings {
    fn into_site(self) -> Result<Site, Invalid> {
        let weekend = self.weekend.iter().map(|name| Site::parse_weekday(name));
        Ok(Site {
            label: self.label,
            timezone: self.timezone.as_deref().map(Zone::parse).transpose()?,
            holidays: self.holidays.as_deref().map(Holidays::parse).transpose()?,
            extra_holidays: self.extra_holidays,
            weekend: weekend.collect::<Result<_, _>>()?,
            unit: self.unit,
            issue_hour: self.issue_hour,
            latitude: self.latitude,
            longitude: self.longitude,
            weather_feed: self.weather_feed,
            models: self.models,
            ..Site::default()
        })
    }
}

pub fn from_json(text: &str) -> Result<Site> {
    serde_json::from_str::<Settings>(text).map_err(unreadable)?.into_site().map_err(unreadable)
}

pub fn to_json(site: &Site) -> String {
    let settings = Settings {
        label: site.label.clone(),
        timezone: site.timezone.as_ref().map(|zone| zone.name().to_owned()),
        holidays: site.holidays.as_ref().map(|holidays| holidays.code().to_owned()),
        extra_holidays: site.extra_holidays.clone(),
        weekend: site.weekend.iter().map(|&day| Site::weekday_name(day).to_owned()).collect(),
        unit: site.unit.clone(),
        issue_hour: site.issue_hour,
        latitude: site.latitude,
        longitude: site.longitude,
        weather_feed: site.weather_feed,
        models: site.models.clone(),
    };
    serde_json::to_string(&settings).expect("settings have no maps or fallible fields")
}
