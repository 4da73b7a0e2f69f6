//! Whatever happens to a store's files or surroundings, nothing is lost without a word.

#[cfg(target_os = "linux")]
mod agreement;
mod damage;
#[cfg(target_os = "linux")]
mod disk;
#[cfg(unix)]
mod failed_writes;
#[cfg(unix)]
mod kills;
mod manifest;
#[cfg(target_os = "linux")]
mod places;
#[cfg(target_os = "linux")]
mod power_cuts;
mod released_stores;
#[cfg(target_os = "linux")]
mod surroundings;
#[cfg(target_os = "linux")]
pub mod trace;
