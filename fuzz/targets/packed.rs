//! Zip, gzip and Parquet as they are. Changes to an archive's content would only fail its checksum,
//! so other bytes are cut at their form feeds into the members of a sound one.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if [&b"PK"[..], b"\x1f\x8b", b"PAR1"].iter().any(|mark| bytes.starts_with(mark)) {
        return loadcast_fuzz::check(bytes, false);
    }
    let members = ["a", "b", "c", "d"].into_iter().zip(bytes.split(|&byte| byte == b'\x0c'));
    loadcast_fuzz::check(&loadcast_fuzz::zipped(members), false);
});
