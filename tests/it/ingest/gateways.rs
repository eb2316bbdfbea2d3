//! The routes for gateways and InfluxDB's clients.

use std::io::Write;

use super::{in_project, loads, sample};
use crate::support::{Daemon, Reply, Sandbox};

const MODBUS: &str = r#"
[[gateway.fields]]
measurement = "modbus"
field = "active_power_kw"
quantity = "load"
scale = 0.001
"#;

#[test]
fn all_three_outputs_store_the_same_readings() {
    let daemon = Sandbox::new().config(MODBUS).serve(&[]);
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&sample("telegraf_modbus.lp")).unwrap();
    let packed = packer.finish().unwrap();
    daemon.post("/query", "q=CREATE+DATABASE+%22telegraf%22").ok();
    for path in ["/write?db=telegraf&site=one", "/api/v2/write?org=o&bucket=b&site=two"] {
        let request = daemon.request("POST", path).header("content-encoding", "gzip");
        assert_eq!(Reply::of(request.body(packed.clone())).status, 204);
    }
    let answer = daemon.post("/readings?site=json", sample("telegraf_modbus_batch.json")).ok();
    assert!(answer["ignored"].as_u64() > Some(0));

    let stored = loads(&daemon, "one");
    assert!(stored.len() == 47 && (stored[0] - 43.7855).abs() < 1e-9, "{stored:?}");
    assert_eq!([loads(&daemon, "two"), loads(&daemon, "json")], [stored.clone(), stored]);
}

#[test]
fn a_bad_line_is_not_sent_again_and_costs_no_good_one() {
    let daemon = Daemon::start();
    let first = daemon.post("/write?precision=s", "m load=1 1704067200\nm load=oops 1704067201");
    assert_eq!(first.status, 400);
    assert!(first.json()["error"].as_str().unwrap().starts_with("partial write"));
    let second = daemon.post("/api/v2/write?precision=s", "m\nm load=2 1704070800");
    assert_eq!((second.status, second.json()["message"].is_string()), (422, true));
    assert_eq!(loads(&daemon, "default"), [1.0, 2.0]);

    let all_bad = r#"{"metrics":[{"name":"m","fields":{"load":"oops"},"timestamp":1704067200}]}"#;
    assert_eq!(daemon.post("/readings", all_bad).ok()["rejected"], 1);
    assert_eq!(daemon.post("/write", "cpu idle=99").status, 204);
}

#[test]
fn version_3_tells_the_precision_and_can_refuse_a_batch_whole() {
    let daemon = Daemon::start();
    let lines = "m load=1 1704067200\nm load=oops\nm load=2 1704070800000";
    let whole = daemon.post("/api/v3/write_lp?db=d&accept_partial=false", lines);
    assert_eq!((whole.status, &whole.json()["data"][0]["line_number"]), (400, &2.into()));
    daemon.get("/sites/default").problem(404, "unknown_site");
    daemon.post("/api/v3/write_lp?db=d&no_sync=true", lines).problem(400, "partial_write");
    daemon.post("/api/v3/write_lp?precision=second", "m load=3 1704074400").ok();
    assert_eq!(loads(&daemon, "default"), [1.0, 2.0, 3.0]);
    assert_eq!(daemon.get("/health").ok()["status"], "pass");
}

#[test]
fn one_site_too_many_costs_only_its_own_lines() {
    let daemon = Sandbox::new().config("[limits]\nsites = 2").serve(&[]);
    let post = |lines| daemon.post("/write?precision=s", lines).status;
    assert_eq!(post("m,site=a load=1 1704067200\nm,site=b load=1 1704067200"), 204);
    assert_eq!(post("m,site=c load=2 1704070800\nm,site=a load=2 1704070800"), 400);
    assert_eq!(loads(&daemon, "a"), [1.0, 2.0]);
}

#[test]
fn wind_for_a_forbidden_site_costs_only_itself() {
    let config = "[[access.tokens]]\nrole = 'admin'\ntoken_env = 'NORTH_TOKEN'\nsites = ['north']";
    let daemon = Sandbox::new().config(config).env("NORTH_TOKEN", "secret-north").serve(&[]);
    let request = |method, path| daemon.request(method, path).bearer_auth("secret-north");
    let post = |path, lines: &'static str| Reply::of(request("POST", path).body(lines));
    let lines = "mast wind=3 1704067200\nm,site=north load=7 1704067200\n\
        mast,site=north wind=4 1704067200\nmast cloud=50 1704067200";
    assert_eq!(post("/write?precision=s", lines).status, 204);
    let answer = post("/readings?precision=s", lines).ok();
    assert_eq!([&answer["rejected"], &answer["omitted_values"]], [0, 2]);
    assert!(answer["warnings"][0].as_str().unwrap().starts_with("row 1 is read without its wind"));
    let stored = Reply::of(request("GET", "/readings?site=north&from=2024-01-01&to=2024-01-02"));
    assert!(
        stored.text.contains(r#""load":7"#) && stored.text.contains(r#""wind":4"#),
        "{stored:?}"
    );
    assert_eq!(post("/write", "mast wind=3\nm load=7").status, 403);
}

#[test]
fn the_settings_in_the_guide_are_accepted() {
    let guide = std::fs::read_to_string(in_project("docs/gateways.md")).unwrap();
    let (_, example) = guide.split_once("```toml\n[gateway]").unwrap();
    let config = format!("[gateway]{}", example.split("```").next().unwrap());
    let daemon = Sandbox::new().config(&config).serve(&[]);
    let line = r"modbus,name=Main\ Meter active_power_kw=41500i 1704067200000000000";
    assert_eq!(daemon.post("/write", line).status, 204);
    assert_eq!(loads(&daemon, "north"), [41.5]);
}
