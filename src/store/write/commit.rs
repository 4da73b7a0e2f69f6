//! What a batch did.

use crate::error::{Error, Result};
use crate::update::{Move, Note, Outcome};

/// What a batch did, or in a dry run would do.
///
/// Counts are of net changes. They count directed edges, so an undirected one counts twice.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Commit {
    /// The store's commit number afterwards. A new store is at 0.
    pub number: u64,
    /// Whether the graph, the watch list, the events, the clock or the cursor changed. If not, nothing was written and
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
    /// Events that left the window.
    pub events_expired: u64,
    /// Events that were dropped, because they were older than the window when they came.
    pub events_late: u64,
    /// Events that were dropped under [`FarTimes::Skip`](crate::FarTimes::Skip).
    pub events_too_far: u64,
    /// What may have been a mistake, at most once for each kind. Show these to the user.
    pub notes: Vec<Note>,
    /// Whether every column was computed afresh, because that was cheaper than updating.
    pub rebuilt: bool,
    /// The scores that moved, largest move first. Empty unless
    /// [`Batch::report_moves`](crate::Batch::report_moves) or a subscription asked for them.
    pub moves: Vec<Move>,
    /// Whether more than a million pairs moved enough, so that `moves` holds only the largest.
    pub moves_truncated: bool,
}

impl Commit {
    pub(crate) fn new(previous: u64, outcome: &Outcome, least_move: Option<f64>) -> Self {
        let counts = outcome.counts;
        let moves = least_move.map(|least| outcome.moves.at_least(least)).unwrap_or_default();
        Self {
            number: previous + u64::from(outcome.changed),
            changed: outcome.changed,
            edges_added: counts.edges_added,
            edges_removed: counts.edges_removed,
            edges_reweighted: counts.edges_reweighted,
            nodes_added: counts.nodes_added,
            nodes_removed: counts.nodes_removed,
            events_expired: counts.events_expired,
            events_late: counts.events_late,
            events_too_far: counts.events_too_far,
            notes: outcome.notes.clone(),
            rebuilt: outcome.rebuilt,
            moves: moves.list,
            moves_truncated: moves.truncated,
        }
    }
}

pub(crate) fn check_least_move(least: f64) -> Result<f64> {
    if least >= 0.0 {
        Ok(least)
    } else {
        Err(Error::invalid(format!("the least move to report must be 0 or more, not {least}")))
    }
}
