//! A client that posts each morning's readings and weather gets the numbers of a backtest at 10:00.

use jiff::civil::{Date, date};
use jiff::{Timestamp, ToSpan};
use serde_json::json;

use super::live_set::Set;
use super::rows_of;
use crate::support::Daemon;

/// A file whose rows begin with the instant at which they are known, and where it is posted.
struct Feed {
    route: &'static str,
    header: String,
    rows: Vec<(Timestamp, String)>,
}

impl Feed {
    fn new(route: &'static str, (header, rows): (String, Vec<String>)) -> Self {
        let stamped = |row: String| (row.split(',').next().unwrap().parse().unwrap(), row);
        Self { route, header, rows: rows.into_iter().map(stamped).collect() }
    }

    /// Posts what is known before `time` and has not been posted yet.
    fn post_until(&mut self, daemon: &Daemon, time: Timestamp) {
        let due: Vec<_> =
            self.rows.extract_if(.., |(known, _)| *known < time).map(|(_, row)| row).collect();
        for rows in due.chunks(50_000) {
            daemon.post(self.route, format!("{}\n{}\n", self.header, rows.join("\n"))).ok();
        }
    }
}

/// Compares each morning's hours with the backtest's, for the days from `first` on.
fn compare(
    daemon: &Daemon,
    set: Set,
    arguments: &[&str],
    mut feeds: Vec<Feed>,
    first: Date,
    leads: &[u16],
) {
    const MORNINGS: usize = 40;
    let expected = set.backtest(arguments);
    let zone = set.facts()["timezone"].as_str().unwrap().to_owned();
    for today in first.series(1.day()).take(MORNINGS) {
        let ten = today.at(10, 0, 0, 0).in_tz(&zone).unwrap().timestamp();
        feeds.iter_mut().for_each(|feed| feed.post_until(daemon, ten));
        for &lead in leads {
            let answer = daemon.learned(&format!("/forecast?lead={lead}"));
            let (date, day) = expected.at(lead).find(|(date, _)| answer["date"] == *date).unwrap();
            assert!(!answer["warnings"].to_string().contains("suspect_weather"), "{answer}");
            let hours = answer["hours"].as_array().unwrap();
            assert_eq!(hours.len(), day.forecast.len());
            let served = hours
                .iter()
                .map(|hour| &hour["value"])
                .chain(["lower", "upper"].map(|side| &answer["peak"][side]));
            for (served, expected) in
                served.zip(day.forecast.iter().chain([&day.peak_band.0, &day.peak_band.1]))
            {
                assert!(
                    (served.as_f64().unwrap() / expected - 1.0).abs() < 2e-5,
                    "{date} {lead}: served {served}, backtest {expected}"
                );
            }
        }
    }
}

pub fn settings_of(set: Set) -> serde_json::Value {
    let facts = set.facts();
    json!({"timezone": facts["timezone"], "holidays": facts["holidays"], "latitude": facts["latitude"], "longitude": facts["longitude"]})
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn with_real_weather_forecasts() {
    let set = Set("live/new-york-state");
    let daemon = Daemon::start();
    daemon.put("/sites/default", settings_of(set).to_string()).ok();
    let feeds = vec![
        Feed::new("/weather", rows_of("live/new-york-state.weather")),
        Feed::new("/readings", rows_of(set.0)),
    ];
    let arguments =
        [&set.file(".csv"), "--weather-forecasts", &set.file(".weather.csv"), "--lead", "24,168"];
    // These mornings have a change of the clocks, and Thanksgiving.
    compare(&daemon, set, &arguments, feeds, date(2025, 10, 22), &[24, 168]);
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn with_nine_stations() {
    let set = Set("live/ontario-zones");
    let daemon = Daemon::start();
    let loads = rows_of(set.0).1.into_iter().filter_map(|row| {
        let cells: Vec<_> = row.split(',').collect();
        (cells[1] == "ottawa").then(|| format!("{},{}", cells[0], cells[2]))
    });
    let load = ("timestamp,load".to_owned(), loads.collect::<Vec<_>>());
    // Four months of the readings stand in for forecasts, as issued on the morning before.
    let stations = rows_of("live/ontario-zones.stations");
    let issues =
        stations.1.iter().filter(|row| ("2018-01".."2018-05").contains(&&row[..7])).map(|row| {
            let day: Date = row[..10].parse().unwrap();
            format!("{}T11:00:00Z,{row}", day - 1.day())
        });
    let issues = (format!("issued,{}", stations.0), issues.collect::<Vec<_>>());
    let file = |name: &str, (header, rows): &(String, Vec<String>)| {
        daemon
            .sandbox
            .write(name, format!("{header}\n{}\n", rows.join("\n")))
            .to_str()
            .unwrap()
            .to_owned()
    };
    let arguments = [
        &file("load.csv", &load),
        &set.file(".stations.csv"),
        "--weather-forecasts",
        &file("issues.csv", &issues),
        "--site-column",
        "station",
    ];

    let names: std::collections::BTreeSet<_> =
        stations.1.iter().map(|row| row.split(',').nth(1).unwrap().to_owned()).collect();
    for name in &names {
        daemon.put(&format!("/sites/{name}"), "{}").ok();
    }
    let mut settings = settings_of(set);
    settings["weather_from"] = json!(names);
    daemon.put("/sites/default", settings.to_string()).ok();
    let feeds = vec![
        Feed::new("/weather?site_column=station", issues),
        Feed::new("/readings?site_column=station", stations),
        Feed::new("/readings", load),
    ];
    compare(&daemon, set, &arguments, feeds, date(2018, 3, 1), &[24]);
}
