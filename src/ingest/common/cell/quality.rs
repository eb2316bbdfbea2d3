//! The quality that a historian or an OPC server gives a value.

use super::name::Name;

const BAD_WORDS: &str = "bad uncertain invalid questionable suspect error fault fail failed \
    failure timeout offline stale";

/// Whether a value of this quality must not be stored.
///
/// Zero is good in OPC UA and bad in classic OPC, whose good is 192: `classic` says which.
pub fn is_bad_quality(text: &str, classic: bool) -> bool {
    if text.is_empty() || text.eq_ignore_ascii_case("good") {
        return false;
    }
    // Telegraf ends its description with the status code, whose top two bits are its severity.
    let hex = text.rsplit_once("0x").map(|(_, code)| code.trim_end_matches(')'));
    match hex.and_then(|code| u32::from_str_radix(code, 16).ok()).or_else(|| text.parse().ok()) {
        Some(code) if classic => code & 0xc0 != 0xc0,
        Some(code) => code >> 30 != 0,
        None => {
            let name = Name::new(text);
            !name.has("good no") && (name.has(BAD_WORDS) || name.key.starts_with("bad"))
        }
    }
}
