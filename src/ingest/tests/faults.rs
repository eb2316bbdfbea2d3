//! The inputs in `tests/faults` that are about reading, as they are and saved again.

use std::path::Path;

use serde_json::Value;

use super::*;

/// Each input, and what a user would answer about it beyond its options.
const ANSWERS: [(&str, &str); 16] = [
    ("cumulative_register.csv", "cumulative=true"),
    ("two_sensors_interleaved.csv", "load_tag=F1_MW"),
    ("on_change_samples.csv", ""),
    ("ten_thousand_kw.csv", ""),
    ("unit_in_a_column.csv", ""),
    ("national_and_regional_demand.csv", "load_column=ND"),
    ("midnight_keeps_its_day.csv", ""),
    ("millisecond_jitter.csv", ""),
    ("hours_to_25_with_minutes.csv", ""),
    ("feeder_per_column.csv", ""),
    ("yyyymmddhh.txt", ""),
    ("tenths_of_a_degree.txt", "temperature_unit=tenths"),
    ("units_in_cells.csv", ""),
    ("two_letter_zone.csv", ""),
    ("utc_hours_in_half_hour_zone.csv", ""),
    ("sum_with_total_row.csv", "filter=load_area!=RTO"),
];

fn input(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults").join(name)).unwrap()
}

/// The input's site with its options, and what is expected of it.
fn case(name: &str) -> (Case, Value) {
    let all: Vec<Value> = serde_json::from_slice(&input("expected.json")).unwrap();
    let entry = all.into_iter().find(|entry| entry["file"] == name).unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let option = |pair: &[Value]| (text(&pair[0])[2..].replace('-', "_"), text(&pair[1]));
    let options = entry["options"].as_array().unwrap().chunks(2).map(option).collect();
    let zone = Some(&*text(&entry["timezone"]).leak());
    (Case { zone, options, ..Case::new("") }, entry["expected"].clone())
}

#[track_caller]
fn check_hours(name: &str, case: &Case, read: &Read, expected: &Value) {
    let hours = read.hours(case.zone.unwrap());
    assert_eq!(read.summary.outcome.rejection(), None, "{name}");
    assert_eq!(hours.len() as u64, expected["hours"], "{name}");
    assert_eq!(read.summary.sites[0].hours, expected["hours"], "{name}");
    assert_eq!(read.summary.sites[0].first_hours[0].means.0, hours[0].values, "{name}");
    let is_approximate = expected["note"].as_str().is_some_and(|note| note.contains("within 1"));
    for variable in [Variable::Load, Variable::Temperature] {
        for (time, wanted) in expected[variable.name()].as_object().into_iter().flatten() {
            let hour = hours.iter().find(|hour| hour.start == time.parse().unwrap());
            let (found, wanted) =
                (hour.and_then(|hour| hour.values[variable]), wanted.as_f64().unwrap());
            let tolerance = if is_approximate { 1.0 } else { 1e-3 * wanted };
            assert!(
                found.is_some_and(|found| (found - wanted).abs() <= tolerance),
                "{name} at {time}: {found:?}"
            );
        }
    }
}

/// The same table, as other programs and people would save it.
fn saved_again(bytes: &[u8]) -> Vec<Vec<u8>> {
    let text = String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|_| encoding_rs::SHIFT_JIS.decode(bytes).0.into_owned());
    let utf16 = format!("\u{feff}{}", text.replace([',', ';'], "\t"));
    let copies = [
        text.replace(',', ";").replace('.', ","),
        text.to_uppercase(),
        text.to_lowercase(),
        text.replace("2025-06-16 ", "16 Jun 2025 ")
            .replace("2025-06-16,", "16.06.2025,")
            .replace("/01/2025", "-Jan-25"),
        format!("Report for the board\n\n{text}"),
        text.replace('\n', "\n\n"),
    ];
    let utf16 = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    copies.into_iter().map(String::into_bytes).chain([utf16]).collect()
}

#[test]
fn each_gives_its_hours_however_it_is_saved() {
    for (name, answers) in ANSWERS {
        let (case, expected) = case(name);
        let bytes = input(name);
        for copy in saved_again(&bytes).into_iter().chain([bytes]) {
            check_hours(name, &case, &case.read_answering(answers, copy), &expected);
        }
    }
}

#[test]
fn the_weather_services_files_need_no_columns_named() {
    for (name, answers) in [
        ("yyyymmddhh.txt", "file_timezone=UTC"),
        ("tenths_of_a_degree.txt", "file_timezone=UTC&temperature_unit=tenths"),
    ] {
        let (case, expected) = case(name);
        let bare = Case { options: Vec::new(), ..case };
        check_hours(name, &bare, &bare.read_answering(answers, input(name)), &expected);
    }
}

#[test]
fn market_time_is_told_which_zone_was_assumed() {
    let name = "market_time_no_clock_change.csv";
    let (mut case, expected) = case(name);
    let summary = case.read(input(name)).summary;
    assert_eq!(serde_json::to_value(&summary).unwrap()["assumed_timezone"], "Australia/Adelaide");
    assert!(summary.to_string().contains("taken to be in the site's zone, Australia/Adelaide"));

    case.options.push(("file_timezone".to_owned(), "+10:00".to_owned()));
    let read = case.read(input(name));
    check_hours(name, &case, &read, &expected);
    assert_eq!(serde_json::to_value(&read.summary).unwrap().get("assumed_timezone"), None);
}

#[test]
fn daily_rows_are_refused_as_such() {
    let name = "daily_weather_rain_hours.csv";
    let refusal = case(name).0.read(input(name)).summary.require_rows().unwrap_err().to_string();
    assert!(refusal.contains("daily rows are not read"), "{refusal}");
}
