use super::number::{Number, parse};
use super::*;
use crate::ingest::common::micros;
use crate::series::Variable;

fn written(text: &str) -> Option<String> {
    let Stamp { day, clock } = Stamp::parse(text)?;
    let wall =
        micros::midnight(day.in_order(DateOrder::Dmy)?) + clock.map_or(0, |clock| clock.time);
    let offset = match clock.map(|clock| clock.mark) {
        Some(ZoneMark::Offset(seconds)) => format!(" {:+}", seconds / 60),
        _ => String::new(),
    };
    Some(format!("{}{offset}", micros::civil(wall)))
}

#[test]
fn times_are_read_in_their_usual_spellings() {
    for (text, expected) in [
        ("2024-01-31T15:45:00.1234567+05:30", "2024-01-31T15:45:00.123456 +330"),
        ("2024-01-31t15:45z", "2024-01-31T15:45:00 +0"),
        ("2024-01-31 15:45:00 -0500", "2024-01-31T15:45:00 -300"),
        ("2024-01-31T15:45:00+01:00[Europe/Paris]", "2024-01-31T15:45:00 +60"),
        ("20240131T154500Z", "2024-01-31T15:45:00 +0"),
        ("202401311545", "2024-01-31T15:45:00"),
        ("Wed, 31 Jan 2024 15:45:00 GMT", "2024-01-31T15:45:00 +0"),
        ("January 31, 2024 12:05 AM", "2024-01-31T00:05:00"),
        ("31JAN2024:15:45:00", "2024-01-31T15:45:00"),
        ("31-Jan-99 3 pm", "1999-01-31T15:00:00"),
        ("31/01/2024 15h45", "2024-01-31T15:45:00"),
        ("31.1.2024 24:00", "2024-02-01T00:00:00"),
        ("2024年1月31日 15:45", "2024-01-31T15:45:00"),
        ("45322.65625", "2024-01-31T15:45:00"),
        ("45322.0833", "2024-01-31T02:00:00"),
        ("/Date(1706715900000)/", "2024-01-31T15:45:00 +0"),
        (r"\/Date(1706715900000-0500)\/", "2024-01-31T15:45:00 +0"),
        ("20240131154500+0100", "2024-01-31T15:45:00 +60"),
        ("1706715900.5", "2024-01-31T15:45:00.5 +0"),
        ("1706715900000", "2024-01-31T15:45:00 +0"),
        ("1706715900000000000", "2024-01-31T15:45:00 +0"),
    ] {
        assert_eq!(written(text).as_deref(), Some(expected), "{text}");
    }
    for text in [
        "",
        "7",
        "NaN",
        "1e30",
        "2024-13-01",
        "2024-01-31 25:01",
        "2024-01-31 24:01Z",
        "/Date(1706715900000+)/",
        "2024-01-31 13:00 PM",
        "2024-01-31T15:60",
        "2024-01-31 15:00 or so",
    ] {
        assert_eq!(written(text), None, "{text}");
    }
}

#[test]
fn a_number_must_fit_the_decimal_mark() {
    use Decimal::{Comma, Point};
    for (text, mark, expected) in [
        ("1,234.5", Point, Number::Plain(1234.5)),
        ("12,34,567", Point, Number::Plain(1_234_567.0)),
        ("1'234.5", Point, Number::Plain(1234.5)),
        ("1\u{a0}234,5", Comma, Number::Plain(1234.5)),
        ("1,5E+03", Comma, Number::Plain(1500.0)),
        ("12.5-", Point, Number::Plain(-12.5)),
        ("１２", Point, Number::Plain(12.0)),
        ("12 MW", Point, Number::Labelled(12.0, "MW".to_owned())),
        ("I/O Timeout", Point, Number::Missing),
        ("12,5", Point, Number::Bad),
        ("12.5", Comma, Number::Bad),
        ("0,123", Point, Number::Bad),
        ("--5", Point, Number::Bad),
        ("1e999", Point, Number::Bad),
    ] {
        assert_eq!(parse(text, mark), expected, "{text}");
    }
}

#[test]
fn units_are_found_in_names() {
    for (name, unit) in [
        ("DOM_MW", Some("MW")),
        ("LoadkW", Some("kW")),
        ("P [W]", Some("W")),
        ("Zone W", None),
        ("Load (MWh/h)", Some("MW")),
        ("kW·h", Some("kWh")),
        ("Kilowatt hours", Some("kWh")),
        ("Нагрузка, МВт", Some("MW")),
        ("负荷（万千瓦）", Some("kW")),
        ("Carga (MWmed)", Some("MW")),
        ("kWh/hh", Some("kWh")),
        ("Usage k Wh", Some("kWh")),
        ("MegaWattHours", Some("MWh")),
        ("kWh/day", None),
    ] {
        assert_eq!(LoadUnit::of(&Name::new(name)).map(LoadUnit::label), unit, "{name}");
    }
    for (name, unit) in [("Temp (°F)", Some("°F")), ("tempC", Some("°C")), ("F1 temp", None)] {
        assert_eq!(
            unit_in(&Name::new(name), Variable::Temperature).map(|unit| unit.symbol),
            unit,
            "{name}"
        );
    }
}

#[test]
fn a_multiplier_is_told_from_a_number_in_a_name() {
    for (names, scale) in [
        ("実績(万kW)|负荷（万千瓦）|Load (10,000 kW)|10^4 kW", Scale::By(1e4)),
        ("千kW|kW x1000|Load (×1 000 kW)|MW (in thousands)|10³ kWh|kWh ('000)", Scale::By(1e3)),
        ("Last in 1.000 kW|thousands of kWh|тыс. кВт|load_1000kW|kW (000s)", Scale::By(1e3)),
        ("100万kW|Mio. kWh|百万kWh|kW*1e6", Scale::By(1e6)),
        ("T (0.1 °C)|temp_tenths|1/10 degC|Temp in tenths of a degree", Scale::By(0.1)),
        ("kW x10|degC*10|kW/10", Scale::Unclear(10.0)),
        ("Feeder 10 MW|Feeder 100 kW|TX100 MW|Max 1000|Thousand Oaks MW|千葉 kW", Scale::By(1.0)),
        (
            "Meter 1000|千瓦|Load (2000 kW)|kWh/15min|Bus 1.0 MW|Site 000|33/10 kV MW",
            Scale::By(1.0),
        ),
    ] {
        names.split('|').for_each(|name| assert_eq!(Scale::of(name), scale, "{name}"));
    }
}

#[test]
fn quality_is_read_from_words_and_codes() {
    for (text, classic, bad) in [
        ("Good", false, false),
        ("OK (0x0)", false, false),
        ("Bad_NotConnected", false, true),
        ("The value is uncertain. StatusUncertain (0x40000000)", false, true),
        ("0", false, false),
        ("0", true, true),
        ("192", true, false),
    ] {
        assert_eq!(is_bad_quality(text, classic), bad, "{text}");
    }
}
