//! The kinds of record that a store has beside its names and its columns.

pub(super) mod accounts;
pub(super) mod attributes;
pub(super) mod diagonal;
pub(super) mod events;
pub(super) mod inbox;
pub(super) mod journal;
pub(super) mod kept;
pub(crate) mod past;
pub(super) mod queue;
pub(super) mod receipts;
pub(super) mod rows;
