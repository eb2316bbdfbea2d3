//! The same series in every container, and the sample files of containers.

use std::fmt::Display;
use std::path::Path;

use ::parquet::basic::Compression;
use jiff::SignedDuration;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::files::gzipped;
use super::fuzzing::zipped;
use super::meter_files::{feed, interval_block, reading_type};
use super::parquet::{Column, parquet};
use super::properties::check;
use super::*;

/// Whole days of the Australian market, from a midnight at +10:00.
#[derive(Clone, Debug)]
struct Series {
    start: i64,
    minutes: usize,
    /// Multiples of 12, so that each interval's watt-hours are whole.
    kilowatts: Vec<i64>,
}

fn series() -> impl Strategy<Value = Series> {
    (17_000..20_000_i64, select(&[5_usize, 15, 30, 60]), 1..3_usize).prop_flat_map(
        |(day, minutes, days)| {
            let loads = (1..90_000_i64).prop_map(|load| load * 12);
            proptest::collection::vec(loads, days * 1440 / minutes).prop_map(move |kilowatts| {
                Series { start: day * 86_400 - 36_000, minutes, kilowatts }
            })
        },
    )
}

fn joined(items: impl Iterator<Item = impl Display>, between: &str) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

impl Series {
    fn rows(&self) -> impl Iterator<Item = (Timestamp, i64)> + Clone {
        let times = (self.start..).step_by(self.minutes * 60);
        times.map(|time| Timestamp::from_second(time).unwrap()).zip(self.kilowatts.iter().copied())
    }

    /// Each row as `form`, with its time for T, its epoch for E and its load for V.
    fn list(&self, form: &str) -> String {
        let row = |(time, load): (Timestamp, i64)| {
            let text = form.replace('E', &time.as_millisecond().to_string());
            text.replace('V', &load.to_string()).replace('T', &format!("\"{time}\""))
        };
        joined(self.rows().map(row), ",")
    }

    fn json(&self) -> Vec<String> {
        let objects = self.list(r#"{"at":T,"load_kw":V}"#);
        vec![
            format!(
                r#"{{"a":{{"count":2,"b":[{{"c":[{objects}]}}]}},"links":[{{"rel":"self"}}]}}"#
            ),
            format!(r#"{{"data":[{}],"meta":{{"unit":"kW"}}}}"#, self.list("[E,V]")),
            format!(r#"{{"rows":[{}],"columns":["kW","time"]}}"#, self.list("[V,T]")),
            format!(r#"{{"demand_kw":{{{}}}}}"#, self.list("T:V")),
            format!(r#"{{"power_kw":[{}],"t":[{}]}}"#, self.list("V"), self.list("E")),
            format!("[{}]", self.list(r#"{"period":{"start":T},"power":{"kW":V}}"#)),
        ]
    }

    fn nem12(&self) -> String {
        let rows: Vec<_> = self.rows().collect();
        let day = |day: &[(Timestamp, i64)]| {
            let date = (day[0].0 + SignedDuration::from_hours(10)).strftime("%Y%m%d");
            let energy = day.iter().map(|(_, load)| load * self.minutes as i64 / 60);
            format!("300,{date},{},A,,,,", joined(energy, ","))
        };
        let days = joined(rows.chunks(1440 / self.minutes).map(day), "\n");
        format!("100,NEM12\n200,N1,E1,E1,E1,N1,1,kWh,{},\n{days}\n900\n", self.minutes)
    }

    fn green_button(&self) -> String {
        let energy = self.kilowatts.iter().map(|load| load * self.minutes as i64 / 60);
        let block = interval_block("", self.start, self.minutes as i64 * 60, energy);
        feed(&[block, reading_type("", &[("uom", 72), ("powerOfTenMultiplier", 3)])])
    }

    fn parquet(&self, codec: Compression) -> Vec<u8> {
        let times = self.rows().map(|(time, _)| Some(time.as_microsecond())).collect();
        let loads = self.rows().map(|(_, load)| Some(load as f64)).collect();
        let schema = "optional int64 time (TIMESTAMP(MICROS,true)); optional double load_kw;";
        parquet(schema, &[Column::Int64(times), Column::Double(loads)], codec)
    }

    /// Its two halves as members, one of them packed again.
    fn archive(&self) -> Vec<u8> {
        let lines: Vec<_> = self.rows().map(|(time, load)| format!("{time},{load}\n")).collect();
        let (early, late) = lines.split_at(lines.len() / 2);
        let [early, late] = [early, late].map(|lines| format!("time,kW\n{}", lines.concat()));
        zipped([("b.csv", early.into_bytes()), ("a.csv.gz", gzipped(late.as_bytes()))])
    }

    fn containers(&self) -> Vec<Vec<u8>> {
        let texts = self.json().into_iter().chain([self.nem12(), self.green_button()]);
        let packed = [Compression::UNCOMPRESSED, Compression::SNAPPY].map(|c| self.parquet(c));
        texts.map(String::into_bytes).chain(packed).chain([self.archive()]).collect()
    }
}

fn in_kilowatts() -> Case {
    Case { unit: "kW", ..Case::new("") }
}

#[test]
fn every_container_gives_back_the_series_that_was_written() {
    check((series(), any::<Index>()), |(series, choice)| {
        let containers = series.containers();
        let read = in_kilowatts().read(choice.get(&containers));
        assert_eq!(read.readings.len(), series.kilowatts.len());
        for (reading, (time, load)) in read.readings.iter().zip(series.rows()) {
            assert_eq!(reading.time, time);
            assert!((reading.values.load().unwrap() - load as f64).abs() < 1e-6, "{reading:?}");
        }
    });
}

#[test]
fn a_damaged_container_is_read_or_refused() {
    let edits = proptest::collection::vec((any::<Index>(), any::<u8>()), 1..6);
    check((series(), any::<Index>(), edits), |(series, choice, edits)| {
        let mut bytes = choice.get(&series.containers()).clone();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        fuzzing::check(&bytes, false);
    });
}

#[test]
fn a_container_that_is_cut_short_is_refused() {
    let series = Series { start: 1_750_000_000, minutes: 60, kilowatts: vec![12; 24] };
    let texts = series.json().into_iter().chain([series.green_button()]).map(String::into_bytes);
    for whole in texts.chain([series.archive(), series.parquet(Compression::SNAPPY)]) {
        let refusal = in_kilowatts().try_read(&whole[..whole.len() * 2 / 3]).unwrap_err();
        assert!(matches!(refusal, ReadError::Malformed(_)), "{refusal}");
    }
}

#[test]
fn the_samples_give_their_hours_unasked_and_zipped_too() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults");
    for (name, zone, hours, first, load) in [
        ("rows_under_a_key.json", "Europe/Dublin", 24, "2025-06-16T00:00:00+01:00", 443.4),
        ("nem12.csv", "Australia/Brisbane", 48, "2025-06-16T00:00:00+10:00", 0.44015),
        ("nem12.csv", "Australia/Perth", 48, "2025-06-15T22:00:00+08:00", 0.44015),
        ("green_button.xml", "America/New_York", 6, "2025-06-16T00:00:00-04:00", 0.443),
    ] {
        let bytes = std::fs::read(folder.join(name)).unwrap();
        for bytes in [zipped([(name, &bytes)]), bytes] {
            let read = Case { zone: Some(zone), ..Case::new("") }.read(bytes);
            let site = &read.summary.sites[0];
            assert_eq!((site.hours, &*site.first_hours[0].time), (hours, first), "{name}");
            assert!((site.first_hours[0].means.0.load().unwrap() - load).abs() < 1e-9, "{name}");
        }
    }
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_cure() {
    for (bytes, words) in [
        (&b"<!DOCTYPE html><html><body>Sign in<br></body></html>"[..], "HTML page"),
        (b"<?xml version=\"1.0\"?>\n<rows><row at=\"2024-01-01\">1</row></rows>", "save it as CSV"),
        (b"100,NEM13,200401101030,A,B\n250,N1,11,1,11,11,M1,E,000021.2\n900", "in NEM12"),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
    ] {
        assert!(Case::new("").refusal(bytes).contains(words), "{words}");
    }
    assert_eq!(Case::new("").read("<time>,<load>\n2024-01-01T00:00Z,1").loads(), [1.0]);
}

#[test]
fn nesting_is_limited_however_it_is_packed() {
    let shallow = Case { limits: Limits { depth: Some(4), ..Limits::default() }, ..Case::new("") };
    assert_eq!(shallow.read(r#"{"a":{"b":[[1704067200,5]]}}"#).loads(), [5.0]);
    assert!(shallow.refusal(r#"{"a":{"b":{"c":[[1704067200,5]]}}}"#).contains("limit of 4"));
    for deep in ["[".repeat(100_000), "{\"a\":".repeat(100_000), "<a><b>".repeat(100_000)] {
        for bytes in [zipped([("deep", &deep)]), gzipped(deep.as_bytes()), deep.into_bytes()] {
            assert!(Case::new("").refusal(bytes).contains("depth limit of 64"));
        }
    }
}
