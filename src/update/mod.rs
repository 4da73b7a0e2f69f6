//! Decides what to write, so that every score stays within the tolerance.
//!
//! One edge's way, in the paper's terms:
//!
//! 1. [`Writer::apply`] reduces the batch to a new row of Q for each target, in [`net_changes`].
//! 2. `change_row` in [`all_pairs`] fetches two columns, and makes γ in `simrank/gamma.rs`.
//! 3. It iterates ξ and η in `simrank/series.rs`. Their outer products sum to ΔS.
//! 4. The large rows of ΔS go into the [`patch`], and the rest is charged to the [`ledger`].
//! 5. Columns whose debt has passed its limit are computed afresh, in [`corrections`].
//! 6. `Writer::write` puts edges, patch and ledger into one atomic batch.
//!
//! docs/design.md gives the argument for the bound.

mod all_pairs;
mod corrections;
mod diagonal;
mod draft;
mod fates;
mod ledger;
mod moves;
mod net_changes;
mod note;
mod patch;
mod rebuild_forecast;
mod timing;
mod watched;
mod writer;

pub use moves::Move;
pub use note::Note;
pub(crate) use timing::Timing;
pub(crate) use writer::{Outcome, Request, Touched, Writer};
