//! `POST /readings` and `POST /weather`.

use serde_json::json;

use super::{loads, sample};
use crate::support::{Daemon, Reply, Sandbox};

#[test]
fn good_rows_are_stored_and_bad_ones_listed() {
    let daemon = Daemon::start();
    let csv = "timestamp,load,note\n2024-01-01T00:00:00Z,1,a\nsoon,2,b\n2024-01-01T01:00:00Z,3,c\n";
    let answer = daemon.post("/readings", csv).ok();
    assert_eq!([&answer["accepted"], &answer["rejected"], &answer["errors"][0]["row"]], [2, 1, 3]);
    assert_eq!(answer["ignored_columns"], json!(["note"]));

    daemon.post("/readings", r#"{"timestamp": 1704067200, "temperature": 4}"#).ok();
    let first = &daemon.get("/readings?from=2024-01-01&to=2024-01-02").ok()[0];
    assert_eq!([&first["load"], &first["temperature"]], [1.0, 4.0]);

    let local =
        daemon.post("/readings?site=new", r#"{"timestamp": "2024-01-01 00:00", "load": 1}"#);
    assert!(local.problem(422, "no_good_rows").contains("PUT /sites/new"));
    assert_eq!(local.json()["rejected"], 1);
    assert_eq!(daemon.get("/sites/new").status, 404);
    daemon.post("/readings", "[{").problem(400, "bad_body");
    assert!(daemon.post("/readings?unit=hp", csv).problem(400, "bad_parameter").contains("kWh"));

    let day = r#"{"date": "2024-01-02", "temperature_max": 9, "temperature_min": 1}"#;
    assert_eq!(daemon.post("/weather", day).ok()["accepted"], 1);
}

#[test]
fn a_doubtful_column_and_a_bad_wind_are_told_and_cost_no_load() {
    let daemon = Daemon::start();
    let csv = "timestamp,load,wind_speed_10m\n1704067200,1,36\n1704070800,2,-4\n";
    let unread = daemon.post("/readings", csv).ok();
    assert_eq!(unread["ignored_columns"], json!(["wind_speed_10m"]));
    assert!(unread["warnings"][0].as_str().unwrap().contains("m/s|km/h"), "{unread}");

    let read = daemon.post("/readings?wind_unit=km/h", csv).ok();
    assert_eq!([&read["accepted"], &read["rejected"], &read["omitted_values"]], [2, 0, 1]);
    assert_eq!(loads(&daemon, "default"), [1.0, 2.0]);
    assert_eq!(daemon.get("/readings?from=2024-01-01&to=2024-01-02").ok()[0]["wind"], 10.0);
}

#[test]
fn a_dry_run_asks_what_is_open_and_stores_nothing() {
    let daemon = Daemon::start();
    let post = |query: &str| {
        daemon.post(&format!("/readings?{query}"), sample("nyiso_pal_integrated.csv"))
    };
    let asked = post("dry_run=true&timezone=America/New_York&date_order=mdy");
    assert!(asked.problem(400, "ambiguous_input").contains("filter=COLUMN=VALUE"));
    assert_eq!(asked.json()["questions"][0]["choices"][1], "Name=N.Y.C.");

    let options = "date_order=mdy&filter=Name=N.Y.C.&timezone=America/New_York";
    let summary = post(&format!("dry_run=true&{options}")).ok();
    assert_eq!(summary["sites"][0]["first"], "2024-11-02T00:00:00-04:00");
    assert!(post(options).problem(400, "bad_parameter").contains("PUT /sites/default"));
    assert_eq!(daemon.get("/sites").ok(), json!([]));

    daemon.put("/sites/default", r#"{"timezone": "America/New_York"}"#).ok();
    assert_eq!(post(options).ok()["accepted"], 73);
    assert_eq!(loads(&daemon, "default").len(), 73);
}

#[test]
fn limits_refuse_the_whole_body() {
    let daemon = Sandbox::new().config("[limits]\nrows = 2").serve(&[]);
    let rows = "timestamp,load\n1704067200,1\n1704067201,1\n1704067202,1\n";
    assert!(daemon.post("/readings", rows).problem(413, "too_many_rows").contains("limits.rows"));
    daemon.post("/readings", "[".repeat(10_000)).problem(400, "json_too_deep");
    assert_eq!(daemon.get("/sites").ok(), json!([]));
}

#[test]
fn a_row_cannot_name_a_site_beyond_the_token() {
    let token = "a-token-for-the-north-site";
    let config =
        format!("[[access.tokens]]\ntoken = \"{token}\"\nrole = \"write\"\nsites = [\"north\"]");
    let daemon = Sandbox::new().config(&config).serve(&[]);
    let post = |site: &str| {
        let body = format!("timestamp,load,site\n1704067200,1,north\n1704067200,1,{site}\n");
        Reply::of(daemon.request("POST", "/readings").bearer_auth(token).body(body)).status
    };
    assert_eq!([post("south"), post(""), post("north")], [403, 403, 200]);
}
