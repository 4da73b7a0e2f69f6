//! Turns a list of changes into one commit: net, plan, write.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::draft::{Draft, Stop, Workspace};
use super::ledger::Ledger;
use super::moves::{MoveFinder, Moves};
use super::net_changes::{Counts, NetChanges};
use super::note::Note;
use super::patch::Patch;
use super::{all_pairs, diagonal, watched};
use crate::build::{Rebuild, Resources};
use crate::error::Result;
use crate::events::FarTimes;
use crate::graph::{ChangeList, Graph, NodeId, join};
use crate::interrupt::Interrupt;
use crate::simrank::{Accumulator, Solver};
use crate::storage::{Diagonal, Head, View, Write, column};

pub(crate) struct Request<'a> {
    pub changes: &'a ChangeList,
    pub cursor: Option<&'a [u8]>,
    /// Report the pairs that move by at least this.
    pub report: Option<f64>,
    pub far_times: FarTimes,
    /// Remove the nodes that the changes leave without edges.
    pub prune: bool,
    /// The changes are those of the queued batches up to this ticket.
    pub last_ticket: Option<u64>,
    pub sync: bool,
    pub dry_run: bool,
}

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

/// The ids at which a commit outdates what readers remember. After a rebuild that is all of them.
#[derive(Default)]
pub(crate) struct Touched {
    pub names: Vec<NodeId>,
    pub diagonal: Vec<NodeId>,
}

/// What a writer keeps in memory between commits, beside the view's graph. It changes only after
/// a write has succeeded.
pub(crate) struct Writer {
    workspace: Workspace,
    /// The ids of removed nodes.
    vacant: BTreeSet<NodeId>,
    /// `None` in a store that keeps every column.
    watched: Option<Arc<[NodeId]>>,
    resources: Resources,
}

impl Writer {
    pub fn load(view: &View, resources: &Resources) -> Result<Self> {
        let head = view.head();
        Ok(Self {
            workspace: Workspace {
                ledger: Ledger::load(view)?,
                accumulator: Accumulator::default(),
                solver: Solver::new(resources.threads),
                least_allowance: 0,
            },
            vacant: view.vacant_ids()?,
            watched: head.settings.watching.then(|| view.watched()).transpose()?.map(Arc::from),
            resources: resources.clone(),
        })
    }

    pub fn apply(&mut self, view: &View, request: &Request) -> Result<Outcome> {
        let net = NetChanges::of(request, view, &self.vacant)?;
        if net.is_empty(view)
            && request.last_ticket.is_none()
            && (request.cursor.is_none() || view.cursor()?.as_deref() == request.cursor)
        {
            return Ok(Outcome { notes: net.notes, ..Outcome::default() });
        }
        let watched = self.watched.as_ref().map(|watched| watch_list_after(watched, &net));
        let mut finder =
            request.report.map(|least| MoveFinder::new(view, &net, watched.as_deref(), least));

        let (graph, patch) = self.plan(view, &net, watched.as_deref())?;
        let head = head_after(view.head(), &net, patch.is_none());
        match (&patch, &mut finder) {
            (Some(patch), Some(finder)) => finder.see_patch(patch)?,
            (Some(_), None) => {}
            (None, finder) => {
                let nodes = watched.clone().unwrap_or_else(|| self.live_ids(&net).into());
                let observe = |node, new: &[u8]| {
                    let Some(finder) = finder else { return Ok(()) };
                    // These bytes never left memory, so they decode.
                    finder.see_column(node, &column::decode(new).unwrap_or_default())
                };
                self.rebuild(view, &graph, &nodes, (!request.dry_run).then_some(&head), observe)?;
            }
        }
        let moves = finder.map(MoveFinder::finish).transpose()?.unwrap_or_default();
        let mut outcome = Outcome {
            changed: true,
            counts: net.counts,
            notes: net.notes.clone(),
            rebuilt: patch.is_none(),
            moves,
            ..Outcome::default()
        };

        if !request.dry_run {
            let diagonal = match &patch {
                Some(patch) => diagonal::changes(view, &net, patch)?,
                None => Vec::new(),
            };
            let head = self.write(view, head, &net, patch.as_ref(), &diagonal, request)?;
            outcome.touched = Touched {
                names: net.added_ids().chain(net.removed_ids()).collect(),
                diagonal: diagonal.iter().map(|&(node, _)| node).collect(),
            };
            if outcome.rebuilt {
                self.workspace.ledger.reset()
            } else {
                self.workspace.ledger.accept()
            }
            for id in net.added_ids() {
                self.vacant.remove(&id);
            }
            self.vacant.extend(net.removed_ids());
            self.watched = watched;
            let after = match patch {
                Some(patch) => view.after_update(head, patch.into_inboxes()),
                None => View::at(view.database().clone(), head),
            };
            outcome.view = Some(after.with_graph(graph));
        }
        Ok(outcome)
    }

    /// The new graph, and the changes to the scores unless a rebuild is the cheaper way to them.
    fn plan(
        &mut self,
        view: &View,
        net: &NetChanges,
        watched: Option<&[NodeId]>,
    ) -> Result<(Graph, Option<Patch>)> {
        let mut draft = Draft::new(view, net, watched, &mut self.workspace)?;
        let planned = match watched {
            Some(watched) => watched::update(&mut draft, net, watched),
            None => all_pairs::update(&mut draft, net),
        };
        match planned {
            Ok(()) => Ok((draft.graph, Some(draft.patch))),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::RebuildIsBetter) => {
                draft.graph.replace_rows(net.new_rows());
                Ok((draft.graph, None))
            }
        }
    }

    /// Computes the columns of `nodes`, and writes them aside for `head` if there is one.
    fn rebuild(
        &self,
        view: &View,
        graph: &Graph,
        nodes: &[NodeId],
        head: Option<&Head>,
        observe: impl FnMut(NodeId, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (settings, database) = (view.head().settings, view.database());
        let rebuild = Rebuild {
            graph,
            nodes,
            settings,
            solver: &self.workspace.solver,
            resources: &self.resources,
        };
        let Some(head) = head else {
            return rebuild.stream(database.folder(), observe);
        };
        database.drop_later_generations(view.head())?;
        rebuild.write(database, head, observe)
    }

    fn live_ids(&self, net: &NetChanges) -> Vec<NodeId> {
        let is_live = |id: &NodeId| net.adds(*id) || !net.removes(*id) && !self.vacant.contains(id);
        (0..net.ids).filter(is_live).collect()
    }

    /// Graph, scores, ledger and cursor, in one atomic batch.
    fn write(
        &mut self,
        view: &View,
        head: Head,
        net: &NetChanges,
        patch: Option<&Patch>,
        diagonal: &[(NodeId, Diagonal)],
        request: &Request,
    ) -> Result<Head> {
        let mut write = Write::new(view.database(), head);
        write.supersede(view.head())?;
        net.added.iter().try_for_each(|node| write.add_node(node.id, &node.name))?;
        net.removed.iter().try_for_each(|node| write.remove_node(node.id, &node.name))?;
        net.watch.iter().try_for_each(|(&id, &watched)| write.set_watched(id, watched))?;
        net.new_rows().try_for_each(|(target, row)| write.set_in_edges(target, row))?;
        net.row_notes.iter().try_for_each(|(target, notes)| write.set_row_notes(*target, notes))?;
        net.events.iter().try_for_each(|(key, tally)| write.set_events(*key, tally.as_ref()))?;
        if let Some(patch) = patch {
            patch.write(&mut write)?;
            let mut gone = net.removed_ids().chain(net.newly_watched(false));
            gone.try_for_each(|node| write.set_column(node, None))?;
            write.patch_ledger(&self.workspace.ledger.changes())?;
        }
        if head.stores_diagonal() {
            write.patch_diagonal(diagonal)?;
        }
        if let Some(cursor) = request.cursor {
            write.set_cursor(cursor)?;
        }
        if let Some(ticket) = request.last_ticket {
            write.dequeue(ticket)?;
        }
        Interrupt::check()?;
        write.commit(request.sync)
    }
}

fn watch_list_after(watched: &Arc<[NodeId]>, net: &NetChanges) -> Arc<[NodeId]> {
    if net.watch.is_empty() {
        return watched.clone();
    }
    let both = join(watched.iter().map(|&node| (node, ())), net.watch.clone());
    both.filter(|(_, _, change)| *change != Some(false)).map(|(node, ..)| node).collect()
}

fn head_after(head: &Head, net: &NetChanges, rebuilt: bool) -> Head {
    Head {
        commit: head.commit + 1,
        score_generation: head.score_generation + u64::from(rebuilt),
        ids: net.ids,
        timeline: net.timeline,
        nodes: (head.nodes + net.counts.nodes_added).saturating_sub(net.counts.nodes_removed),
        edges: (head.edges + net.counts.edges_added).saturating_sub(net.counts.edges_removed),
        ..*head
    }
}
