//! Prometheus metrics. Every label's values come from a fixed list or from the list of sites.

mod sites;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use axum::extract::State;
use axum::http::{Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use prometheus_client::encoding::{EncodeLabelSet, prometheus_text};
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use self::sites::SiteGauges;
use super::{App, Caller, Problem, Query};
use crate::weather_feed::FeedHealth;

const LATENCY_BUCKETS: [f64; 11] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0];

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Route {
    method: &'static str,
    route: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Outcome {
    method: &'static str,
    route: String,
    status: u16,
}

/// What is counted as it happens. The state of the sites is read at each scrape.
pub struct Metrics {
    requests: Family<Outcome, Counter>,
    latency: Family<Route, Histogram>,
    /// Rows of readings and weather that were stored.
    pub rows_accepted: Counter,
    pub rows_rejected: Counter,
    /// A gateway's other metrics, which are none of ours.
    pub rows_ignored: Counter,
    feed: Arc<FeedHealth>,
}

impl Metrics {
    pub fn new(feed: Arc<FeedHealth>) -> Self {
        Self {
            requests: Family::default(),
            latency: Family::new_with_constructor(|| Histogram::new(LATENCY_BUCKETS)),
            rows_accepted: Counter::default(),
            rows_rejected: Counter::default(),
            rows_ignored: Counter::default(),
            feed,
        }
    }

    pub fn request(&self, method: &Method, route: &str, status: StatusCode, elapsed: Duration) {
        let known = ["GET", "HEAD", "POST", "PUT", "DELETE"];
        let method = known.into_iter().find(|name| method == name).unwrap_or("other");
        let labels = Route { method, route: route.into() };
        self.latency.get_or_create(&labels).observe(elapsed.as_secs_f64());
        let labels = Outcome { method, route: labels.route, status: status.as_u16() };
        self.requests.get_or_create(&labels).inc();
    }
}

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(metrics))
}

/// The metrics of the daemon as a whole.
fn of_the_daemon(app: &App) -> Registry {
    let (own, health) = (&app.metrics, app.engine.store().health());
    let mut registry = Registry::with_prefix("loadcast");
    let build = Family::<[(&str, &str); 1], Gauge>::default();
    build.get_or_create(&[("version", env!("CARGO_PKG_VERSION"))]).set(1);
    registry.register("build_info", "The release that is running", build);
    registry.register("http_requests", "Requests answered", own.requests.clone());
    registry.register("http_request_duration_seconds", "Time to answer", own.latency.clone());
    registry.register("rows_accepted", "Rows stored", own.rows_accepted.clone());
    registry.register("rows_rejected", "Rows refused", own.rows_rejected.clone());
    registry.register("rows_ignored", "A gateway's other metrics", own.rows_ignored.clone());
    let failures = ConstCounter::new(health.failed_writes);
    registry.register("write_failures", "Writes that the database failed", failures);
    let failing = ConstGauge::new(i64::from(health.writes_failing));
    registry.register("writes_failing", "1 while the database takes no writes", failing);
    let panics = ConstCounter::new(app.engine.panics());
    registry.register("learning_panics", "Panics contained in a site's learning", panics);
    of_the_feed(&own.feed, registry.sub_registry_with_prefix("weather_feed"));
    registry
}

fn of_the_feed(feed: &FeedHealth, registry: &mut Registry) {
    let counter = |count: &AtomicU64| ConstCounter::new(count.load(Ordering::Relaxed));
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
    let mut registry = of_the_daemon(&app);
    // A scrape matters most while the database is down, so it goes on with what is in memory.
    let mut sites = match super::sites::visible(&app, &caller, &Query::loose(&uri)).await {
        Ok(sites) => sites,
        Err(problem) if problem.status.is_client_error() => return Err(problem),
        Err(_) => app.engine.statuses(),
    };
    sites.retain(|status| caller.sees(status.head.id.as_str()));
    registry.register("sites", "How many sites there are", ConstGauge::new(sites.len() as i64));
    let now = app.engine.clock().now();
    let text = tokio::task::spawn_blocking(move || {
        let gauges = SiteGauges::new(&mut registry);
        sites.iter().for_each(|status| gauges.add(status, now));
        let mut text = String::new();
        prometheus_text::encode(&mut text, &registry).map(|()| text)
    });
    let text = text.await?.map_err(Problem::internal)?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}
