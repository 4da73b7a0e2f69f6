//! Reads one commit, and follows the later ones.

pub(super) mod follow;
pub(super) mod layer;
pub(super) mod pinned;
pub(super) mod scores;
pub(super) mod view;
