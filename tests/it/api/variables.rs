//! Irradiance, wind and cloud, from every way in to every way out.

use serde_json::json;

use super::{column, list};
use crate::support::{Daemon, Sandbox};

const DAY: &str = "/readings?from=2023-07-01&to=2023-07-02";

/// Has an hour from JSON, one from CSV and one from line protocol.
fn with_three_hours() -> Daemon {
    let daemon = Daemon::start();
    let reading = json!({"timestamp": "2023-07-01T10:00:00Z", "load": 100, "temperature": 21.5,
        "humidity": 60, "irradiance": 640.5, "wind": 3.25, "cloud": 40});
    daemon.post("/readings", reading.to_string()).ok();
    daemon.post("/readings", "timestamp,cloud,irradiance\n2023-07-01T11:00:00Z,0,810\n").ok();
    daemon.post("/write?precision=s", "mast irradiance=790,wind=4.5,cloud=12i 1688212800").ok();
    daemon
}

#[test]
fn readings_come_back_with_the_new_columns_after_the_released_ones() {
    let daemon = with_three_hours();
    let rows = daemon.get(DAY).ok();
    assert_eq!(
        rows[0],
        json!({"time": "2023-07-01T10:00:00+00:00", "load": 100.0, "temperature": 21.5,
            "humidity": 60.0, "irradiance": 640.5, "wind": 3.25, "cloud": 40.0, "flag": null,
            "coverage": 1.0})
    );
    assert_eq!(column(&rows, "wind"), [&json!(3.25), &json!(null), &json!(4.5)]);
    assert_eq!(
        daemon.get(&format!("{DAY}&format=csv")).text,
        "time,load,temperature,humidity,flag,irradiance,wind,cloud,coverage\n\
         2023-07-01T10:00:00+00:00,100.0,21.5,60.0,,640.5,3.25,40.0,1.0\n\
         2023-07-01T11:00:00+00:00,,,,,810.0,,0.0,0.0\n\
         2023-07-01T12:00:00+00:00,,,,,790.0,4.5,12.0,0.0\n"
    );
}

#[test]
fn an_export_keeps_the_released_columns_in_place_and_imports_again() {
    let daemon = with_three_hours();
    for (command, start) in [
        (
            &["export"][..],
            "timestamp,load,temperature,humidity,irradiance,wind,cloud,interval_seconds,\
             energy_register\n\
             2023-07-01T10:00:00+00:00,100,21.5,60,640.5,3.25,40,,\n",
        ),
        (
            &["export", "--all-sites"],
            "timestamp,load,temperature,humidity,site,irradiance,wind,cloud,interval_seconds,\
             energy_register\n\
             2023-07-01T10:00:00+00:00,100,21.5,60,default,640.5,3.25,40,,\n",
        ),
    ] {
        let exported = daemon.sandbox.run(command).ok();
        assert!(exported.starts_with(start) && exported.lines().count() == 4, "{exported}");
        let other = Sandbox::new();
        other.write("export.csv", &exported);
        other.run(&["import", "export.csv"]).ok();
        assert_eq!(other.run(command).ok(), exported);
    }
}

#[test]
fn a_weather_forecast_may_carry_them() {
    let daemon = super::archive();
    let rows = (0..24).map(|hour| {
        json!({"timestamp": format!("2023-05-01T{hour:02}:00:00Z"), "temperature": 17,
            "irradiance": 300, "wind": 6.5, "cloud": 75})
    });
    let answer = daemon.post("/weather", json!(rows.collect::<Vec<_>>()).to_string()).ok();
    assert_eq!((&answer["accepted"], &answer["ignored_columns"]), (&json!(24), &json!([])));
    assert_eq!(column(&daemon.learned("/forecast")["hours"], "temperature"), [17.0; 24]);

    let wind_alone = r#"{"timestamp": "2023-05-02T00:00:00Z", "wind": 9}"#;
    let answer = daemon.post("/weather", wind_alone).ok();
    assert_eq!([&answer["accepted"], &answer["empty"]], [1, 0]);
}

#[test]
fn every_field_of_a_reading_is_described() {
    let daemon = with_three_hours();
    let document = daemon.get("/openapi.json").ok();
    let schemas = &document["components"]["schemas"];
    for name in list(&daemon.get(DAY).ok())[0].as_object().unwrap().keys() {
        assert!(schemas["ReadingHour"]["properties"][name].is_object(), "{name}");
        let posted = &schemas["PostedReading"]["properties"][name];
        assert!(
            posted.is_object() || ["time", "flag", "coverage"].contains(&name.as_str()),
            "{name}"
        );
    }
}
