//! XML, which is read as Green Button.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"<") {
        loadcast_fuzz::check(bytes, false);
    }
});
