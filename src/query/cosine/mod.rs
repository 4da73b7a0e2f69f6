//! The normalised score, which is a cosine. docs/design.md gives the argument for its promise.

pub(super) mod known_lengths;
pub(super) mod lengths;
pub(super) mod lists;
pub(super) mod overlaps;
pub(super) mod short_bounds;
pub(super) mod short_walks;
