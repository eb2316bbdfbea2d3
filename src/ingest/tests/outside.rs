//! Someone else's forecasts of load.

use std::collections::BTreeMap;

use jiff::ToSpan;

use super::fuzzing::zipped;
use super::samples::sample;
use super::*;

/// Rows that do not say were issued now.
fn case(query: &str) -> Case {
    Case { purpose: Purpose::Outside { issued: NOW.parse().unwrap() }, ..Case::new(query) }
}

fn at(time: &str) -> Timestamp {
    time.parse().unwrap()
}

impl Read {
    /// Each row in UTC, as in `05:00=1`.
    fn forecasts(&self) -> String {
        let timed = |row: &OutsideRow| format!("{}={}", row.time.strftime("%H:%M"), row.load);
        self.outside.iter().map(timed).collect::<Vec<_>>().join(" ")
    }

    fn load_column(&self) -> &str {
        &self.summary.columns.iter().find(|column| column.role == "load").unwrap().name
    }

    fn warning(&self) -> String {
        self.summary.outcome.warnings.join("\n")
    }
}

/// Two hours of tomorrow, with other numbers in each of the columns.
fn table(columns: &str) -> String {
    let cells = |hour: usize| {
        let cell = |(place, _)| format!(",{}", 100 + 10 * place + hour);
        columns.split(',').enumerate().map(cell).collect::<String>()
    };
    format!("timestamp,{columns}\n2026-07-21T00:00Z{}\n2026-07-21T01:00Z{}\n", cells(0), cells(1))
}

#[test]
fn the_forecast_is_taken_and_never_the_actual_load_beside_it() {
    for (columns, wanted) in [
        ("load", "load"),
        ("forecast", "forecast"),
        ("forecast_mw,actual_mw", "forecast_mw"),
        ("load,temperature,wind,operator_forecast", "operator_forecast"),
        ("load,temperature_forecast,wind_forecast,price_forecast", "load"),
        ("demand,LoadForecast,load_forecast_upper,forecast_horizon", "LoadForecast"),
        ("Prévision J-1,temperature", "Prévision J-1"),
    ] {
        let read = case("").read(table(columns));
        assert_eq!(read.load_column(), wanted);
        assert_eq!((read.outside.len(), read.readings.len()), (2, 0), "{columns}");
        assert_eq!(read.summary.outcome.ignored_columns.len(), columns.matches(',').count());
    }
    for columns in [
        "load,forecast_step",
        "load,forecast_error",
        "load,Day-ahead",
        "a_forecast,b_forecast",
        "actual_load,vendor",
        "energy_register",
        "temperature",
    ] {
        assert_eq!(case("").asks(table(columns)), ["load_column"], "{columns}");
    }
    assert_eq!(case("").asks("time,load,forecast\n2026-07-21T00:00Z,5,late"), ["load_column"]);
}

#[test]
fn the_operators_files_give_their_forecasts() {
    let read = case("").read(sample("entsoe_total_load_autumn.csv"));
    assert_eq!((read.outside[0].time, read.outside[0].load), (at("2023-10-27T22:00Z"), 22808.0));
    assert!(read.outside.windows(2).all(|pair| pair[0].time + 15.minutes() == pair[1].time));

    let eia = "filter=Balancing Authority=AECI";
    let read = case("").read_answering(eia, sample("eia930_balance.csv"));
    assert_eq!((read.outside[0].time, read.outside[0].load), (at("2025-07-14T05:00Z"), 3003.0));

    let paris = Case { zone: Some("Europe/Paris"), ..case("") };
    let read = paris.read_answering("load_column=Prévision J-1", sample("rte_eco2mix.txt"));
    assert_eq!((read.outside[0].time, read.outside[0].load), (at("2016-06-13T22:00Z"), 42400.0));
}

#[test]
fn every_form_gives_the_same_rows() {
    let csv =
        "timestamp,load,issued\n2026-07-21T00:00Z,5,1784534400\n2026-07-21T01:00Z,6,1784534400000";
    let issued = "2026-07-20T08:00Z";
    let rows = |key: &str, more: &str| {
        let row = |hour, load| {
            format!(r#"{{"timestamp":"2026-07-21T0{hour}:00Z","{key}":{load}{more}}}"#)
        };
        [row(0, 5), row(1, 6)]
    };
    let own = format!(r#","issued":"{issued}""#);
    let times = r#"["2026-07-21T00:00Z","2026-07-21T01:00Z"]"#;
    for body in [
        csv.into(),
        zipped([("issue.csv", csv)]),
        rows("load", &own).join("\n").into(),
        format!("[{}]", rows("forecast", &own).join(",")).into(),
        format!(r#"{{"forecast":[{}]{own}}}"#, rows("load", "").join(",")).into(),
        format!(r#"{{"time":{times},"forecast":[5,6]{own}}}"#).into(),
        "date,hour ending,Forecast (kW),Published (UTC)\n\
         2026-07-20,21,5000,2026-07-20 08:00\n2026-07-20,22,6000,2026-07-20 08:00"
            .into(),
        "evaluated_at_utc,forecast_datetime_beginning_ept,forecast_area,forecast_load_mw\n\
         7/20/2026 8:00 AM,7/20/2026 8:00 PM,DOM,5\n7/20/2026 8:00 AM,7/20/2026 9:00 PM,DOM,6"
            .into(),
        "time,forecast_mwh,issue time\n\
         2026-07-20 20:00,5,2026-07-20 04:00\n2026-07-20 21:00,6,2026-07-20 04:00 EDT"
            .into(),
    ] {
        let body: Vec<u8> = body;
        let read = case("").read(&body);
        assert_eq!(read.forecasts(), "00:00=5 01:00=6", "{}", String::from_utf8_lossy(&body));
        assert!(read.outside.iter().all(|row| row.issued == at(issued)), "{read:?}");
        assert_eq!(read.warning(), "");
    }
    let lines = case("precision=s").read("f load=5,temperature=900 1784592000");
    assert_eq!((lines.forecasts().as_str(), lines.outside[0].issued), ("00:00=5", at(NOW)));
}

#[test]
fn each_column_of_forecasts_may_be_a_site() {
    let read = case("site_per_column=all").read(table("north,north_forecast,South Forecast (MW)"));
    let sites: Vec<_> = read.summary.sites.iter().map(|site| site.site.as_str()).collect();
    assert_eq!(sites, ["north", "South"]);
    assert_eq!(read.forecasts(), "00:00=120 01:00=121 00:00=110 01:00=111", "by site id");
}

#[test]
fn a_wide_table_has_an_issue_a_row_and_a_code_costs_only_its_hour() {
    let cells = |cell: &dyn Fn(i32) -> String| (1..=24).map(cell).collect::<Vec<_>>().join(",");
    let body = format!(
        "issued,date,{}\n2026-07-19 08:00,2026-07-21,{}\n2026-07-20 08:00,2026-07-21,{}",
        cells(&|hour| format!("HE{hour}")),
        cells(&|hour| (100 + hour).to_string()),
        cells(&|hour| (if hour == 2 { -9999 } else { 200 + hour }).to_string()),
    );
    let read = case("").read_answering("unit=MW", body);
    assert!(read.forecasts().starts_with("04:00=101 04:00=201 05:00=102 06:00=103"));
    assert_eq!((read.outside.len(), read.rejected_rows()), (47, vec![3]));
}

/// Local times through New York's autumn change. `issues` gives each hour's issue times.
fn check_autumn(issues: impl Fn(Timestamp) -> Vec<Timestamp>, by_issue: bool) {
    let zone = Zone::parse("America/New_York").unwrap();
    let mut rows = Vec::new();
    for time in (0..73).map(|hour| at("2025-11-01T04:00Z") + hour.hours()) {
        for issued in issues(time) {
            rows.push(OutsideRow { time, issued, load: 100.0 + rows.len() as f64 });
        }
    }
    let wanted = rows.clone();
    rows.sort_by_key(|row| by_issue.then_some(row.issued));
    let line = |row: &OutsideRow| format!("{},{},{}\n", zone.local(row.time), row.issued, row.load);
    let body = "time,issued,forecast\n".to_owned() + &rows.iter().map(line).collect::<String>();
    let read = case("").read(body);
    assert_eq!(read.outside, wanted);
    assert_eq!((read.summary.outcome.duplicates, read.summary.sites[0].hours), (0, 73));
}

#[test]
fn issues_are_kept_apart_through_the_repeated_hour() {
    let mornings = |_| (0..3).map(|day| at("2025-10-28T12:00Z") + (24 * day).hours()).collect();
    check_autumn(mornings, true);
    check_autumn(mornings, false);
    check_autumn(|time| vec![time - 24.hours()], true);
}

#[test]
fn each_issue_has_its_own_step() {
    let mut body = "interval_end,issued,forecast_mwh\n".to_owned();
    for (minutes, issued) in [(60, "2026-07-19T08:00Z"), (15, "2026-07-20T08:00Z")] {
        for end in (minutes..=120).step_by(minutes as usize) {
            let end = at("2026-07-21T10:00Z") + end.minutes();
            body += &format!("{end},{issued},{minutes}\n");
        }
    }
    let read = case("").read(body);
    assert!(read.forecasts().starts_with("10:00=60 10:00=60 10:15=60"), "{}", read.forecasts());
    assert!(read.outside.len() == 10 && read.outside.iter().all(|row| row.load == 60.0));
}

#[test]
fn several_forecasts_of_one_time_need_their_issue_times() {
    let body = table("load") + "2026-07-21T00:00Z,7\n2026-07-21T01:00Z,8\n";
    assert!(case("").refusal(&body).contains("name that column `issued`"));
    assert_eq!(case("duplicates=last").read(&body).forecasts(), "00:00=7 01:00=8");
}

#[test]
fn hours_that_straddle_the_sites_are_shared_out_and_longer_ones_rejected() {
    let body =
        "timestamp,load\n2026-07-21T00:00Z,100\n2026-07-21T01:00Z,200\n2026-07-21T02:00Z,600";
    for (name, wanted) in [
        ("Asia/Tokyo", [100.0, 200.0, 600.0].as_slice()),
        ("Asia/Kolkata", &[100.0, 150.0, 400.0, 600.0]),
        ("Asia/Kathmandu", &[100.0, 125.0, 300.0, 600.0]),
    ] {
        let zone = Zone::parse(name).unwrap();
        let mut hours = BTreeMap::<_, Vec<_>>::new();
        for row in (Case { zone: Some(name), ..case("") }).read(body).outside {
            hours.entry(zone.hour_start(row.time)).or_default().push(row.load);
        }
        let mean = |loads: &Vec<f64>| loads.iter().sum::<f64>() / loads.len() as f64;
        assert_eq!(hours.values().map(mean).collect::<Vec<_>>(), wanted, "{name}");
    }
    let coarse = "timestamp,load\n2026-07-21T00:00Z,100\n2026-07-21T03:00Z,200";
    assert!(case("").read(coarse).warning().contains("over an hour apart"));
    let read = case("interval=180").read(coarse);
    assert!(read.outside.is_empty() && read.message(0).contains("3h is over an hour"));
}

#[test]
fn bad_rows_are_rejected_with_their_causes() {
    let site = Case { usual_peak: Some(6000.0), ..case("") };
    for (row, cause) in [
        ("2026-07-21T01:00Z,-9999,", "code"),
        ("2026-07-21T01:00Z,65535,", "code"),
        ("2026-07-21T01:00Z,1e9,", "far beyond"),
        ("2026-07-21T01:00Z,1e300,", "too large"),
        ("2026-07-21T01:00Z,inf,", "number"),
        ("2028-07-21T01:00Z,5,", "a year ahead"),
        ("2026-07-21T01:00Z,5,2026-07-20T14:00Z", "in the future"),
        ("2026-07-21T01:00Z,5,2026-07-20", "not a timestamp"),
        ("2026-07-21T01:00Z,5,2026-07-20 01:00 PDT", "offset"),
    ] {
        let read = site.read(format!("timestamp,load,issued\n2026-07-21T00:00Z,9999,\n{row}"));
        assert_eq!((read.forecasts().as_str(), read.rejected_rows()), ("00:00=9999", vec![3]));
        assert!(read.message(0).contains(cause), "{row}: {}", read.message(0));
    }
}

#[test]
fn what_is_stored_in_vain_or_in_another_unit_gets_a_warning() {
    let past = case("").read(table("load").replace("07-21", "07-19"));
    assert!(past.outside.len() == 2 && past.warning().contains("column `issued`"));
    for (peak, warns) in [(0.1, true), (30.0, false), (100_000.0, true)] {
        let read = Case { usual_peak: Some(peak), ..case("") }.read(table("load"));
        assert_eq!(read.warning().contains("--unit"), warns, "{peak}");
    }
}
