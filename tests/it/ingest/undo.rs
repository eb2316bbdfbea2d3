//! Undoing imports, from the command line and over HTTP.

use jiff::civil::date;
use serde_json::{Value, json};

use super::loads;
use crate::support::{Daemon, Reply, Sandbox, eventually, synthetic_csv};

fn listed(imports: &Value, field: &str) -> Value {
    imports.as_array().unwrap().iter().map(|import| import[field].clone()).collect()
}

#[test]
fn a_daemon_forecasts_as_before_once_an_import_beside_it_is_undone() {
    let daemon = Daemon::start();
    let sandbox = &daemon.sandbox;
    sandbox.write("good.csv", synthetic_csv(date(2024, 1, 1), 30));
    sandbox.write("bad.csv", synthetic_csv(date(2024, 1, 20), 15));
    let first = sandbox.run(&["import", "good.csv", "--timezone", "UTC", "--json"]).json();
    let served_in = |zone: &str| {
        let is_served = |reply: &Reply| reply.status == 200 && reply.json()["timezone"] == zone;
        eventually("the zone", || Some(daemon.get("/sites/default")).filter(is_served));
        daemon.learned("/forecast")["hours"].take()
    };
    let before = served_in("UTC");
    let exported = sandbox.run(&["export"]).ok();

    let printed =
        sandbox.run(&["import", "bad.csv", "--unit", "kW", "--timezone", "Asia/Tokyo"]).ok();
    assert!(printed.contains("To undo this: loadcast undo 2"), "{printed}");
    assert_ne!(served_in("Asia/Tokyo"), before);
    let printed = sandbox.run(&["undo"]).ok();
    assert!(printed.contains("bad.csv") && printed.contains("put back: timezone"), "{printed}");
    assert_eq!(served_in("UTC"), before);
    assert_eq!(sandbox.run(&["export"]).ok(), exported);

    assert!(sandbox.run(&["undo", "2"]).refused().contains("undone already"));
    assert!(sandbox.run(&["imports"]).ok().contains("bad.csv into \"default\" (undone)"));
    assert_eq!(listed(&sandbox.run(&["imports", "--json"]).json(), "readings"), json!([360, 720]));
    let undone = sandbox.run(&["undo", &first["import"].to_string(), "--json"]).json();
    assert_eq!(undone["sites"][0]["deleted"], true);
    eventually("the site to go", || (daemon.get("/forecast").status == 404).then_some(()));
    assert!(sandbox.run(&["undo"]).refused().contains("loadcast imports"));
}

#[test]
fn a_post_is_an_import_only_if_it_says_so() {
    let daemon = Daemon::start();
    daemon.post("/readings", "timestamp,load\n1704067200,1\n1704070800,1\n").ok();
    daemon.post("/readings?import=x&dry_run=true", "timestamp,load\n1704067200,5\n").ok();
    assert_eq!(daemon.get("/imports").ok(), json!([]));

    let file = "timestamp,load\n1704067200,2\n1704070800,2\n1704074400,2\n";
    let id = daemon.post("/readings?import=%3Dnew%00.csv", file).ok()["import"].take();
    let day = r#"{"date": "2024-01-02", "temperature_max": 12, "temperature_min": 3}"#;
    daemon.post("/weather?import=weather.json", day).ok();
    assert!(
        daemon.post("/readings", "timestamp,load\n1704070800,3\n").ok().get("import").is_none()
    );
    let list = daemon.get("/imports?site=default&format=csv").text;
    assert!(list.contains(",'=new.csv,default,3,0,") && list.contains(",default,0,1,"), "{list}");

    let undone = daemon.post(&format!("/imports/{id}/undo"), "").ok();
    assert_eq!([&undone["removed"], &undone["restored"], &undone["kept"]], [1, 1, 1]);
    assert_eq!(loads(&daemon, "default"), [1.0, 3.0]);
    assert_eq!(daemon.post("/imports/latest/undo", "").ok()["name"], "weather.json");
    daemon.post(&format!("/imports/{id}/undo"), "").problem(409, "already_undone");
    daemon.post("/imports/latest/undo", "").problem(404, "unknown_import");
    daemon.post("/imports/last/undo", "").problem(400, "bad_parameter");
}

#[test]
fn an_upload_gives_its_zone_and_holidays_only_to_the_sites_that_it_creates() {
    let daemon = Daemon::start();
    daemon.put("/sites/old", r#"{"timezone": "UTC"}"#).ok();
    let file = "timestamp,site,load\n2024-01-05 09:00,old,1\n2024-01-05 09:00,new,2\n";
    daemon.post("/readings?holidays=JP", file).problem(400, "bad_parameter");
    daemon
        .post("/readings?import=a&timezone=Asia/Tokyo&site=old", file)
        .problem(400, "bad_parameter");
    daemon.post("/readings?import=a&timezone=Asia/Tokyo&holidays=JP", file).ok();
    let sites = daemon.get("/sites").ok();
    assert_eq!(listed(&sites, "holidays"), json!(["JP", null]));
    let times = json!(["2024-01-05T09:00:00+09:00", "2024-01-05T09:00:00+00:00"]);
    assert_eq!(listed(&sites, "newest_load"), times);
    daemon.post("/imports/latest/undo?site=old", "").ok();
    assert_eq!(listed(&daemon.get("/sites").ok(), "id"), json!(["old"]));
}

#[test]
fn undoing_takes_the_role_that_imported_and_a_token_for_every_site() {
    let sandbox = Sandbox::new().config(
        "[access]
        read_token = 'read'
        write_token = 'write'
        admin_token = 'admin'
        tokens = [{role = 'admin', token = 'north', sites = ['north']}]",
    );
    let daemon = sandbox.serve(&[]);
    let send = |token: &str, method: &str, path: &str, sites: &[&str]| {
        let rows: String = sites.iter().map(|site| format!("1704067200,{site},1\n")).collect();
        let body = if sites.is_empty() { rows } else { format!("timestamp,site,load\n{rows}") };
        Reply::of(daemon.request(method, path).bearer_auth(token).body(body))
    };
    let import =
        |token, sites| send(token, "POST", "/readings?import=f", sites).ok()["import"].take();
    let undo = |token, id: &Value| send(token, "POST", &format!("/imports/{id}/undo"), &[]).status;
    let by_admin = import("admin", &["north"]);
    let of_both = import("write", &["north", "south"]);
    let of_south = import("write", &["south"]);
    assert_eq!(send("write", "POST", "/readings?import=f&holidays=US", &["west"]).status, 403);

    let seen = send("north", "GET", "/imports", &[]).ok();
    assert_eq!(listed(&seen, "sites"), json!([["north"], ["north"]]));
    assert_eq!([undo("north", &of_both), undo("north", &of_south)], [403, 404]);
    assert_eq!([undo("read", &of_both), undo("write", &of_both)], [403, 200]);
    assert_eq!([undo("write", &by_admin), undo("north", &by_admin)], [403, 200]);
}
