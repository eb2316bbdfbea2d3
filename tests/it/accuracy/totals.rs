//! Ontario as the total of its ten zones, against forecasts made one by one, asked at 10:00.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::live_set::{Set, geometric_mean, mean};
use super::mornings::Mornings;
use crate::support::Sandbox;

const ZONES: [&str; 10] = [
    "bruce",
    "east",
    "essa",
    "niagara",
    "northeast",
    "northwest",
    "ottawa",
    "southwest",
    "toronto",
    "west",
];

fn values(answer: &Value) -> Vec<f64> {
    answer["hours"].as_array().unwrap().iter().map(|hour| hour["value"].as_f64().unwrap()).collect()
}

fn summed(curves: &[Vec<f64>]) -> Vec<f64> {
    (0..curves[0].len()).map(|hour| curves.iter().map(|curve| curve[hour]).sum()).collect()
}

/// A day's absolute error, as a mean over its hours.
fn error(forecast: &[f64], actual: &[f64]) -> f64 {
    assert_eq!(forecast.len(), actual.len());
    mean(forecast.iter().zip(actual).map(|(forecast, actual)| (forecast - actual).abs()))
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn a_total_is_no_worse_than_its_zones_forecast_one_by_one() {
    let set = Set("live/ontario-zones");
    let sandbox = Sandbox::sqlite().config("[learning]\nresident_sites = 11");
    let daemon = sandbox.serve(&[]);
    let mut mornings = Mornings::new(&daemon, set, &ZONES);
    mornings.rows.retain(|row| !row.contains(",total,"));
    daemon.put("/sites/ontario", json!({"sum_of": ZONES}).to_string()).ok();

    // By site: each day's error within the total, and one by one.
    let mut errors = BTreeMap::<_, Vec<[f64; 2]>>::new();
    for tomorrow in set.test_days() {
        mornings.post_before(&daemon, tomorrow);
        let ask = |site: &str| daemon.learned(&format!("/forecast?site={site}&date={tomorrow}"));
        let (alone, total) = (ZONES.map(|zone| values(&ask(zone))), ask("ontario"));
        let parts: Vec<_> = total["parts"].as_array().unwrap().iter().map(values).collect();
        assert!(error(&summed(&parts), &values(&total)) < 1e-6);
        let actual = ZONES.map(|zone| {
            let rows =
                mornings.rows_on(tomorrow).iter().map(|row| row.split(',').collect::<Vec<_>>());
            rows.filter(|cells| cells[1] == zone)
                .flat_map(|cells| cells[2].parse())
                .collect::<Vec<_>>()
        });
        if actual.iter().any(|hours| hours.len() != parts[0].len()) {
            continue;
        }
        let mut score = |site, forecasts: [&[f64]; 2], actual: &[f64]| {
            errors.entry(site).or_default().push(forecasts.map(|hours| error(hours, actual)));
        };
        score("ontario", [&values(&total), &summed(&alone)], &summed(&actual));
        for (place, zone) in ZONES.into_iter().enumerate() {
            score(zone, [&parts[place], &alone[place]], &actual[place]);
        }
    }
    let ratio = |site: &str| {
        let [within, alone] = [0, 1].map(|way| mean(errors[site].iter().map(|day| day[way])));
        println!("{site}: {within:.2} MW, and {alone:.2} one by one: {:.3}", within / alone);
        within / alone
    };
    println!("geometric mean over the zones: {:.3}", geometric_mean(&ZONES.map(ratio)));
    assert!(ratio("ontario") <= 1.0);
}
