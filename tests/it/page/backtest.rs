//! `loadcast backtest` as a command: its flags, outputs and refusals.

use std::fs;

use jiff::civil::date;

use crate::support::{Sandbox, synthetic_csv};

/// From 1 January to 29 February 2024.
fn sixty_days() -> String {
    synthetic_csv(date(2024, 1, 1), 60)
}

fn holding(csv: &str) -> Sandbox {
    let sandbox = Sandbox::sqlite();
    sandbox.write("load.csv", csv);
    sandbox
}

fn backtest(flags: &str) -> Vec<&str> {
    ["backtest", "load.csv"].into_iter().chain(flags.split_whitespace()).collect()
}

/// The same file with each row's load changed.
fn with_load(change: impl Fn(&str, f64) -> String) -> String {
    let rows = sixty_days();
    let rows = rows.lines().map(|row| {
        let [time, load, temperature] = row.split(',').collect::<Vec<_>>()[..] else { panic!() };
        let load = load.parse().map_or(load.into(), |load| change(time, load));
        format!("{time},{load},{temperature}\n")
    });
    rows.collect()
}

#[test]
fn the_scores_are_those_of_the_forecasts_written() {
    let sandbox = holding(&sixty_days());
    let ran = sandbox.run(&backtest("--model blend --lead 24 --json --forecasts f.csv"));
    let findings = ran.json();
    assert_eq!([&findings["from"], &findings["to"]], ["2024-01-31", "2024-02-29"]);
    let [blend, last_week] = &findings["scores"].as_array().unwrap()[..] else { panic!() };
    assert_eq!([&blend["model"], &last_week["model"]], ["blend", "last-week"]);

    let written = fs::read_to_string(sandbox.path("f.csv")).unwrap();
    let header = "date,lead,model,peak,peak_lower,peak_upper,average,average_lower,average_upper\n";
    assert!(written.starts_with(header));
    let input = sixty_days();
    let number = |row: &str, column| row.split(',').nth(column).unwrap().parse::<f64>().unwrap();
    let errors = written.lines().filter(|row| row.contains(",24,blend,")).map(|row| {
        let hours = input.lines().filter(|hour| hour.starts_with(&row[..10]));
        let peak = hours.map(|hour| number(hour, 1)).fold(0.0, f64::max);
        100.0 * (number(row, 3) - peak).abs() / peak
    });
    assert_eq!(blend["days"], 30);
    assert!((errors.sum::<f64>() / 30.0 - blend["peak"]["mape"].as_f64().unwrap()).abs() < 1e-9);
}

#[test]
fn the_table_has_each_lead_the_next_hours_and_the_caveats() {
    let table = holding(&sixty_days()).run(&backtest("--issue-hour 10")).ok();
    for words in [
        "issued at 10:00",
        "168 h ahead",
        "kalman-fnn",
        "last-week",
        "6 h",
        "observed weather",
        "UTC",
    ] {
        assert!(table.contains(words), "{words}:\n{table}");
    }
}

#[test]
fn a_flagged_day_is_scored_and_a_day_with_a_gap_is_not() {
    let csv = with_load(|time, load| match &time[..13] {
        "2024-02-10T12" => (10.0 * load).to_string(),
        "2024-02-20T12" => String::new(),
        _ => load.to_string(),
    });
    let findings = holding(&csv).run(&backtest("--model nfn --lead 24 --json")).json();
    let score = &findings["scores"][0];
    assert_eq!([&findings["flagged_hours"], &score["suspect_days"], &score["days"]], [1, 1, 29]);
    assert_eq!(score["peak"]["worst"]["date"], "2024-02-10");
}

#[test]
fn forecasts_that_another_model_made_are_counted() {
    let flags = "--model sfnn --lead 24 --from 2024-01-03 --to 2024-01-05";
    let table = holding(&sixty_days()).run(&backtest(flags)).ok();
    assert!(table.contains("among those scored: 3 of sfnn"), "{table}");
}

#[test]
fn forecast_weather_is_scored_only_where_the_file_has_it() {
    let input = sixty_days();
    let rows = input.lines().skip(1).map(|row| {
        let forecast = row.rsplit(',').next().filter(|_| row >= "2024-02-20").unwrap_or_default();
        format!("{row},{forecast}\n")
    });
    let csv =
        format!("timestamp,load,temperature,temperature_forecast\n{}", rows.collect::<String>());
    let findings = holding(&csv).run(&backtest("--lead 24 --weather forecast --json")).json();
    assert_eq!(findings["weather"], "forecast");
    assert_eq!(findings["scores"][0]["weather"], serde_json::json!({ "forecast": 10 }));
}

#[test]
fn load_through_zero_gets_no_percentages() {
    let csv = with_load(|_, load| (load - 1100.0).to_string());
    let table = holding(&csv).run(&backtest("--model blend --lead 24")).ok();
    assert!(table.contains("MAE in MW") && !table.contains("MAPE"), "{table}");
}

#[test]
fn a_mistake_is_named_with_its_cure() {
    for (flags, words) in [
        ("--lead 36", "24, 48"),
        ("--model lstm", "kalman-fnn"),
        ("--holidays AU-XX", "AU-VIC"),
        ("--from 2030-01-01", "load from 2024-01-01 to 2024-02-29"),
        ("--from 2024-02-02 --to 2024-02-01", "after --to"),
        ("--to 2024-01-01", "could be scored"),
        ("--weather forecast", "temperature_forecast"),
        ("--window-days 3", "14 to 365"),
        ("--report missing/report.html", "folder"),
        ("--forecasts ./load.csv", "the file to read"),
        ("--hours load.csv", "the file to read"),
        ("--hours out.csv --forecasts ./out.csv", "two outputs"),
        ("--hours .", "it is a folder"),
        ("--latitude -91", "-90 to 90"),
        ("--site north --weather-from lga", "choose among \"north\""),
        ("--weather observed --weather-forecasts load.csv", "leave out one"),
    ] {
        let message = holding(&sixty_days()).run(&backtest(flags)).refused();
        assert!(message.contains(words), "{flags}: {message}");
    }
}
