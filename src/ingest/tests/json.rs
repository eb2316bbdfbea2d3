//! JSON bodies, of readings and of weather forecasts.

use jiff::civil::date;

use super::*;
use crate::series::WeatherValue;

const ONE: &str = r#"{"timestamp": "2024-01-01T00:00:00Z", "load": 1.125, "note": {"a": ["}"]}}"#;
const TWO: &str = r#"{"load": "2", "temperature": null, "timestamp": 1704070800000}"#;

fn weather() -> Case {
    Case { purpose: Purpose::Weather, ..Case::new("") }
}

#[test]
fn arrays_lines_and_envelopes_are_the_same_rows() {
    for body in [
        format!("[{ONE},{TWO}]"),
        format!("{ONE}\r\n\r\n{TWO}"),
        format!("{ONE}{TWO}").replace(", ", ",\n  "),
        format!("\u{feff}{{\"readings\": [\n{ONE},\n{TWO}\n]}}"),
    ] {
        let read = Case::new("").read(&body);
        assert_eq!(read.timed_loads(), "00:00=1.125 01:00=2", "{body}");
        assert_eq!(read.summary.outcome.ignored_columns, ["note"]);
    }
    assert_eq!(Case::new("").read(format!("// A comment\n[{ONE}]")).loads(), [1.125]);
    assert_eq!(Case::new("").read("[]").summary.outcome.accepted, 0);
}

#[test]
fn a_broken_record_costs_no_other() {
    for broken in [
        "{\"timestamp\": \"2024",
        "{\"load\":",
        "oops",
        "7",
        "{}",
        r#"{"timestamp": 1704067200, "load": NaN}"#,
    ] {
        let read = Case::new("").read(format!("{ONE}\n{broken}\n{TWO}\n"));
        assert_eq!((read.loads(), read.rejected_rows()), (vec![1.125, 2.0], vec![2]), "{broken}");
    }
    let read =
        Case::new("").read(format!(r#"[null, {{"timestamp": 1704067200, "load": true}}, {TWO}]"#));
    assert_eq!((read.loads(), read.rejected_rows()), (vec![2.0], vec![1, 2]));
}

#[test]
fn json_that_is_broken_as_a_whole_is_refused() {
    assert!(Case::new("").refusal(format!("[{ONE},")).contains("never closed"));
    assert!(Case::new("").refusal("{\"timestamp\": ").contains("not a JSON object"));
    assert_eq!(Case::new("").asks(r#"{"timestamp": 1704067200, "laod": 5}"#), ["load_column"]);
    assert!(Case::new("").read(r#"{"load": 5}"#).summary.outcome.all_rejected());
}

#[test]
fn each_row_may_name_its_site() {
    let rows = ["\"north\"", "null", "\"no good\""]
        .map(|site| format!(r#"{{"timestamp": 1704067200, "load": 1, "site": {site}}}"#));
    let read = Case::new("").read(rows.join("\n"));
    assert_eq!(
        read.summary.sites.iter().map(|site| &site.site).collect::<Vec<_>>(),
        ["north", "default"]
    );
    assert!(read.message(0).contains("not a site id"));
}

#[test]
fn weather_may_be_hourly_or_daily_and_of_several_issues() {
    let read = weather().read(
        r#"{"timestamp": "2026-07-21T12:00:00Z", "temperature": 30, "issued": "2026-07-19T06:00:00Z"}
           {"timestamp": "2026-07-21T12:00:00Z", "temperature": 31, "humidity": 40}
           {"date": "2026-07-22", "temperature_max": 34.5, "temperature_min": 23}"#,
    );
    let (now, time) = (NOW.parse().unwrap(), "2026-07-21T12:00:00Z".parse().unwrap());
    let hourly = |degrees, humidity| WeatherValue::Hourly {
        time,
        values: Values::of([(Variable::Temperature, degrees)]).with(Variable::Humidity, humidity),
    };
    let daily = WeatherValue::Daily {
        date: date(2026, 7, 22),
        temperature_max: 34.5,
        temperature_min: 23.0,
    };
    let expected = [
        ("2026-07-19T06:00:00Z".parse().unwrap(), hourly(30.0, None)),
        (now, hourly(31.0, Some(40.0))),
        (now, daily),
    ];
    assert_eq!(read.weather, expected.map(|(issued, value)| WeatherRow { issued, value }));
    assert_eq!((read.readings.len(), read.summary.outcome.accepted), (0, 3));
}

#[test]
fn weather_that_cannot_be_is_rejected() {
    for (row, reason) in [
        ("2026-07-22,20,25,", "below temperature_min"),
        ("2026-07-22,20,,", "needs both"),
        ("2026-07-22,95,70,", "--temperature-unit F"),
        ("2036-07-22,25,20,", "a year ahead"),
        ("2026-07-22,25,20,2026-07-22T00:00:00Z", "in the future"),
        ("2026-07-22,25,20,soon", "not a timestamp"),
    ] {
        let read = weather().read(format!("date,temperature_max,temperature_min,issued\n{row}"));
        assert!(read.weather.is_empty() && read.message(0).contains(reason), "{row}: {read:?}");
    }
}
