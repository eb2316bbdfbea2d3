//! Line protocol and Telegraf's JSON.

use super::*;
use crate::ingest::common::Precision;
use crate::ingest::table::{Field, line_protocol};

fn lines(query: &str) -> Case {
    Case { purpose: Purpose::LineProtocol, ..Case::new(query) }
}

#[test]
fn escapes_and_quotes_hide_separators() {
    let line = r#"my\ meter,id=ns\=3\,a\ b,path=c:\x note="a, \"b\" c=1",load=5i,on=t 1700000000000000999"#;
    let point = line_protocol::parse(line, Precision::Ns).unwrap();
    assert_eq!(point.measurement, "my meter");
    assert_eq!((point.tag("id"), point.tag("path")), (Some("ns=3,a b"), Some(r"c:\x")));
    assert_eq!(point.fields[0].1, Field::Text(r#"a, "b" c=1"#.into()));
    assert_eq!(
        (&point.fields[1].1, point.time),
        (&Field::Number(5.0), Some(1_700_000_000_000_000))
    );
}

#[test]
fn each_precision_gives_the_same_time() {
    for (unit, count) in [
        ("h", "472223"),
        ("m", "28333380"),
        ("s", "1700002800"),
        ("ms", "1700002800000"),
        ("u", "1700002800000000"),
    ] {
        let read = lines(&format!("precision={unit}")).read(format!("m load=1 {count}"));
        assert_eq!(read.readings[0].time.as_second(), 1_700_002_800, "{unit}");
    }
    assert_eq!(lines("").read("m load=1").readings[0].time.to_string(), NOW);
}

#[test]
fn a_bad_line_is_rejected_alone() {
    for (line, reason) in [
        ("m", "unable to parse"),
        ("m load=", "unable to parse"),
        ("m,site load=1", "name=value"),
        ("m load=1 noon", "timestamp"),
        ("m note=\"open", "not closed"),
        ("m load=true", "not a number"),
        ("m load=1 1700000000", "--precision"),
        ("m load=1 -5000", "before 1970"),
        ("m,site=a\\ b load=1", "not a site id"),
    ] {
        let read = lines("").read(format!("# comment\n{line}\nm load=2\ncpu idle=99\n"));
        assert_eq!((read.loads(), read.rejected_rows()), (vec![2.0], vec![2]), "{line}");
        assert!(read.message(0).contains(reason), "{line}: {}", read.message(0));
        assert_eq!(read.summary.outcome.ignored, 1);
    }
}

#[test]
fn settings_map_and_scale_fields() {
    let gateway: GatewaySettings = serde_json::from_value(serde_json::json!({"site_tag": "station", "fields": [
        {"field": "p", "quantity": "load", "scale": 0.5, "tags": {"name": "main"}},
        {"field": "t", "quantity": "temperature", "offset": -273, "measurement": "modbus", "site": "east"},
    ]}))
    .unwrap();
    assert_eq!(gateway.check(), Ok(()));
    let body =
        "modbus,name=main,station=west p=8i,t=280\nmodbus,name=spare p=1\ncpu t=350\nm humidity=40";
    let read = Case { gateway, ..lines("") }.read(body);
    let values: Vec<_> = read
        .readings
        .iter()
        .map(|r| [r.values.load(), r.values[Variable::Temperature], r.values[Variable::Humidity]])
        .collect();
    assert_eq!(
        values,
        [[Some(4.0), None, None], [None, Some(7.0), None], [None, None, Some(40.0)]]
    );
    assert_eq!(
        read.summary.sites.iter().map(|site| &site.site).collect::<Vec<_>>(),
        ["west", "east", "default"]
    );
    assert_eq!(read.summary.outcome.ignored, 2);
}

#[test]
fn a_bare_metric_may_have_any_unit_of_time_and_a_quality() {
    let metric = |quality: &str, time: &str| {
        format!(
            r#"{{"fields":{{"load":3,"Quality":"{quality}"}},"name":"opcua","tags":{{}},"timestamp":{time}}}"#
        )
    };
    for time in ["1700002800", "1700002800000", "1700002800000000000", "\"2023-11-14T23:00:00Z\""] {
        assert_eq!(Case::new("").read(metric("OK (0x0)", time)).timed_loads(), "23:00=3");
    }
    let read = Case::new("").read(metric("StatusBadTimeout (0x800A0000)", "1700002800"));
    assert_eq!((read.readings.len(), read.summary.outcome.bad_quality), (0, 1));
}
