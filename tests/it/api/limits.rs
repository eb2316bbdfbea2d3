//! Each limit is refused by its name, and the daemon carries on.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{FIRST_DAY, assert_mentions, connect, number, rest_of};
use crate::support::{Daemon, Reply, Sandbox, eventually, synthetic_csv};

fn limited(limits: &str) -> Daemon {
    Sandbox::new().config(&format!("[limits]\n{limits}")).serve(&[])
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn post_head(length: usize) -> String {
    format!("POST /readings HTTP/1.1\r\nhost: localhost\r\ncontent-length: {length}\r\n\r\n")
}

#[test]
fn a_body_is_measured_after_decompression() {
    let daemon = Daemon::start();
    let large = vec![b' '; 32 * 1024 * 1024 + 1];
    for body in [gzip(&large), large] {
        let refusal = daemon.post("/readings", body).problem(413, "body_too_large");
        assert_mentions(&refusal, &["33554432", "limits.body_bytes"]);
    }
    let packed = gzip(synthetic_csv(FIRST_DAY, 1).as_bytes());
    let encoded = |encoding: &str, body: &[u8]| {
        let request = daemon.request("POST", "/readings").header("content-encoding", encoding);
        Reply::of(request.body(body.to_vec()))
    };
    encoded("gzip", &packed[..packed.len() - 9]).problem(400, "bad_body");
    encoded("br", &packed).problem(415, "unsupported_encoding");
    assert_eq!(encoded("gzip", &packed).ok()["accepted"], 24);
}

#[test]
fn depth_rows_span_and_sites_are_bounded() {
    let daemon = limited("rows = 24\nsites = 2");
    let deep = format!("{{\"label\": {}", "[".repeat(100_000));
    for reply in [daemon.put("/sites/a", deep.clone()), daemon.post("/readings", deep)] {
        assert_mentions(&reply.problem(400, "json_too_deep"), &["32", "limits.json_depth"]);
    }
    daemon.put("/sites/a", format!("{{\"label\": \"{}\"}}", "[".repeat(100))).ok();

    let reply = daemon.post("/readings", synthetic_csv(FIRST_DAY, 2));
    assert!(reply.status == 413 && reply.text.contains("limits.rows"), "{reply:?}");
    daemon.post("/readings", synthetic_csv(FIRST_DAY, 1)).ok();

    for route in ["readings", "forecasts", "accuracy", "calendar"] {
        daemon.get(&format!("/{route}?from=2014-01-01&to=2024-01-01")).ok();
        let reply = daemon.get(&format!("/{route}?from=2013-01-01&to=2024-01-01"));
        assert_mentions(&reply.problem(400, "span_too_long"), &["limits.query_days"]);
        let reply = daemon.get(&format!("/{route}?from=1969-12-01&to=1970-02-01"));
        assert_mentions(&reply.problem(400, "bad_parameter"), &["before 1970"]);
    }
    for reply in
        [daemon.put("/sites/c", ""), daemon.post("/readings?site=c", synthetic_csv(FIRST_DAY, 1))]
    {
        assert_mentions(&reply.problem(422, "too_many_sites"), &["2", "limits.sites"]);
    }
}

#[test]
fn long_headers_are_refused() {
    let daemon = Daemon::start();
    let status = |length| {
        Reply::of(daemon.request("GET", "/healthz").header("x", "a".repeat(length))).status
    };
    assert_eq!([60_000, 70_000].map(status), [200, 431]);
}

#[test]
fn a_stray_time_decades_early_is_learned_like_any_other() {
    let daemon = super::archive();
    let before = daemon.get("/forecast").ok();
    daemon.post("/readings", r#"{"timestamp": "1971-01-01T00:00:00Z", "load": 1000}"#).ok();
    let after = daemon.learned("/forecast");
    let ratio = number(&after["peak"]["value"]) / number(&before["peak"]["value"]);
    assert!(after["model"] == "blend" && (0.97..1.03).contains(&ratio), "{after}");
    assert_eq!(daemon.get("/forecasts?from=1972-01-01&to=1981-01-01").text.trim(), "[]");
    let early = daemon.post("/readings", r#"{"timestamp": "1969-12-31T23:00:00Z", "load": 1000}"#);
    assert_mentions(&early.problem(422, "no_good_rows"), &["1970"]);
}

#[test]
fn slow_headers_and_bodies_are_cut_off() {
    let daemon = limited("header_seconds = 2\nbody_seconds = 2\nidle_seconds = 3");
    let kept = connect(&daemon, "GET /healthz HTTP/1.1\r\n\r\n");
    let idle = connect(&daemon, "");
    let headers = connect(&daemon, "GET /healthz HTTP/1.1\r\nhost: loc");
    let body = connect(&daemon, &(post_head(100) + "timestamp,load\n"));
    assert_eq!(rest_of(idle), "");
    assert!(rest_of(kept).ends_with("{\"status\":\"ok\"}\n"));
    assert_mentions(&rest_of(headers), &["HTTP/1.1 408", "limits.header_seconds"]);
    assert_mentions(&rest_of(body), &["HTTP/1.1 408", "limits.body_seconds"]);
}

#[test]
fn a_connection_too_many_is_told_to_come_back() {
    let daemon = limited("connections = 2\nheader_seconds = 600");
    let held = [connect(&daemon, ""), connect(&daemon, "")];
    let reply = daemon.get("/healthz");
    assert_mentions(&reply.problem(503, "too_many_connections"), &["limits.connections"]);
    assert_eq!(reply.header("retry-after"), "5");
    drop(held);
    eventually("a free connection", || (daemon.get("/healthz").status == 200).then_some(()));
}

#[test]
fn large_bodies_share_a_budget_that_small_ones_pass_by() {
    let daemon = limited("body_bytes = 1000000\nbuffered_bytes = 2000000");
    let unfinished = post_head(1_000_000) + &" ".repeat(999_999);
    let large = || daemon.put("/sites/a", " ".repeat(500_000) + "{}");
    // The third body may be read before one of the two, which is then the one refused.
    let (held, reply) = eventually("overload", || {
        let held = [connect(&daemon, &unfinished), connect(&daemon, &unfinished)];
        (0..5).map(|_| large()).find(|reply| reply.status != 200).map(|reply| (held, reply))
    });
    assert_mentions(&reply.problem(503, "overloaded"), &["limits.buffered_bytes"]);
    assert_eq!(reply.header("retry-after"), "5");
    daemon.post("/readings", synthetic_csv(FIRST_DAY, 1)).ok();
    drop(held);
    eventually("room", || (large().status == 200).then_some(()));
}

#[test]
fn made_up_paths_and_methods_add_no_metrics() {
    let daemon = Daemon::start();
    let series_after = |round: u32| {
        daemon.get(&format!("/nothing-{round}")).problem(404, "unknown_route");
        daemon.get(&format!("/sites/nobody-{round}")).problem(404, "unknown_site");
        let reply = Reply::of(daemon.request(&format!("BREW{round}"), "/forecast"));
        reply.problem(405, "method_not_allowed");
        assert_mentions(reply.header("allow"), &["GET"]);
        daemon.get("/metrics").text.lines().count()
    };
    series_after(0);
    assert_eq!(series_after(1), series_after(2));
}
