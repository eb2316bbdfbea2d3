//! Several files under one set of options, and files of weather forecasts.

use super::*;
use crate::series::Variable::{Cloud, Humidity, Load, Temperature, Wind};
use crate::series::WeatherValue;

const HOUR: &str = "2024-07-02T12:00:00Z";

/// Reads the texts as a backtest's files, with the options written as a query.
fn try_read(query: &str, readings: &[&str], forecasts: Option<&str>) -> Result<Files, String> {
    try_read_for("", query, readings, forecasts)
}

/// The files are named by their numbers from 1, and `own` has the values of `--for`.
fn try_read_for(
    own: &str,
    query: &str,
    readings: &[&str],
    forecasts: Option<&str>,
) -> Result<Files, String> {
    let own = OwnOptions { pairs: own.split_whitespace().map(str::to_owned).collect() };
    let folder = tempfile::tempdir().unwrap();
    let write = |name: String, text: &str| {
        std::fs::write(folder.path().join(&name), text.replace("HOUR", HOUR)).unwrap();
        folder.path().join(name)
    };
    let readings: Vec<_> =
        readings.iter().zip(1..).map(|(text, n)| write(format!("{n}"), text)).collect();
    let forecasts = forecasts.map(|text| write("forecasts".into(), text));
    let case = Case { purpose: Purpose::History, ..Case::new(query) };
    let files = case.with_context(|context| {
        Files::read(&readings, forecasts.as_deref(), &own, context, &|input, _| input)
    });
    files.map_err(|error| error.text("was refused"))
}

/// The default site's measured and forecast values at each time.
fn merged(query: &str, readings: &[&str]) -> Vec<(Values, Values)> {
    let mut files = try_read(query, readings, None).unwrap();
    let mut rows = Vec::new();
    let visit = |reading: Reading, forecast| rows.push((reading.values, forecast));
    merge_readings(&mut files.readings, &[SiteId::default()], visit).unwrap();
    rows
}

fn forecasts(query: &str, load: &str, forecasts: &str) -> (Vec<WeatherRow>, String) {
    let mut file = try_read(query, &[load], Some(forecasts)).unwrap().forecasts.unwrap();
    let rows = file.batch.parts().flat_map(|part| part.unwrap().weather).collect();
    (rows, file.batch.summary.notes.join("\n"))
}

#[test]
fn a_later_file_replaces_the_fields_that_it_has() {
    let first = "timestamp,load,temperature\n2024-07-03T00:00Z,2,\nHOUR,1,20";
    let rows = merged("", &[first, "timestamp,temperature\nHOUR,21\n2024-07-01T00:00Z,19"]);
    let expected = [
        Values::of([(Temperature, 19.0)]),
        Values::of([(Load, 1.0), (Temperature, 21.0)]),
        Values::of([(Load, 2.0)]),
    ];
    assert_eq!(rows, expected.map(|values| (values, Values::default())));
}

#[test]
fn forecast_columns_are_read_beside_that_of_temperature_and_cost_no_load() {
    let table = "timestamp,load,temperature_forecast,humidity_forecast,wind_forecast,cloud_forecast\n\
        HOUR,1,7.5,80,3,50\n2024-07-03T00:00Z,2,,wet,,";
    let forecast = Values::of([(Temperature, 7.5), (Humidity, 80.0), (Wind, 3.0), (Cloud, 50.0)]);
    let [first, second] = [1.0, 2.0].map(|load| Values::of([(Load, load)]));
    assert_eq!(merged("", &[table]), [(first, forecast), (second, Values::default())]);

    let in_kmh = "time,load,temperature_forecast,wind (km/h),wind_forecast\nHOUR,1,7,18,36";
    assert_eq!(merged("", &[in_kmh])[0].1[Wind], Some(10.0));
    assert_eq!(merged("", &["timestamp,load,wind_forecast\nHOUR,1,3"])[0].1, Values::default());
}

#[test]
fn an_option_for_the_load_leaves_a_file_of_weather_alone() {
    let weather = "time,temperature (°C)\nHOUR,20";
    for (query, load) in [
        ("load_column=north&time_column=when", "when,north,south\nHOUR,1,2"),
        ("load_column=2", "time,north,south\nHOUR,1,2"),
        ("filter=zone=a", "time,zone,load\nHOUR,a,1\nHOUR,b,2"),
        ("load_tag=P", "time,tag,value\nHOUR,P,1\nHOUR,Q,2"),
        ("temperature_unit=F", "time,load,temperature\nHOUR,1,50"),
    ] {
        let expected = Values::of([(Load, 1.0), (Temperature, 20.0)]);
        assert_eq!(merged(query, &[load, weather])[0].0, expected, "{query}");
    }
}

#[test]
fn an_option_that_fits_no_file_is_named() {
    let files = ["time,load,north\nHOUR,1,2", "time,temperature\nHOUR,20"];
    for (query, words) in [
        ("load_column=nort", "--load-column \"nort\" is none of"),
        ("site_column=station", "--site-column \"station\" is none of"),
        ("filter=zone=a", "--filter \"zone\" is none of"),
    ] {
        for (readings, forecasts) in [(&files[..], None), (&files[..1], Some(files[1]))] {
            let message = try_read(query, readings, forecasts).err().unwrap();
            assert!(message.contains(words), "{message}");
        }
    }
}

#[test]
fn forecasts_get_the_other_files_options_only_by_asking() {
    let query = "time_column=1&stamps=end&interval=60&temperature_unit=F&load_column=mw";
    let load = "time,mw,temperature\nHOUR,1,50";
    let file = |degrees| format!("issued,timestamp,temperature\n2024-07-01T08:00Z,HOUR,{degrees}");
    for (degrees, celsius) in [(25, 25.0), (77, 25.0)] {
        let (rows, notes) = forecasts(query, load, &file(degrees));
        let values = Values::of([(Temperature, celsius)]);
        let value = WeatherValue::Hourly { time: HOUR.parse().unwrap(), values };
        assert_eq!(rows, [WeatherRow { issued: "2024-07-01T08:00Z".parse().unwrap(), value }]);
        assert!(notes.contains("--stamps") && !notes.contains("no issue time"), "{notes}");
    }
}

#[test]
fn a_past_forecast_with_no_issue_time_is_taken_as_day_ahead() {
    let lines = r#"{"timestamp": "HOUR", "temperature": 20}
        {"timestamp": "2026-07-21T12:00:00Z", "temperature": 20}
        {"date": "2024-07-03", "temperature_max": 30, "temperature_min": 20}"#;
    let (rows, notes) = forecasts("", "timestamp,load\nHOUR,1", lines);
    let issued: Vec<_> = rows.iter().map(|row| row.issued.to_string()).collect();
    assert_eq!(issued, ["2024-07-01T04:00:00Z", NOW, "2024-07-02T04:00:00Z"]);
    assert!(notes.contains("no issue time"), "{notes}");
}

#[test]
fn several_issues_need_their_times() {
    let file = "run,timestamp,temperature\n1,HOUR,20\n2,HOUR,21\n3,HOUR,22";
    assert!(try_read("", &[], Some(file)).err().unwrap().contains("`issued`"));
}

#[test]
fn forecasts_are_not_taken_for_readings() {
    let file = "issued,timestamp,temperature\n2024-07-01T08:00Z,HOUR,20\n2024-07-02T08:00Z,HOUR,21";
    assert!(try_read("", &[file], None).err().unwrap().contains("--weather-forecasts"));
}

#[test]
fn a_file_may_have_options_and_a_site_of_its_own() {
    let file = "time,zone,load\nHOUR,a,1000\nHOUR,b,2000";
    let own = "2 --unit=MW 2 filter=zone=b 2 site=south";
    let files = try_read_for(own, "unit=kW&filter=zone=a", &[file, file], None).unwrap();
    let first_load = |file: &File| {
        let site = &file.batch.summary.sites[0];
        format!("{} {:?}", site.site, site.first_hours[0].means.0[Load])
    };
    let found: Vec<_> = files.all().map(first_load).collect();
    assert_eq!(found, ["default Some(1.0)", "south Some(2000.0)"]);
}

#[test]
fn a_files_own_option_must_fit_it() {
    let files = ["time,load,north\nHOUR,1,2", "time,temperature\nHOUR,20"];
    for (own, words) in [
        ("2 load-column=north", "\"north\" is none of"),
        ("3 stamps=end", "just one of the files"),
        ("1 colour=red", "no option of reading"),
        ("1 stamps=middle", "middle"),
    ] {
        let message = try_read_for(own, "", &files, None).err().unwrap();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_questions_of_all_the_files_come_at_once() {
    let files = ["time,load\n01/02/2024 10:00,1", "time,load\nHOUR,1", "time,a,b\nHOUR,1,2"];
    let message = try_read("", &files, None).err().unwrap();
    for words in
        ["1 was refused", "--date-order", "3 was refused", "--load-column", "1 date-order="]
    {
        assert!(message.contains(words), "{words}: {message}");
    }
}

#[test]
fn every_option_can_be_given_to_one_file() {
    for parameter in ReadOptions::parameters() {
        let values = parameter.choices.iter().map(String::as_str).chain(["a=b", "UTC", "5"]);
        let mut parsed =
            values.map(|value| ReadOptions::from_query([(parameter.name, value)].into_iter()));
        let own = parsed.find_map(Result::ok).unwrap();
        assert_eq!(ReadOptions::default().overlaid(&own).given().len(), 1, "{}", parameter.name);
    }
}
