//! Local times on the days that the clocks change. New York's change at 02:00 local time.

use super::*;

/// A table of one day's times, whose loads count from 1.
fn day(header: &str, date: &str, times: &str) -> String {
    let rows = times.split('|').zip(1..).map(|(time, load)| format!("{date}{time},{load}\n"));
    format!("{header},load\n{}", rows.collect::<String>())
}

fn autumn(times: &str) -> String {
    day("timestamp", "2024-11-03 ", times)
}

fn hours(numbers: impl IntoIterator<Item = u32>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join("|")
}

#[test]
fn the_repeated_hour_is_told_by_order_or_by_a_mark() {
    for (times, expected) in [
        ("00:00|01:00|01:00|02:00", "04:00=1 05:00=2 06:00=3 07:00=4"),
        ("02:00|01:00|01:00|00:00", "04:00=4 05:00=3 06:00=2 07:00=1"),
        ("00:30|01:00|01:30|01:00|01:30", "04:30=1 05:00=2 05:30=3 06:00=4 06:30=5"),
        ("00:30|01:00|01:00|01:30|01:30", "04:30=1 05:00=2 05:30=4 06:00=3 06:30=5"),
        ("01:00 EST|01:00 EDT", "05:00=2 06:00=1"),
        ("01:00B|01:00A", "05:00=2 06:00=1"),
        ("01:00*|01:00", "05:00=2 06:00=1"),
        ("01:00|00:00 DST|01:00 DST", "04:00=2 05:00=3 06:00=1"),
        ("01:00:00-05:00|01:00:00-04:00", "05:00=2 06:00=1"),
    ] {
        assert_eq!(Case::new("").read(autumn(times)).timed_loads(), expected, "{times}");
    }
    let flagged = "timestamp,DSTFlag,load\n2024-11-03 01:00,Y,2\n2024-11-03 01:00,N,1\n";
    assert_eq!(Case::new("").read(flagged).timed_loads(), "05:00=1 06:00=2");
}

#[test]
fn a_repeated_hour_that_nothing_settles_is_rejected() {
    for (times, rows) in [
        ("01:30", vec![2]),
        ("00:00|01:00|02:00", vec![3]),
        ("01:00|03:00|01:00|00:00", vec![2, 4]),
        ("00:45|01:00|01:15|01:15|01:30", vec![3, 4, 5, 6]),
    ] {
        let read = Case::new("").read(autumn(times));
        assert_eq!(read.rejected_rows(), rows, "{times}");
        assert!(read.message(0).contains("twice in America/New_York"));
    }
}

#[test]
fn load_and_weather_on_rows_of_their_own_are_not_two_passes() {
    let rows = "timestamp,load,temperature\n2024-11-03 00:00,1,\n2024-11-03 01:00,2,\n\
        2024-11-03 01:00,,9\n";
    assert_eq!(Case::new("").read(rows).rejected_rows(), [3, 4]);
}

#[test]
fn a_skipped_time_is_rejected_in_the_plain_form_and_doubted_in_any_other() {
    let times = "01:00|02:00|03:00";
    let read = Case::new("").read(day("timestamp", "2024-03-10 ", times));
    assert_eq!((read.timed_loads().as_str(), read.rejected_rows()), ("06:00=1 07:00=3", vec![3]));
    let export = day("Date/Time", "2024-03-10 ", times);
    assert_eq!(Case::new("").asks(&export), ["file_timezone"]);
    assert_eq!(
        Case::new("file_timezone=-05:00").read(&export).timed_loads(),
        "06:00=1 07:00=2 08:00=3"
    );
    assert_eq!(Case::new("file_timezone=America/New_York").read(&export).rejected_rows(), [3]);
}

#[test]
fn numbered_hours_fill_short_and_long_days() {
    let skipping = |skipped| hours((1..=24).filter(|&hour| hour != skipped));
    for (date, numbers, count) in [
        ("2024-11-03,", hours(1..=25), 25),
        ("2024-11-03,", hours(0..=24), 25),
        ("2024-11-03,", hours([1, 2, 25].into_iter().chain(3..=24)), 25),
        ("2024-11-03,", hours([1, 2].into_iter().chain(2..=24)), 25),
        ("2024-03-10,", skipping(2), 23),
        ("2024-03-10,", skipping(3), 23),
        ("2024-07-01,", hours(0..=23), 24),
    ] {
        let read = Case::new("").read(day("date,hour", date, &numbers));
        let midnight =
            Zone::parse("America/New_York").unwrap().day_start(date[..10].parse().unwrap());
        let found: Vec<_> = read
            .readings
            .iter()
            .map(|r| (r.time.duration_since(midnight).as_mins(), r.values.load()))
            .collect();
        let wanted: Vec<_> = (0..count).map(|hour| (hour * 60, Some(hour as f64 + 1.0))).collect();
        assert_eq!(found, wanted, "{date} {numbers}");
    }
    let counted = Case::new("").read(day("date,hour ending", "2024-03-10,", &hours(1..=23)));
    assert_eq!((counted.summary.sites[0].hours, counted.summary.sites[0].missing_hours), (23, 0));
    assert_eq!(Case::new("").read(day("date,HE", "2024-07-01,", "24|25")).rejected_rows(), [3]);
    assert_eq!(Case::new("").asks(day("date,hour", "2024-07-01,", "7|8")), ["stamps"]);
}

#[test]
fn settlement_periods_count_from_midnight() {
    let periods = day("date,period", "2024-11-03,", &hours(1..=50));
    assert_eq!(Case::new("").asks(&periods), ["interval"]);
    let loads = Case::new("interval=30").read(&periods).timed_loads();
    assert!(
        loads.starts_with("04:00=1 04:30=2") && loads.ends_with("04:00=49 04:30=50"),
        "{loads}"
    );
}

#[test]
fn energy_follows_a_change_of_interval() {
    let hourly = (0..24).map(|hour| format!("2024-01-01T{hour:02}:00Z,8\n"));
    let quarters = (0..96).map(|n| format!("2024-01-02T{:02}:{:02}Z,2\n", n / 4, n % 4 * 15));
    let table = format!("time,MWh\n{}", hourly.chain(quarters).collect::<String>());
    assert_eq!(Case { zone: Some("UTC"), ..Case::new("") }.read(table).loads(), [8.0; 120]);
    assert_eq!(Case::new("").asks("time,MWh\n2024-01-01T00:00Z,8"), ["interval"]);
}

#[test]
fn a_range_is_not_taken_for_an_offset() {
    let ranges: Vec<_> = (0..24).map(|hour| format!("{hour:02}:00-{:02}:00", hour + 1)).collect();
    for (header, date) in [("period", "2024-01-01 "), ("date,period", "2024-01-01,")] {
        let loads = Case::new("").read(day(header, date, &ranges.join("|"))).timed_loads();
        assert!(loads.starts_with("05:00=1 06:00=2") && loads.ends_with("04:00=24"), "{loads}");
    }
}

#[test]
fn local_time_needs_a_zone_and_an_abbreviation_of_that_zone() {
    let read =
        Case { zone: None, ..Case::new("") }.read(day("timestamp", "2024-01-01T", "00:00|01:00Z"));
    assert_eq!(read.timed_loads(), "01:00=2");
    assert!(read.message(0).contains("no time zone"));
    assert!(
        Case::new("").read(day("timestamp", "2024-01-01 ", "00:00 PST")).message(0).contains("PST")
    );
}

#[test]
fn an_offset_above_the_header_is_read_as_a_spreadsheet_saves_it_or_asked_for() {
    let file = |offset| {
        format!("latitude;utc_offset_seconds\n52;{offset}\n\ntime;load\n2024-07-01T12:00;1")
    };
    for offset in ["7200", "7200.0", "7,200", "7.200", "7.2E+03"] {
        assert_eq!(Case::new("").read(file(offset)).timed_loads(), "10:00=1", "{offset}");
    }
    assert_eq!(Case::new("").asks(file("#REF!")), ["file_timezone"]);
    assert_eq!(Case::new("file_timezone=UTC").read(file("#REF!")).timed_loads(), "12:00=1");
}
