//! Which scores a batch would move.

use std::borrow::Borrow;

use super::commit::check_least_move;
use crate::error::Result;
use crate::query::Source;
use crate::store::{Batch, Store};
use crate::update::{Move, Request, Writer, rehearse};

/// Each is computed twice, so this many take about a second on a million edges.
const MOST_COLUMNS: usize = 16;

/// The scores that a batch would move, from [`Store::what_if`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WhatIf {
    /// Largest move first.
    pub moves: Vec<Move>,
    /// Whether these are all the pairs that move by enough.
    pub is_complete: bool,
    /// The least move that was counted.
    pub least: f64,
}

impl Store {
    /// The pairs whose plain score would move by `least` or more, if the batch came after all that is
    /// queued. It stores nothing, and unlike [`dry_run`](Self::dry_run) it holds up no commit.
    /// A move of less than twice the tolerance may be a mere correction, and is never counted.
    ///
    /// Where all pairs are stored and nothing is queued, it works out the whole update, and gives up to
    /// a million pairs. Otherwise it compares the columns of the sixteen nodes that the change
    /// can move most.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// let store = Store::open_or_create(folder.path(), Options::default().on_demand(true))?;
    /// store.add_edge("survey", "a")?;
    /// let moved = &store.what_if(Batch::new().add_edge("survey", "b"), 0.01)?.moves[0];
    /// assert_eq!((moved.a.as_str(), moved.b.as_str(), moved.old, moved.new), ("a", "b", 0.0, 0.24));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn what_if(&self, batch: impl Borrow<Batch>, least: f64) -> Result<WhatIf> {
        let (before, least) = (self.latest()?.source, check_least_move(least)?);
        let least = least.max(2.0 * before.budget().tolerance);
        let request =
            Request { report: Some(least), ..batch.borrow().request(&before.view, true)? };
        let Source { view, solver, .. } = &before;
        let outcome = match view.has_all_columns() {
            true => Writer::load(view, &self.shared.resources)?.apply(view, &request, || None)?,
            false => rehearse(view, || before.graph(), &request, solver, MOST_COLUMNS)?,
        };
        Ok(WhatIf { moves: outcome.moves.list, is_complete: !outcome.moves.truncated, least })
    }
}
