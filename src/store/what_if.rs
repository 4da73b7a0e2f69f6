//! Which scores a batch would move.

use std::borrow::Borrow;
use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::commit::check_least_move;
use super::{Batch, Store};
use crate::error::Result;
use crate::graph::{Graph, NodeId, join};
use crate::query::Source;
use crate::simrank::Measure;
use crate::update::{Move, Moves, Request, Writer, preview};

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
}

impl Store {
    /// The pairs whose plain score would move by `least` or more, if the batch came after all that is
    /// queued. It stores nothing, and unlike [`dry_run`](Self::dry_run) it holds up no commit.
    ///
    /// Where all pairs are stored and nothing is queued, it works out the whole update, and gives up to
    /// a million pairs. Otherwise it compares the columns of the sixteen nodes that are nearest to
    /// the change, which hold the largest moves.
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
        let request =
            Request { report: Some(least), ..batch.borrow().request(&before.view, true)? };
        if before.view.has_all_columns() {
            let mut writer = Writer::load(&before.view, &self.shared.resources)?;
            let moves = writer.apply(&before.view, &request)?.moves;
            return Ok(WhatIf { moves: moves.list, is_complete: !moves.truncated });
        }
        let (view, touched) = preview(&before.view, &request)?;
        let after = before.ahead(view, &touched)?;
        let (nodes, are_all) = nearest(after.view.graph()?, &touched.rows);
        // Under the other measure, a change also reaches nodes through the diagonal.
        let is_complete = are_all && before.budget().measure == Measure::Linear;
        let moves = Moves { list: compare([&before, &after], &nodes)?, truncated: false };
        Ok(WhatIf { moves: moves.at_least(least).list, is_complete })
    }
}

/// A pair can move only if one of its nodes is among these, or is reached from one. This gives the
/// nearest such nodes, and says whether that is all. Those with few in-edges move most, and come first.
fn nearest(graph: &Graph, changed: &[NodeId]) -> (Vec<NodeId>, bool) {
    let mut seen = HashSet::from_iter(changed.iter().copied());
    let (mut waiting, mut nodes) = (VecDeque::from_iter(changed.iter().copied()), Vec::new());
    while nodes.len() < MOST_COLUMNS
        && let Some(node) = waiting.pop_front()
    {
        nodes.push(node);
        let mut next = graph.outgoing.row(node).ids.to_vec();
        next.retain(|&next| seen.insert(next));
        next.sort_by_key(|&next| graph.incoming.row(next).ids.len());
        waiting.extend(next);
    }
    (nodes, waiting.is_empty())
}

/// Largest move first, and without those that could be all error.
fn compare([before, after]: [&Source; 2], nodes: &[NodeId]) -> Result<Vec<Move>> {
    let (budget, mut quanta) = (before.budget(), HashMap::default());
    // Stored and computed scores differ within the tolerance, which would pass for moves.
    let column = |source: &Source, node| match node < source.view.head().ids {
        true => Source { exact: true, ..source.clone() }.column(node),
        false => Ok(Vec::new()),
    };
    for &node in nodes {
        for (other, old, new) in join(column(before, node)?, column(after, node)?) {
            let (old, new) = (old.unwrap_or(0), new.unwrap_or(0));
            if other != node && (new - old).abs() > budget.noise() {
                quanta.entry([node.min(other), node.max(other)]).or_insert((old, new));
            }
        }
    }
    let name =
        |id| if id < before.view.head().ids { before.live_name(id) } else { after.live_name(id) };
    let mut moves = Vec::new();
    for ([a, b], (old, new)) in quanta {
        let mut names = [name(a)?, name(b)?];
        names.sort_unstable();
        let ([a, b], size) = (names, old.abs_diff(new));
        moves.push((size, Move { a, b, old: budget.score(old), new: budget.score(new) }));
    }
    Ok(Moves::in_order(moves))
}
