//! The papers' models, measured through `loadcast backtest --json`.

mod comparison;
mod real_time;

use std::path::Path;

use serde_json::Value;

use crate::support::{Sandbox, data_file};

/// The data sets whose load was metered.
pub const METERED: [&str; 6] =
    ["dominion", "isone", "victoria", "bigdeal", "postcovid", "substation"];

/// MAPE in per cent, by measure and lead.
#[derive(Clone, Copy, Debug)]
pub struct Mapes {
    pub peak_24: f64,
    pub average_24: f64,
    pub peak_168: f64,
    pub average_168: f64,
}

impl Mapes {
    fn times(self, factor: f64) -> Self {
        Self {
            peak_24: factor * self.peak_24,
            average_24: factor * self.average_24,
            peak_168: factor * self.peak_168,
            average_168: factor * self.average_168,
        }
    }
}

/// What a backtest printed.
pub struct Scores(pub Value);

impl Scores {
    pub fn of_file(file: &Path, flags: &[&str]) -> Self {
        let arguments = [&["backtest", file.to_str().unwrap(), "--json"], flags].concat();
        Self(Sandbox::sqlite().run(&arguments).json())
    }

    /// Scores the test year of a real data set.
    pub fn of_set(name: &str, flags: &[&str]) -> Self {
        let sets = std::fs::read_to_string(data_file("sets.json")).unwrap();
        let sets: Value = serde_json::from_str(&sets).unwrap();
        let mut flags = flags.to_vec();
        for (flag, field) in [
            ("--timezone", "timezone"),
            ("--holidays", "holidays"),
            ("--from", "test_from"),
            ("--to", "test_to"),
        ] {
            flags.extend(sets[name][field].as_str().into_iter().flat_map(|value| [flag, value]));
        }
        Self::of_file(&data_file(&format!("{name}.csv")), &flags)
    }

    pub fn score(&self, model: &str, lead: u16) -> &Value {
        let mut scores = self.0["scores"].as_array().unwrap().iter();
        let found = scores.find(|score| score["model"] == model && score["lead"] == lead);
        found.unwrap_or_else(|| panic!("{model} has no score at {lead} h"))
    }

    /// The model must have forecast every day that last week's load did.
    pub fn mapes(&self, model: &str) -> Mapes {
        let at = |lead: u16, measure: &str| {
            let score = self.score(model, lead);
            assert_eq!(score["days"], self.score("last-week", lead)["days"], "{model}");
            score[measure]["mape"].as_f64().unwrap()
        };
        Mapes {
            peak_24: at(24, "peak"),
            average_24: at(24, "average"),
            peak_168: at(168, "peak"),
            average_168: at(168, "average"),
        }
    }

    /// Asserts that each of a model's MAPEs is below its bound.
    #[track_caller]
    pub fn assert_below(&self, model: &str, bounds: Mapes) {
        let file = &self.0["file"];
        let mapes = self.mapes(model);
        println!("{file} {model}: {mapes:.2?}");
        let within = mapes.peak_24 < bounds.peak_24
            && mapes.average_24 < bounds.average_24
            && mapes.peak_168 < bounds.peak_168
            && mapes.average_168 < bounds.average_168;
        assert!(within, "{model} on {file} has {mapes:.2?}, not below {bounds:.2?}");
    }
}
