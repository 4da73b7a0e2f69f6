//! The commands that change a store.

pub(super) mod committer;
pub(super) mod events;
pub(super) mod feed;
pub(super) mod notes;
