//! A commit's second step: what the change to the graph does to the scores.
//!
//! One edge's way, in the paper's terms:
//!
//! 1. `change_rows` in [`all_pairs`] fetches two columns, and makes γ in `simrank/incremental/gamma.rs`.
//! 2. It iterates ξ and η in `simrank/incremental/series.rs`. Their outer products sum to ΔS.
//! 3. The large rows of ΔS go into the [`patch`], and the rest is charged to the [`ledger`].
//! 4. Columns whose debt has passed its limit are computed afresh, in [`corrections`].
//!
//! Under the Jeh-Widom measure, each change to D is one more series, in [`new_diagonal`].
//!
//! README.md here gives the argument for the bound.

mod all_pairs;
mod corrections;
mod diagonal;
mod draft;
mod ledger;
mod moves;
mod new_diagonal;
mod patch;
mod rebuild_forecast;
mod scorer;
mod watched;

pub use moves::Move;
pub(crate) use moves::{MoveFinder, Moves};
pub(super) use scorer::{ScoreChanges, Scored, Scorer};
