//! The parsers under libFuzzer: `make fuzz`. Unless an input ends in ASCII, its last two bytes pick options.
#![no_main]

#[path = "../check.rs"]
mod check;

use simrank_store::formats::ReadOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match *bytes {
    [ref text @ .., low, high @ 0x80..=0xff] => {
        let seed = u16::from_le_bytes([low, high]);
        check::check(text, &check::options(&mut fastrand::Rng::with_seed(seed.into())));
    }
    _ => check::check(bytes, &ReadOptions::default()),
});
