//! Chooses how the scores follow a change to the graph: by a patch, by a rebuild, or not at all.

use std::collections::BTreeSet;

use super::draft::{Draft, Stop, Workspace};
use super::moves::{MoveFinder, Moves};
use super::new_diagonal::NewDiagonal;
use super::patch::Patch;
use super::{all_pairs, diagonal, watched};
use crate::build::{Rebuild, Resources};
use crate::error::Result;
use crate::graph::{Entry, Graph, NodeId};
use crate::simrank::Solver;
use crate::storage::{Diagonal, Head, Kept, View, Write};
use crate::update::Request;
use crate::update::edges::NetChanges;

pub(crate) enum ScoreChanges {
    /// The store has no columns.
    None,
    /// What to add to the columns, the ledger and the stored diagonal.
    Patch { patch: Patch, ledger: Vec<Entry>, diagonal: Vec<(NodeId, Diagonal)> },
    /// Every column has been written aside, as the next generation.
    Rebuild,
}

pub(crate) struct Scored {
    /// After the changes, as is `kept`.
    pub graph: Graph,
    pub kept: Kept,
    pub changes: ScoreChanges,
    pub moves: Moves,
}

pub(crate) struct Scorer {
    /// Loaded by the first update of a column.
    workspace: Option<Workspace>,
    solver: Solver,
    resources: Resources,
}

impl Scorer {
    pub fn new(resources: &Resources) -> Self {
        let solver = Solver::new(resources.threads);
        Self { workspace: None, solver, resources: resources.clone() }
    }

    /// `vacant` holds the ids that had no node before the changes.
    pub fn follow(
        &mut self,
        view: &View,
        net: &NetChanges,
        vacant: &BTreeSet<NodeId>,
        request: &Request,
    ) -> Result<Scored> {
        let kept = view.kept()?.after(&net.watch);
        let mut finder = MoveFinder::new(view, net, &kept, request.report);
        if kept.is_none() && view.kept()?.is_none() {
            let graph = net.graph_after(view.graph()?, view, &self.solver)?;
            finder.see_graphs(view.graph()?, &graph, &self.solver, usize::MAX)?;
            let (changes, moves) = (ScoreChanges::None, finder.finish()?);
            return Ok(Scored { graph, kept, changes, moves });
        }
        let has_column = |id| net.adds(id) || !vacant.contains(&id);
        let new_diagonal = NewDiagonal::of(view, net, &self.solver, has_column)?;
        let (graph, changes) =
            match self.patch(view, net, &kept, new_diagonal.as_ref(), &mut finder) {
                Ok(patched) => patched,
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::RebuildIsBetter) => {
                    let graph = match new_diagonal {
                        Some(NewDiagonal { graph, .. }) => graph,
                        None => net.edges_after(view.graph()?),
                    };
                    let mut nodes = kept.nodes(net.ids).into_owned();
                    nodes.retain(|&id| has_column(id) && !net.removes(id));
                    let Self { solver, resources, .. } = self;
                    let (nodes, kept, budget) = (&nodes, &kept, view.head().settings.budget());
                    let rebuild = Rebuild { graph: &graph, nodes, kept, budget, solver, resources };
                    rebuild_aside(&rebuild, view, request.dry_run, &mut finder)?;
                    (graph, ScoreChanges::Rebuild)
                }
            };
        let moves = finder.finish()?;
        Ok(Scored { graph, kept, changes, moves })
    }

    /// The changes have been committed.
    pub fn accept(&mut self, changes: &ScoreChanges) {
        match (&mut self.workspace, changes) {
            (Some(workspace), ScoreChanges::Patch { .. }) => workspace.ledger.accept(),
            (Some(workspace), ScoreChanges::Rebuild) => workspace.ledger.reset(),
            _ => {}
        }
    }

    fn patch(
        &mut self,
        view: &View,
        net: &NetChanges,
        kept: &Kept,
        new_diagonal: Option<&NewDiagonal>,
        finder: &mut MoveFinder,
    ) -> Result<(Graph, ScoreChanges), Stop> {
        let workspace = match &mut self.workspace {
            Some(workspace) => workspace,
            unloaded => unloaded.insert(Workspace::load(view)?),
        };
        let mut draft = Draft::new(view, net, kept, &self.solver, workspace)?;
        match kept {
            Kept::All => all_pairs::update(&mut draft, net, new_diagonal)?,
            Kept::Watched(nodes) => watched::update(&mut draft, net, nodes, new_diagonal)?,
        }
        let Draft { graph, mut patch, ledger, .. } = draft;
        patch.settle(&self.solver);
        finder.see_patch(&patch)?;
        let diagonal = diagonal::changes(view, net, &patch)?;
        Ok((graph, ScoreChanges::Patch { patch, ledger: ledger.changes(), diagonal }))
    }
}

/// A dry run computes the columns too, for their moves, and writes none.
fn rebuild_aside(
    rebuild: &Rebuild,
    view: &View,
    dry_run: bool,
    finder: &mut MoveFinder,
) -> Result<()> {
    let (database, observe) =
        (view.database(), |node, packed: &[u8]| finder.see_packed(node, packed));
    if dry_run {
        return rebuild.stream(database.folder(), observe);
    }
    database.drop_later_generations(view.head())?;
    rebuild.write(database, &ScoreChanges::Rebuild.head_after(*view.head()), observe)
}

impl ScoreChanges {
    pub fn head_after(&self, head: Head) -> Head {
        let is_rebuild = matches!(self, Self::Rebuild);
        Head { score_generation: head.score_generation + u64::from(is_rebuild), ..head }
    }

    /// The nodes whose own score a patch moves.
    pub fn own_scores(&self) -> Vec<NodeId> {
        let Self::Patch { diagonal, .. } = self else { return Vec::new() };
        diagonal.iter().map(|&(node, _)| node).collect()
    }

    pub fn write(&self, net: &NetChanges, write: &mut Write) -> Result<()> {
        let Self::Patch { patch, ledger, diagonal } = self else { return Ok(()) };
        patch.write(write)?;
        let mut gone = net.removed_ids().chain(net.newly_watched(false));
        gone.try_for_each(|node| write.set_column(node, None))?;
        write.patch_ledger(ledger)?;
        write.patch_diagonal(diagonal)
    }
}
