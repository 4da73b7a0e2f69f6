//! All that is known of earlier formats. Other code sees only the latest.
//!
//! The migration is one write. A writer commits it as it opens the store, and a reader lays it over
//! the store in memory.

pub(super) mod head;
mod lost_head;
mod records;

pub(crate) use records::in_memory;
pub(super) use records::{in_place, settings};
