//! Zip archives.

use super::files::gzipped;
use super::fuzzing::zipped;
use super::*;

const NORTH: &str = "time,load\n2024-01-01T00:00Z,1\n2024-01-01T01:00Z,2\n";

#[test]
fn what_holds_no_readings_is_passed_over_and_named() {
    let archive = zipped([
        ("data/", ""),
        ("__MACOSX/data/._load.csv", "\0\u{5}\u{16}\u{7}"),
        ("README.txt", "Made 2024-01-01, 10:00"),
        ("about.txt", "Hourly load, as metered.\nMade on 2024-01-01"),
        ("data/load.csv", NORTH),
    ]);
    let read = Case::new("").read(archive);
    assert_eq!(read.timed_loads(), "00:00=1 01:00=2");
    assert!(read.summary.outcome.warnings.concat().contains(r#""README.txt", "about.txt""#));
    assert!(Case::new("").refusal(zipped([("readme", "Hello")])).contains("no file of readings"));
}

#[test]
fn members_of_any_format_are_read_with_the_options_that_fit_them() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet().write_row(0, 0, ["time", "a", "b"]).unwrap();
    sheet.write_row(1, 0, ["2024-01-01T00:00Z", "7", "8"]).unwrap();
    let weather = gzipped(br#"{"x":[{"time":"2024-01-01T00:00Z","temperature":5}]}"#);
    let inner = zipped([("weather.json.gz", weather)]);
    let archive = zipped([("load.xlsx", book.save_to_buffer().unwrap()), ("inner.zip", inner)]);
    assert!(Case::new("").refusal(&archive).contains("in \"load.xlsx\""));
    let values = Values::of([(Variable::Load, 8.0), (Variable::Temperature, 5.0)]);
    let read = Case::new("load_column=b").read(&archive);
    assert_eq!(read.readings.iter().map(|reading| reading.values).collect::<Vec<_>>(), [values]);
    assert!(Case::new("load_column=c").refusal(&archive).contains("\"c\" is none of"));
}

#[test]
fn one_days_dates_show_the_order_of_the_others() {
    let day = |day| format!("time,load\n02/{day}/2024 10:00,{day}\n");
    let read = Case::new("").read(zipped([("a", day(12)), ("b", day(13))]));
    assert_eq!(read.readings[0].time.to_string(), "2024-02-12T15:00:00Z");
    assert_eq!((read.loads(), read.summary.sites[0].readings), (vec![12.0, 13.0], 2));
    assert_eq!(Case::new("").asks(zipped([("a", day(11)), ("b", day(12))])), ["date_order"]);
}

#[test]
fn members_that_overlap_and_differ_are_asked_about() {
    let with = |south: &str| zipped([("north.csv", NORTH), ("south.csv", south)]);
    assert_eq!(Case::new("").read(with(NORTH)).loads(), [1.0, 2.0]);
    assert_eq!(Case::new("").asks(with(&NORTH.replace(":00Z", ":30Z"))), ["member"]);
    let archive = with(&NORTH.replace(",2", ",9"));
    assert_eq!(Case::new("").asks(&archive), ["member"]);
    assert_eq!(Case::new("member=NORTH").read(&archive).loads(), [1.0, 2.0]);
    assert_eq!(Case::new("duplicates=last").read(&archive).loads(), [1.0, 9.0]);
    let sites = Case::new("site_column=member").read(&archive).summary.sites;
    assert_eq!(sites.iter().map(|site| &site.site).collect::<Vec<_>>(), ["north", "south"]);
    assert!(Case::new("member=east").refusal(&archive).contains("is none of"));
}

#[test]
fn a_member_that_cannot_be_read_refuses_the_archive() {
    for other in ["{\"rows\": [", "time,load\n2024-01-02T00:00Z,high\n", "a,load\n123456,7\n"] {
        let refusal = Case::new("").refusal(zipped([("north", NORTH), ("other", other)]));
        assert!(refusal.contains("in \"other\"") && refusal.contains("--member"), "{refusal}");
    }
}

#[test]
fn size_members_and_nesting_are_limited() {
    let limits = Limits { unpacked_bytes: Some(1000), ..Limits::default() };
    let small = Case { limits, ..Case::new("") };
    let packed = gzipped(format!("{NORTH}{}", "\n".repeat(600)).as_bytes());
    assert_eq!(small.read(zipped([("a", &packed)])).loads(), [1.0, 2.0]);
    assert!(small.refusal(zipped([("a", &packed), ("b", &packed)])).contains("limit of 1000"));

    // Its directory says that it is 9 bytes long.
    let mut lying = zipped([("a", "\n".repeat(2000))]);
    let directory = lying.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    lying[directory + 24..][..4].copy_from_slice(&9_u32.to_le_bytes());
    let refusal = small.refusal(&lying);
    assert!(refusal.contains("limit of 1000") || refusal.contains("damaged"), "{refusal}");
    lying[directory + 24..][..4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    assert!(Case::new("").refusal(&lying).contains("512 MiB"));

    let nested =
        |layers| (0..layers).fold(NORTH.as_bytes().to_vec(), |inner, _| zipped([("a", inner)]));
    assert_eq!(Case::new("").read(nested(4)).loads(), [1.0, 2.0]);
    assert!(Case::new("").refusal(nested(5)).contains("4 layers"));
    let names: Vec<_> = (0..=10_000).map(|number| number.to_string()).collect();
    assert!(
        Case::new("")
            .refusal(zipped(names.iter().map(|name| (&**name, ""))))
            .contains("10000 members")
    );
}
