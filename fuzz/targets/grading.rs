#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    granum_fuzz::grading(bytes);
});
