//! Decides what to write, so that every score stays within the tolerance.
//!
//! docs/design.md gives the argument for the bound.

mod all_pairs;
mod budget;
mod build;
mod corrections;
mod diagonal;
mod draft;
mod fates;
mod ledger;
mod mirror;
mod moves;
mod net;
mod note;
mod pace;
mod patch;
mod rebuild;
mod sample;
mod timing;
mod verify;
mod watched;
mod writer;

pub(crate) use budget::Budget;
pub(crate) use build::Image;
pub use moves::Move;
pub use note::Note;
pub(crate) use rebuild::Resources;
pub use sample::Estimate;
pub(crate) use timing::Timing;
pub use verify::Verification;
pub(crate) use verify::{check_structure, verify};
pub(crate) use writer::{Outcome, Request, Touched, Writer};
