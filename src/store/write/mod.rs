//! Batches, and the commits that apply them.

pub(super) mod batch;
pub(super) mod changes;
pub(super) mod commit;
pub(super) mod feed;
pub(super) mod subscribers;
pub(super) mod sync;
pub(super) mod what_if;
