//! The samples in `tests/forms`, against their expected hours.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use super::*;

/// What a user would answer about the samples that begin so, if asked.
const ANSWERS: [(&str, &str); 18] = [
    ("pjm_hrl", "filter=load_area=DOM&date_order=mdy"),
    ("pjm_kaggle", "stamps=end"),
    ("ercot_native_load_spring", "load_column=ERCOT"),
    ("ercot", "load_column=ERCOT&date_order=mdy"),
    ("isone_smd", "load_column=RT_Demand&temperature_unit=F"),
    ("isone_hourly", "date_order=mdy"),
    ("nyiso", "filter=Name=N.Y.C.&date_order=mdy"),
    ("entsoe", ""),
    ("aemo", "stamps=end&file_timezone=%2B10:00"),
    ("rte", ""),
    ("smard", "load_column=Gesamt (Netzlast) [MWh] Originalauflösungen"),
    ("eia930", "filter=Balancing Authority=DUK&load_column=Demand (MW)"),
    ("historian", "load_tag=SUB1.TOTAL.MW&temperature_tag=SUB1.AMBIENT.DEGF"),
    ("gefcom", "filter=zone_id=1&unit=kW"),
    ("asos", "file_timezone=UTC"),
    ("open_meteo", ""),
    ("telegraf_modbus", "load_column=active_power_kw&temperature_column=ambient_c"),
    ("telegraf_opcua", "load_column=load_mw&temperature_column=temp_c"),
];

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/forms").join(name)).unwrap()
}

fn expected() -> serde_json::Map<String, Value> {
    let all: Value = serde_json::from_slice(&sample("expected.json")).unwrap();
    all["files"].as_object().unwrap().clone()
}

fn case(expected: &Value, query: &str) -> Case {
    let zone = expected["site_time_zone"].as_str().unwrap().to_owned();
    Case { zone: Some(zone.leak()), ..Case::new(query) }
}

fn read_when_asked(name: &str, expected: &Value) -> Read {
    let (_, answers) = ANSWERS.iter().find(|(start, _)| name.starts_with(start)).unwrap();
    case(expected, "").read_answering(answers, sample(name))
}

#[track_caller]
fn check_hours(name: &str, read: &Read, variable: Variable, expected: &Value) {
    let value = |hour: Hour| Some((hour.start.as_second() / 3600, hour.values[variable]?));
    let hours: BTreeMap<_, _> = read.hours("UTC").into_iter().filter_map(value).collect();
    if expected.is_null() {
        return assert!(hours.is_empty(), "{name} has values that it should not");
    }
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let near = |found: f64, wanted: &Value| {
        (found - wanted.as_f64().unwrap()).abs() <= expected["tolerance"].as_f64().unwrap()
    };
    let first =
        expected["first"].as_str().unwrap().parse::<Timestamp>().unwrap().as_second() / 3600;
    assert_eq!(hours.keys().next(), Some(&first), "{name}");
    assert_eq!(hours.len(), expected["hours"].as_u64().unwrap() as usize, "{name}");
    let means: Vec<_> = hours.values().copied().collect();
    assert!(near(mean(&means), &expected["mean"]), "{name}: the mean is {}", mean(&means));
    for (hour, wanted) in (first..).zip(expected["hourly"].as_array().into_iter().flatten()) {
        let found = hours.get(&hour).copied();
        assert!(
            found.map_or(wanted.is_null(), |found| near(found, wanted)),
            "{name}, hour {}: {found:?}",
            hour - first
        );
    }
}

#[test]
fn each_sample_asks_only_what_it_leaves_open_and_then_gives_its_hours() {
    let expected = expected();
    assert_eq!(expected.len(), 26);
    for (name, expected) in &expected {
        let read = read_when_asked(name, expected);
        assert_eq!(read.summary.outcome.rejection(), None, "{name}");
        check_hours(name, &read, Variable::Load, &expected["load"]);
        check_hours(name, &read, Variable::Temperature, &expected["temperature"]);
    }
}

#[test]
fn other_choices_give_the_other_results() {
    for (name, query, alternative) in [
        (
            "pjm_hrl_load_metered.csv",
            "filter=zone=AEP&duplicates=sum&date_order=mdy",
            "zone=AEP, load areas summed",
        ),
        ("nyiso_pal_integrated.csv", "duplicates=sum&date_order=mdy", "all zones summed"),
        (
            "eia930_balance.csv",
            "filter=Balancing Authority=DUK&load_column=Demand (MW) (Adjusted)",
            "load_column=Demand (MW) (Adjusted)",
        ),
    ] {
        let expected = &expected()[name];
        let read = case(expected, query).read(sample(name));
        check_hours(name, &read, Variable::Load, &expected["alternatives"][alternative]);
    }
}

#[test]
fn the_local_time_columns_give_the_same_hours_as_the_utc_ones() {
    for (name, query) in [
        (
            "pjm_hrl_load_metered.csv",
            "filter=load_area=DOM&date_order=mdy&time_column=datetime_beginning_ept",
        ),
        (
            "eia930_balance.csv",
            "filter=1=DUK&load_column=demand mw&time_column=Local Time at End of Hour",
        ),
        (
            "eia930_balance.csv",
            "filter=1=DUK&load_column=7&time_column=Data Date&hour_column=Hour Number",
        ),
    ] {
        let expected = &expected()[name];
        check_hours(
            name,
            &case(expected, query).read(sample(name)),
            Variable::Load,
            &expected["load"],
        );
    }
}

#[test]
fn a_column_can_make_a_site_of_each_value() {
    let read =
        Case::new("site_column=Name&date_order=mdy").read(sample("nyiso_pal_integrated.csv"));
    let sites: Vec<_> =
        read.summary.sites.iter().map(|site| (site.site.as_str(), site.hours)).collect();
    assert_eq!(sites, [("CAPITL", 73), ("N.Y.C.", 73), ("WEST", 73)]);
}

#[test]
fn a_filter_or_tag_that_selects_nothing_is_told_what_there_is() {
    let refusal = Case::new("filter=Name=NYC&date_order=mdy").refusal(sample("nyiso_pal_5min.csv"));
    assert!(refusal.contains("\"N.Y.C.\""), "{refusal}");
    let refusal = Case::new("load_tag=SUB1.MW").refusal(sample("historian_export.csv"));
    assert!(refusal.contains("\"SUB1.TOTAL.MW\""), "{refusal}");
}
