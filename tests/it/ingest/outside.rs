//! Sending, listing and deleting someone else's forecasts.

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use super::loads;
use crate::support::{Daemon, Reply, Sandbox};

const TWO_ISSUES: &str = "timestamp,forecast,issued\n\
    2024-03-02 00:00,10,2024-02-29 08:00\n2024-03-02 01:00,11,2024-02-29 08:00\n\
    2024-03-02 00:00,12,2024-03-01 08:00\n2024-03-02 01:00,13,2024-03-01 08:00";
const MARCH: &str = "from=2024-03-01&to=2024-04-01";

fn sources(daemon: &Daemon, site: &str) -> Value {
    daemon.get(&format!("/forecasts/sources?site={site}")).ok()
}

#[test]
fn issues_are_kept_listed_and_deleted() {
    let daemon = Daemon::start();
    let settings = r#"{"timezone": "Europe/Paris", "cumulative": true, "blend_with": ["=a b"]}"#;
    daemon.put("/sites/default", settings).ok();
    let path = "/forecasts?source=%3Da+b";
    let understood = daemon.post(&format!("{path}&dry_run=true"), TWO_ISSUES).ok();
    assert_eq!(understood["sites"][0]["first_hours"][0]["load"], 12.0);
    assert_eq!(sources(&daemon, "default"), json!([]));

    for _ in 0..2 {
        let answer = daemon.post(path, TWO_ISSUES).ok();
        assert_eq!([&answer["accepted"], &answer["duplicates"]], [4, 0]);
        assert_eq!(answer["warnings"], json!([]));
    }
    let row = r#"{"timestamp": "2024-03-03T00:00", "load": 5}"#;
    daemon.post("/forecasts?source=grid&issued=2024-03-02T09:30", row).ok();
    let listed = "source,from,to,issued,blended\n\
        '=a b,2024-03-02T00:00:00+01:00,2024-03-02T01:00:00+01:00,2024-03-01T08:00:00+01:00,true\n\
        grid,2024-03-03T00:00:00+01:00,2024-03-03T00:00:00+01:00,2024-03-02T09:30:00+01:00,false\n";
    assert_eq!(daemon.get("/forecasts/sources?format=csv").text, listed);
    assert!(loads(&daemon, "default").is_empty());

    let deleted = |query: &str| daemon.delete(&format!("{path}&{query}")).ok()["deleted"].clone();
    assert_eq!(deleted(&format!("{MARCH}&issued=2024-03-01T08:00")), 2);
    assert_eq!(deleted("from=2024-03-01&to=2024-03-02T01:00"), 1);
    assert_eq!(deleted(MARCH), 1);
    assert_eq!(sources(&daemon, "default").as_array().unwrap().len(), 1);
}

#[test]
fn a_bad_request_names_its_cure_and_stores_nothing() {
    let daemon = Daemon::start();
    daemon.post("/forecasts?source=v", TWO_ISSUES).problem(404, "unknown_site");
    daemon.put("/sites/default", r#"{"timezone": "UTC"}"#).ok();
    for (query, word) in [
        ("", "source=vendor"),
        ("source=a%0Ab", "source"),
        ("source=v&issued=now%2B1d", "future"),
        ("source=v&issued=2024-03-01", "time of day"),
        ("source=v&cumulative=true", "register"),
    ] {
        let reply = daemon.post(&format!("/forecasts?{query}"), TWO_ISSUES);
        assert!(reply.problem(400, "bad_parameter").contains(word), "{}", reply.text);
    }
    daemon.delete(&format!("/forecasts?{MARCH}")).problem(400, "bad_parameter");
    daemon.delete("/forecasts?source=v").problem(400, "bad_parameter");
    let code = "timestamp,load\n2024-03-02T00:00Z,-9999";
    daemon.post("/forecasts?source=v", code).problem(422, "no_good_rows");
    assert_eq!(sources(&daemon, "default"), json!([]));

    let sixteen = (0..16).chain([0]).map(|number| format!("/forecasts?source=v{number}"));
    sixteen.for_each(|path| drop(daemon.post(&path, TWO_ISSUES).ok()));
    daemon.put("/sites/a", "{}").ok();
    let both = "timestamp,load,site\n2024-03-02T00:00Z,5,a\n2024-03-02T00:00Z,5,default";
    assert!(daemon.post("/forecasts?source=w", both).problem(400, "bad_parameter").contains("16"));
    assert_eq!(sources(&daemon, "a"), json!([]));
}

#[test]
fn a_forecast_in_another_unit_is_noticed() {
    let daemon = Daemon::start();
    let load = "timestamp,load\n2024-03-01T00:00Z,5\n2024-03-01T01:00Z,6\n2024-03-01T02:00Z,5";
    daemon.post("/readings", load).ok();
    let row = json!({"timestamp": (Timestamp::now() + 24.hours()).to_string(), "load": 5100});
    let warnings = |query: &str| {
        daemon.post(&format!("/forecasts?source=v{query}"), row.to_string()).ok()["warnings"]
            .clone()
    };
    assert!(warnings("")[0].as_str().unwrap().contains("unit=UNIT"));
    assert_eq!(warnings("&unit=kW"), json!([]));
}

#[test]
fn roles_and_a_tokens_sites_hold_for_every_row() {
    let config = "[access]
        read_token = 'secret-read'
        admin_token = 'secret-admin'
        [[access.tokens]]
        role = 'write'
        token_env = 'NORTH_TOKEN'
        sites = ['north']";
    let daemon = Sandbox::new().config(config).env("NORTH_TOKEN", "secret-north").serve(&[]);
    let send = |token: &str, method: &str, path: &str, body: String| {
        Reply::of(daemon.request(method, path).bearer_auth(format!("secret-{token}")).body(body))
    };
    let post = |token: &str, sites: &[&str]| {
        let row = |site: &&str| format!("2024-03-02T00:00Z,5,{site}\n");
        let body = "timestamp,load,site\n".to_owned() + &sites.iter().map(row).collect::<String>();
        send(token, "POST", "/forecasts?source=v", body).status
    };
    let delete = |token: &str| {
        send(token, "DELETE", &format!("/forecasts?source=v&site=north&{MARCH}"), String::new())
    };
    for site in ["/sites/north", "/sites/south"] {
        send("admin", "PUT", site, "{}".into()).ok();
    }
    assert_eq!(post("read", &["north"]), 403);
    assert_eq!(post("north", &["north", "south"]), 403);
    assert_eq!(post("admin", &["north", "west"]), 404);
    assert_eq!(delete("admin").ok()["deleted"], 0);
    assert_eq!(post("north", &["north"]), 200);
    assert_eq!(delete("north").status, 403);
    assert_eq!(delete("admin").ok()["deleted"], 1);
}
