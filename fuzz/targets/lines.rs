//! Line protocol.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| loadcast_fuzz::check(bytes, true));
