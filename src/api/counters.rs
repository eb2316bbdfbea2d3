//! The counts of requests and rows that `/metrics` reports.

use std::time::Duration;

use axum::http::{Method, StatusCode};
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;

const LATENCY_BUCKETS: [f64; 11] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0];

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
pub struct RouteLabels {
    method: &'static str,
    route: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
pub struct StatusLabels {
    method: &'static str,
    route: String,
    status: u16,
}

/// What is counted as it happens. The state of the sites is read at each scrape.
pub struct Counters {
    pub requests: Family<StatusLabels, Counter>,
    pub latency: Family<RouteLabels, Histogram>,
    /// Rows of readings and weather that were stored.
    pub rows_accepted: Counter,
    pub rows_rejected: Counter,
    /// A gateway's other metrics, which are none of ours.
    pub rows_ignored: Counter,
    pub values_omitted: Counter,
}

impl Default for Counters {
    fn default() -> Self {
        Self {
            requests: Family::default(),
            latency: Family::new_with_constructor(|| Histogram::new(LATENCY_BUCKETS)),
            rows_accepted: Counter::default(),
            rows_rejected: Counter::default(),
            rows_ignored: Counter::default(),
            values_omitted: Counter::default(),
        }
    }
}

impl Counters {
    pub fn count_request(
        &self,
        method: &Method,
        route: &str,
        status: StatusCode,
        elapsed: Duration,
    ) {
        let known = ["GET", "HEAD", "POST", "PUT", "DELETE"];
        let method = known.into_iter().find(|name| method == name).unwrap_or("other");
        let labels = RouteLabels { method, route: route.into() };
        self.latency.get_or_create(&labels).observe(elapsed.as_secs_f64());
        let labels = StatusLabels { method, route: labels.route, status: status.as_u16() };
        self.requests.get_or_create(&labels).inc();
    }
}
