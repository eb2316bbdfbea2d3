//! CSV as people and their programs save it.

use std::io::Write;

use super::*;

const PLAIN: &str =
    "timestamp,load,temperature\n2024-01-31T00:00:00Z,1234.5,-1.5\n2024-01-31T01:00:00Z,987,2\n";

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn the_way_a_file_is_saved_changes_nothing() {
    let utf16 =
        |to: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(to).collect::<Vec<_>>();
    let text = |text: &str| text.as_bytes().to_vec();
    let (header, rows) = PLAIN.split_once('\n').unwrap();
    let european = PLAIN.replace(',', ";").replace('.', ",").replace("1234", "1.234");
    let degrees = PLAIN.replace("temperature", "Température (°C)");
    let expected = Case::new("").read(PLAIN).readings;
    assert_eq!(expected.len(), 2);
    for bytes in [
        text(&format!("\u{feff}{}", PLAIN.replace('\n', "\r\n"))),
        text(PLAIN.replace('\n', "\r").trim_end()),
        utf16(u16::to_le_bytes, &format!("\u{feff}{}", PLAIN.replace(',', "\t"))),
        utf16(u16::to_be_bytes, PLAIN),
        encoding_rs::WINDOWS_1252.encode(&degrees).0.into_owned(),
        gzipped(PLAIN.as_bytes()),
        text(&format!("sep=;\n{european}")),
        text(&PLAIN.replace(',', " | ").replace("1234", "1,234")),
        text(&format!(
            "Load report\nFrom date,2024-01-31\n\n{header}\n,MW,°C\n{rows}\n,,\nTotal,2221.5\n\
             End of report"
        )),
        text(&format!(
            "# Exported: 2024-02-01 10:00\n{}\n{rows}{header}\n{rows}",
            header.to_uppercase()
        )),
        text(
            "Zeit;Last [kW];Temp. °F\n30.01.2024 19:00;1 234 500;29,3\n\
             30.01.2024 20:00;987 000;35,6",
        ),
        text(",Demand,Temp\n1/30/2024 7:00 PM,\"1,234.5\",(1.5)\n1/30/2024 8:00 PM,987,2"),
        text(
            "year,month,day,hour,minute,MW,temp_c\n2024,1,30,19,0,1234.5,−1.5\n\
             2024,1,30,20,0,987,2",
        ),
    ] {
        let (shown, read) = (String::from_utf8_lossy(&bytes), Case::new("").try_read(&bytes));
        let read = read.unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert_eq!(read.summary.outcome.rejection(), None, "{shown}");
        let rounded = |r: &Reading| Reading {
            values: r.values.with(
                Variable::Temperature,
                r.values[Variable::Temperature].map(|t| (t * 1e6).round() / 1e6),
            ),
            ..*r
        };
        assert_eq!(read.readings.iter().map(rounded).collect::<Vec<_>>(), expected, "{shown}");
    }
}

#[test]
fn a_bad_row_is_rejected_by_its_line_and_the_rest_are_kept() {
    let rows = [
        ("2024-01-01T00:00:00Z,-9999,", ""),
        ("yesterday,2,", "\"yesterday\" is not a timestamp"),
        ("2024-01-01T02:00:00Z,about 3,", "load \"about 3\" is not a number"),
        ("2024-01-01T03:00:00Z,inf,", "\"inf\""),
        ("2024-01-01T04:00:00Z,1e300,", "too large"),
        ("2024-01-01T05:00:00Z,5 k,", "--unit"),
        ("2024-01-01T06:00:00Z,6,5,1", "4 cells under 3 names"),
        ("some words", "is not a timestamp"),
        ("1969-12-31T23:59:59Z,8,", "before 1970"),
        ("2024-02-30T00:00:00Z,9,", "is not a timestamp"),
        ("2026-07-20T13:00:01Z,10,", "in the future"),
        ("2026-07-21T00:00:00Z,,11", "POST /weather"),
        (",12,", "timestamp is missing"),
        ("2024-01-02T00:00:00Z,n/a,", ""),
        ("2026-07-20T13:00:00Z,14.5,", ""),
    ];
    let body =
        format!("timestamp,load,temperature\r\n\r\n{}", rows.map(|(row, _)| row).join("\r\n"));
    let read = Case::new("").read(body);
    assert_eq!(read.loads(), [-9999.0, 14.5]);
    assert_eq!(read.rejected_rows(), (4..=15).collect::<Vec<_>>());
    for (index, (row, reason)) in rows[1..=12].iter().enumerate() {
        assert!(read.message(index).contains(reason), "{row}: {}", read.message(index));
    }
    let Outcome { accepted, rejected, empty, .. } = read.summary.outcome;
    assert_eq!((accepted, rejected, empty), (3, 12, 1));
}

#[test]
fn what_would_be_a_guess_is_asked() {
    let warm: String =
        (0..24).map(|hour| format!("2024-07-01T{hour:02}:00Z,5,{}\n", 60 + hour)).collect();
    for (table, option, answer) in [
        ("time,load\n01/02/2024 00:00,5", "date_order", "dmy"),
        ("time,load\n13/02/2024 00:00,5\n02/13/2024 00:00,5", "date_order", "dmy"),
        ("time,load\n24/01/15 00:00,5\n24/01/16 00:00,5", "date_order", "ymd"),
        ("Time (PST),load\n2024-01-01 00:00,5", "file_timezone", "-08:00"),
        ("Time (EST),load\n2024-07-01 00:00,5", "file_timezone", "-05:00"),
        ("time,MWh\n2024-01-01 00:00,5\n2024-01-01 06:00,5", "interval", "60"),
        ("time;load\n2024-01-01 00:00;1.234", "decimal", "comma"),
        ("time,load\n2024-01-01 00:00,\"1,234\"", "decimal", "point"),
        ("time,net load,gross load\n2024-01-01 00:00,5,6", "load_column", "net load"),
        ("time,north,temp\n2024-01-01 00:00,5,6", "load_column", "north"),
        ("2024-01-01 00:00,5\n2024-01-01 01:00,6", "load_column", "2"),
        ("time,feeder,load\n2024-01-01 00:00,a,5\n2024-01-01 00:07,b,6", "filter", "feeder=a"),
        (
            "time,load\n2024-01-01 00:00,5\n2024-01-01 00:00,6\n2024-01-01 00:00,7",
            "duplicates",
            "mean",
        ),
        (&format!("timestamp,load,temperature\n{warm}"), "temperature_unit", "F"),
    ] {
        assert_eq!(Case::new("").asks(table), [option], "{table}");
        assert!(
            !Case::new(&format!("{option}={answer}")).read(table).loads().is_empty(),
            "{table}"
        );
    }
}

#[test]
fn a_stuck_thermometer_does_not_cost_the_load() {
    let rows: String = (0..24).map(|hour| format!("2024-07-01T{hour:02}:00Z,5,85\n")).collect();
    assert_eq!(Case::new("").read(format!("timestamp,load,temperature\n{rows}")).loads().len(), 24);
}

#[test]
fn a_late_date_in_the_other_order_refuses_the_file() {
    let rows = "13/01/2024 00:00,5\n".repeat(3000);
    assert_eq!(Case::new("").asks(format!("time,load\n{rows}01/14/2024 00:00,5")), ["date_order"]);
}

#[test]
fn a_later_row_replaces_the_fields_that_it_has() {
    let read = Case::new("").read("timestamp,load,temperature\n1700000000,1,5\n1700000000000,2,\n");
    assert_eq!(
        (read.readings[0].values.load(), read.readings[0].values[Variable::Temperature]),
        (Some(2.0), Some(5.0))
    );
    assert_eq!((read.readings.len(), read.summary.outcome.duplicates), (1, 1));
}

#[test]
fn a_sum_that_lacks_a_part_is_rejected() {
    let table = "time,zone,load\n2024-01-01 00:00,a,1\n2024-01-01 00:00,b,2\n\
        2024-01-01 01:00,a,1\n2024-01-01 01:00,b,";
    let read = Case::new("duplicates=sum").read(table);
    assert_eq!((read.loads(), read.rejected_rows()), (vec![3.0], vec![4]));
}

#[test]
fn load_is_converted_to_the_unit_of_the_site() {
    let table = "time,Load (MW)\n2024-01-01 00:00,1.5";
    assert_eq!(Case { unit: "kW", ..Case::new("") }.read(table).loads(), [1500.0]);
    assert_eq!(Case::new("unit=kW").read(table).loads(), [0.0015]);
    assert_eq!(Case { unit: "A", ..Case::new("unit=kW") }.asks(table), ["unit"]);
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let packed = gzipped(PLAIN.as_bytes());
    for (bytes, cause) in [
        (&b" \n"[..], "empty"),
        (&[1; 100], "not text"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04", "ZIP archive that cannot be read"),
        (&packed[..packed.len() - 9], "cut short"),
        (PLAIN.replace('\n', "").as_bytes(), "--data-binary"),
        (b"a,b\n1,2", "--time-column"),
        (PLAIN.replace("1234.5", "\"1234.5").as_bytes(), "line 2 does not end"),
    ] {
        let refusal = Case::new("").refusal(bytes);
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn each_limit_is_named() {
    let limited = |limits| Case { limits, ..Case::new("") };
    let bytes = limited(Limits { unpacked_bytes: Some(50), ..Limits::default() });
    assert!(bytes.refusal(gzipped(PLAIN.as_bytes())).contains("limits.body_bytes"));
    assert!(
        limited(Limits { rows: Some(1), ..Limits::default() })
            .refusal(PLAIN)
            .contains("limits.rows")
    );
    let sites = limited(Limits { sites: Some(1), ..Limits::default() });
    assert!(
        sites
            .read("timestamp,load,site\n1700000000,1,a\n1700000000,1,b")
            .message(0)
            .contains("limits.sites")
    );
}

#[test]
fn a_bad_option_is_named_as_a_parameter_with_its_choices() {
    let refusal = ReadOptions::from_query([("date_order", "ydm")].into_iter()).unwrap_err().0;
    assert!(
        ["date_order", "ydm", "dmy, mdy, ymd"].iter().all(|part| refusal.contains(part)),
        "{refusal}"
    );
}
