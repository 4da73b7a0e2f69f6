//! The inner loops: sparse vectors, and the steps that move them along edges.

pub(super) mod accumulator;
pub(super) mod cpu;
pub(super) mod gather;
pub(super) mod paged;
pub(super) mod vector;
