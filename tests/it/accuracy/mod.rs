//! The accuracy marks, on real load, through the real binary.

mod blend;
mod day_by_day;
mod hard_cases;
mod live;
mod live_set;
mod morning_by_morning;
mod mornings;
mod outside;
mod peaks;
mod steps;
mod sudden_changes;
mod totals;

use crate::support::data_file;

/// A data set's header, and its rows.
fn rows_of(name: &str) -> (String, Vec<String>) {
    let text = std::fs::read_to_string(data_file(&format!("{name}.csv"))).unwrap();
    let mut lines = text.lines().map(String::from);
    (lines.next().unwrap(), lines.collect())
}

/// The rows whose local date is `from` or later and before `to`, as a CSV file.
fn between(
    (header, rows): &(String, Vec<String>),
    from: impl ToString,
    to: impl ToString,
) -> String {
    let [from, to] = [from.to_string(), to.to_string()]
        .map(|date| rows.partition_point(|row| row[..10] < *date));
    format!("{header}\n{}\n", rows[from..to].join("\n"))
}
