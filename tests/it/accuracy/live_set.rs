//! Backtests of the sets with a live site's troubles, scored as `benches/learning/ensemble.py` scores.

use std::collections::BTreeMap;
use std::path::PathBuf;

use jiff::ToSpan;
use jiff::civil::Date;
use serde_json::Value;

use crate::support::{Sandbox, data_file};

/// A data set, by its path in the data folder without `.csv`.
#[derive(Clone, Copy)]
pub struct Set(pub &'static str);

pub const LIVE_SETS: [Set; 9] = [
    Set("live/new-york-state"),
    Set("live/great-britain"),
    Set("live/northern-california"),
    Set("live/devon-substation"),
    Set("live/sydney-solar-homes"),
    Set("live/france"),
    Set("live/germany"),
    Set("live/china-area"),
    Set("live/tokyo"),
];

impl Set {
    pub fn name(self) -> &'static str {
        self.0.trim_start_matches("live/")
    }

    pub fn file(self, ending: &str) -> String {
        data_file(&format!("{}{ending}", self.0)).to_str().unwrap().to_owned()
    }

    /// Its entry in `sets.json`.
    pub fn facts(self) -> Value {
        let path = PathBuf::from(self.file(".csv")).with_file_name("sets.json");
        serde_json::from_str::<Value>(&std::fs::read_to_string(path).unwrap()).unwrap()[self.name()]
            .take()
    }

    pub fn test_days(self) -> impl Iterator<Item = Date> {
        let facts = self.facts();
        let [from, to]: [Date; 2] =
            ["test_from", "test_to"].map(|end| facts[end].as_str().unwrap().parse().unwrap());
        from.series(1.day()).take_while(move |&date| date <= to)
    }

    /// The flags for its zone, holidays and position.
    pub fn site_flags(self) -> Vec<String> {
        let facts = self.facts();
        let flag = |name: &str| match &facts[name] {
            Value::Null => None,
            Value::String(text) => Some(format!("--{name}={text}")),
            number => Some(format!("--{name}={number}")),
        };
        ["timezone", "holidays", "latitude", "longitude"].into_iter().filter_map(flag).collect()
    }

    /// The blend's forecasts of the test year. `arguments` name the files, and may set the leads
    /// and an issue hour other than 10.
    pub fn backtest(self, arguments: &[&str]) -> Days {
        let sandbox = Sandbox::sqlite();
        let facts = self.facts();
        let [hours, forecasts] = ["hours.csv", "forecasts.csv"].map(|name| sandbox.path(name));
        let mut all = self.site_flags();
        all.extend([
            format!("--from={}", facts["test_from"].as_str().unwrap()),
            format!("--to={}", facts["test_to"].as_str().unwrap()),
            format!("--hours={}", hours.display()),
            format!("--forecasts={}", forecasts.display()),
            "--model=blend".into(),
        ]);
        for (flag, usual) in [("--lead", "24"), ("--issue-hour", "10")] {
            if !arguments.contains(&flag) {
                all.push(format!("{flag}={usual}"));
            }
        }
        let all = all.iter().map(String::as_str).chain(arguments.iter().copied());
        sandbox.run(&["backtest"].into_iter().chain(all).collect::<Vec<_>>()).ok();

        let mut days = BTreeMap::<_, Day>::new();
        let mut each_row = |path: PathBuf, take: &dyn Fn(&mut Day, &[f64])| {
            for line in std::fs::read_to_string(path)
                .unwrap()
                .lines()
                .filter(|line| line.contains(",blend,"))
            {
                let cells: Vec<_> = line.split(',').collect();
                let numbers: Vec<_> =
                    cells[3..].iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
                take(
                    days.entry((cells[1].parse().unwrap(), cells[0][..10].to_owned())).or_default(),
                    &numbers,
                );
            }
        };
        each_row(hours, &|day, numbers| {
            day.forecast.push(numbers[0]);
            day.actual.push(numbers[3]);
        });
        each_row(forecasts, &|day, numbers| day.peak_band = (numbers[1], numbers[2]));
        days.retain(|_, day| day.actual.iter().all(|load| load.is_finite()));
        Days(days)
    }
}

/// The days that have load in every hour, by lead and date.
pub struct Days(BTreeMap<(u16, String), Day>);

#[derive(Default)]
pub struct Day {
    pub forecast: Vec<f64>,
    pub actual: Vec<f64>,
    pub peak_band: (f64, f64),
}

pub fn highest(loads: &[f64]) -> f64 {
    loads.iter().copied().fold(f64::MIN, f64::max)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<_> = values.into_iter().collect();
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    mean(ratios.iter().map(|ratio| ratio.ln())).exp()
}

impl Day {
    /// The absolute error of `peak` or `average`, or the mean of those of the hours.
    pub fn error(&self, measure: &str) -> f64 {
        let errors =
            self.forecast.iter().zip(&self.actual).map(|(forecast, actual)| forecast - actual);
        match measure {
            "peak" => (highest(&self.forecast) - highest(&self.actual)).abs(),
            "average" => mean(errors).abs(),
            _ => mean(errors.map(f64::abs)),
        }
    }

    pub fn band_held_peak(&self) -> bool {
        (self.peak_band.0..=self.peak_band.1).contains(&highest(&self.actual))
    }
}

impl Days {
    /// The days of one lead, with their dates.
    pub fn at(&self, lead: u16) -> impl Iterator<Item = (&str, &Day)> {
        self.0
            .iter()
            .filter(move |((own, _), _)| *own == lead)
            .map(|((_, date), day)| (date.as_str(), day))
    }

    /// The mean magnitude of the load.
    pub fn mean_load(&self, lead: u16) -> f64 {
        mean(self.at(lead).flat_map(|(_, day)| day.actual.iter().map(|load| load.abs())))
    }

    /// The mean absolute error, in per cent of that.
    pub fn error(&self, lead: u16, measure: &str) -> f64 {
        100.0 * mean(self.at(lead).map(|(_, day)| day.error(measure))) / self.mean_load(lead)
    }
}
