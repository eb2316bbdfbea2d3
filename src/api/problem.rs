//! The one error type of the API: an RFC 9457 problem.

use std::fmt::Display;

use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::engine::EngineError;
use crate::forecast::NoForecast;
use crate::series::{Invalid, quoted};
use crate::store::{SiteHead, StoreError};

pub const CONTENT_TYPE: &str = "application/problem+json";

/// Why a request was refused.
#[derive(Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: `code` tells problems apart.
    r#type: &'static str,
    /// The name of the HTTP status.
    title: &'static str,
    #[schema(value_type = u16)]
    #[serde(serialize_with = "status_number")]
    pub status: StatusCode,
    /// A name for the cause, which stays the same in every release.
    #[schema(example = "bad_parameter")]
    pub code: &'static str,
    /// What was wrong and how to put it right.
    pub detail: String,
    #[serde(flatten)]
    #[schema(ignore)]
    extensions: Box<Map<String, Value>>,
}

/// Goes with a problem's response, for the layers that it passes on its way out.
#[derive(Clone)]
pub struct Cause {
    pub code: &'static str,
    pub detail: String,
}

fn status_number<S: serde::Serializer>(status: &StatusCode, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_u16(status.as_u16())
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, detail: impl Display) -> Self {
        let title = status.canonical_reason().unwrap_or("Error");
        Self {
            r#type: "about:blank",
            title,
            status,
            code,
            detail: detail.to_string(),
            extensions: Box::default(),
        }
    }

    pub fn bad_parameter(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_parameter", detail)
    }

    pub fn bad_body(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_body", detail)
    }

    pub fn overloaded(detail: impl Display) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "overloaded", detail)
    }

    pub fn unknown_route(uri: &Uri) -> Self {
        let detail = format!("{} is not a route; /docs lists them", quoted(uri.path()));
        Self::new(StatusCode::NOT_FOUND, "unknown_route", detail)
    }

    /// A fault of ours. The cause goes to the log, not to the client.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!("a request failed: {cause:#}");
        let detail = "loadcast failed on this request; its log has the cause";
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal_error", detail)
    }

    /// A refusal by the store, where what it found invalid came in the body.
    pub fn of_body(error: StoreError) -> Self {
        match error {
            StoreError::Invalid(invalid) => Self::bad_body(invalid),
            other => other.into(),
        }
    }

    pub fn no_forecast(head: &SiteHead, why: NoForecast) -> Self {
        Self { detail: no_forecast_message(head, why), ..why.into() }
    }

    /// Repeats the detail in the two members that InfluxDB's clients show.
    pub fn for_influx_clients(self) -> Self {
        let detail = self.detail.clone();
        self.with("error", &detail).with("message", &detail)
    }

    /// Its members hold only text and JSON values, which cannot fail to be written.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Adds a member beside `code` and `detail`.
    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.extensions.insert(name.into(), serde_json::to_value(value).unwrap_or_default());
        self
    }
}

/// Why a site has no answer, with the way to turn on a model that is off.
pub fn no_forecast_message(head: &SiteHead, why: NoForecast) -> String {
    let NoForecast::ModelOff(model) = why else { return why.to_string() };
    let extra: Vec<_> = head.site.models.extra.iter().chain([&model]).collect();
    let change = serde_json::json!({"models": {"extra": extra}});
    format!("{why}; turn it on with PUT /sites/{} and the body {change}", head.id)
}

impl From<Invalid> for Problem {
    fn from(invalid: Invalid) -> Self {
        Self::bad_parameter(invalid)
    }
}

impl From<NoForecast> for Problem {
    fn from(why: NoForecast) -> Self {
        match why {
            NoForecast::NoHistory => Self::new(StatusCode::CONFLICT, "no_history", why),
            NoForecast::ModelOff(_) => Self::new(StatusCode::BAD_REQUEST, "model_off", why),
            NoForecast::Past(_) => Self::bad_parameter(why),
        }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Unavailable(_) | StoreError::Refused(_) => {
                Self::new(StatusCode::SERVICE_UNAVAILABLE, "database_unavailable", error)
            }
            StoreError::Overloaded => Self::overloaded(error),
            StoreError::UnknownSite(id) => {
                let cure = "name one of GET /sites with ?site=, or create it by posting readings";
                let detail = format!("there is no site \"{id}\"; {cure}");
                Self::new(StatusCode::NOT_FOUND, "unknown_site", detail)
            }
            StoreError::TooManySites { .. } => {
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, "too_many_sites", error)
            }
            StoreError::StationInUse { .. } => {
                Self::new(StatusCode::CONFLICT, "station_in_use", error)
            }
            StoreError::UnknownImport(_) => {
                Self::new(StatusCode::NOT_FOUND, "unknown_import", error)
            }
            StoreError::AlreadyUndone(_) => {
                Self::new(StatusCode::CONFLICT, "already_undone", error)
            }
            StoreError::Invalid(invalid) => invalid.into(),
            StoreError::Internal(_) => Self::internal(error),
        }
    }
}

impl From<EngineError> for Problem {
    fn from(error: EngineError) -> Self {
        let unavailable = |code| Self::new(StatusCode::SERVICE_UNAVAILABLE, code, &error);
        match &error {
            EngineError::Store(error) => error.clone().into(),
            EngineError::NoForecast(why) => (*why).into(),
            EngineError::Station(_) => {
                Self { detail: error.to_string(), ..NoForecast::NoHistory.into() }
            }
            EngineError::Learning => unavailable("learning"),
            EngineError::Failed(_) => unavailable("learning_failed"),
        }
    }
}

impl From<tokio::task::JoinError> for Problem {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::internal(error)
    }
}

impl IntoResponse for Problem {
    fn into_response(mut self) -> Response {
        if self.status == StatusCode::UNAUTHORIZED || self.status == StatusCode::FORBIDDEN {
            self = self.for_influx_clients();
        }
        let mut response = (self.status, self.to_json() + "\n").into_response();
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(CONTENT_TYPE));
        if matches!(self.status, StatusCode::SERVICE_UNAVAILABLE | StatusCode::TOO_MANY_REQUESTS) {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("5"));
        }
        response.extensions_mut().insert(Cause { code: self.code, detail: self.detail });
        response
    }
}
