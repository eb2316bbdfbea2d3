//! Samples, intervals and registers.

use jiff::SignedDuration;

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
