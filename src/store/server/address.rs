//! What a `postgres://` URL asks for.

use std::time::Duration;

use reqwest::Url;
use sqlx::postgres::PgConnectOptions;

use crate::series::quoted;
use crate::store::error::{Result, StoreError};
use crate::store::location::Location;

/// The parameters that sqlx reads. It logs any other with its value, which may be a secret.
const READ_BY_SQLX: &str = "sslmode ssl-mode sslrootcert ssl-root-cert ssl-ca sslcert ssl-cert \
    sslkey ssl-key statement-cache-capacity host hostaddr port dbname user password \
    application_name options";

pub struct Address {
    pub options: PgConnectOptions,
    pub connect_timeout: Option<Duration>,
    /// Whether `target_session_attrs` rules out a server that takes no writes.
    pub must_be_writable: bool,
    /// The names of the parameters that have no effect.
    ignored: Vec<String>,
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        let malformed = || {
            StoreError::Internal("the URL is not like postgres://user:password@host/name".into())
        };
        let mut url = Url::parse(url).map_err(|_| malformed())?;
        let (mut connect_timeout, mut must_be_writable) = (None, false);
        let (mut passed_on, mut ignored) = (Vec::new(), Vec::new());
        for (name, value) in url.query_pairs().into_owned() {
            let seconds = value.parse().ok().filter(|&seconds| seconds > 0);
            match (name.as_str(), value.as_str()) {
                ("connect_timeout", _) if seconds.is_some() => {
                    connect_timeout = seconds.map(Duration::from_secs);
                }
                ("target_session_attrs", "read-write" | "primary") => must_be_writable = true,
                // These ask for what happens anyway.
                ("target_session_attrs", "any") | ("channel_binding" | "gssencmode", "disable") => {
                }
                _ if is_read_by_sqlx(&name) => passed_on.push((name, value)),
                _ => ignored.push(name),
            }
        }
        url.query_pairs_mut().clear().extend_pairs(passed_on);
        let options = url.as_str().parse().map_err(|_| malformed())?;
        Ok(Self { options, connect_timeout, must_be_writable, ignored })
    }
}

fn is_read_by_sqlx(name: &str) -> bool {
    READ_BY_SQLX.split(' ').any(|known| known == name) || name.starts_with("options[")
}

/// A warning that names, without their values, the parameters of a database's URL that do nothing.
pub fn ignored_parameters(database: &str) -> Option<String> {
    let Ok(Location::Server(url)) = Location::parse(database) else { return None };
    let ignored = Address::parse(&url).ok()?.ignored;
    let names: Vec<_> = ignored.iter().map(|name| quoted(name)).collect();
    let instead = if ignored.iter().any(|name| name == "channel_binding") {
        ", and use sslmode=verify-full to be sure of the server"
    } else {
        ""
    };
    (!names.is_empty()).then(|| {
        let names = names.join(", ");
        let fault = "the database's URL has parameters that are not supported and do nothing";
        format!("{fault}: {names}; take them out{instead}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_parameter_is_followed_or_named_and_no_value_is_shown() {
        let followed =
            "postgres://db/load?connect_timeout=3&target_session_attrs=read-write&port=7";
        let address = Address::parse(followed).unwrap();
        assert_eq!(address.connect_timeout, Some(Duration::from_secs(3)));
        assert!(address.must_be_writable && address.options.get_port() == 7);
        assert_eq!(ignored_parameters(followed), None);

        let url =
            "postgres://db/load?sslpassword=hush&channel_binding=require&connect_timeout=soon";
        let warning = ignored_parameters(url).unwrap();
        for name in ["sslpassword", "channel_binding", "connect_timeout", "verify-full"] {
            assert!(warning.contains(name) && !warning.contains("hush"), "{warning}");
        }
    }
}
