//! `loadcast import` and `loadcast export`.

use std::process::Stdio;

use jiff::civil::date;

use super::{loads, sample};
use crate::support::{Daemon, Sandbox, synthetic_csv};

const ZONE: [&str; 2] = ["--timezone", "America/New_York"];

#[test]
fn an_import_beside_the_daemon_is_served_with_its_settings() {
    let daemon = Daemon::start();
    let load = daemon.sandbox.write("load.csv", sample("pjm_kaggle_autumn.csv"));
    let weather =
        daemon.sandbox.write("weather.csv", "time,air\n2016-11-05 01:00,4\n2016-11-05 02:00,5\n");
    let files = [load.to_str().unwrap(), weather.to_str().unwrap()];
    let options = ["--stamps", "end", "--load-column", "DOM_MW", "--temperature-column", "air"];
    let site = ["--site", "dom", "--holidays", "US"];
    let printed =
        daemon.sandbox.run(&[&["import"][..], &files, &options, &site, &ZONE].concat()).ok();
    assert!(printed.contains("Next: loadcast forecast --site dom"), "{printed}");

    let served = || Some(daemon.get("/sites/dom")).filter(|reply| reply.status == 200);
    let site = crate::support::eventually("the site", served).json();
    assert_eq!([&site["timezone"], &site["holidays"]], ["America/New_York", "US"]);
    let hours = daemon.get("/readings?site=dom&from=2016-11-05&to=2016-11-09").ok();
    assert_eq!(hours.as_array().unwrap().len(), 73);
    assert_eq!([&hours[0]["load"], &hours[0]["temperature"]], [7957.0, 4.0]);
}

#[test]
fn neither_a_dry_run_nor_a_refused_file_stores_anything() {
    let sandbox = Sandbox::sqlite();
    let good = sandbox.write("good.csv", sample("entsoe_total_load_spring.csv"));
    let open = sandbox.write("open.csv", sample("ercot_native_load_autumn.csv"));
    let [good, open] = [&good, &open].map(|path| path.to_str().unwrap());
    let summary = sandbox.run(&["import", good, "--dry-run", "--json"]).json();
    let site = &summary["files"][0]["sites"][0];
    assert_eq!([&site["hours"], &site["missing_hours"]], [70, 1]);
    assert_eq!(site["interval_seconds"], 900.0);

    let refusal = sandbox.run(&["import", good, open]).refused();
    assert!(refusal.contains("open.csv") && refusal.contains("--load-column"), "{refusal}");
    assert!(!std::path::Path::new(&sandbox.database()).exists());
}

#[test]
fn an_export_reads_back_identically_from_standard_input() {
    let rows = "timestamp,load,temperature,humidity,site,irradiance,wind,cloud\n\
        2024-11-03T01:30:00.000001-04:00,0.30000000000000004,,,a,,,\n\
        2024-11-03T01:30:00-05:00,-9999,-0.125,55.5,a,-1.5,3.25,100\n\
        2024-11-03T02:00:00-05:00,,1.234,,b,,,\n\
        2024-11-03T03:00:00-05:00,,,,b,,0.5,\n";
    let first = Sandbox::new();
    first.run(&["import", first.write("rows.csv", rows).to_str().unwrap(), ZONE[0], ZONE[1]]).ok();
    let exported = first.run(&["export", "--all-sites"]).ok();
    // A further variable would add an empty column.
    let released = |line: &str| line.split(',').take(8).collect::<Vec<_>>().join(",") + "\n";
    assert_eq!(exported.lines().map(released).collect::<String>(), rows);
    assert_eq!(
        first
            .run(&["export", "--site", "a", "--from", "2024-11-03T06:00:00Z"])
            .ok()
            .lines()
            .count(),
        2
    );
    assert!(first.run(&["export"]).refused().contains("\"a\", \"b\""));

    let second = Sandbox::new();
    let input = std::fs::File::open(second.write("export.csv", &exported)).unwrap();
    let mut import = second.command(&["import", "-", ZONE[0], ZONE[1]]);
    assert!(import.stdin(input).stdout(Stdio::null()).status().unwrap().success());
    assert_eq!(second.run(&["export", "--all-sites"]).ok(), exported);
    assert_eq!(loads(&second.serve(&[]), "a")[0], 0.1 + 0.2);
}

#[test]
fn an_export_keeps_samples_intervals_and_registers_apart() {
    let rows = "timestamp,load,temperature,humidity,irradiance,wind,cloud,interval_seconds,\
        energy_register\n\
        2024-01-01T00:00:00+00:00,5,,,,,,,\n\
        2024-01-01T01:00:00+00:00,6,2.5,,,,,3600,\n\
        2024-01-01T02:00:00+00:00,7,,,,,,0.25,\n\
        2024-01-01T03:00:00+00:00,,3.5,,,,,,1000.5\n\
        2024-01-01T04:00:00+00:00,,,,,,,,1008.5\n\
        2024-01-01T05:00:00+00:00,,4.5,,,,,,\n";
    let daemon = Daemon::start();
    // A site whose posts are registers takes its own export back as it is, too.
    daemon.put("/sites/metered", r#"{"cumulative": true}"#).ok();
    daemon.sandbox.write("rows.csv", rows);
    for site in ["plain", "metered"] {
        daemon.sandbox.run(&["import", "rows.csv", "--site", site]).ok();
        assert_eq!(daemon.sandbox.run(&["export", "--site", site]).ok(), rows, "{site}");
    }
}

#[test]
fn weather_forecasts_are_stored_with_the_readings_or_not_at_all() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("load.csv", synthetic_csv(date(2024, 1, 1), 30));
    sandbox.write("bad.csv", "date,temperature_max\n2024-01-31,12\n");
    let day = r#"{"date": "2024-01-31", "temperature_max": 12, "temperature_min": 3"#;
    sandbox.write("good.json", format!(r#"{day}, "issued": "2024-01-30T08:00:00Z"}}"#));
    let import = |file| sandbox.run(&["import", "load.csv", "--weather-forecasts", file]);
    assert!(import("bad.csv").refused().contains("bad.csv was not imported"));
    assert!(!std::path::Path::new(&sandbox.database()).exists());

    assert!(import("good.json").ok().contains("720 readings and 1 rows of weather forecasts"));
    let weather = &sandbox.serve(&[]).learned("/forecast?date=2024-01-31")["weather"];
    assert_eq!([&weather["source"], &weather["issued"]], ["forecast", "2024-01-30T08:00:00+00:00"]);

    let alone = sandbox.run(&["import", "--weather-forecasts", "good.json", "--site", "west"]).ok();
    assert!(alone.contains("\"west\", with no readings yet"), "{alone}");
}

#[test]
fn a_new_site_gets_its_position_and_its_countrys_weekend() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("load.csv", "timestamp,load\n1704067200,1\n");
    let flags = "import load.csv --holidays SA --latitude 24.7 --longitude -46.7";
    sandbox.run(&flags.split(' ').collect::<Vec<_>>()).ok();
    let site = sandbox.serve(&[]).get("/sites/default").ok();
    assert_eq!([&site["latitude"], &site["longitude"]], [24.7, -46.7]);
    assert_eq!(site["weekend"], serde_json::json!(["friday", "saturday"]));
}

#[test]
fn stations_are_put_to_use_by_name_and_keep_their_own_place() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("zone.csv", "timestamp,load\n1704067200,1\n");
    sandbox.write("air.csv", "timestamp,station,temperature\n1704067200,lga,4\n1704067200,jfk,3\n");
    let import = |flags: &str| {
        let usual = "import zone.csv air.csv --site-column station".split(' ');
        sandbox.run(&usual.chain(flags.split(' ')).collect::<Vec<_>>())
    };
    assert!(import("--dry-run").ok().contains("\"jfk\", \"lga\" are not yet in use"));
    assert!(import("--weather-from ewr").refused().contains("--weather-from ewr is no site"));
    import("--weather-from lga,jfk --latitude 40.7").ok();
    let daemon = sandbox.serve(&[]);
    assert_eq!(
        daemon.get("/sites/default").ok()["weather_from"],
        serde_json::json!(["lga", "jfk"])
    );
    assert!(daemon.get("/sites/lga").ok()["latitude"].is_null());
}
