//! A client that takes a daemon through a data set, to 10:00 of one day after another.

use jiff::ToSpan;
use jiff::civil::Date;

use super::live_set::Set;
use super::morning_by_morning::settings_of;
use super::rows_of;
use crate::support::Daemon;

pub struct Mornings {
    header: String,
    pub rows: Vec<String>,
    posted: usize,
}

impl Mornings {
    /// Gives the `sites` the set's zone, holidays and position.
    pub fn new(daemon: &Daemon, set: Set, sites: &[&str]) -> Self {
        for site in sites {
            daemon.put(&format!("/sites/{site}"), settings_of(set).to_string()).ok();
        }
        let (header, rows) = rows_of(set.0);
        Self { header, rows, posted: 0 }
    }

    fn place(&self, local: impl ToString) -> usize {
        let local = local.to_string();
        self.rows.partition_point(|row| *row < local)
    }

    pub fn rows_on(&self, date: Date) -> &[String] {
        &self.rows[self.place(date)..self.place(date + 1.day())]
    }

    /// Posts load up to 10:00 of the day before `tomorrow`, and the weather that came up to its end.
    pub fn post_before(&mut self, daemon: &Daemon, tomorrow: Date) {
        let load_column = self.header.split(',').position(|name| name == "load").unwrap();
        let without_load = |row: &String| {
            let mut cells: Vec<_> = row.split(',').collect();
            cells[load_column] = "";
            cells.join(",")
        };
        let ten = self.place(format!("{}T10", tomorrow - 1.day()));
        let weather = self.rows[ten..self.place(tomorrow + 1.day())].iter().map(without_load);
        let due: Vec<_> = self.rows[self.posted..ten].iter().cloned().chain(weather).collect();
        for rows in due.chunks(50_000) {
            daemon.post("/readings", format!("{}\n{}\n", self.header, rows.join("\n"))).ok();
        }
        self.posted = ten;
    }
}
