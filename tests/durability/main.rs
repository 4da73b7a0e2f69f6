//! Whatever happens to a store's files or surroundings, nothing is lost without a word.
#![cfg(all(target_os = "linux", feature = "cli"))]
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod agreement;
#[path = "../common/mod.rs"]
mod common;
mod disk;
mod places;
mod power_cuts;
mod surroundings;
mod trace;
