//! Finds the D that makes every own score 1, and keeps it so as the graph changes.
//!
//! For any D, the own scores are `D + B·D`, where `B[a,v] = Σₖ₌₁ Cᵏ·Qᵏ[a,v]²`. If they are all within
//! η of 1, every other score is within a share η of Jeh-Widom's, however D was found. So only the
//! accounts of the own scores must be right, and D may come from a rough copy of B.
//! README.md here gives the argument.

mod afresh;
mod follow;
mod gmres;
mod limits;
mod meetings;
mod mixed;
mod system;

pub(crate) use afresh::{rehearse, solve};
pub(crate) use follow::follow;
pub(crate) use limits::Limits;
pub(crate) use meetings::own_scores;
