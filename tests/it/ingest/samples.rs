//! Every input in `tests/faults` and `tests/forms`, from the file to what the daemon serves.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::in_project;
use crate::support::{Daemon, eventually};

/// What a user would answer about the files that begin so. No other question may be asked.
const ANSWERS: &[(&str, &[&str])] = &[
    ("cumulative_register", &["cumulative=true"]),
    ("midnight_keeps_its_day", &["stamps=end"]),
    ("national_and_regional", &["load_column=ND"]),
    ("sum_with_total_row", &["filter=load_area=RTO"]),
    ("tenths_of_a_degree", &["temperature_unit=tenths"]),
    ("two_sensors", &["load_tag=F1_MW"]),
    ("aemo", &["stamps=end", "file_timezone=+10:00"]),
    ("asos", &["file_timezone=UTC"]),
    ("eia930", &["filter=Balancing Authority=DUK", "load_column=Demand (MW)"]),
    ("ercot", &["load_column=ERCOT", "date_order=mdy"]),
    ("gefcom", &["filter=zone_id=1", "unit=kW"]),
    ("historian", &["load_tag=SUB1.TOTAL.MW", "temperature_tag=SUB1.AMBIENT.DEGF"]),
    ("isone_hourly", &["date_order=mdy"]),
    ("isone_smd", &["load_column=RT_Demand", "temperature_unit=F"]),
    ("nyiso", &["filter=Name=N.Y.C.", "date_order=mdy"]),
    ("pjm_hrl", &["filter=load_area=DOM", "date_order=mdy"]),
    ("pjm_kaggle", &["stamps=end"]),
    ("smard", &["load_column=Gesamt (Netzlast) [MWh] Originalauflösungen"]),
];

/// What a file is given from the start, beside the options of `expected.json`: a gateway's fields,
/// and a zone that leaves no trace in the rows.
const GIVEN: &[(&str, &[&str])] = &[
    ("market_time", &["file_timezone=+10:00"]),
    ("telegraf_modbus", &["load_column=active_power_kw", "temperature_column=ambient_c"]),
    ("telegraf_opcua", &["load_column=load_mw", "temperature_column=temp_c"]),
];

/// How far a value may be off where `expected.json` gives no tolerance, and where its note does.
const ROUNDING: f64 = 0.001;
const APPROXIMATE: (&str, f64) = ("utc_hours_in_half_hour_zone.csv", 1.0);
/// The file whose note prefers a refusal, and a word that this must have.
const REFUSED: (&str, &str) = ("daily_weather_rain_hours.csv", "day");

/// An option as a query parameter, and its value.
type Choice = (String, String);

fn choices(table: &[(&str, &[&str])], file: &str) -> Vec<Choice> {
    let texts = table.iter().filter(|(start, _)| file.starts_with(start)).flat_map(|row| row.1);
    texts.filter_map(|text| text.split_once('=')).map(|(a, b)| (a.into(), b.into())).collect()
}

#[derive(Clone, Copy, Debug)]
enum Way {
    Import,
    Http,
}

/// A file on its way into a site of its own.
struct Trial<'a> {
    daemon: &'a Daemon,
    way: Way,
    folder: &'static str,
    file: &'a str,
    site: String,
}

impl<'a> Trial<'a> {
    fn new(daemon: &'a Daemon, way: Way, folder: &'static str, file: &'a str) -> Self {
        Self { daemon, way, folder, file, site: format!("{way:?}-{file}") }
    }

    /// Returns the text of a refusal.
    fn send(&self, options: &[Choice], dry_run: bool) -> Result<String, String> {
        let path = in_project(self.folder).join(self.file);
        match self.way {
            Way::Import => {
                let flag = |(name, value): &Choice| format!("--{}={value}", name.replace('_', "-"));
                let flags: Vec<_> = options.iter().map(flag).collect();
                let mut words = vec!["import", path.to_str().unwrap(), "--site", &self.site];
                words
                    .extend(flags.iter().map(String::as_str).chain(dry_run.then_some("--dry-run")));
                let ran = self.daemon.sandbox.run(&words);
                if ran.status.success() { Ok(ran.stdout) } else { Err(ran.refused()) }
            }
            Way::Http => {
                let route = format!("/readings?site={}&dry_run={dry_run}", self.site);
                let request = self.daemon.request("POST", &route).query(options);
                let reply = crate::support::Reply::of(request.body(std::fs::read(path).unwrap()));
                if reply.status == 200 { Ok(reply.text) } else { Err(reply.text) }
            }
        }
    }

    /// Stores the file, giving an answer only once a refusal names its option.
    fn store(&self, settings: &Value, mut options: Vec<Choice>) -> Result<()> {
        let route = format!("/sites/{}", self.site);
        self.daemon.put(&route, settings.to_string()).ok();
        options.extend(choices(GIVEN, self.file));
        let mut answers = choices(ANSWERS, self.file);
        while let Err(refusal) = self.send(&options, false) {
            let named = refusal.replace('-', "_");
            let given: Vec<_> =
                answers.extract_if(.., |(name, _)| named.contains(&*name)).collect();
            ensure!(!given.is_empty(), "refused: {refusal}");
            options.extend(given);
        }
        let has_readings = || !self.daemon.get(&route).ok()["newest_reading"].is_null();
        eventually("the readings", || has_readings().then_some(()));
        Ok(())
    }

    /// Each hour's value of a variable, as it is served.
    fn hours(&self, variable: &str) -> BTreeMap<Timestamp, f64> {
        let site = self.daemon.get(&format!("/sites/{}", self.site)).ok();
        let newest = time(&site["newest_reading"]).as_second();
        let (from, to) = (newest - 100 * 86_400, newest + 2 * 86_400);
        let rows = self.daemon.get(&format!("/readings?site={}&from={from}&to={to}", self.site));
        let value = |row: &Value| Some((time(&row["time"]), row[variable].as_f64()?));
        rows.ok().as_array().unwrap().iter().filter_map(value).collect()
    }
}

fn time(text: &Value) -> Timestamp {
    text.as_str().unwrap().parse().unwrap()
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn check_near(found: Option<f64>, wanted: &Value, tolerance: f64, at: Timestamp) -> Result<()> {
    let is_right = match (found, wanted.as_f64()) {
        (Some(found), Some(wanted)) => (found - wanted).abs() <= tolerance,
        (found, wanted) => found == wanted,
    };
    ensure!(is_right, "{found:?} at {at}, and not {wanted}");
    Ok(())
}

fn check_fault(trial: &Trial, case: &Value) -> Result<()> {
    let mut settings = json!({"timezone": case["timezone"]});
    let mut options = Vec::new();
    for pair in case["options"].as_array().unwrap().chunks(2) {
        let name = pair[0].as_str().unwrap().trim_start_matches('-').replace('-', "_");
        match name.as_str() {
            "holidays" => settings[name] = pair[1].clone(),
            _ => options.push((name, pair[1].as_str().unwrap().to_owned())),
        }
    }
    if trial.file.starts_with("deadband") {
        settings["hold_minutes"] = 720.into();
    }
    if trial.file.starts_with("market_time") {
        trial.daemon.put(&format!("/sites/{}", trial.site), settings.to_string()).ok();
        check_names_the_zone(trial, &options, case["timezone"].as_str().unwrap())?;
    }
    match trial.store(&settings, options) {
        Err(refusal) if trial.file == REFUSED.0 && refusal.to_string().contains(REFUSED.1) => {
            Ok(())
        }
        stored => stored.and_then(|()| check_served(trial, &case["expected"])),
    }
}

/// Without `file_timezone` a file is asked for it, or told which zone its times are taken in.
fn check_names_the_zone(trial: &Trial, options: &[Choice], zone: &str) -> Result<()> {
    let (Ok(text) | Err(text)) = trial.send(options, true);
    let names_both =
        |line: &str| line.contains(zone) && line.replace('-', "_").contains("file_timezone");
    ensure!(text.lines().flat_map(|line| line.split("\",")).any(names_both), "no zone in {text}");
    Ok(())
}

fn check_served(trial: &Trial, expected: &Value) -> Result<()> {
    let Trial { daemon, site, .. } = trial;
    let usual = if trial.file == APPROXIMATE.0 { APPROXIMATE.1 } else { ROUNDING };
    let tolerance = expected["tolerance"].as_f64().unwrap_or(usual);
    let variable = if expected["temperature"].is_null() { "load" } else { "temperature" };
    let hours = trial.hours(variable);
    for (at, wanted) in entries(&expected[variable]) {
        check_near(hours.get(&at.parse()?).copied(), wanted, tolerance, at.parse()?)?;
    }
    for (at, wanted) in entries(&expected["forecast"]) {
        let day = daemon.learned(&format!("/forecast?site={site}&date={}", &at[..10]));
        let hour = day["hours"].as_array().unwrap().iter().find(|hour| hour["time"] == **at);
        let found = hour.and_then(|hour| hour["value"].as_f64());
        check_near(found, wanted, tolerance, at.parse()?).context("the forecast")?;
    }
    for (date, wanted) in entries(&expected["day_type"]) {
        let days = daemon.get(&format!("/calendar?site={site}&from={date}&to={date}")).ok();
        ensure!(days[0]["day_type"] == *wanted, "{date} is {}", days[0]["day_type"]);
    }
    ensure!(
        expected["hours"] == hours.len(),
        "{} hours, and not {}",
        hours.len(),
        expected["hours"]
    );
    Ok(())
}

fn check_form(trial: &Trial, case: &Value) -> Result<()> {
    trial.store(&json!({"timezone": case["site_time_zone"]}), Vec::new())?;
    for variable in ["load", "temperature"] {
        let (expected, mut hours) = (&case[variable], trial.hours(variable));
        for (count, wanted) in (0..).zip(expected["hourly"].as_array().into_iter().flatten()) {
            let at = time(&expected["first"]) + SignedDuration::from_hours(count);
            let tolerance = expected["tolerance"].as_f64().unwrap();
            check_near(hours.remove(&at), wanted, tolerance, at).context(variable)?;
        }
        if let Some((at, value)) = hours.first_key_value() {
            bail!("a {variable} of {value} at {at}, where there is none");
        }
    }
    Ok(())
}

fn expected(folder: &str) -> Value {
    let text = std::fs::read(in_project(folder).join("expected.json")).unwrap();
    serde_json::from_slice(&text).unwrap()
}

/// Tries every case both ways, and then reports all that failed.
fn check_all(
    folder: &'static str,
    cases: &[(&str, &Value)],
    check: fn(&Trial, &Value) -> Result<()>,
) {
    assert_eq!(in_project(folder).read_dir().unwrap().count(), cases.len() + 1);
    let daemon = Daemon::start();
    let mut failures = Vec::new();
    for way in [Way::Import, Way::Http] {
        for (file, case) in cases {
            let trial = Trial::new(&daemon, way, folder, file);
            failures
                .extend(check(&trial, case).err().map(|why| format!("{}: {why:#}", trial.site)));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn each_fault_gives_its_right_values_or_the_question_that_its_note_allows() {
    let all = expected("tests/faults");
    let cases = all.as_array().unwrap().iter().map(|case| (case["file"].as_str().unwrap(), case));
    check_all("tests/faults", &cases.collect::<Vec<_>>(), check_fault);
}

#[test]
fn each_form_gives_its_hours() {
    let all = expected("tests/forms");
    let cases = entries(&all["files"]).map(|(file, case)| (file.as_str(), case));
    check_all("tests/forms", &cases.collect::<Vec<_>>(), check_form);
}
