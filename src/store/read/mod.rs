//! Snapshots, and what can be asked of them.

pub(super) mod attributes;
pub(super) mod changed;
pub(super) mod edge_pages;
pub(super) mod events;
pub(super) mod export;
pub(super) mod latest;
pub(super) mod matrices;
mod neighbours;
pub(super) mod normalised;
pub(super) mod pairs;
pub(super) mod past;
pub(super) mod recommend;
pub(super) mod scores;
pub(super) mod search;
pub(super) mod snapshot;
