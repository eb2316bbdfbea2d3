//! Prometheus metrics. Every label's values come from a fixed list or from the list of sites.

mod sites;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use axum::extract::State;
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Response};
use prometheus_client::encoding::prometheus_text;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;
use tokio::time::timeout;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use self::sites::SiteGauges;
use super::sites::visible_sites;
use super::{App, Caller, Problem, Query};
use crate::alerts::Counts;
use crate::weather_feed::FeedHealth;

/// With the renewal of summaries, this keeps a scrape within Prometheus's default of ten seconds.
const SITES_WAIT: Duration = Duration::from_secs(4);

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(metrics))
}

/// The metrics of the daemon as a whole.
fn daemon_metrics(app: &App) -> Registry {
    let counters = &app.counters;
    let health = app.engine.store().health();
    let mut registry = Registry::with_prefix("loadcast");
    let build = Family::<[(&str, &str); 1], Gauge>::default();
    build.get_or_create(&[("version", env!("CARGO_PKG_VERSION"))]).set(1);
    registry.register("build_info", "The release that is running", build);
    registry.register("http_requests", "Requests answered", counters.requests.clone());
    registry.register("http_request_duration_seconds", "Time to answer", counters.latency.clone());
    registry.register("rows_accepted", "Rows stored", counters.rows_accepted.clone());
    registry.register("rows_rejected", "Rows refused", counters.rows_rejected.clone());
    registry.register("rows_ignored", "A gateway's other metrics", counters.rows_ignored.clone());
    let help = "Bad values that were left out of rows which were stored";
    registry.register("values_omitted", help, counters.values_omitted.clone());
    let failures = ConstCounter::new(health.failed_writes);
    registry.register("write_failures", "Writes that the database failed", failures);
    let failing = ConstGauge::new(i64::from(health.writes_failing));
    registry.register("writes_failing", "1 while the database takes no writes", failing);
    let silences = ConstCounter::new(health.silences);
    registry.register("database_silences", "Times that a connection stopped answering", silences);
    let panics = ConstCounter::new(app.engine.panics());
    registry.register("learning_panics", "Panics contained in a site's learning", panics);
    register_feed(&app.feed, registry.sub_registry_with_prefix("weather_feed"));
    register_webhooks(&app.alerts.counts, registry.sub_registry_with_prefix("webhook"));
    registry
}

fn counter(count: &AtomicU64) -> ConstCounter {
    ConstCounter::new(count.load(Ordering::Relaxed))
}

fn register_webhooks(counts: &Counts, registry: &mut Registry) {
    registry.register("deliveries", "Alerts that a webhook took", counter(&counts.delivered));
    registry.register("failures", "Requests to webhooks that failed", counter(&counts.failures));
    registry.register("given_up", "Alerts that were never delivered", counter(&counts.given_up));
}

fn register_feed(feed: &FeedHealth, registry: &mut Registry) {
    let gauge = |value: &AtomicU64| ConstGauge::new(value.load(Ordering::Relaxed) as i64);
    registry.register("requests", "Requests to the weather service", counter(&feed.requests));
    registry.register("failures", "Those that failed", counter(&feed.failures));
    registry.register("failing", "1 until a failed request succeeds", gauge(&feed.failing));
    let help = "When a request last succeeded, or 0";
    registry.register("success_timestamp_seconds", help, gauge(&feed.last_success));
}

/// Metrics for Prometheus
///
/// With the gauges of every site that the token is for. It never waits for learning.
#[utoipa::path(get, path = "/metrics", tag = "service",
    params(("site" = Option<String>, Query, description = "Only this site's gauges.")),
    responses(
        (status = 200, description = "The text format.", body = String, content_type = "text/plain"),
    ),
)]
async fn metrics(State(app): State<App>, caller: Caller, uri: Uri) -> Result<Response, Problem> {
    // A scrape matters most while the database is down, so it goes on with what is in memory.
    let query = Query::unchecked(&uri);
    let mut sites = match timeout(SITES_WAIT, visible_sites(&app, &caller, &query)).await {
        Ok(Ok(sites)) => sites,
        Ok(Err(problem)) if problem.status.is_client_error() => return Err(problem),
        _ => app.engine.statuses(),
    };
    let mut registry = daemon_metrics(&app);
    sites.retain(|status| caller.can_access(status.head.id.as_str()));
    registry.register("sites", "How many sites there are", ConstGauge::new(sites.len() as i64));
    app.engine.renew_summaries(&mut sites).await;
    let text = tokio::task::spawn_blocking(move || {
        let gauges = SiteGauges::new(&mut registry);
        sites.iter().for_each(|status| gauges.add(status));
        let mut text = String::new();
        prometheus_text::encode(&mut text, &registry).map(|()| text)
    });
    let text = text.await?.map_err(Problem::internal)?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}
