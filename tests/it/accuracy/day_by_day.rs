//! A client that feeds the daemon a year, a day at a time, gets the numbers of a backtest.

use std::collections::HashMap;

use jiff::ToSpan;
use jiff::civil::date;

use super::{between, rows_of};
use crate::papers::{Mapes, Scores};
use crate::support::Daemon;

const MODELS: [&str; 3] = ["sfnn", "kalman-fnn", "blend"];

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn the_daemon_serves_what_a_backtest_scores() {
    let daemon = Daemon::start();
    let file = daemon.sandbox.path("forecasts.csv");
    let flags = [
        &MODELS.map(|model| ["--model", model]).concat()[..],
        &["--forecasts", file.to_str().unwrap()],
    ]
    .concat();
    let scores = Scores::of_set("dominion", &flags);
    scores.assert_below(
        "sfnn",
        Mapes { peak_24: 3.3, average_24: 2.5, peak_168: 3.5, average_168: 2.7 },
    );
    scores.assert_below(
        "kalman-fnn",
        Mapes { peak_24: 3.5, average_24: 2.1, peak_168: 4.2, average_168: 2.8 },
    );
    let text = std::fs::read_to_string(file).unwrap();
    let rows = text.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let mut expected: HashMap<_, Vec<f64>> = rows
        .filter(|row| MODELS.contains(&row[2]))
        .map(|row| {
            (row[..3].join(" "), row[3..].iter().map(|value| value.parse().unwrap()).collect())
        })
        .collect();
    assert_eq!(expected.len(), 365 * 2 * MODELS.len());

    let load = rows_of("dominion");
    let without_load = |row: &String| row.split(',').step_by(2).collect::<Vec<_>>().join(",");
    let weather = (without_load(&load.0), load.1.iter().map(without_load).collect());
    let first = date(2014, 10, 1);
    daemon.put("/sites/default", r#"{"timezone": "America/New_York", "holidays": "US"}"#).ok();
    daemon.post("/readings", between(&load, "2011-01-01", first)).ok();
    for today in first.series(1.day()).take_while(|&today| today < date(2015, 10, 7)) {
        daemon.post("/readings", between(&load, today, today + 1.day())).ok();
        daemon.post("/weather", between(&weather, today + 1.day(), today + 8.days())).ok();
        for (model, lead) in MODELS.into_iter().flat_map(|model| [(model, 24), (model, 168)]) {
            let answer = daemon.learned(&format!("/forecast?lead={lead}&model={model}"));
            let key = format!(
                "{} {lead} {}",
                answer["date"].as_str().unwrap(),
                answer["model"].as_str().unwrap()
            );
            let served = ["peak", "average"].map(|measure| {
                ["value", "lower", "upper"].map(|part| answer[measure][part].as_f64().unwrap())
            });
            for (served, expected) in
                served.concat().into_iter().zip(expected.remove(&key).unwrap_or_default())
            {
                assert!(
                    (served / expected - 1.0).abs() < 2e-5,
                    "{key}: served {served}, backtest {expected}"
                );
            }
        }
    }
    assert!(expected.is_empty(), "never served: {:?}", expected.keys());
}
