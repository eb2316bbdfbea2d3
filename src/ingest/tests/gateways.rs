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
        ("second", "1700002800"),
        ("auto", "1700002800"),
        ("auto", "1700002800000"),
        ("auto", "1700002800000000"),
        ("auto", "1700002800000000000"),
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
        ("m load=1,temperature=3\t1700000000000000000", "one space"),
        ("m load=1,temperature=", "unable to parse"),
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
fn quoted_text_may_hold_line_ends_and_what_looks_like_a_point() {
    let long = "m load=66\n".repeat(8000);
    for text in [
        "a\nb",
        "\nm load=66 1700000000000000000\n# \\\"x\\\" y=\\\\",
        "\r\n\n",
        &long,
        &"\0".repeat(200),
    ] {
        let body =
            format!("m note=\"{text}\",load=1,more=\"{text}\" 1700000000000000000\nm load=2\n");
        // The second is not told that it is line protocol.
        for case in [lines(""), Case::new("")] {
            let read = case.read(&body);
            assert_eq!(
                (read.loads(), read.rejected_rows()),
                (vec![1.0, 2.0], vec![]),
                "{text:.20?}"
            );
        }
    }
    let unstorable = lines("").read("m note=\"\nm load=66\n\",load=1 5\nm load=2");
    assert_eq!((unstorable.loads(), unstorable.rejected_rows()), (vec![2.0], vec![1]));
    let mistaken = lines("").read("m note=\"open\nm,site=a load=1\nm note=\"a\nb\",load=2");
    assert_eq!((mistaken.loads().len(), mistaken.rejected_rows()), (2, vec![1]));
}

#[test]
fn a_backslash_in_a_tag_may_be_escaped_or_not() {
    for (written, meant) in [(r"a\\ b", r"a\ b"), (r"a\\,b", r"a\,b"), (r"c:\\", r"c:\")] {
        let line = format!("m,t={written} load=1");
        assert_eq!(line_protocol::parse(&line, Precision::Ns).unwrap().tag("t"), Some(meant));
    }
}

#[test]
fn a_bad_field_costs_no_good_load() {
    for field in
        ["humidity=120", "temperature=\"ERR\"", "temperature=ERR", "temperature=1e300", "wind=-4"]
    {
        let read = lines("").read(format!("m load=41.7,{field}"));
        assert_eq!((read.loads(), read.rejected_rows()), (vec![41.7], vec![]), "{field}");
        assert_eq!(read.summary.outcome.omitted_values, 1, "{field}");
    }
    assert_eq!(
        lines("").read("m temperature=\"ERR\"\nm load=\"ERR\",humidity=9").rejected_rows(),
        [1, 2]
    );
    let rules =
        serde_json::json!({"fields": [{"field": "p2", "quantity": "load", "site": "east"}]});
    let two_meters = Case { gateway: serde_json::from_value(rules).unwrap(), ..lines("") };
    assert_eq!(two_meters.read("m load=\"ERR\",p2=7").loads(), [7.0]);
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
