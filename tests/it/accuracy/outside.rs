//! The grid operators' forecasts in the blend, at 10:00.

use jiff::civil::Date;
use serde_json::json;

use super::live_set::Set;
use super::rows_of;
use crate::support::Sandbox;

/// The hourly error of the test year with `operator_forecast` in the blend, over that without.
/// It is taken as issued at 08:00 the day before.
fn error_ratio(set: Set) -> f64 {
    let sandbox = Sandbox::sqlite();
    let (file, flags, facts) = (set.file(".csv"), set.site_flags(), set.facts());
    let import =
        ["import", &file, "--load-column=load"].into_iter().chain(flags.iter().map(String::as_str));
    sandbox.run(&import.collect::<Vec<_>>()).ok();
    let daemon = sandbox.serve(&[]);
    let [from, to] = ["test_from", "test_to"].map(|name| facts[name].as_str().unwrap());
    let error = || {
        let scores = daemon.learned(&format!("/accuracy?from={from}&to={to}&model=blend&lead=24"));
        scores["scores"][0]["hourly"]["mae"].as_f64().unwrap()
    };
    let alone = error();

    let (header, rows) = rows_of(set.0);
    assert!(header.ends_with(",operator_forecast"));
    let forecast = |row: &String| {
        let (time, load) = (row.split(',').next().unwrap(), row.rsplit(',').next().unwrap());
        format!(
            "{time},{load},{}T08:00\n",
            time[..10].parse::<Date>().unwrap().yesterday().unwrap()
        )
    };
    for rows in rows.chunks(48_000) {
        let rows: String = rows.iter().map(forecast).collect();
        daemon.post("/forecasts?source=operator", format!("timestamp,load,issued\n{rows}")).ok();
    }
    daemon.put("/sites/default", json!({"blend_with": ["operator"]}).to_string()).ok();
    let with = error();
    println!("{}: {with:.1} with, {alone:.1} without, {:.4}", set.name(), with / alone);
    with / alone
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn a_good_operators_forecast_helps_and_a_weak_one_does_no_harm() {
    assert!(error_ratio(Set("live/france")) <= 0.96);
    assert!(error_ratio(Set("live/germany")) <= 1.01);
}
