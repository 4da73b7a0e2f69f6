//! Decides what a commit writes, so that every score stays within the tolerance.
//!
//! [`Writer::apply`] takes the three steps: [`edges`], [`scores`], and the write.

mod edges;
mod merges;
mod preview;
mod replay;
mod request;
mod scores;
mod writer;

pub use edges::Note;
pub(crate) use edges::{Timing, after};
pub(crate) use merges::{Merge, spell_out};
pub(crate) use preview::{preview, rehearse};
pub(crate) use replay::{PRESENT, Position, Replay};
pub(crate) use request::{Request, Rules};
pub use scores::Move;
pub(crate) use writer::{Outcome, Writer};
