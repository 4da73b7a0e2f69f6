//! Whatever happens to a store's files or surroundings, nothing is lost without a word.

mod agreement;
mod disk;
mod places;
mod power_cuts;
mod surroundings;
pub mod trace;
