//! Times as exports write them.

use super::exports::{Export, HOURLY, QUARTERLY};
use super::properties::check;
use super::*;

#[test]
fn hours_are_read_in_their_odd_spellings() {
    for (template, answers) in [
        ("time,load\n{s %Y%m%d%H},{p}", ""),
        ("time,load\n{s %y%m%d%H%M},{p}", ""),
        ("time,load\n{s %d%m%Y%H%M},{p}", ""),
        ("time,load\n{s %Y%m%d%H%M%S}000,{p}", ""),
        ("time,load\n{u %s},{p}", ""),
        ("time,load\n/Date({u %s}000)/,{p}", ""),
        ("time,load\n/Date({u %s}000-0400)/,{p}", ""),
        ("time,load\n{s %F %R} ET,{p}", ""),
        ("time,load\n{s %Y%m%d%H%M}ED,{p}", ""),
        ("time,tz,load\n{s %F %R},ET,{p}", ""),
        ("Time (ET),load\n{s %F %R},{p}", ""),
        ("date,hour,load\n{s %F},{e %-H},{p}", ""),
        ("date,time,load\n{s %F},{e %R},{p}", ""),
        ("timestamp,load\n{u %FT%T}.{? 000/003/007}Z,{p}", ""),
        ("date,hour,sunshine hours,load\n{s %F},{s %-H},{x},{p}", ""),
        ("date,time,duration,load\n{s %F},{s %R},01:00,{p}", ""),
        ("date,OPR_HR,load\n{s %F},{n},{p}", ""),
        ("Time (Etc/UTC),load\n{u %F %R},{p}", ""),
        ("All times are UTC\ntime,load\n{u %F %R},{p}", "file_timezone=UTC"),
        ("date,コマ,load\n{s %F},{n},{p}", "hour_column=コマ"),
        ("date,printed,time,load\n{s %F},2025-07-01 07:11,{s %R},{p}", ""),
    ] {
        HOURLY.check(template, answers);
    }
}

#[test]
fn all_of_a_files_questions_come_at_once() {
    let early = Export { first_day: "2025-03-08", ..QUARTERLY };
    let template = "Stamp,Meter,Net load,Gross load,Temp\n\
        {u %m/%d/%Y %R},a,{r},{r},{t 10}\n{u %m/%d/%Y %R},b,{x},{x},{t 10}";
    let answers = "load_column=Net load&date_order=mdy&filter=Meter=a&cumulative=true&\
        file_timezone=UTC&temperature_unit=tenths";
    early.check(template, answers);
}

#[test]
fn another_zones_letters_are_asked_about_with_that_zone() {
    let table = "time,load\n2025-06-16 00:00 PT,1\n2025-06-16 01:00 PT,2";
    let Err(ReadError::Ambiguous(questions)) = Case::new("").try_read(table) else { panic!() };
    let answer = format!("file_timezone={}", questions[0].choices[0]);
    assert_eq!(Case::new(&answer).read(table).timed_loads(), "07:00=1 08:00=2");
}

#[test]
fn a_days_figures_are_not_its_time_of_day() {
    for (column, cells) in [
        ("sunshine hours", ["5", "13", "2"]),
        ("sunrise", ["05:31", "05:32", "05:34"]),
        ("hours", ["5", "0", "9"]),
    ] {
        let rows: String =
            (16..).zip(cells).map(|(day, cell)| format!("2025-06-{day},{cell},7\n")).collect();
        let read = Case::new("").read(format!("date,{column},load\n{rows}"));
        assert_eq!(read.rejected_rows(), [2, 3, 4], "{column}");
    }
}

#[test]
fn a_normal_midnight_stays_where_it_is() {
    let day = |series: &str| -> String {
        (0..24).map(|hour| format!("2025-06-16 {hour:02}:00,{series},{}\n", hour % 5)).collect()
    };
    let table = format!("time,id,load\n{}{}", day("a"), day("b"));
    assert!(Case::new("filter=id=b").read(table).timed_loads().starts_with("04:00=0 05:00=1"));
}

#[test]
fn rounding_is_undone_but_fast_samples_and_exports_keep_their_times() {
    check(proptest::collection::vec(-9..=9_i64, 2..40), |slips| {
        let start: Timestamp = "2025-06-16T20:00:00Z".parse().unwrap();
        let times = |step: i64, slips: &[i64]| -> Vec<_> {
            (0..)
                .zip(slips)
                .map(|(row, slip)| start + jiff::SignedDuration::from_millis(row * step + slip))
                .collect()
        };
        let read = |header: &str, written: &[Timestamp]| -> Vec<_> {
            let rows: String = written.iter().map(|time| format!("{time},7\n")).collect();
            Case::new("")
                .read(format!("{header}\n{rows}"))
                .readings
                .iter()
                .map(|reading| reading.time)
                .collect()
        };
        let (hourly, fast) = (times(3_600_000, &slips), times(20, &slips));
        assert_eq!(read("timestamp,load", &hourly), times(3_600_000, &vec![0; slips.len()]));
        assert_eq!(read("timestamp,load", &fast), fast);
        assert_eq!(
            read("timestamp,load,temperature,humidity,irradiance,wind,cloud", &hourly),
            hourly
        );
    });
}

#[test]
fn every_way_of_counting_a_day_survives_any_change_of_the_clocks() {
    let changes = [
        ("America/Chicago", ["2024-03-09", "2024-11-02"]),
        ("America/Havana", ["2024-03-09", "2024-11-02"]),
        ("America/Santiago", ["2024-09-07", "2024-04-05"]),
        ("Asia/Beirut", ["2024-03-30", "2024-10-25"]),
        ("America/Sao_Paulo", ["2017-10-14", "2018-02-16"]),
    ];
    let templates = [
        "time,load\n{s %F %R},{p}",
        "time,MWh\n{s %F %R},{w}",
        "end time,load\n{e %F %R},{p}",
        "from,to,MWh\n{s %F %R},{e %F %R},{w}",
        "date,time ending,MWh\n{s %F},{c},{w}",
        "period,MWh\n{s %F %R} - {e %F %R},{w}",
    ];
    for (zone, days) in changes {
        for (first_day, minutes) in days.into_iter().flat_map(|day| [(day, 30), (day, 60)]) {
            let export = Export { zone, first_day, minutes, seed: 0 };
            for template in templates
                .into_iter()
                .chain((minutes == 60).then_some("date,hour,load\n{s %F},{n},{p}"))
            {
                let about = format!("{export:?} {template}");
                let read = export.case("").try_read(export.write(template));
                export.check_read(&read.unwrap_or_else(|error| panic!("{about}: {error}")), &about);
            }
        }
    }
}
