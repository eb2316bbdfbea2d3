//! The parameters in a request's query and path.

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{StatusCode, Uri};

use super::Problem;
use crate::series::{Invalid, quoted};

/// Query parameters. As an extractor it refuses a repeated name, and a name that the route's
/// OpenAPI description lacks: a misspelt `site` must not answer for another site.
pub struct Query(Vec<(String, String)>);

impl Query {
    /// Takes any names, for protocols whose clients send some of their own.
    pub fn unchecked(uri: &Uri) -> Self {
        let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        Self(pairs.into_owned().collect())
    }

    /// A parameter's text, even when it is empty.
    pub fn raw(&self, name: &str) -> Option<&str> {
        self.pairs().find(|&(key, _)| key == name).map(|(_, value)| value)
    }

    /// A parameter's text. An empty one counts as absent, which is how forms send it.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.raw(name).filter(|value| !value.is_empty())
    }

    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// Reads a parameter, and puts its name before the message when that fails.
    pub fn parse<T>(
        &self,
        name: &str,
        read: impl FnOnce(&str) -> Result<T, Invalid>,
    ) -> Result<Option<T>, Problem> {
        let parsed = self.get(name).map(read).transpose();
        parsed.map_err(|invalid| Problem::bad_parameter(format!("{name}: {invalid}")))
    }

    /// A switch, which its bare name also turns on.
    pub fn flag(&self, name: &str) -> Result<bool, Problem> {
        match self.raw(name) {
            None | Some("false" | "0") => Ok(false),
            Some("" | "true" | "1") => Ok(true),
            Some(other) => Err(Problem::bad_parameter(format!(
                "{name}: {} is neither true nor false",
                quoted(other)
            ))),
        }
    }

    /// Refuses a repeated name, and one that is not among the `known`.
    pub fn check(&self, known: &[Parameter]) -> Result<(), Problem> {
        let mut seen = Vec::new();
        for (name, value) in self.pairs() {
            let parameter = known.iter().find(|known| known.name == name);
            // These change no answer of a route that lacks them. Clients add `_` to bypass caches.
            let harmless = matches!((name, value), ("site" | "_", _) | ("format", "json"));
            if parameter.is_none() && !harmless {
                return Err(unknown(name, known));
            }
            if seen.contains(&name) && !parameter.is_some_and(|known| known.repeatable) {
                return Err(Problem::bad_parameter(format!("{name} is given twice; give it once")));
            }
            seen.push(name);
        }
        Ok(())
    }
}

/// A query parameter that a route documents.
pub struct Parameter {
    pub name: String,
    pub repeatable: bool,
}

fn unknown(name: &str, known: &[Parameter]) -> Problem {
    let names: Vec<_> = known.iter().map(|parameter| parameter.name.as_str()).collect();
    let choices = if names.is_empty() { "none".into() } else { names.join(", ") };
    let detail =
        format!("{} is not a parameter of this route, which takes {choices}", quoted(name));
    Problem::new(StatusCode::BAD_REQUEST, "unknown_parameter", detail)
}

/// The one parameter in a route's path.
pub struct PathSegment(pub String);

impl<S: Send + Sync> FromRequestParts<S> for PathSegment {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        match Path::from_request_parts(parts, state).await {
            Ok(Path(text)) => Ok(Self(text)),
            Err(_) => Err(Problem::bad_parameter("the path is not UTF-8; check its escapes")),
        }
    }
}
