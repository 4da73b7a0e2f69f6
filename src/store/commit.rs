//! What a batch did.

use crate::maintain::{Counts, Move, Outcome};

/// What a batch did, or in a dry run would do.
///
/// Counts are of net changes. They count directed edges, so an undirected one counts twice.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Commit {
    /// The store's commit number afterwards. A new store is at 0.
    pub number: u64,
    /// Whether the graph, the watch list or the cursor changed. If not, nothing was written and
    /// `number` is the previous commit's.
    pub changed: bool,
    /// Edges that were not there before.
    pub edges_added: u64,
    /// Edges that are gone, those of removed nodes included.
    pub edges_removed: u64,
    /// Edges that got another weight.
    pub edges_reweighted: u64,
    /// Nodes that were not there before.
    pub nodes_added: u64,
    /// Nodes that are gone.
    pub nodes_removed: u64,
    /// Whether every column was computed afresh, because that was cheaper than updating.
    pub rebuilt: bool,
    /// The stored scores that moved, largest move first. Empty unless
    /// [`Batch::report_moves`](crate::Batch::report_moves) or a subscription asked for them.
    pub moves: Vec<Move>,
    /// Whether more than a million pairs moved enough, so that `moves` holds only the largest.
    pub moves_truncated: bool,
}

impl Commit {
    pub(super) fn new(previous: u64, outcome: &Outcome, least_move: Option<f64>) -> Self {
        let Counts { edges_added, edges_removed, edges_reweighted, nodes_added, nodes_removed } =
            outcome.counts;
        let moves = least_move.map(|least| outcome.moves.at_least(least)).unwrap_or_default();
        Self {
            number: previous + u64::from(outcome.changed),
            changed: outcome.changed,
            edges_added,
            edges_removed,
            edges_reweighted,
            nodes_added,
            nodes_removed,
            rebuilt: outcome.rebuilt,
            moves: moves.list,
            moves_truncated: moves.truncated,
        }
    }
}
