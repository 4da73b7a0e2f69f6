//! Turns a request into one commit.

use std::collections::BTreeSet;

use super::Request;
use super::edges::{Counts, Extent, NetChanges, Note};
use super::scores::{Moves, ScoreChanges, Scored, Scorer};
use crate::build::Resources;
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::storage::{Head, Touched, View, Write};

/// A commit looks at no more of the oldest commits in a history, to delete them.
const MOST_FORGOTTEN: usize = 16;

#[derive(Default)]
pub(crate) struct Outcome {
    pub changed: bool,
    pub counts: Counts,
    pub notes: Vec<Note>,
    pub rebuilt: bool,
    pub moves: Moves,
    /// The new commit, if one was written.
    pub view: Option<View>,
    pub touched: Touched,
}

impl Outcome {
    /// As far as the graph tells.
    pub(super) fn of(net: &NetChanges, view: &View, request: &Request) -> Result<Self> {
        let changed = !net.is_empty(view) || request.changes_position(view)?;
        let counts = if changed { net.counts } else { Counts::default() };
        Ok(Self { changed, counts, notes: net.notes.clone(), ..Self::default() })
    }
}

/// What a writer keeps in memory between commits, beside the view's graph. It changes only after
/// a write has succeeded.
pub(crate) struct Writer {
    /// The ids of removed nodes.
    vacant: BTreeSet<NodeId>,
    scorer: Scorer,
}

impl Writer {
    pub fn load(view: &View, resources: &Resources) -> Result<Self> {
        Ok(Self { vacant: view.vacant_ids()?, scorer: Scorer::new(resources) })
    }

    /// `last_ticket` is asked just before the write, and says how much of the queue that applies.
    pub fn apply(
        &mut self,
        view: &View,
        request: &Request,
        last_ticket: impl FnOnce() -> Option<u64>,
    ) -> Result<Outcome> {
        // What changes in the graph.
        let extent = if request.needs_scores(view)? { Extent::WholeRows } else { Extent::Pieces };
        let net = NetChanges::of(request, view, &self.vacant, extent)?;
        let mut outcome = Outcome::of(&net, view, request)?;
        if !outcome.changed {
            return Ok(outcome);
        }

        // What that does to the scores.
        let Scored { graph, kept, changes, moves } =
            self.scorer.follow(view, &net, &self.vacant, request)?;
        (outcome.rebuilt, outcome.moves) = (matches!(changes, ScoreChanges::Rebuild), moves);
        if request.dry_run {
            return Ok(outcome);
        }

        // The write.
        outcome.touched = Touched { own_scores: changes.own_scores(), ..net.touched() };
        let head = write(view, &net, &graph, &changes, &mut outcome.touched, request, last_ticket)?;
        self.scorer.accept(&changes);
        net.added_ids().for_each(|id| _ = self.vacant.remove(&id));
        self.vacant.extend(net.removed_ids());

        let after = match changes {
            ScoreChanges::Patch { patch, .. } => view.after_update(head, patch.into_inboxes()),
            ScoreChanges::None | ScoreChanges::Rebuild => View::at(view.database().clone(), head),
        };
        Ok(Outcome { view: Some(after.with_graph(graph).with_kept(kept)), ..outcome })
    }
}

/// Graph, scores, ledger and cursor, in one atomic batch.
fn write(
    view: &View,
    net: &NetChanges,
    graph: &Graph,
    scores: &ScoreChanges,
    touched: &mut Touched,
    request: &Request,
    last_ticket: impl FnOnce() -> Option<u64>,
) -> Result<Head> {
    let mut write = Write::new(view.database(), scores.head_after(net.head_after(view.head())));
    write.supersede(view.head())?;
    net.write(&mut write)?;
    write.sweep(view, net.sweeps())?;
    write.extend_past(view, &net.history(request, view)?, MOST_FORGOTTEN)?;
    scores.write(net, &mut write)?;
    if !matches!(scores, ScoreChanges::Rebuild) {
        touched.own_scores.extend(write.patch_accounts(view.graph()?, graph)?);
    }
    request.write_positions(&mut write)?;
    write.add_to_journal(view.head(), touched)?;
    Interrupt::check()?;
    last_ticket().map_or(Ok(()), |ticket| write.dequeue(ticket))?;
    write.commit(request.sync)
}
