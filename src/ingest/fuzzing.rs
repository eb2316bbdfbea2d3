//! What must hold of any bytes. The fuzz targets and the property tests share it.

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use jiff::Timestamp;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{Context, GatewaySettings, Input, Limits, Purpose, ReadOptions, Target, read};
use crate::series::{Reading, Site, SiteId, Variable, Zone};

const ZONES: [&str; 3] = ["America/New_York", "Australia/Lord_Howe", "America/Havana"];
const OPTIONS: [&[(&str, &str)]; 8] = [
    &[],
    &[("stamps", "end"), ("date_order", "mdy"), ("file_timezone", "America/Chicago")],
    &[("unit", "kWh"), ("decimal", "comma"), ("date_order", "dmy"), ("load_column", "3")],
    &[
        ("duplicates", "sum"),
        ("temperature_unit", "F"),
        ("date_order", "mdy"),
        ("wind_unit", "mph"),
    ],
    &[("load_tag", "SUB1.TOTAL.MW"), ("temperature_tag", "SUB1.AMBIENT.DEGF")],
    &[("site_column", "1"), ("unit", "kW"), ("interval", "30")],
    &[("filter", "1=1"), ("unit", "MW"), ("precision", "s")],
    &[("load_column", "load_mw"), ("temperature_column", "temp_c")],
];

/// Parsing them takes far longer than reading a small input.
static PARSED: LazyLock<[ReadOptions; 8]> = LazyLock::new(|| {
    OPTIONS.map(|pairs| ReadOptions::from_query(pairs.iter().copied()).expect("valid options"))
});

/// A zip archive of named members, which are not compressed.
pub fn zipped<'a>(members: impl IntoIterator<Item = (&'a str, impl AsRef<[u8]>)>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, content) in members {
        archive.start_file(name, stored).expect("a new name");
        archive.write_all(content.as_ref()).expect("memory takes any write");
    }
    archive.finish().expect("memory takes any write").into_inner()
}

/// Reads `bytes` with a zone, options and purpose that they pick. `lines` forces line protocol.
///
/// # Panics
/// If the reader does, or gives readings that break its promises.
pub fn check(bytes: &[u8], lines: bool) {
    let choice = crc32fast::hash(bytes) as usize % 320;
    let zone = ZONES.get(choice / 8 % 4).map(|name| Zone::parse(name).expect("a known zone"));
    let now = Timestamp::constant(1_800_000_000, 0);
    let outside = Purpose::Outside { issued: now };
    let purposes =
        [Purpose::Readings, Purpose::WeatherArchive, Purpose::Weather, Purpose::History, outside];
    let context = Context {
        purpose: if lines { Purpose::LineProtocol } else { purposes[choice / 64] },
        options: &PARSED[choice % 8],
        gateway: &GatewaySettings::default(),
        limits: Limits { unpacked_bytes: Some(1 << 20), sites: Some(100), ..Limits::default() },
        now,
        site: SiteId::default(),
        look_up: &|_| Ok(Target { zone: zone.clone(), ..Target::from(&Site::default()) }),
    };
    let mut batch = match read(Input::from_bytes(bytes.to_vec()), &context) {
        Ok(batch) => batch,
        Err(refusal) => return assert!(!refusal.to_string().is_empty()),
    };
    if context.purpose.is_outside() {
        for row in batch.outside_rows().expect("a temporary file").values().flatten() {
            assert!(row.load.is_finite() && row.time.min(row.issued) >= Timestamp::UNIX_EPOCH);
        }
    }
    let mut last = None::<(SiteId, Timestamp)>;
    let mut count = 0;
    for part in batch.parts() {
        let part = part.expect("a temporary file");
        for Reading { time, values, .. } in part.readings {
            assert!(Variable::all().filter_map(|variable| values[variable]).all(f64::is_finite));
            assert!(time >= Timestamp::UNIX_EPOCH);
            let before =
                last.replace((part.site.clone(), time)).filter(|(site, _)| *site == part.site);
            assert!(before.is_none_or(|(_, before)| before < time), "{time} is out of order");
            count += 1;
        }
    }
    assert!(count <= batch.summary.outcome.accepted);
    assert!(!batch.summary.to_string().is_empty());
}
