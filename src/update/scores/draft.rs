//! An update in progress: the stored commit, and the changes to it so far.

use super::ledger::Ledger;
use super::patch::Patch;
use super::rebuild_forecast::RebuildForecast;
use crate::build::scattered;
use crate::error::{Error, Result};
use crate::graph::{Entry, Graph, Link, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{
    Accumulator, Accuracy, BLOCK, Budget, Iteration, Load, ROUNDING, Series, Solver, Sparse, twins,
};
use crate::storage::{Kept, View};
use crate::update::edges::{NetChanges, NewRow};

/// An update whose changes outgrow this is done as a rebuild, which streams to disk.
const MOST_PATCH_BYTES: usize = 256 << 20;
/// So is one whose iterations outgrow this. It holds twenty whole vectors of each of ξ and η.
const MOST_ITERATION_BYTES: usize = 64 << 20;
const MOST_ITERATION_BYTES_PER_NODE: usize = 512;

/// Rows of ΔS are worked out together up to this many, or as could hold this many entries.
const MOST_ROWS: usize = 256;
const MOST_ROW_ENTRIES: usize = 1 << 22;
/// Columns recomputed between two looks at the cost: enough to keep the workers busy.
const ROUND: usize = 16 * BLOCK;

/// Between the targets of a batch, a debt may reach this many times its limit, so that one recompute
/// serves several of them. The largest debt enters each γ's error, so more than this costs more.
const GRACE: f64 = 2.5;

/// Work to fetch a column, for each of its entries, and to write one entry.
const FETCH_WORK: u64 = 5000;
const READ_WORK: u64 = 10;
pub(super) const WRITE_WORK: u64 = 50;

/// Why an update stopped early.
pub(super) enum Stop {
    RebuildIsBetter,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What each update takes over from the last.
pub(super) struct Workspace {
    pub ledger: Ledger,
    pub accumulator: Accumulator,

    /// Sampling a rebuild waits until it may take this much work, since less has proved too little.
    pub least_allowance: u64,
}

impl Workspace {
    pub fn load(view: &View) -> Result<Self> {
        Ok(Self {
            ledger: Ledger::load(view)?,
            accumulator: Accumulator::default(),
            least_allowance: 0,
        })
    }
}

pub(super) struct Draft<'a> {
    pub view: &'a View,
    pub budget: Budget,
    pub graph: Graph,
    pub patch: Patch,
    pub ledger: &'a mut Ledger,
    pub accumulator: &'a mut Accumulator,
    pub solver: &'a Solver,
    forecast: RebuildForecast<'a>,
    /// The workers' counter at the start.
    solver_work: u64,
    /// Work that took no time, because other cores did it meanwhile.
    spared: u64,
    /// The work that had been done as each target began.
    began_at: Vec<u64>,
    /// Targets that have not begun.
    targets_left: usize,
}

impl<'a> Draft<'a> {
    pub fn new(
        view: &'a View,
        net: &'a NetChanges,
        kept: &'a Kept,
        solver: &'a Solver,
        workspace: &'a mut Workspace,
    ) -> Result<Self> {
        let Workspace { ledger, accumulator, least_allowance } = workspace;
        let mut graph = view.graph()?.clone();
        graph.grow(net.ids as usize);
        ledger.begin(graph.len());
        accumulator.fit(&graph).work = 0;
        Ok(Self {
            view,
            budget: view.head().settings.budget(),
            graph,
            patch: Patch::default(),
            ledger,
            accumulator,
            solver,
            forecast: RebuildForecast::new(view.graph()?, net, kept, least_allowance),
            solver_work: solver.work(),
            spared: 0,
            began_at: Vec::new(),
            targets_left: net.rows.len(),
        })
    }

    /// Takes the targets one at a time (Inc-bSR), scattered so that the first predict the rest.
    pub fn each_row(
        &mut self,
        net: &NetChanges,
        mut change: impl FnMut(&mut Self, NodeId, &[Link]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        for index in 0..net.rows.len() {
            let NewRow { target, links } = &net.rows[scattered(index, net.rows.len())];
            self.began_at.push(self.work());
            self.targets_left -= 1;
            change(self, *target, links)?;
            if self.targets_left > 0 {
                self.check_cost(0.0)?;
            }
        }
        Ok(())
    }

    /// Changes the graph alone, for a caller that will recompute every column.
    pub fn skip_rows(&mut self, net: &NetChanges) {
        self.graph.replace_rows(net.new_rows());
        self.targets_left = 0;
    }

    /// How many times its limit a debt may be once the current target is done.
    pub fn grace(&self) -> f64 {
        if self.targets_left > 0 { GRACE } else { 1.0 }
    }

    pub fn work(&self) -> u64 {
        self.accumulator.work + self.solver.work()
            - self.solver_work
            - self.spared
            - self.forecast.overhead
    }

    /// Stops if memory or time says so. `ahead` is work known to be left on the current target.
    pub fn check_cost(&mut self, ahead: f64) -> Result<(), Stop> {
        self.check_load(ahead, Load::default())
    }

    /// The same in a loop that began at `start`, and has done `share` of its work.
    pub fn check_share(&mut self, start: u64, share: f64) -> Result<(), Stop> {
        self.check_cost((self.work() - start) as f64 * (1.0 - share) / share)
    }

    /// The same in an iteration of unknown length, which is taken to be half done.
    pub fn check_iteration(&mut self, start: u64, load: Load) -> Result<(), Stop> {
        self.check_load((self.work() + load.work - start) as f64, load)
    }

    fn check_load(&mut self, ahead: f64, load: Load) -> Result<(), Stop> {
        Interrupt::check()?;
        let spent = self.work() + load.work;
        // Targets get dearer as debts mount, so the later half predicts the rest.
        let recent = &self.began_at[self.began_at.len() / 2..];
        let each =
            recent.first().map_or(0.0, |&start| (spent - start) as f64 / recent.len() as f64);
        let left = ahead + each * self.targets_left as f64;
        let most_bytes = MOST_ITERATION_BYTES + MOST_ITERATION_BYTES_PER_NODE * self.graph.len();
        if self.patch.bytes() > MOST_PATCH_BYTES
            || load.bytes > most_bytes
            || self.forecast.prefers_rebuild(self.solver, &self.budget, spent, left)
        {
            return Err(Stop::RebuildIsBetter);
        }
        Ok(())
    }

    /// Runs ξ and η to their end, on the graph as it is now.
    pub fn iterate(&mut self, mut iteration: Iteration) -> Result<Series, Stop> {
        let start = self.work();
        while iteration.step(&self.graph, self.accumulator) {
            self.check_iteration(start, Load { work: 0, bytes: iteration.bytes() })?;
        }
        Ok(iteration.finish(self.accumulator))
    }

    /// `S·vector` on the graph as it is now.
    pub fn times_s(&mut self, vector: &Sparse, accuracy: Accuracy) -> Result<Sparse, Stop> {
        let (graph, start, mut verdict) = (self.graph.clone(), self.work(), Ok(()));
        let product = self.solver.times_s_while(&graph, vector, accuracy, &mut |load| {
            verdict = self.check_iteration(start, load);
            verdict.is_ok()
        });
        verdict.map(|()| product)
    }

    /// A column as it stands in this draft.
    pub fn fetch(&mut self, node: NodeId) -> Result<Vec<Entry>> {
        let column = self.patch.column(self.view, node)?;
        self.accumulator.work += fetch_work(&column);
        Ok(column)
    }

    /// Hands `write` the entries of ΔS that are worth writing in the row of each of these nodes, and
    /// how far they are from the true row. See [`Series::rows`] for `negligible`.
    pub fn each_row_of(
        &mut self,
        series: &Series,
        nodes: &[NodeId],
        negligible: f64,
        mut write: impl FnMut(&mut Self, NodeId, Vec<Entry>, f64) -> Result<()>,
    ) -> Result<(), Stop> {
        let (budget, start, mut done) = (self.budget, self.work(), 0);
        let longest = series.entries().min(self.graph.len());
        for nodes_now in nodes.chunks((MOST_ROW_ENTRIES / longest.max(1)).clamp(1, MOST_ROWS)) {
            let (rows, work) = series.rows(nodes_now, budget.skip(), negligible);
            self.accumulator.work += work;
            for (&node, row) in nodes_now.iter().zip(rows) {
                let entries = budget.quantised(&row.entries);
                let rounded = if entries.is_empty() { 0.0 } else { budget.raw(1) / 2.0 };
                self.accumulator.work += WRITE_WORK * entries.len() as u64;
                write(self, node, entries, row.left_out.max(rounded) + row.rounding + ROUNDING)?;
            }
            done += nodes_now.len();
            self.check_share(start, done as f64 / nodes.len() as f64)?;
        }
        Ok(())
    }

    /// Has `recompute` take these nodes, a round at a time, and clears their debts.
    pub fn in_rounds(
        &mut self,
        nodes: &[NodeId],
        mut recompute: impl FnMut(&mut Self, &[NodeId]) -> Result<()>,
    ) -> Result<(), Stop> {
        let (start, mut done) = (self.work(), 0);
        // The workers run ahead, so within a round their counter depends on timing.
        for nodes_now in nodes.chunks(ROUND) {
            let before = self.work();
            recompute(self, nodes_now)?;
            let blocks = twins::blocks(&self.graph, nodes_now, BLOCK).count();
            let cores = blocks.min(self.solver.threads()) as u64;
            self.spared += (self.work() - before) / cores * (cores - 1);
            nodes_now.iter().for_each(|&node| self.ledger.forgive(node));
            done += nodes_now.len();
            self.check_share(start, done as f64 / nodes.len() as f64)?;
        }
        Ok(())
    }
}

pub(super) fn fetch_work(column: &[Entry]) -> u64 {
    FETCH_WORK + READ_WORK * column.len() as u64
}
