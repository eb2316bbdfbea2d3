//! Stations, the sites that use their weather, and deleting weather.

use serde_json::{Value, json};

use super::{FIRST_DAY, assert_mentions, column, number};
use crate::support::{Daemon, Reply, Sandbox, eventually, synthetic_csv};

/// The day after the last of the 40 days of history.
const TOMORROW: &str = "2023-02-10";

/// The history with `load` or `temperature` alone.
fn history_of(name: &str) -> String {
    let cut = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        format!("{},{}\n", cells[0], cells[if name == "load" { 1 } else { 2 }])
    };
    synthetic_csv(FIRST_DAY, 40).lines().map(cut).collect()
}

fn high(degrees: f64, issued: &str) -> String {
    json!({"date": TOMORROW, "temperature_max": degrees, "temperature_min": -9, "issued": issued})
        .to_string()
}

/// A daemon whose site `town` uses the station `airport`.
fn town(sandbox: Sandbox) -> Daemon {
    let daemon = sandbox.serve(&[]);
    daemon.post("/readings?site=airport", history_of("temperature")).ok();
    daemon.put("/sites/town", r#"{"timezone": "UTC", "weather_from": ["airport"]}"#).ok();
    daemon.post("/readings?site=town", history_of("load")).ok();
    daemon
}

#[test]
fn a_list_of_stations_is_checked_and_keeps_them_from_being_deleted() {
    let daemon = Daemon::start();
    daemon.put("/sites/lga", "{}").ok();
    let many: Vec<_> = (0..17).map(|number| format!("s{number}")).collect();
    for (stations, words) in [
        (json!(["lga", "lga"]), ["\"lga\"", "twice"]),
        (json!(["lga", "jfk"]), ["no site \"jfk\"", "PUT /sites/jfk"]),
        (json!(["a b"]), ["weather_from", "a b"]),
        (json!(many), ["17", "at most 16"]),
    ] {
        let refusal = daemon.put("/sites/nyc", json!({"weather_from": stations}).to_string());
        assert_mentions(&refusal.problem(400, "bad_body"), &words);
    }
    daemon.get("/sites/nyc").problem(404, "unknown_site");

    let site = daemon.put("/sites/nyc", r#"{"weather_from": ["nyc", "lga"]}"#).ok();
    assert_eq!(site["weather_from"], json!(["nyc", "lga"]));
    assert_mentions(&site["notes"].to_string(), &["lga", "no weather yet"]);
    assert_eq!(daemon.put("/sites/nyc", site.to_string()).ok(), daemon.get("/sites/nyc").ok());

    let refusal = daemon.delete("/sites/lga");
    assert_mentions(&refusal.problem(409, "station_in_use"), &["lga", "weather_from"]);
    assert_eq!(refusal.json()["used_by"], json!(["nyc"]));
    daemon.delete("/sites/nyc").ok();
    daemon.delete("/sites/lga").ok();
}

#[test]
fn a_token_adds_only_stations_that_it_may_read() {
    let config = "[access]\nadmin_token = 'secret-admin'\n[[access.tokens]]\n\
        role = 'admin'\ntoken = 'secret-north'\nsites = ['north', 'hill']";
    let daemon = Sandbox::new().config(config).serve(&[]);
    let send = |token: &str, method: &str, site: &str, stations: &[&str]| {
        let request = daemon.request(method, &format!("/sites/{site}")).bearer_auth(token);
        Reply::of(request.body(json!({"weather_from": stations}).to_string()))
    };
    send("secret-admin", "PUT", "hill", &[]).ok();
    send("secret-admin", "PUT", "south", &["hill"]).ok();
    for station in ["south", "nowhere"] {
        let detail = send("secret-north", "PUT", "north", &[station]).problem(403, "forbidden");
        assert_mentions(&detail, &["weather_from", station]);
    }
    send("secret-admin", "PUT", "north", &["south"]).ok();
    send("secret-north", "PUT", "north", &["south", "hill"]).ok();
    assert_eq!(send("secret-north", "DELETE", "hill", &[]).json()["used_by"], json!(["north"]));
}

#[test]
fn the_settings_file_may_name_a_station_that_is_created_later() {
    let daemon = Sandbox::new().config("[site_defaults]\nweather_from = ['airport']").serve(&[]);
    daemon.post("/readings", history_of("load")).ok();
    let before = daemon.learned("/forecast");
    assert_mentions(&before["notes"].to_string(), &["airport", "no weather yet"]);
    let answer = daemon.post("/readings?site=airport", history_of("temperature")).ok();
    assert_eq!(answer["warnings"], json!([]));
    let after = daemon.learned("/forecast");
    assert!(!after["notes"].to_string().contains("airport"), "{after}");
    assert_eq!([&before["weather"]["source"], &after["weather"]["source"]], ["none", "estimated"]);
}

#[test]
fn a_station_has_no_forecast_and_no_warning() {
    let daemon = town(Sandbox::new());
    daemon.post("/weather?site=airport", high(3.0, "2023-02-09T06:00:00Z")).ok();
    for route in ["/forecast", "/forecast/hourly", "/forecast/explain", "/models"] {
        let detail = daemon.get(&format!("{route}?site=airport")).problem(409, "no_history");
        assert_mentions(&detail, &["\"airport\" is a station", "weather_from"]);
    }
    let sites = daemon.get("/sites").ok();
    assert_eq!(column(&sites, "station"), [true, false]);
    assert_eq!(sites[0]["warnings"], json!([]));
    assert_eq!(column(&daemon.get("/readings?site=airport").ok(), "time").len(), 7 * 24);

    let metrics = daemon.get("/metrics").text;
    let raised: Vec<_> = metrics
        .lines()
        .filter(|line| line.contains("airport") && !line.ends_with(" 0.0"))
        .collect();
    let issued =
        |site| format!("loadcast_newest_weather_timestamp_seconds{{site=\"{site}\"}} 1675922400.0");
    assert_eq!(raised, [issued("airport")]);
    assert_mentions(&metrics, &[&issued("town")]);

    assert_mentions(&daemon.sandbox.run(&["forecast"]).ok(), &["Site town"]);
    let refusal = daemon.sandbox.run(&["forecast", "--site", "airport"]).refused();
    assert_mentions(&refusal, &["is a station"]);
}

#[test]
fn weather_sent_to_a_site_that_does_not_use_it_is_stored_with_a_warning() {
    let daemon = town(Sandbox::new());
    let forecast = high(3.0, "2023-02-09T06:00:00Z");
    let warnings =
        |path: &str, body: &str| daemon.post(path, body.to_owned()).ok()["warnings"].take();
    for (path, body) in
        [("/weather?site=town", &forecast), ("/readings?site=town", &history_of("temperature"))]
    {
        assert_mentions(&warnings(path, body).to_string(), &["do not use", "airport"]);
    }
    assert_eq!(warnings("/readings?site=town", &history_of("load")), json!([]));
    daemon.put("/sites/town", r#"{"weather_from": ["airport", "town"]}"#).ok();
    assert_eq!(warnings("/weather?site=town", &forecast), json!([]));
}

#[test]
fn a_stations_forecast_reaches_its_user_and_a_bad_post_is_deleted() {
    let daemon = town(Sandbox::new());
    let tomorrow = || daemon.learned("/forecast?site=town");
    let warmest = |forecast: &Value| number(&forecast["weather"]["temperature_max"]).round();
    daemon.post("/weather?site=airport", high(3.0, "2023-02-09T06:00:00Z")).ok();
    let good = tomorrow();
    daemon.post("/weather?site=airport", high(37.0, "2023-02-09T07:00:00.25Z")).ok();
    let bad = tomorrow();
    assert!(warmest(&good) < 5.0 && warmest(&bad) > 15.0, "{good} {bad}");
    assert!(column(&bad["warnings"], "code").contains(&&json!("stale_weather")));

    let delete =
        |rest: &str| daemon.delete(&format!("/weather?site=airport&from={TOMORROW}{rest}"));
    let issued = bad["weather"]["issued"].as_str().unwrap();
    assert_eq!(delete(&format!("&to=2023-02-11&issued={issued}")).ok(), json!({"deleted": 1}));
    assert_eq!(tomorrow(), good);
    delete("").problem(400, "bad_parameter");
    delete("&to=2023-02-11&issued=").problem(400, "bad_parameter");
    assert_eq!(delete("&to=2023-02-10").ok(), json!({"deleted": 0}));
    assert_eq!(delete("&to=2023-02-10T01:00:00Z").ok(), json!({"deleted": 1}));
    assert_eq!(tomorrow()["weather"]["source"], "estimated");
    assert!(!daemon.get("/metrics").text.contains("newest_weather_timestamp_seconds{"));
}

#[test]
fn deleting_weather_takes_the_hours_of_its_range_and_no_readings() {
    let daemon = Daemon::start();
    daemon.post("/readings", synthetic_csv(FIRST_DAY, 3)).ok();
    daemon.post("/weather", history_of("temperature")).ok();
    let deleted = |range: &str| daemon.delete(&format!("/weather?{range}")).ok()["deleted"].take();
    assert_eq!(deleted("from=2023-01-02&to=2023-01-02T06:00:00Z"), 6);
    assert_eq!(deleted("from=2023-01-02&to=2023-01-03"), 18);
    assert_eq!(deleted("from=1970-01-01&to=9999-01-01"), 39 * 24);
    assert_eq!(column(&daemon.get("/readings").ok(), "temperature").len(), 3 * 24);
    daemon.delete("/weather?site=other&from=now-1d&to=now").problem(404, "unknown_site");
}

#[test]
fn an_import_into_a_station_reaches_the_daemon_and_the_command_alike() {
    let daemon = town(Sandbox::new());
    let before = daemon.learned("/forecast?site=town")["peak"].take();
    let week = (1..=7).flat_map(|day| (0..24).map(move |hour| (day, hour)));
    let rows: String = week
        .map(|(day, hour)| format!("2023-02-0{day}T{hour:02}:00:00Z,airport,{}\n", hour / 4 + 9))
        .collect();
    daemon.sandbox.write("stations.csv", format!("timestamp,station,temperature\n{rows}"));
    daemon.sandbox.run(&["import", "stations.csv", "--site-column", "station"]).ok();

    let printed = daemon.sandbox.run(&["forecast", "--json"]).json()[0]["peak"].take();
    assert_ne!(printed, before);
    let served = || daemon.learned("/forecast?site=town")["peak"].take();
    eventually("the daemon to see the import", || (served() == printed).then_some(()));
}
