//! Tomorrow's quarter and half hours, asked at 10:00, at the sets whose load is that fine.

use super::live_set::{LIVE_SETS, Set, geometric_mean, mean};
use super::mornings::Mornings;
use crate::support::Daemon;

/// The mean absolute error of the steps over that of the hours, on the days with every reading.
fn error_ratio(set: Set, minutes: usize) -> f64 {
    let daemon = Daemon::start();
    let mut mornings = Mornings::new(&daemon, set, &["default"]);
    let (mut of_steps, mut of_hours, mut held) = (Vec::new(), Vec::new(), Vec::new());
    for tomorrow in set.test_days() {
        mornings.post_before(&daemon, tomorrow);
        daemon.learned("/forecast");
        let steps = daemon.get(&format!("/forecast/hourly?date={tomorrow}&step={minutes}")).ok();
        let steps = steps.as_array().unwrap();
        let load = |row: &String| row.split(',').nth(1).unwrap().parse::<f64>().ok();
        let loads: Vec<_> = mornings.rows_on(tomorrow).iter().filter_map(load).collect();
        if loads.len() != steps.len() {
            continue;
        }
        let mut errors = Vec::new();
        for (step, load) in steps.iter().zip(loads) {
            let [value, lower, upper] =
                ["value", "lower", "upper"].map(|name| step[name].as_f64().unwrap());
            errors.push(value - load);
            held.push(f64::from((lower..=upper).contains(&load)));
        }
        of_steps.extend(errors.iter().map(|error| error.abs()));
        of_hours.extend(errors.chunks(60 / minutes).map(|hour| mean(hour.to_vec()).abs()));
    }
    let (ratio, held) = (mean(of_steps) / mean(of_hours), mean(held));
    println!("{}: {minutes} minutes, {ratio:.3} of the hourly error, {held:.3} held", set.name());
    ratio
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn steps_err_little_more_than_hours() {
    let minutes = |set: Set| set.facts()["minutes"].as_u64().unwrap() as usize;
    let fine = LIVE_SETS.into_iter().filter(|&set| minutes(set) < 60);
    let ratios: Vec<_> = fine.map(|set| error_ratio(set, minutes(set))).collect();
    println!("geometric mean of the ratios: {:.3}", geometric_mean(&ratios));
    assert!(geometric_mean(&ratios) <= 1.04 && ratios.iter().all(|&ratio| ratio <= 1.06));
}
