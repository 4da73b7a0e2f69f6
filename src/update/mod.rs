//! Decides what to write, so that every score stays within the tolerance.
//!
//! docs/design.md gives the argument for the bound.

mod all_pairs;
mod corrections;
mod diagonal;
mod draft;
mod fates;
mod ledger;
mod moves;
mod net;
mod note;
mod pace;
mod patch;
mod timing;
mod watched;
mod writer;

pub use moves::Move;
pub use note::Note;
pub(crate) use timing::Timing;
pub(crate) use writer::{Outcome, Request, Touched, Writer};
