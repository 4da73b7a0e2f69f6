//! Looks after a store: compaction, erasure, repair, tuning and builds in parts.

pub(super) mod erase;
mod history;
pub(super) mod maintenance;
pub(super) mod recovery;
pub(super) mod split_build;
pub(super) mod tuning;
