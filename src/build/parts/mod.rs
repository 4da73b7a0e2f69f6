//! A build in parts, which separate machines can compute.
//!
//! A plan cuts the columns into runs, and so the scores into blocks. Computing part p gives the
//! blocks that it shares with itself and each later part. Mirroring it takes all the blocks that it
//! shares with any part, and gives its whole columns, packed. Each score is computed once and copied,
//! so the result is exactly symmetric.

mod cuts;
mod file;
mod folder;
mod label;
mod plan;
mod steps;

pub(crate) use folder::Parts;
pub use label::Step;
pub(crate) use plan::Planned;
