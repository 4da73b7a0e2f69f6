//! The normalised score `ρ(a,b) = S(a,b) / √(N(a)·N(b))`, where `N(a) = S(a,a) - D[a]`.
//!
//! A pair has the score that the stored scores give it, if those keep the promise for that pair, and
//! else the score from walks. README.md here gives the argument.

pub(super) mod candidates;
pub(super) mod length_pages;
pub(super) mod lists;
mod moved;
pub(super) mod stored;
pub(super) mod stored_lengths;
pub(super) mod walked;
pub(super) mod walked_lengths;
