//! Tokens, and the defences of a daemon that has none.

use std::net::IpAddr;
use std::sync::Arc;

use anyhow::ensure;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, Method, StatusCode, Uri, header};
use base64::Engine as _;

use super::{Problem, Query};
use crate::engine::Audience;
use crate::series::{Invalid, Signature, quoted};
use crate::settings::{Role, Secret, Settings, Token};
use crate::store::SiteHead;

const SEC_FETCH_SITE: HeaderName = HeaderName::from_static("sec-fetch-site");

/// Who sent a request. The gate has checked the role; the handler checks each site it touches.
#[derive(Clone)]
pub struct Caller {
    /// The token's. `None` at a daemon without tokens.
    name: Option<Arc<str>>,
    role: Role,
    /// `None` for every site.
    sites: Option<Arc<[String]>>,
}

impl Caller {
    fn sites(&self) -> Option<&[String]> {
        self.sites.as_deref()
    }

    pub fn can_access(&self, site: &str) -> bool {
        self.sites().is_none_or(|sites| sites.iter().any(|own| own == site))
    }

    /// Whether it may know of every site that a total is, or was, made of.
    pub fn audience_of(&self, head: &SiteHead) -> Audience {
        let knows_parts = |total: &SiteHead| {
            let mut parts = total.site.sum_of.iter().chain(&total.site.deleted_parts);
            parts.all(|part| self.can_access(part.as_str()))
        };
        let knows_all = || knows_parts(head) && head.descendants().into_iter().all(knows_parts);
        if self.sites.is_none() || knows_all() { Audience::EveryPart } else { Audience::TotalOnly }
    }

    /// Refuses a site that the token is not for, whether or not it exists.
    pub fn allow(&self, site: &str) -> Result<(), Problem> {
        if self.can_access(site) {
            return Ok(());
        }
        let own = self.sites().unwrap_or_default().join(", ");
        Err(forbidden(format!("this token is not for the site {}; it is for {own}", quoted(site))))
    }

    /// Who acted, for the record: the person that the request names, and its token.
    pub fn signed_as(&self, person: Option<&str>) -> Result<Option<String>, Invalid> {
        let person = person.map(str::trim).filter(|person| !person.is_empty());
        person.map_or(Ok(()), |person| Signature::check_name("by", person))?;
        Ok(match (person, self.name.as_deref()) {
            (Some(person), Some(token)) => Some(format!("{person} ({token})")),
            (person, token) => person.or(token).map(String::from),
        })
    }

    pub fn is_admin(&self) -> bool {
        self.role == Role::Admin
    }

    /// Refuses a token of a lower role.
    pub fn require(&self, role: Role) -> Result<(), Problem> {
        if self.role >= role {
            return Ok(());
        }
        let (own, needed) = (self.role.as_str(), role.as_str());
        Err(forbidden(format!("this token's role is {own}; use one with the role {needed}")))
    }
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let caller = parts.extensions.get::<Self>().cloned();
        caller.ok_or_else(|| Problem::internal("a public route asked who its caller is"))
    }
}

pub fn forbidden(detail: String) -> Problem {
    Problem::new(StatusCode::FORBIDDEN, "forbidden", detail)
}

/// The role that a route needs; `None` for those that hold no data.
pub fn role_needed(method: &Method, route: &str) -> Option<Role> {
    match route {
        "/" | "/health" | "/healthz" | "/readyz" | "/ping" | "/openapi.json" => None,
        _ if route.starts_with("/docs") || route.starts_with("/assets/") => None,
        _ if matches!(*method, Method::GET | Method::HEAD) => Some(Role::Read),
        "/exclusions/{id}" | "/adjustments/{id}" => Some(Role::Write),
        _ if *method == Method::POST || route == "/exclusions" => Some(Role::Write),
        _ => Some(Role::Admin),
    }
}

/// A token, and who its bearer is.
struct Credential {
    secret: Secret,
    caller: Caller,
}

impl From<Token> for Credential {
    fn from(Token { secret, name, role, sites }: Token) -> Self {
        let sites = (!sites.is_empty()).then(|| sites.into());
        Self { secret, caller: Caller { name: Some(name.into()), role, sites } }
    }
}

/// Decides who a request is from, and whether it may pass.
pub struct Gate {
    tokens: Vec<Credential>,
    /// Whether the daemon listens on loopback only.
    local: bool,
    allowed_hosts: Vec<String>,
    cors_origins: Vec<String>,
}

impl Gate {
    /// Reads the tokens, and refuses settings that would leave the daemon open by accident.
    pub fn new(settings: &Settings) -> anyhow::Result<Self> {
        let access = &settings.access;
        let tokens: Vec<_> = access.tokens()?.into_iter().map(Credential::from).collect();
        let address = settings.address()?;
        let local = address.ip().to_canonical().is_loopback();
        ensure!(
            local || !tokens.is_empty() || access.allow_unauthenticated,
            "listening on {address} without a token would let anyone on the network change the \
             data; set LOADCAST_ACCESS_ADMIN_TOKEN, or LOADCAST_ACCESS_ALLOW_UNAUTHENTICATED=true \
             if that is meant"
        );
        Ok(Self {
            tokens,
            local,
            allowed_hosts: access.allowed_hosts.clone(),
            cors_origins: access.cors_origins.clone(),
        })
    }

    pub fn has_tokens(&self) -> bool {
        !self.tokens.is_empty()
    }

    /// The caller of a route that needs a role; `None` for a public route.
    pub fn admit(&self, request: &Parts, route: &str) -> Result<Option<Caller>, Problem> {
        if !self.has_tokens() {
            self.check_host(&request.headers)?;
        }
        let Some(role) = role_needed(&request.method, route) else { return Ok(None) };
        // Also with tokens, since a browser repeats Basic credentials for any page.
        if role > Role::Read || !self.has_tokens() {
            self.check_origin(&request.headers, role)?;
        }
        let caller = self.identify(&request.headers, &request.uri, route)?;
        caller.require(role)?;
        Ok(Some(caller))
    }

    /// In DNS rebinding, a page reaches us under its own host name.
    fn check_host(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let Some(authority) = header_text(headers, &header::HOST) else { return Ok(()) };
        let host = host_of(&authority);
        let allowed = |name: &String| name == "*" || host_of(name).eq_ignore_ascii_case(host);
        if host.parse::<IpAddr>().is_ok()
            || host.eq_ignore_ascii_case("localhost")
            // Such as a container's name. No one on the Internet owns a name without a dot.
            || (!self.local && !host.contains('.'))
            || self.allowed_hosts.iter().any(allowed)
        {
            return Ok(());
        }
        let detail = format!(
            "a daemon without tokens does not answer to the host name {}; add it to \
             access.allowed_hosts, or set a token",
            quoted(host)
        );
        Err(Problem::new(StatusCode::FORBIDDEN, "host_not_allowed", detail))
    }

    /// Browsers say where a request comes from. Other clients say nothing, and pass.
    fn check_origin(&self, headers: &HeaderMap, role: Role) -> Result<(), Problem> {
        let origin = header_text(headers, &header::ORIGIN);
        let fetch_site = header_text(headers, &SEC_FETCH_SITE);
        let own = match (fetch_site.as_deref(), origin.as_deref()) {
            // The browser's word holds behind a proxy too, which may have changed the host.
            (Some("same-origin"), _) | (Some("none") | None, None) => true,
            // A link from elsewhere shows the answer to the user, not to the page.
            (Some(_), None) => role == Role::Read,
            (_, Some(origin)) => {
                let authority = origin.split_once("://").map(|(_, authority)| authority);
                let host = header_text(headers, &header::HOST);
                authority.zip(host).is_some_and(|(a, host)| a.eq_ignore_ascii_case(&host))
            }
        };
        let origin = origin.as_deref().unwrap_or("another site");
        let listed = |known: &String| known == "*" || known.eq_ignore_ascii_case(origin);
        if own || self.cors_origins.iter().any(listed) {
            return Ok(());
        }
        let detail = format!(
            "a web page from {} may not use this daemon; add its origin to access.cors_origins",
            quoted(origin)
        );
        Err(Problem::new(StatusCode::FORBIDDEN, "origin_not_allowed", detail))
    }

    fn identify(&self, headers: &HeaderMap, uri: &Uri, route: &str) -> Result<Caller, Problem> {
        if !self.has_tokens() {
            return Ok(Caller { name: None, role: Role::Admin, sites: None });
        }
        let offers = offered_tokens(headers, uri, route);
        // Every token is compared, so the time taken does not tell which one was near.
        let mut found = None;
        for offer in &offers {
            for Credential { secret, caller } in &self.tokens {
                if secret.matches(offer) {
                    found = found.or(Some(caller));
                }
            }
        }
        let detail = if offers.is_empty() {
            "this route needs a token; send the header `Authorization: Bearer TOKEN`"
        } else {
            "the token is not one of this daemon's; check it against the access settings"
        };
        found.cloned().ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, "unauthorized", detail))
    }
}

fn header_text<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<std::borrow::Cow<'a, str>> {
    headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()))
}

/// The name or address in `host:port` or `[v6]:port`.
fn host_of(authority: &str) -> &str {
    let is_port = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let host = match authority.rsplit_once(':') {
        Some((host, port)) if is_port(port) => host,
        _ => authority,
    };
    host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host)
}

/// Returns each part of a request that may be its token.
fn offered_tokens(headers: &HeaderMap, uri: &Uri, route: &str) -> Vec<Vec<u8>> {
    let header = header_text(headers, &header::AUTHORIZATION).unwrap_or_default();
    let (scheme, value) = header.trim().split_once(' ').unwrap_or_default();
    let value = value.trim();
    let mut offers = match scheme.to_ascii_lowercase().as_str() {
        "bearer" => vec![value.into()],
        // InfluxDB 1.8's clients send `Token user:password`.
        "token" => [vec![value.into()], user_and_password(value.as_bytes())].concat(),
        "basic" => {
            let decoded = base64::engine::general_purpose::STANDARD.decode(value);
            user_and_password(&decoded.unwrap_or_default())
        }
        _ => Vec::new(),
    };
    // InfluxDB 1 also takes a password in the address. No other route does, as addresses leak.
    if matches!(route, "/write" | "/query") {
        offers.extend(Query::unchecked(uri).get("p").map(Vec::from));
    }
    offers
}

/// The token is the password, or the user where there is no password.
fn user_and_password(pair: &[u8]) -> Vec<Vec<u8>> {
    let mut parts = pair.splitn(2, |&byte| byte == b':');
    match (parts.next(), parts.next()) {
        (Some(user), Some([])) => vec![user.into()],
        (_, password) => password.into_iter().map(Vec::from).collect(),
    }
}
