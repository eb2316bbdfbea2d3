//! Short headers in the code pages of East Asia, among ASCII rows.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::*;

/// A column's name as it is read back.
fn decoded(name: &str, encoding: &'static Encoding, zone: &'static str) -> String {
    let text = format!("timestamp,load,{name}\n2024-01-01T00:00:00Z,1,\n");
    let read = Case { zone: Some(zone), ..Case::new("") }.read(encoding.encode(&text).0);
    read.summary.outcome.ignored_columns.concat()
}

#[test]
fn the_words_of_a_header_show_its_encoding_anywhere() {
    for (name, encoding) in [
        ("実績(万kW)", SHIFT_JIS),
        ("使用量", EUC_JP),
        ("功率", GBK),
        ("전력", EUC_KR),
        ("負載", BIG5),
    ] {
        assert_eq!(decoded(name, encoding, "UTC"), name);
    }
}

#[test]
fn the_zone_decides_other_words() {
    for (name, encoding, zone) in [
        ("備考", SHIFT_JIS, "Asia/Tokyo"),
        ("备注", GBK, "Asia/Shanghai"),
        ("비고", EUC_KR, "Asia/Seoul"),
    ] {
        assert_eq!(decoded(name, encoding, zone), name);
    }
}

#[test]
fn european_headers_are_unharmed_in_any_zone() {
    for zone in ["Europe/Berlin", "Asia/Tokyo", "Asia/Shanghai", "Asia/Seoul"] {
        for name in ["Kessel °C", "Größe", "Zähler", "période", "Situação"] {
            assert_eq!(decoded(name, WINDOWS_1252, zone), name, "{zone}");
        }
    }
    assert_eq!(decoded("Примечание", WINDOWS_1251, "Europe/Moscow"), "Примечание");
}
