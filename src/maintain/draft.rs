//! An update in progress: the stored commit, and the changes to it so far.

use super::budget::{Budget, ROUNDING};
use super::ledger::Ledger;
use super::net::Net;
use super::pace::Pace;
use super::patch::Patch;
use super::sample::scattered;
use crate::error::{Error, Result};
use crate::graph::{Graph, Link, NodeId};
use crate::simrank::{Accuracy, Iteration, Load, Series, Solver, Sparse, Spread};
use crate::storage::{Entry, View};

/// An update whose changes outgrow this is done as a rebuild, which streams to disk.
const MOST_PATCH_BYTES: usize = 256 << 20;
/// So is one whose iterations outgrow this. It holds twenty whole vectors of each of ξ and η.
const MOST_ITERATION_BYTES: usize = 64 << 20;
const MOST_ITERATION_BYTES_PER_NODE: usize = 512;

/// Work to fetch a column, for each of its entries, and to write one entry.
const FETCH_WORK: u64 = 5000;
const READ_WORK: u64 = 10;
pub(super) const WRITE_WORK: u64 = 50;
/// Work to look a node up in one term of a series.
const TERM_WORK: u64 = 20;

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

pub(super) struct Draft<'a> {
    pub view: &'a View,
    pub budget: Budget,
    pub graph: Graph,
    pub patch: Patch,
    pub ledger: &'a mut Ledger,
    pub spread: &'a mut Spread,
    pub solver: &'a Solver,
    pace: Pace<'a>,
    /// The workers' counter at the start.
    solver_work: u64,
    /// The work that had been done as each target began.
    began_at: Vec<u64>,
    /// Targets that have not begun.
    targets_left: usize,
}

impl<'a> Draft<'a> {
    pub fn new(
        view: &'a View,
        net: &'a Net,
        watched: Option<&'a [NodeId]>,
        (ledger, spread, solver): (&'a mut Ledger, &'a mut Spread, &'a Solver),
    ) -> Result<Self> {
        let mut graph = view.graph()?.clone();
        graph.grow(net.ids as usize);
        ledger.begin(graph.len());
        spread.fit(&graph).work = 0;
        Ok(Self {
            view,
            budget: Budget::new(view.head().settings),
            graph,
            patch: Patch::default(),
            ledger,
            spread,
            solver,
            pace: Pace::new(view.graph()?, net, watched),
            solver_work: solver.work(),
            began_at: Vec::new(),
            targets_left: net.rows.len(),
        })
    }

    /// Takes the targets one at a time (Inc-bSR), scattered so that the first predict the rest.
    pub fn each_row(
        &mut self,
        net: &Net,
        mut change: impl FnMut(&mut Self, NodeId, &[Link]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        for index in 0..net.rows.len() {
            let (target, row) = &net.rows[scattered(index, net.rows.len())];
            self.began_at.push(self.work());
            self.targets_left -= 1;
            change(self, *target, row)?;
            if self.targets_left > 0 {
                self.check_pace(0.0)?;
            }
        }
        Ok(())
    }

    /// Changes the graph alone, for a caller that will recompute every column.
    pub fn skip_rows(&mut self, net: &Net) {
        self.graph.replace_rows(net.new_rows());
        self.targets_left = 0;
    }

    pub fn work(&self) -> u64 {
        self.spread.work + self.solver.work() - self.solver_work - self.pace.overhead()
    }

    /// Stops if memory or time says so. `ahead` is work known to be left on the current target.
    pub fn check_pace(&mut self, ahead: f64) -> Result<(), Stop> {
        self.check_load(ahead, Load::default())
    }

    /// The same in a loop that began at `start`, and has done `share` of its work.
    pub fn check_share(&mut self, start: u64, share: f64) -> Result<(), Stop> {
        self.check_pace((self.work() - start) as f64 * (1.0 - share) / share)
    }

    /// The same in an iteration of unknown length, which is taken to be half done.
    pub fn check_iteration(&mut self, start: u64, load: Load) -> Result<(), Stop> {
        self.check_load((self.work() + load.work - start) as f64, load)
    }

    fn check_load(&mut self, ahead: f64, load: Load) -> Result<(), Stop> {
        let spent = self.work() + load.work;
        // Targets get dearer as debts mount, so the later half predicts the rest.
        let recent = &self.began_at[self.began_at.len() / 2..];
        let each =
            recent.first().map_or(0.0, |&start| (spent - start) as f64 / recent.len() as f64);
        let left = ahead + each * self.targets_left as f64;
        let most_bytes = MOST_ITERATION_BYTES + MOST_ITERATION_BYTES_PER_NODE * self.graph.len();
        if self.patch.bytes() > MOST_PATCH_BYTES
            || load.bytes > most_bytes
            || self.pace.prefers_rebuild(self.solver, &self.budget, spent, left)
        {
            return Err(Stop::RebuildIsBetter);
        }
        Ok(())
    }

    /// Runs ξ and η to their end, on the graph as it is now.
    pub fn iterate(&mut self, mut iteration: Iteration) -> Result<Series, Stop> {
        let start = self.work();
        while iteration.step(&self.graph, self.spread) {
            self.check_iteration(start, Load { work: 0, bytes: iteration.bytes() })?;
        }
        Ok(iteration.finish(self.spread))
    }

    /// `S·vector` on the graph as it is now.
    pub fn times_s(&mut self, vector: &Sparse, accuracy: Accuracy) -> Result<Sparse, Stop> {
        let (graph, start, mut pace) = (self.graph.clone(), self.work(), Ok(()));
        let product = self.solver.times_s_while(&graph, vector, accuracy, &mut |load| {
            pace = self.check_iteration(start, load);
            pace.is_ok()
        });
        pace.map(|()| product)
    }

    /// A column as it stands in this draft.
    pub fn fetch(&mut self, node: NodeId) -> Result<Vec<Entry>> {
        let column = self.patch.column(self.view, node)?;
        self.spread.work += FETCH_WORK + READ_WORK * column.len() as u64;
        Ok(column)
    }

    /// Sums the parts `(factor, vector, its ∞-norm)` into the entries worth writing, and says how
    /// far those are from the true sum.
    pub fn combine<'p>(
        &mut self,
        parts: impl Iterator<Item = (f64, &'p Sparse, f64)>,
        negligible: f64,
    ) -> (Vec<Entry>, f64) {
        let (mut ignored, mut size) = (ROUNDING, 0.0);
        for (factor, vector, peak) in parts {
            // Each addition can be off by a little of the sum so far.
            size += factor.abs() * peak;
            ignored += f64::EPSILON * size;
            self.spread.work += TERM_WORK;
            if factor.abs() * peak <= negligible {
                ignored += factor.abs() * peak;
            } else {
                self.spread.add_scaled(vector, factor);
            }
        }
        let (budget, mut entries, mut worst) = (self.budget, Vec::new(), 0.0f64);
        self.spread.drain(|id, mut value| {
            if value.abs() > budget.skip() {
                let quanta = budget.quanta(value);
                entries.push((id, quanta));
                value -= budget.raw(quanta);
            }
            if value.abs() > worst {
                worst = value.abs();
            }
        });
        self.spread.work += WRITE_WORK * entries.len() as u64;
        (entries, ignored + worst)
    }

    /// Computes these ascending columns from the graph, and clears their debts.
    pub fn recompute(
        &mut self,
        nodes: &[NodeId],
        mut store: impl FnMut(&mut Self, NodeId, Vec<Entry>) -> Result<()>,
    ) -> Result<(), Stop> {
        if nodes.is_empty() {
            return Ok(());
        }
        let (graph, budget, start) = (self.graph.clone(), self.budget, self.work());
        let (quantise, mut done) = (|_, column: &Sparse| budget.quantised(column), 0);
        // The workers run ahead, so their counter would make the decision depend on timing.
        for nodes_now in nodes.chunks(16 * crate::simrank::BLOCK) {
            self.solver.columns(
                &graph,
                nodes_now,
                budget.accuracy(),
                quantise,
                |node, column| {
                    self.ledger.forgive(node);
                    store(self, node, column)
                },
            )?;
            done += nodes_now.len();
            self.check_share(start, done as f64 / nodes.len() as f64)?;
        }
        Ok(())
    }
}
