//! Computes columns from the graph alone: whole builds, their estimates, and verification.

mod estimate;
mod mirror;
mod numbered_graph;
mod parts;
mod past;
mod rebuild;
mod sample;
mod verify;
mod weighted_graph;

pub use estimate::Estimate;
pub(crate) use numbered_graph::NumberedGraph;
pub use parts::Step;
pub(crate) use parts::{Parts, Planned};
pub use rebuild::Progress;
pub(crate) use rebuild::{Rebuild, Resources};
pub(crate) use sample::{Sample, scattered};
pub use verify::Verification;
pub(crate) use verify::{check_structure, verify};
