//! `/webhooks`: where alerts go, and what became of them. No route sets or shows an address.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, SiteParam};
use super::rows::{Format, Row};
use super::wire::Time;
use super::{App, Caller, Json, PathSegment, Problem, Query};
use crate::series::{Zone, quoted};
use crate::settings::{self, AlertKind};
use crate::store::{self, DeliveryGroup};

/// How many of a site's deliveries are listed.
const LATEST: i64 = 100;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_webhooks))
        .routes(routes!(list_deliveries))
        .routes(routes!(test_webhook))
}

/// A receiver of alerts, from the settings file.
#[derive(Serialize, ToSchema)]
struct Webhook {
    name: String,
    /// Some of `peak_day`, `limit_at_risk`, `late_feed` and `failed_issue`.
    #[schema(value_type = Vec<String>)]
    events: Vec<AlertKind>,
    /// Null for every site.
    sites: Option<Vec<String>>,
    /// How many alerts wait to be delivered.
    pending: i64,
    last_delivered: Option<Time>,
    /// Why an alert failed that still waits, or that came after the last delivery.
    last_error: Option<String>,
}

impl Row for Webhook {
    const COLUMNS: &[&str] =
        &["name", "events", "sites", "pending", "last_delivered", "last_error"];
}

impl Webhook {
    /// As far as it bears on the sites that are `shown`, if it bears on any.
    fn new(
        webhook: &settings::Webhook,
        groups: &[DeliveryGroup],
        shown: impl Fn(&str) -> bool,
        zone: &Zone,
    ) -> Option<Self> {
        let mut sites = webhook.sites.clone();
        if let Some(sites) = &mut sites {
            sites.retain(|site| shown(site));
        }
        if sites.as_ref().is_some_and(Vec::is_empty) {
            return None;
        }
        let own = groups.iter().filter(|group| group.webhook == webhook.name && shown(&group.site));
        let last_delivered = own.clone().filter_map(|group| group.last_delivered).max();
        let failing = own.clone().filter(|group| {
            group.last_error.is_some()
                && (group.pending > 0 || Some(group.last_created) > last_delivered)
        });
        let failing = failing.max_by_key(|group| group.last_created);
        Some(Self {
            name: webhook.name.clone(),
            events: webhook.events.clone(),
            sites,
            pending: own.map(|group| group.pending).sum(),
            last_delivered: Time::maybe(zone, last_delivered),
            last_error: failing.and_then(|group| group.last_error.clone()),
        })
    }
}

/// One alert for one webhook.
#[derive(Serialize, ToSchema)]
struct Delivery {
    webhook: String,
    /// The alert's kind, or `test`.
    #[schema(example = "peak_day")]
    event: String,
    /// The sentence that was sent.
    message: String,
    created: Time,
    attempts: i64,
    delivered: Option<Time>,
    /// Why the last attempt failed, if it did.
    last_error: Option<String>,
    /// Null once it is delivered or given up.
    next_attempt: Option<Time>,
    /// The `id` in its payload.
    id: String,
}

impl Row for Delivery {
    const COLUMNS: &[&str] = &[
        "webhook",
        "event",
        "message",
        "created",
        "attempts",
        "delivered",
        "last_error",
        "next_attempt",
        "id",
    ];
}

impl Delivery {
    fn new(zone: &Zone, stored: store::Delivery) -> Self {
        let payload: Value = serde_json::from_str(&stored.payload).unwrap_or_default();
        let text = |field: &str| payload[field].as_str().unwrap_or_default().to_owned();
        Self {
            webhook: stored.webhook,
            event: text("kind"),
            message: text("text"),
            created: Time::new(zone, stored.created),
            attempts: stored.attempts,
            delivered: Time::maybe(zone, stored.delivered),
            last_error: stored.last_error,
            next_attempt: Time::maybe(zone, stored.next_attempt),
            id: stored.event,
        }
    }
}

/// How a test went.
#[derive(Serialize, ToSchema)]
struct WebhookTest {
    delivered: bool,
    /// The receiver's HTTP status, if it answered.
    status: Option<u16>,
    error: Option<String>,
}

/// The webhooks, and how their alerts are faring
///
/// Only as far as they bear on the token's sites, or on `site`. Without `site`, times are in UTC.
#[utoipa::path(get, path = "/webhooks", tag = "alerts",
    params(("site" = Option<String>, Query, description = "Only this site's."), FormatParam),
    responses(
        (status = 200, description = "A row for each.", body = Vec<Webhook>),
    ),
)]
async fn list_webhooks(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let store = app.engine.store();
    let only = match query.raw("site") {
        Some(_) => Some(store.require_site(&query.site(&caller)?).await?),
        None => None,
    };
    let groups = store.delivery_groups().await?;
    let zone = only.as_ref().map_or(Zone::UTC, |head| head.site.zone().clone());
    let shown = |site: &str| {
        caller.can_access(site) && only.as_ref().is_none_or(|head| head.id.as_str() == site)
    };
    let row = |webhook| Webhook::new(webhook, &groups, shown, &zone);
    let rows: Vec<_> = app.alerts.webhooks().filter_map(row).collect();
    format.answer(&app, move || rows).await
}

/// A site's latest 100 alerts, the newest first
#[utoipa::path(get, path = "/webhooks/deliveries", tag = "alerts",
    params(SiteParam, FormatParam),
    responses(
        (status = 200, description = "A row for each alert and webhook.", body = Vec<Delivery>),
    ),
)]
async fn list_deliveries(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let store = app.engine.store();
    let head = store.require_site(&query.site(&caller)?).await?;
    let all = store.deliveries_of(&head, LATEST).await?;
    let rows = move || all.into_iter().map(move |one| Delivery::new(head.site.zone(), one));
    format.answer(&app, rows).await
}

/// Send a test to one of a site's webhooks
///
/// It is sent at once, and not tried again. The receiver has ten seconds to answer.
#[utoipa::path(post, path = "/webhooks/{name}/test", tag = "alerts",
    params(("name" = String, Path, description = "The webhook's name."), SiteParam),
    responses(
        (status = 200, description = "Whether the receiver took it.", body = WebhookTest),
        (status = 404, description = "There is no such site, or it has no such webhook."),
    ),
)]
async fn test_webhook(
    State(app): State<App>,
    caller: Caller,
    PathSegment(name): PathSegment,
    query: Query,
) -> Result<Json<WebhookTest>, Problem> {
    let head = app.engine.store().require_site(&query.site(&caller)?).await?;
    let outcome = app.alerts.test(&name, &head).await.ok_or_else(|| {
        let (site, name) = (&head.id, quoted(&name));
        let detail = format!("{site} has no webhook {name}; GET /webhooks?site={site} lists them");
        Problem::new(StatusCode::NOT_FOUND, "unknown_webhook", detail)
    })?;
    let delivered = outcome.error.is_none();
    Ok(Json(WebhookTest { delivered, status: outcome.status, error: outcome.error }))
}
