//! Notices when going on with an update would cost more than computing every column afresh.

use crate::build::Sample;
use crate::graph::{Graph, NodeId};
use crate::simrank::{Budget, Solver};
use crate::storage::Kept;
use crate::update::edges::NetChanges;

/// No rebuild takes less than about 20 million units of work. So an update needs no second thought
/// until it has spent half of that, nor with less than a quarter left.
const LEAST_SPENT: u64 = 10_000_000;
const LEAST_LEFT: f64 = 5e6;
/// The first few changes predict the rest badly, so one part in this many of a rebuild is spent
/// before they are trusted. As much of the work that is left may go into the first blocks of a sample.
const SCOUTING: f64 = 25.0;
/// Sampling may add one part in this many to the work that has been done.
const SAMPLING: u64 = 8;
/// Once an update has cost this share of a rebuild, giving up later could cost more than two.
const LAST_CHANCE: f64 = 0.7;
/// Changes get dearer as debts mount, and a rebuild clears them all, so it wins a close call.
const LEANING: f64 = 1.8;
/// A rebuild that looks this many times dearer than the update needs no closer look.
const FAR_OFF: f64 = 6.0;
/// Fewer blocks are too rough a sample, and more hardly improve it.
const FEWEST_BLOCKS: usize = 6;
const MOST_BLOCKS: usize = 48;

pub(super) struct RebuildForecast<'a> {
    old_graph: &'a Graph,
    net: &'a NetChanges<'a>,
    kept: &'a Kept,
    /// The graph after all the changes and the columns to compute, once they are needed.
    target: Option<(Graph, Vec<NodeId>)>,
    sample: Sample,
    sampled_all: bool,
    /// The work that went into sampling.
    pub overhead: u64,
    /// See [`Workspace::least_allowance`](super::draft::Workspace::least_allowance).
    least_allowance: &'a mut u64,
}

impl<'a> RebuildForecast<'a> {
    pub fn new(
        old_graph: &'a Graph,
        net: &'a NetChanges,
        kept: &'a Kept,
        least_allowance: &'a mut u64,
    ) -> Self {
        Self {
            old_graph,
            net,
            kept,
            target: None,
            sample: Sample::default(),
            sampled_all: false,
            overhead: 0,
            least_allowance,
        }
    }

    /// Whether to give up, with `spent` work done and an estimated `left` to do.
    pub fn prefers_rebuild(
        &mut self,
        solver: &Solver,
        budget: &Budget,
        spent: u64,
        left: f64,
    ) -> bool {
        if spent < LEAST_SPENT || left < LEAST_LEFT {
            return false;
        }
        let before = solver.work();
        let rebuild = self.predict_rebuild(solver, budget, spent, left);
        self.overhead += solver.work() - before;
        let Some(rebuild) = rebuild else { return false };
        let informed = (self.sampled_all || self.sample.blocks >= FEWEST_BLOCKS)
            && spent as f64 > rebuild / SCOUTING;
        // On a graph of few blocks, a rough figure must do.
        let is_late = spent as f64 > LAST_CHANCE * rebuild;
        let is_due = is_late && (spent as f64) < rebuild && left > (1.0 - LAST_CHANCE) * rebuild;
        is_due || (informed || is_late) && left * LEANING > rebuild
    }

    /// The work of a rebuild, from a sample that adds only a little to an update that then goes on.
    fn predict_rebuild(
        &mut self,
        solver: &Solver,
        budget: &Budget,
        spent: u64,
        left: f64,
    ) -> Option<f64> {
        let allowance = |blocks| match blocks < FEWEST_BLOCKS {
            true => spent / SAMPLING + (left / SCOUTING) as u64,
            false => spent / SAMPLING,
        };
        if self.sample.blocks == 0 && allowance(0) < *self.least_allowance {
            return None;
        }
        let (graph, nodes) = self.target.get_or_insert_with(|| {
            (self.net.edges_after(self.old_graph), self.kept.nodes(self.net.ids).into_owned())
        });
        // On a large graph, one block can cost ten updates.
        if self.sample.blocks == 0
            && !self.sample.next_is_within(allowance(0), solver, graph, nodes, budget)
        {
            *self.least_allowance = 2 * allowance(0);
            return None;
        }
        let predict = |sample: &Sample| sample.work_for(nodes.len(), solver.threads());
        let is_far_off = |sample: &Sample| {
            sample.blocks > 1 && FAR_OFF * (spent as f64 + left) < predict(sample)
        };
        while !self.sampled_all
            && !is_far_off(&self.sample)
            && self.sample.work <= allowance(self.sample.blocks)
        {
            self.sampled_all = self.sample.blocks == MOST_BLOCKS
                || !self.sample.extend(solver, graph, nodes, budget);
        }
        if is_far_off(&self.sample) {
            *self.least_allowance = (predict(&self.sample) / FAR_OFF / SCOUTING) as u64;
        }
        Some(predict(&self.sample))
    }
}
