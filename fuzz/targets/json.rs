//! JSON in all its forms.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if matches!(bytes.first(), Some(b'{' | b'[')) {
        loadcast_fuzz::check(bytes, false);
    }
});
