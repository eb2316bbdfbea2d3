//! The papers' models, measured through `loadcast backtest --json`.

mod comparison;
mod real_time;

use std::path::Path;

use serde_json::Value;

use crate::support::{Sandbox, data_file};

/// The data sets whose load was metered.
pub const METERED: [&str; 6] =
    ["dominion", "isone", "victoria", "bigdeal", "postcovid", "substation"];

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

    /// MAPE in per cent of the peak and the average at 24 h, then of both at 168 h. The model must
    /// have forecast every day that last week's load did.
    pub fn mapes(&self, model: &str) -> [f64; 4] {
        [(24, "peak"), (24, "average"), (168, "peak"), (168, "average")].map(|(lead, measure)| {
            let score = self.score(model, lead);
            assert_eq!(score["days"], self.score("last-week", lead)["days"], "{model}");
            score[measure]["mape"].as_f64().unwrap()
        })
    }

    /// Asserts that each of a model's MAPEs is below its bound.
    #[track_caller]
    pub fn assert_below(&self, model: &str, bounds: [f64; 4]) {
        let (mapes, file) = (self.mapes(model), &self.0["file"]);
        println!("{file} {model}: {mapes:.2?}");
        let within = mapes.iter().zip(bounds).all(|(&mape, bound)| mape < bound);
        assert!(within, "{model} on {file} has {mapes:.2?}, not below {bounds:.2?}");
    }
}
