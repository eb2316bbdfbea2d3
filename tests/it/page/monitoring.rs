//! The files in `config/` for Prometheus and Grafana, against the real Prometheus.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support::{Daemon, Reply, Sandbox, eventually};

const TOKEN: &str = "a-token-for-prometheus";
const ADMIN_TOKEN: &str = "a-token-for-the-operator";

fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
fn promtool(arguments: &[&str], input: impl Into<Stdio>) -> String {
    let mut command = Command::new("promtool");
    let output = command.args(arguments).current_dir(source("")).stdin(input).output();
    let output = output.expect("promtool is installed");
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "promtool {arguments:?}: {text}");
    text
}

/// Runs the shipped configuration, with a token, this daemon's port and a scrape each second.
struct Prometheus {
    child: Child,
    url: String,
}

impl Prometheus {
    fn start(daemon: &Daemon) -> Self {
        let sandbox = &daemon.sandbox;
        let token = sandbox.write("token", TOKEN);
        let config = fs::read_to_string(source("config/prometheus.yml"))
            .unwrap()
            .replace("127.0.0.1:8080", daemon.url.trim_start_matches("http://"))
            .replace(": 1m", ": 1s")
            .replace(": 30s", ": 1s")
            .replace("# authorization:\n    #", "authorization:\n    ")
            .replace("/etc/prometheus/loadcast-token", token.to_str().unwrap());
        fs::copy(source("config/alerts.yml"), sandbox.path("alerts.yml")).unwrap();
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let child = Command::new("prometheus")
            .arg(format!("--config.file={}", sandbox.write("prometheus.yml", config).display()))
            .arg(format!("--storage.tsdb.path={}", sandbox.path("tsdb").display()))
            .arg(format!("--web.listen-address={address}"))
            .arg("--log.level=error")
            .spawn()
            .expect("prometheus is installed");
        Self { child, url: format!("http://{address}") }
    }

    /// The data of an answer; `None` while Prometheus is starting.
    fn ask(&self, route: &str, query: &str) -> Option<Value> {
        let client = reqwest::blocking::Client::builder().no_proxy().tls_certs_only([]);
        let request = client.build().unwrap().get(format!("{}/api/v1/{route}", self.url));
        let mut answer: Value = request.query(&[("query", query)]).send().ok()?.json().ok()?;
        assert_eq!(answer["status"], "success", "{query}: {answer}");
        Some(answer["data"].take())
    }

    fn series(&self, query: &str) -> Vec<Value> {
        let data = self.ask("query", query).unwrap_or_default();
        data["result"].as_array().cloned().unwrap_or_default()
    }
}

impl Drop for Prometheus {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Every query of the dashboard, with its variables filled in as Grafana would.
fn dashboard_queries() -> Vec<String> {
    let dashboard: Value =
        serde_json::from_slice(&fs::read(source("config/grafana.json")).unwrap()).unwrap();
    let panels = dashboard["panels"].as_array().unwrap().iter();
    let targets = panels.flat_map(|panel| panel["targets"].as_array().unwrap());
    let queries = targets.map(|target| target["expr"].as_str().unwrap());
    let sites = dashboard["templating"]["list"][1]["query"].as_str().unwrap();
    let sites = sites.strip_prefix("label_values(").unwrap().strip_suffix(", site)").unwrap();
    let fill = |query: &str| query.replace("$site", "default").replace("$__rate_interval", "1m");
    queries.chain([sites]).map(fill).collect()
}

#[test]
#[ignore = "needs Prometheus"]
fn the_alerts_fire_when_they_should() {
    promtool(&["check", "config", "config/prometheus.yml"], Stdio::null());
    promtool(&["test", "rules", "tests/it/page/alerts.test.yml"], Stdio::null());
}

#[test]
#[ignore = "needs Prometheus"]
fn prometheus_scrapes_the_demo_and_answers_every_query() {
    let sandbox = Sandbox::sqlite().env("LOADCAST_ACCESS_READ_TOKEN", TOKEN);
    let sandbox = sandbox.env("LOADCAST_ACCESS_ADMIN_TOKEN", ADMIN_TOKEN);
    let daemon = sandbox.serve(&["--demo"]);
    let limit = daemon.request("PUT", "/sites/default").body(r#"{"upper_limit": 1e6}"#);
    Reply::of(limit.bearer_auth(ADMIN_TOKEN)).ok();
    let metrics = eventually("the demo to learn", || {
        let text = daemon.request("GET", "/metrics").bearer_auth(TOKEN).send().ok()?.text().ok()?;
        let is_there = |name| text.contains(&format!("loadcast_{name}{{"));
        ["forecast_error_ratio", "peak_day_chance", "limit_chance"]
            .into_iter()
            .all(is_there)
            .then_some(text)
    });
    promtool(&["check", "metrics"], File::open(sandbox.write("metrics", &metrics)).unwrap());

    // A rule on a misspelt metric would never fire, and its own test could share the mistake.
    let rules = fs::read_to_string(source("config/alerts.yml")).unwrap();
    let words = rules.split(|letter: char| !letter.is_ascii_lowercase() && letter != '_');
    for name in words.filter(|word| word.starts_with("loadcast_")) {
        assert!(metrics.contains(&format!("# TYPE {name} ")), "{name} is not exported");
    }

    let prometheus = Prometheus::start(&daemon);
    // A rate needs two samples.
    eventually("three scrapes", || prometheus.series("sum_over_time(up[5m]) >= 3").pop());
    for query in dashboard_queries() {
        assert!(!prometheus.series(&query).is_empty(), "no data for {query}");
    }
    // On some dates the demo has a peak day.
    let faults = prometheus.series(r#"ALERTS{alertname!="LoadcastPeakDayLikely"}"#);
    assert_eq!(faults, [] as [Value; 0], "the demo is healthy");
}
