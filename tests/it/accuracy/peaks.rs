//! A client that asks each morning whether tomorrow will hold its month's peak.

use std::collections::BTreeMap;

use jiff::ToSpan;
use jiff::civil::Date;

use super::live_set::{LIVE_SETS, Set, mean};
use super::morning_by_morning::settings_of;
use super::rows_of;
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

/// Posts load up to 10:00 each day, and the weather that came up to the end of the next.
fn whole_months(set: Set) -> Vec<Month> {
    let daemon = Daemon::start();
    daemon.put("/sites/default", settings_of(set).to_string()).ok();
    let (header, rows) = rows_of(set.0);
    let place = |local: String| rows.partition_point(|row| *row < local);
    let without_load = |row: &String| {
        let mut cells: Vec<_> = row.split(',').collect();
        cells[1] = "";
        cells.join(",")
    };
    let mut posted = 0;
    let mut chance_of = |tomorrow: Date| {
        let ten = place(format!("{}T10", tomorrow - 1.day()));
        let weather = rows[ten..place((tomorrow + 1.day()).to_string())].iter().map(without_load);
        let due: Vec<_> = rows[posted..ten].iter().cloned().chain(weather).collect();
        for rows in due.chunks(50_000) {
            daemon.post("/readings", format!("{header}\n{}\n", rows.join("\n"))).ok();
        }
        posted = ten;
        let answer = daemon.learned(&format!("/peaks?from={}", tomorrow.first_of_month()));
        let mut days = answer["days"].as_array().unwrap().iter();
        days.find(|day| day["date"] == tomorrow.to_string()).unwrap()["chance"].as_f64().unwrap()
    };

    let facts = set.facts();
    let [from, to]: [Date; 2] =
        ["test_from", "test_to"].map(|end| facts[end].as_str().unwrap().parse().unwrap());
    let firsts = from.first_of_month().series(1.month()).skip_while(|&first| first < from);
    let month = |first: Date| {
        let days = first.series(1.day()).take(first.days_in_month() as usize);
        Month {
            chances: days.map(|day| (day, chance_of(day))).collect(),
            peak_day: peak_day(&rows, first),
        }
    };
    firsts.take_while(|first| first.last_of_month() <= to).map(month).collect()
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
