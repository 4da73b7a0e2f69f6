//! Columns of S, and other products with it, from the graph alone.

pub(super) mod columns;
pub(super) mod levels;
pub(super) mod partial_sim;
pub(super) mod passes;
pub(super) mod whole_levels;
