//! NEM12's records, under its header.
#![no_main]

libfuzzer_sys::fuzz_target!(|records: &[u8]| {
    loadcast_fuzz::check(&[b"100,NEM12\n", records].concat(), false);
});
