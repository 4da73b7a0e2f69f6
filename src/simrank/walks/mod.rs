//! Walks of a fixed depth, for the normalised score. query/cosine/README.md gives the argument.
//!
//! Level k of the walk from v is `pₖ = (Qᵀ)ᵏ·v`. Nothing is dropped from a level, and no lane depends
//! on another. So a pair's score is the same, whichever of its nodes is asked about and beside whom.

pub(super) mod depth;
pub(super) mod lengths;
pub(super) mod level;
pub(super) mod products;
pub(super) mod steps;
pub(super) mod tails;
