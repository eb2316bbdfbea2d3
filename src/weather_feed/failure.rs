//! Why a request gave no weather. Open-Meteo tells its refusals apart only in their words.

use std::error::Error;

use jiff::{SignedDuration, Timestamp};
use reqwest::StatusCode;

/// No text here holds the API key.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(
        "the weather service asks for fewer requests: {reason}; lower weather_feed.calls_per_day"
    )]
    Limited { reason: String, retry_after: Option<SignedDuration> },
    /// No site's request will succeed.
    #[error("the weather service refused the key: {0}; check weather_feed.api_key and its plan")]
    Denied(String),
    #[error("the weather service's plan lacks this service: {0}")]
    NotInPlan(String),
    /// Another site's request may still succeed.
    #[error("the weather service refused the request: {0}")]
    Refused(String),
    #[error("the weather service has no weather for the hours asked; check the site's position")]
    Empty,
    #[error("the weather service failed: {0}")]
    Down(String),
}

impl Failure {
    pub fn of_answer(
        status: StatusCode,
        reason: String,
        retry_after: Option<SignedDuration>,
    ) -> Self {
        let is_about_key = reason.to_lowercase().contains("api key");
        match status {
            StatusCode::TOO_MANY_REQUESTS => Self::Limited { reason, retry_after },
            StatusCode::FORBIDDEN if !is_about_key => Self::NotInPlan(reason),
            StatusCode::BAD_REQUEST if !is_about_key => Self::Refused(reason),
            StatusCode::BAD_REQUEST | StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
                Self::Denied(reason)
            }
            _ => Self::Down(reason),
        }
    }

    /// How long the service asks us to wait. It starts its counts afresh with each minute, hour and
    /// day of UTC, and names the one that was passed.
    pub fn wait(&self, now: Timestamp) -> Option<SignedDuration> {
        const PERIODS: [(&str, i64); 3] = [("Minutely", 60), ("Hourly", 3600), ("Daily", 86_400)];
        /// The counts are reset within a minute of the period's start.
        const RESET_SECONDS: i64 = 60;
        let Self::Limited { reason, retry_after } = self else { return None };
        let period = PERIODS.iter().find(|(word, _)| reason.contains(word));
        let left = period.map(|(_, seconds)| seconds - now.as_second().rem_euclid(*seconds));
        retry_after.or(left.map(|left| SignedDuration::from_secs(left + RESET_SECONDS)))
    }
}

impl From<reqwest::Error> for Failure {
    fn from(error: reqwest::Error) -> Self {
        if error.is_timeout() {
            return Self::Down("it gave no answer within weather_feed.timeout_seconds".to_owned());
        }
        let error = error.without_url();
        let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
        Self::Down(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }
}
