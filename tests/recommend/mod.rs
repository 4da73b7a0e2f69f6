//! The rankings, and how they are measured.

mod evaluation;
mod order;
mod votes;
