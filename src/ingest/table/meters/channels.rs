//! A meter's channels, and their intervals as rows of the plain form.

use std::collections::BTreeSet;

use crate::ingest::common::{Duplicates, ReadError, ReadOptions, listed};
use crate::ingest::table::choice::Choice;
use crate::ingest::table::row::Row;

/// One series of active energy or power.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Channel {
    pub meter: String,
    pub name: String,
    /// It measures what the site sends to the grid.
    pub is_export: bool,
}

/// One value of a channel.
pub struct Interval<'a> {
    pub channel: &'a Channel,
    pub start: &'a str,
    pub seconds: Option<i64>,
    pub value: &'a str,
    /// Whether the value has a point for its decimal mark, whatever the file's dialect.
    pub is_typed: bool,
    pub unit: &'a str,
    pub is_bad: bool,
}

/// Writes a file's intervals as rows.
pub struct Channels {
    /// What the format calls a meter and a channel.
    keys: [&'static str; 2],
    /// Imports and exports are to be added up, so exports count as negative.
    nets: bool,
    has_only_exports: bool,
    left_out: Vec<String>,
}

impl Channels {
    /// Asks for a choice among several channels. `left_out` names those that cannot be load, and
    /// `legend` says what the channels' names mean.
    pub fn choose(
        keys: [&'static str; 2],
        legend: &str,
        found: &BTreeSet<Channel>,
        left_out: BTreeSet<String>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let left_out = Vec::from_iter(left_out);
        if found.is_empty() && !left_out.is_empty() {
            return Err(ReadError::Malformed(format!(
                "the file has no channel of electric load, but only {}; ask its source for the \
                 intervals of active energy, in Wh, kWh or MWh",
                listed(&left_out)
            )));
        }
        let series = found.iter().map(|channel| vec![&*channel.meter, &channel.name]).collect();
        let choice = Choice { keys: &keys, series, options };
        let cures = format!(
            ", make a site of each meter with --site-column {}, or take the net load, imports less \
             exports, with --duplicates sum",
            keys[0]
        );
        choice.check(&format!("the file holds several series ({legend})"), &cures)?;
        let chosen = || found.iter().filter(|c| choice.passes(&[&c.meter, &c.name]));
        let [imports, exports] = [false, true].map(|out| chosen().any(|c| c.is_export == out));
        let nets = imports && exports && options.duplicates == Some(Duplicates::Sum);
        Ok(Self { keys, nets, has_only_exports: exports && !imports, left_out })
    }

    pub fn header(&self) -> Row {
        let names = ["timestamp", "interval_seconds", "load", "unit", "quality"];
        Row::of_names(names.into_iter().chain(self.keys))
    }

    /// Fills a row that has been started.
    pub fn fill(&self, row: &mut Row, interval: &Interval) {
        let Interval { channel, start, seconds, value, is_typed, unit, is_bad } = *interval;
        let value = match value.strip_prefix('-') {
            _ if !(self.nets && channel.is_export) || value.is_empty() => value,
            Some(magnitude) => magnitude,
            None => &format!("-{value}"),
        };
        row.set(0, start, false);
        row.set(1, &seconds.map(|seconds| seconds.to_string()).unwrap_or_default(), true);
        row.set(2, value, is_typed);
        row.set(3, unit, false);
        row.set(4, if is_bad { "bad" } else { "good" }, false);
        row.set(5, &channel.meter, false);
        row.set(6, &channel.name, false);
    }

    /// The format's name, with what was done to its channels.
    pub fn describe(&self, format: &str) -> String {
        let mut text = format.to_owned();
        if self.nets {
            text += "; exports are taken off imports";
        }
        if self.has_only_exports {
            text += "; the values are exports to the grid";
        }
        if !self.left_out.is_empty() {
            text += &format!("; left out: {}", listed(&self.left_out));
        }
        text
    }
}
