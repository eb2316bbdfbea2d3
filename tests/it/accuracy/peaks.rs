//! A client that asks each morning whether tomorrow will hold its month's peak.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::live_set::{LIVE_SETS, Set, mean};
use super::mornings::Mornings;
use crate::support::Daemon;

/// Tomorrow is called from this chance on.
const CALLED_FROM: f64 = 0.05;

/// Each day's chance as it was given the day before, and the month's highest day.
struct Month {
    chances: BTreeMap<Date, f64>,
    peak_day: Date,
}

/// The day with the highest hourly mean, by the file's own rows.
fn peak_day(rows: &[String], month: Date) -> Date {
    let month = month.strftime("%Y-%m").to_string();
    let mut hours = BTreeMap::<_, Vec<f64>>::new();
    for row in rows.iter().filter(|row| row.starts_with(&month)) {
        if let Ok(load) = row.split(',').nth(1).unwrap().parse() {
            // The offset tells apart the hours that a change of the clocks repeats.
            hours.entry((&row[..13], &row[19..25])).or_default().push(load);
        }
    }
    let means = hours.into_iter().map(|((hour, _), loads)| (hour, mean(loads)));
    means.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0[..10].parse().unwrap()
}

fn whole_months(set: Set) -> Vec<Month> {
    let daemon = Daemon::start();
    let mut mornings = Mornings::new(&daemon, set, &["default"]);
    let days: Vec<_> = set.test_days().collect();
    let months = days.chunk_by(|a, b| a.month() == b.month());
    let month = |days: &[Date]| {
        let peak_day = peak_day(&mornings.rows, days[0]);
        let mut chance_of = |tomorrow: Date| {
            mornings.post_before(&daemon, tomorrow);
            let answer = daemon.learned(&format!("/peaks?from={}", days[0]));
            let mut days = answer["days"].as_array().unwrap().iter();
            days.find(|day| day["date"] == tomorrow.to_string()).unwrap()["chance"]
                .as_f64()
                .unwrap()
        };
        Month { chances: days.iter().map(|&day| (day, chance_of(day))).collect(), peak_day }
    };
    months.filter(|days| days.len() == days[0].days_in_month() as usize).map(month).collect()
}

/// Prints and returns the share of peaks caught, and a month's mean calls and sum of chances.
fn score(name: &str, months: &[Month]) -> [f64; 3] {
    let called = |chance: &f64| f64::from(*chance >= CALLED_FROM);
    let caught = mean(months.iter().map(|month| called(&month.chances[&month.peak_day])));
    let calls = mean(months.iter().map(|month| month.chances.values().map(called).sum::<f64>()));
    let sum = mean(months.iter().map(|month| month.chances.values().sum::<f64>()));
    println!("{name}: {} months, {caught:.3} caught, {calls:.2} calls, sum {sum:.3}", months.len());
    [caught, calls, sum]
}

#[test]
#[ignore = "needs LOADCAST_DATA"]
fn few_calls_catch_most_monthly_peaks_and_the_chances_add_up() {
    let mut all = Vec::new();
    for set in LIVE_SETS {
        let months = whole_months(set);
        score(set.name(), &months);
        all.extend(months);
    }
    let [caught, calls, sum] = score("all", &all);
    assert!(caught >= 0.9 && calls <= 7.0, "{caught} caught with {calls} calls");
    assert!((0.85..=1.2).contains(&sum), "the chances sum to {sum}");
}
