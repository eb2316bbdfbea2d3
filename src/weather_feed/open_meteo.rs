//! Open-Meteo's requests and replies.

use std::time::Duration;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use reqwest::{Client, Response, header};
use serde::Deserialize;
use serde::de::Error as _;
use serde_json::{Map, Value};

use super::failure::Failure;
use crate::series::{PerVariable, Values, Variable, Zone, days_between};
use crate::settings::FeedSettings;

/// The variables that are fetched, each with Open-Meteo's name for it.
pub const VARIABLES: &[(Variable, &str)] = &[
    (Variable::Temperature, "temperature_2m"),
    (Variable::Humidity, "relative_humidity_2m"),
    (Variable::Irradiance, "shortwave_radiation"),
    (Variable::Wind, "wind_speed_10m"),
    (Variable::Cloud, "cloud_cover"),
];
/// Open-Meteo counts a call for each two weeks of ten variables.
pub const DAYS_PER_CALL: i32 = 14 * 10 / VARIABLES.len() as i32;
/// Today and eight more in UTC, which reach the end of the seventh local day in every zone.
const FORECAST_DAYS: i32 = 9;
/// The archive lags by up to five days. Later hours come from the forecasts' own past.
pub const RECENT_DAYS: i32 = 7;
/// How far back the forecasts' own past reaches, on every plan.
pub const MOST_PAST_DAYS: i32 = 92;
/// A forecast comes with yesterday, so that what happened replaces the last forecast at no cost.
const PAST_DAYS_OF_FORECAST: i32 = 1;
/// A year of hours takes some 200 kB.
const MAX_REPLY_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Forecast,
    /// Today, and so many days before it.
    Recent {
        days: i32,
    },
    /// Both days are in UTC, and included.
    Archive {
        first: Date,
        last: Date,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

impl Position {
    /// Whether weather fetched for one would be wrong for the other. The service's finest grids
    /// have cells of 1 to 2 km.
    pub fn is_far_from(self, other: Self) -> bool {
        const NEAR_KM: f64 = 2.0;
        const KM_PER_DEGREE: f64 = 111.2;
        let east = (self.longitude - other.longitude) * self.latitude.to_radians().cos();
        (self.latitude - other.latitude).hypot(east) * KM_PER_DEGREE > NEAR_KM
    }
}

impl Request {
    pub fn is_archive(self) -> bool {
        matches!(self, Self::Archive { .. })
    }

    /// What it counts for against the service's limits.
    pub fn calls(self) -> f64 {
        let days = match self {
            Self::Forecast => PAST_DAYS_OF_FORECAST + FORECAST_DAYS,
            Self::Recent { days } => days + 1,
            Self::Archive { first, last } => days_between(first, last) + 1,
        };
        (f64::from(days) / f64::from(DAYS_PER_CALL)).max(1.0)
    }

    fn span(self) -> [(&'static str, String); 2] {
        let days = |past: i32, coming: i32| {
            [("past_days", past.to_string()), ("forecast_days", coming.to_string())]
        };
        match self {
            Self::Forecast => days(PAST_DAYS_OF_FORECAST, FORECAST_DAYS),
            Self::Recent { days: past } => days(past, 1),
            Self::Archive { first, last } => {
                [("start_date", first.to_string()), ("end_date", last.to_string())]
            }
        }
    }
}

#[derive(Deserialize)]
struct Reply {
    hourly: HourlySeries,
}

/// The weather at the instants given, which are on the hour in UTC.
#[derive(Deserialize)]
#[serde(try_from = "Map<String, Value>")]
pub struct HourlySeries {
    time: Vec<i64>,
    values: PerVariable<Vec<Option<f64>>>,
}

impl TryFrom<Map<String, Value>> for HourlySeries {
    type Error = serde_json::Error;

    fn try_from(mut fields: Map<String, Value>) -> Result<Self, Self::Error> {
        let time = fields.remove("time").ok_or_else(|| Self::Error::missing_field("time"))?;
        let mut values = PerVariable::default();
        for &(variable, name) in VARIABLES {
            match fields.remove(name) {
                Some(series) => {
                    values[variable] = Option::deserialize(series)?.unwrap_or_default();
                }
                None if variable == Variable::Temperature => {
                    return Err(Self::Error::missing_field(name));
                }
                None => {}
            }
        }
        Ok(Self { time: serde_json::from_value(time)?, values })
    }
}

#[derive(Deserialize)]
struct ErrorReply {
    reason: String,
}

pub fn client(settings: &FeedSettings) -> Result<Client, Failure> {
    let builder = Client::builder()
        .timeout(Duration::from_secs(settings.timeout_seconds.into()))
        .user_agent(concat!("loadcast/", env!("CARGO_PKG_VERSION")))
        // The key is in the URL, and goes to the host that was set and no other.
        .redirect(reqwest::redirect::Policy::none());
    Ok(builder.build()?)
}

/// The address of the service that takes this request.
pub fn url(settings: &FeedSettings, request: Request) -> String {
    let archive = request.is_archive();
    let (host, path) = if archive { ("archive-api", "archive") } else { ("api", "forecast") };
    let customer = if settings.api_key.is_some() { "customer-" } else { "" };
    match settings.archive_url.as_ref().filter(|_| archive).or(settings.base_url.as_ref()) {
        Some(base) => format!("{}/v1/{path}", base.trim_end_matches('/')),
        None => format!("https://{customer}{host}.open-meteo.com/v1/{path}"),
    }
}

pub async fn fetch(
    client: &Client,
    settings: &FeedSettings,
    position: Position,
    request: Request,
) -> Result<HourlySeries, Failure> {
    let key = settings.api_key.as_ref().map(|key| key.reveal());
    let names: Vec<_> = VARIABLES.iter().map(|&(_, name)| name).collect();
    let response = client
        .get(url(settings, request))
        .query(&[("latitude", position.latitude), ("longitude", position.longitude)])
        .query(&[
            ("hourly", names.join(",").as_str()),
            ("wind_speed_unit", "ms"),
            ("timezone", "GMT"),
            ("timeformat", "unixtime"),
        ])
        .query(&request.span())
        .query(key.map(|key| ("apikey", key)).as_slice())
        .send()
        .await?;
    let status = response.status();
    // Open-Meteo never sends this header, but a proxy before it may.
    let retry_after = response.headers().get(header::RETRY_AFTER);
    let retry_after = retry_after.and_then(|value| value.to_str().ok()?.parse().ok());
    let retry_after = retry_after.map(|s: i64| SignedDuration::from_secs(s.clamp(0, 86_400)));
    let body = body_of(response).await?;
    let without_key = |text: String| {
        let text = key.map_or(text.clone(), |key| text.replace(key, "(the key)"));
        text.chars().filter(|c| !c.is_control()).take(300).collect::<String>()
    };
    if status.is_success() {
        let unreadable = |error| {
            Failure::Down(without_key(format!("its answer is not hourly weather: {error}")))
        };
        return serde_json::from_slice(&body).map(|reply: Reply| reply.hourly).map_err(unreadable);
    }
    let reason =
        serde_json::from_slice(&body).map(|reply: ErrorReply| format!(", {}", reply.reason));
    let reason = without_key(format!("{status}{}", reason.unwrap_or_default()));
    Err(Failure::of_answer(status, reason, retry_after))
}

async fn body_of(mut response: Response) -> Result<Vec<u8>, Failure> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        body.extend_from_slice(&chunk);
        if body.len() > MAX_REPLY_BYTES {
            return Err(Failure::Down("its answer is over 8 MiB".to_owned()));
        }
    }
    Ok(body)
}

impl HourlySeries {
    /// The weather in each of the site's hours that has any, by the hour's start. The last instant
    /// only ends the hour before it.
    ///
    /// Irradiance is given as the mean of the hour that ends at an instant, and the rest as they
    /// are at it. So an hour has the irradiance of its end, and the mean of the rest at its two
    /// ends. Where the site's hours are not UTC's, one instant lies within the hour and stands for
    /// it, with the irradiance of the hours on either side.
    pub fn hours(&self, zone: &Zone) -> impl Iterator<Item = (Timestamp, Values)> {
        self.time.windows(2).enumerate().filter_map(move |(index, pair)| {
            let second = Some(pair[0]).filter(|second| (0..1 << 34).contains(second))?;
            let instant = Timestamp::from_second(second).ok()?;
            let start = zone.hour_start(instant);
            let values = Values::from_fn(|variable| {
                let here = self.value(variable, index);
                let next = self.value(variable, index + 1).filter(|_| pair[1] == second + 3600);
                let mean = here.map(|here| next.map_or(here, |next| here.midpoint(next)));
                match (variable, start == instant) {
                    (Variable::Irradiance, true) => next,
                    (Variable::Irradiance, false) | (_, true) => mean,
                    (_, false) => here,
                }
            });
            (values != Values::default()).then_some((start, values))
        })
    }

    /// An impossible value counts as missing.
    fn value(&self, variable: Variable, index: usize) -> Option<f64> {
        let value = self.values[variable].get(index).copied().flatten();
        value.filter(|&value| variable.spec().physical_range.contains(&(value as f32)))
    }
}
