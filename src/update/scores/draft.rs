//! An update in progress: the stored commit, and the changes to it so far.

use super::ledger::Ledger;
use super::new_diagonal::NewDiagonal;
use super::patch::{Patch, Row};
use super::rebuild_forecast::RebuildForecast;
use crate::build::scattered;
use crate::error::{Error, Result};
use crate::graph::{Entry, Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{
    Accumulator, Accuracy, BLOCK, Budget, Iteration, Load, ROUNDING, Series, Solver, Sparse, Terms,
    twins,
};
use crate::storage::{Kept, View};
use crate::update::edges::{NetChanges, NewRow};

/// An update whose changes outgrow this is done as a rebuild, which streams to disk.
const MOST_PATCH_BYTES: usize = 256 << 20;
/// So is one whose iterations outgrow this. It holds thirty whole vectors of each of ξ and η.
const MOST_ITERATION_BYTES: usize = 64 << 20;
const MOST_ITERATION_BYTES_PER_NODE: usize = 512;

/// Iterations do this much work between two looks at their cost.
const UNWATCHED_WORK: u64 = 4_000_000;
/// Rows of ΔS are worked out together up to this many, or as could hold this many entries.
const MOST_ROWS: usize = 64;
const MOST_ROW_ENTRIES: usize = 1 << 22;
/// Columns recomputed between two looks at the cost: enough to keep the workers busy.
const ROUND: usize = 16 * BLOCK;
/// Changes to D whose series run together. Nearly all are small, and so are their series.
const SHIFTS_AT_ONCE: usize = 64;

/// Between the waves of a batch, a debt may reach this many times its limit, so that one recompute
/// serves several of them. The largest debt enters each γ's error, so more than this costs more.
const GRACE: f64 = 2.5;

/// Work to fetch a column, for each of its entries, to pack one, and to mirror one.
const FETCH_WORK: u64 = 5000;
const READ_WORK: u64 = 10;
const PACK_WORK: u64 = 20;
const MIRROR_WORK: u64 = 50;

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

/// A node's row of ΔS, in quanta.
pub(super) struct Changes {
    pub node: NodeId,
    pub entries: Vec<Entry>,
    /// The most that it is off.
    pub error: f64,
}

/// What each update takes over from the last.
pub(super) struct Workspace {
    pub ledger: Ledger,
    pub accumulator: Accumulator,
    /// Sampling a rebuild waits until it may take this much work, since less has proved too little, or needless.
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
    /// The work that had been done as each wave began.
    began_at: Vec<u64>,
    /// Waves that have not begun. The last may be a part of one.
    waves_left: f64,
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
        let graph = net.grown(view.graph()?);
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
            waves_left: 0.0,
        })
    }

    /// Takes the targets a wave at a time (Inc-bSR), scattered so that the first predict the rest.
    pub fn each_wave(
        &mut self,
        net: &NetChanges,
        size: usize,
        mut change: impl FnMut(&mut Self, &[&NewRow]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let len = net.rows.len();
        let rows = Vec::from_iter((0..len).map(|index| &net.rows[scattered(index, len)]));
        for (done, wave) in (1..).zip(rows.chunks(size)) {
            self.began_at.push(self.work());
            self.waves_left = (len as f64 / size as f64 - f64::from(done)).max(0.0);
            change(self, wave)?;
            if self.waves_left > 0.0 {
                self.check_cost(0.0, Load::default())?;
            }
        }
        Ok(())
    }

    /// Runs `job` on each item, on all cores if that pays by the `guess` at one item's work. The job
    /// counts its true work in the accumulator that it is lent.
    pub fn in_parallel<I: Send, T: Send>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        guess: usize,
        job: impl Fn(&Self, I, &mut Accumulator) -> T + Sync,
    ) -> Vec<T> {
        let items = Vec::from_iter(items);
        let done = self.solver.map_if_long(guess * items.len(), items, |item| {
            self.solver.with_sums(&self.graph, |[sums]| {
                sums.work = 0;
                (job(self, item, sums), sums.work)
            })
        });
        let (results, work): (Vec<_>, Vec<_>) = done.into_iter().unzip();
        let shared = work.iter().sum::<u64>() / self.solver.threads() as u64;
        self.accumulator.work += work.into_iter().fold(shared, u64::max);
        results
    }

    /// After the last wave, has `add` take the series of the changes to D, some at a time, and then
    /// gives the graph its new D. No column can be recomputed in between.
    pub fn shift_diagonal(
        &mut self,
        new: Option<&NewDiagonal>,
        floor: f64,
        mut add: impl FnMut(&mut Self, Vec<Iteration>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(new) = new.filter(|_| self.is_last_wave()) else { return Ok(()) };
        let (damping, start, mut done) = (self.budget.equation.damping, self.work(), 0);
        let iteration = |&(node, by): &_| Iteration::of_diagonal(damping, node, by, floor);
        for shifts in new.shifts.chunks(SHIFTS_AT_ONCE) {
            add(self, shifts.iter().map(iteration).collect())?;
            done += shifts.len();
            self.check_share(start, done as f64 / new.shifts.len() as f64)?;
        }
        self.graph = new.graph.clone();
        Ok(())
    }

    /// Changes the graph alone, for a caller that will recompute every column.
    pub fn skip_rows(&mut self, net: &NetChanges, new_diagonal: Option<&NewDiagonal>) {
        match new_diagonal {
            Some(new) => self.graph = new.graph.clone(),
            None => self.graph.replace_rows(net.new_rows()),
        }
    }

    /// Whether the current wave is the last.
    fn is_last_wave(&self) -> bool {
        self.waves_left == 0.0
    }

    /// How many times its limit a debt may be once the current wave is done.
    pub fn grace(&self) -> f64 {
        if self.is_last_wave() { 1.0 } else { GRACE }
    }

    pub fn work(&self) -> u64 {
        self.accumulator.work + self.solver.work()
            - self.solver_work
            - self.spared
            - self.forecast.overhead
    }

    /// Stops if memory or time says so, in a loop that began at `start`, and has done `share` of its work.
    pub fn check_share(&mut self, start: u64, share: f64) -> Result<(), Stop> {
        self.check_cost((self.work() - start) as f64 * (1.0 - share) / share, Load::default())
    }

    /// The same in an iteration of unknown length, which is taken to be half done.
    pub fn check_iteration(&mut self, start: u64, load: Load) -> Result<(), Stop> {
        self.check_cost((self.work() + load.work - start) as f64, load)
    }

    /// `ahead` is work known to be left on the current wave.
    fn check_cost(&mut self, ahead: f64, load: Load) -> Result<(), Stop> {
        Interrupt::check()?;
        let spent = self.work() + load.work;
        // Waves get dearer as debts mount, so the later half predicts the rest.
        let recent = &self.began_at[self.began_at.len() / 2..];
        let each =
            recent.first().map_or(0.0, |&start| (spent - start) as f64 / recent.len() as f64);
        let left = ahead + each * self.waves_left;
        if self.patch.bytes() > MOST_PATCH_BYTES
            || load.bytes > self.most_iteration_bytes()
            || self.forecast.prefers_rebuild(self.solver, &self.budget, spent, left)
        {
            return Err(Stop::RebuildIsBetter);
        }
        Ok(())
    }

    fn most_iteration_bytes(&self) -> usize {
        MOST_ITERATION_BYTES + MOST_ITERATION_BYTES_PER_NODE * self.graph.len()
    }

    /// How many can be in memory together, even if their ξ and η reach every node.
    pub fn series_that_fit(&self) -> usize {
        let terms = self.budget.equation.steps_to(self.budget.tolerance);
        self.most_iteration_bytes() / (terms * size_of::<[f64; 2]>() * self.graph.len().max(1))
    }

    /// Runs each ξ and η to their end, on the graph as it is now.
    pub fn iterate(&mut self, iterations: Vec<Iteration>) -> Result<Vec<Series>, Stop> {
        let start = self.work();
        let mut all = Vec::from_iter(iterations.into_iter().map(|iteration| (iteration, None)));
        loop {
            let open = Vec::from_iter(all.iter_mut().filter(|(_, series)| series.is_none()));
            let work = UNWATCHED_WORK / open.len().max(1) as u64;
            self.in_parallel(
                open,
                4 * self.graph.incoming.edges,
                |draft, (iteration, series), sums| {
                    *series = iteration.run(&draft.graph, work, sums);
                },
            );
            if all.iter().all(|(_, series)| series.is_some()) {
                return Ok(all.into_iter().filter_map(|(_, series)| series).collect());
            }
            let bytes = all.iter().map(|(iteration, _)| iteration.bytes).sum();
            self.check_iteration(start, Load { work: 0, bytes })?;
        }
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

    /// Finds the entries worth writing in some nodes' rows of each ΔS; see [`Terms::row`] for
    /// `negligible`. `prepare` runs on all cores, and is also told all the nodes of that ΔS.
    pub fn each_row_of<T: Send>(
        &mut self,
        all: &[(&Terms, &[NodeId])],
        negligible: f64,
        prepare: impl Fn(Changes, &[NodeId]) -> T + Sync,
        mut write: impl FnMut(&mut Self, Vec<T>) -> Result<()>,
    ) -> Result<(), Stop> {
        let longest = all.iter().map(|(terms, _)| terms.longest_row()).fold(1, usize::max);
        let rows = all
            .iter()
            .flat_map(|&(terms, nodes)| nodes.iter().map(move |&node| (terms, node, nodes)));
        let (rows, budget, start, mut done) = (Vec::from_iter(rows), self.budget, self.work(), 0);
        for now in rows.chunks((MOST_ROW_ENTRIES / longest).clamp(1, MOST_ROWS)) {
            let found = self.in_parallel(now, longest, |_, &(terms, node, nodes), sums| {
                let row = terms.row(node, budget.skip(), negligible);
                let entries = budget.quantised(&row.entries);
                let rounded = if entries.is_empty() { 0.0 } else { budget.raw(1) / 2.0 };
                sums.work += row.work + PACK_WORK * entries.len() as u64;
                let error = row.left_out.max(rounded) + row.rounding + ROUNDING;
                prepare(Changes { node, entries, error }, nodes)
            });
            write(self, found)?;
            done += now.len();
            self.check_share(start, done as f64 / rows.len() as f64)?;
        }
        Ok(())
    }

    pub fn add_both_ways(&mut self, rows: Vec<Row>) -> Result<()> {
        self.accumulator.work +=
            rows.iter().map(|row| MIRROR_WORK * row.mirrored.len() as u64).sum::<u64>();
        self.patch.add_both_ways(self.view, self.solver, rows)
    }

    /// Has `recompute` take these nodes, a round at a time, and clears their debts.
    pub fn in_rounds(
        &mut self,
        nodes: &[NodeId],
        mut recompute: impl FnMut(&mut Self, &[NodeId]) -> Result<()>,
    ) -> Result<(), Stop> {
        if !nodes.is_empty() && !self.budget.can_compute(&self.graph) {
            return Err(Stop::RebuildIsBetter);
        }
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
