//! Samples, intervals and registers.

use jiff::SignedDuration;
use proptest::prelude::*;
use proptest::sample::select;

use super::exports::{Export, HOURLY, QUARTERLY};
use super::properties::check;
use super::*;
use crate::series::Metering::{self, Register, Sample};

fn minutes(length: i64) -> Metering {
    Metering::Interval(SignedDuration::from_mins(length))
}

impl Read {
    fn metered(&self) -> Vec<(f64, Metering)> {
        let metered = |reading: &Reading| Some((reading.values.load()?, reading.metering));
        self.readings.iter().filter_map(metered).collect()
    }
}

#[test]
fn the_plain_form_mixes_the_three_kinds_whatever_the_site_posts() {
    let table = "timestamp,load,interval_seconds,energy_register\n\
        2024-01-01T00:00Z,5,,\n2024-01-01T01:00Z,6,900,\n2024-01-01T02:00Z,,,7000\n\
        2024-01-01T03:00Z,8,,7001\n2024-01-01T04:00Z,9,-1,";
    for cumulative in [false, true] {
        let read = Case { cumulative, ..Case::new("") }.read(table);
        assert_eq!(read.metered(), [(5.0, Sample), (6.0, minutes(15)), (7000.0, Register)]);
        assert_eq!(read.rejected_rows(), [5, 6]);
    }
    let energy = r#"{"timestamp": 1704067200, "load (kWh)": 500, "interval_seconds": 1800}"#;
    assert_eq!(Case::new("").read(energy).metered(), [(1.0, minutes(30))]);
}

#[test]
fn one_reading_of_a_register_is_enough_in_any_form() {
    for body in [r#"{"timestamp": 1704067200, "load": 2500}"#, "m load=2500 1704067200000000000"] {
        let declared = Case::new("cumulative=true&unit=kWh&stamps=end").read(body);
        assert_eq!(declared.metered(), [(2.5, Register)]);
        assert_eq!(declared.timed_loads(), "00:00=2.5");
        let at_site = |query| Case { cumulative: true, ..Case::new(query) }.read(body).metered();
        assert_eq!(at_site(""), [(2500.0, Register)]);
        assert_eq!(at_site("cumulative=false"), [(2500.0, Sample)]);
    }
}

#[test]
fn rows_are_intervals_only_where_the_input_shows_it() {
    for (query, template, metering) in [
        ("", "time,load\n{s %F %R},{p}", Sample),
        ("interval=15", "time,load\n{s %F %R},{p}", minutes(15)),
        ("stamps=end", "time,load\n{e %F %R},{p}", minutes(15)),
        ("", "time,kWh\n{s %F %R},{w 1000}", minutes(15)),
        ("", "date,time,load\n{s %F},{s %R}-{e %R},{p}", minutes(15)),
        ("", "start,end,load\n{s %F %R},{l %F %T},{p}", minutes(15)),
        ("", "Datum,Van,Tot,load\n{s %F},{s %R},{l %R},{p}", minutes(15)),
        ("", "time,duration,load\n{u %s},900,{p}", minutes(15)),
        ("", "date,time,Interval,load\n{s %F},{s %R},15,{p}", minutes(15)),
        ("", "time,ResolutionCode,load\n{s %F %R},PT15M,{p}", minutes(15)),
        ("", "End time,Length (min),MWh\n{e %F %R},15,{w}", minutes(15)),
        ("", "time,sunshine_duration (s),load\n{s %F %R},{x 900},{p}", Sample),
        ("", "time,UTC end,load\n{s %F %R},{u %R},{p}", Sample),
    ] {
        let read = Case::new(query).read(QUARTERLY.write(template));
        QUARTERLY.check_read(&read, template);
        assert!(read.readings.iter().all(|reading| reading.metering == metering), "{template}");
    }
}

#[test]
fn each_interval_may_have_its_own_length() {
    let table = "from,to,kWh\n2025-06-16 00:00,2025-06-16 00:15,250\n\
        2025-06-16 00:15,2025-06-16 02:15,4000\n2025-06-16 02:15,2025-06-16 02:45,1500";
    let expected = [(1.0, minutes(15)), (2.0, minutes(120)), (3.0, minutes(30))];
    assert_eq!(Case::new("").read(table).metered(), expected);
}

#[test]
fn an_undeclared_register_is_asked_about_whatever_its_name() {
    let names =
        select(&[("load", 1), ("value", 1), ("1.8.0 (kWh)", 1000), ("Zählerstand kWh", 1000)]);
    check((names, select(&[30, 60]), any::<u32>()), |((name, factor), minutes, seed)| {
        let export = Export { minutes, seed, ..HOURLY };
        let template = |kind| format!("timestamp,{name}\n{{u %FT%RZ}},{{{kind} {factor}}}");
        let read = export.case("").read_answering("cumulative=true", export.write(&template("r")));
        assert_eq!(read.summary.sites[0].first_hours[1].means.0, read.hours(export.zone)[1].values);
        if minutes < 60 {
            export.check_read(&read, &template("r"));
        }
        assert_eq!(export.case("").asks(export.write(&template("d"))), ["cumulative"]);

        let at_site = Case { cumulative: true, ..export.case("") };
        assert_eq!(at_site.read(export.write(&template("d"))).readings[0].metering, Register);
        assert_eq!(at_site.asks(export.write(&template("w"))), ["cumulative"]);
        assert_ne!(
            export.case("").read(export.write(&template("w"))).readings[0].metering,
            Register
        );
    });
}

#[test]
fn a_morning_a_ramp_and_a_gateway_are_not_asked_about() {
    let day = QUARTERLY.write("time,kWh\n{s %F %R},{w 1000}");
    let morning: Vec<_> =
        day.lines().take(1).chain(day.lines().skip(25).step_by(4).take(8)).collect();
    let ramp: String =
        (0..200).map(|n| format!("{},{}\n", 1_704_067_200 + n * 3600, 100 + n)).collect();
    let gateway = QUARTERLY.write("\nm load={r} {u %s}000000000");
    for table in [morning.join("\n"), format!("timestamp,load\n{ramp}"), gateway] {
        assert_ne!(Case::new("").read(&table).readings[0].metering, Register, "{table}");
    }
}
