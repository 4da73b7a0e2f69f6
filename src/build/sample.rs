//! Predicts the size and cost of a build from some of its columns.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use crate::graph::{Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{BLOCK, Budget, Column, Crowding, Solver, twins};
use crate::storage::Kept;
use crate::storage::codec::column;

/// A build that takes longer is worth a second thought.
pub(super) const LONG_BUILD: Duration = Duration::from_secs(600);

/// Nanoseconds to write a generation, apart from computing it: once, a column, and a score.
const FIXED_COST: f64 = 4e7;
const COLUMN_COST: f64 = 1000.0;
const SCORE_COST: f64 = 6.0;
/// A column's key, index and filter.
const COLUMN_BYTES: f64 = 12.0;
/// Nobody should wait longer for an estimate.
const LONGEST_SAMPLE: Duration = Duration::from_secs(10);
/// Steps of this share of a circle, the golden ratio's, leave the most even gaps.
const STRIDE: f64 = 0.618;

/// Totals over the blocks of columns sampled so far.
#[derive(Default)]
pub(crate) struct Sample {
    pub blocks: usize,
    pub work: u64,
    /// Where each block that a build would compute ends in its list of nodes.
    ends: Vec<usize>,
    /// What each sampled block would cost a build, in units of work.
    costs: Vec<f64>,
    columns: usize,
    scores: usize,
    bytes: usize,
    time: Duration,
    /// The part of that which went into packing.
    packing: Duration,
    edges: u64,
}

/// Columns that a build computes together.
pub(crate) struct Block {
    /// Where it ends in the list of nodes.
    pub end: usize,
    pub cost: f64,
}

/// The `index`th of `len` positions, in an order of which every prefix is evenly spread.
pub(crate) fn scattered(index: usize, len: usize) -> usize {
    let coprime = |&stride: &u64| {
        let (mut a, mut b) = (stride, len as u64);
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a == 1
    };
    let stride = ((len as f64 * STRIDE) as u64..).find(coprime).unwrap_or(1);
    ((index as u64 * stride + len as u64 / 2) % len as u64) as usize
}

impl Sample {
    /// Samples up to `blocks` blocks, and stops sooner on a graph where that is slow.
    pub fn of(
        solver: &Solver,
        graph: &Graph,
        nodes: &[NodeId],
        budget: &Budget,
        blocks: usize,
    ) -> Self {
        let mut sample = Self::default();
        while sample.blocks < blocks
            && sample.time < LONGEST_SAMPLE
            && Interrupt::check().is_ok()
            && sample.extend(solver, graph, nodes, budget)
        {}
        sample
    }

    /// Samples one more block of these nodes, if there is one.
    pub fn extend(
        &mut self,
        solver: &Solver,
        graph: &Graph,
        nodes: &[NodeId],
        budget: &Budget,
    ) -> bool {
        let Some(block) = self.next_block(graph, nodes) else { return false };
        // A build pays for this once, so it is no part of a block's cost.
        Crowding::for_columns(solver, graph, block, budget.accuracy());
        let (start, work_before, scores_before) = (Instant::now(), solver.work(), self.scores);
        let edges_before = solver.edges();
        let measure = |Column { scores, .. }: &Column| {
            let start = Instant::now();
            (scores.len(), column::encode(&budget.quantised(scores)).len(), start.elapsed())
        };
        let Ok(()) =
            solver.columns(graph, block, budget.accuracy(), measure, |_, (scores, bytes, time)| {
                self.scores += scores;
                self.bytes += bytes;
                self.packing += time;
                Ok::<_, Infallible>(())
            });
        self.blocks += 1;
        self.columns += block.len();
        let (work, scores) = (solver.work() - work_before, self.scores - scores_before);
        self.work += work;
        self.edges += solver.edges() - edges_before;
        self.costs
            .push(work as f64 + COLUMN_COST * block.len() as f64 + SCORE_COST * scores as f64);
        self.time += start.elapsed();
        true
    }

    /// Whether the next block's walks, taken as one, end within this much work. Unlike the block,
    /// that can be given up.
    pub fn next_is_within(
        &mut self,
        most_work: u64,
        solver: &Solver,
        graph: &Graph,
        nodes: &[NodeId],
        budget: &Budget,
    ) -> bool {
        let block = self.next_block(graph, nodes).unwrap_or_default();
        let (all, mut is_within) = (block.iter().map(|&node| (node, 1.0)).collect(), true);
        solver.times_s_while(graph, &all, budget.accuracy(), &mut |load| {
            is_within = load.work <= most_work;
            is_within
        });
        is_within
    }

    fn next_block<'a>(&mut self, graph: &Graph, nodes: &'a [NodeId]) -> Option<&'a [NodeId]> {
        if self.ends.is_empty() {
            let lens = twins::blocks(graph, nodes, BLOCK).map(<[_]>::len);
            self.ends.extend(lens.scan(0, |end, len| {
                *end += len;
                Some(*end)
            }));
        }
        let at =
            (self.blocks < self.ends.len()).then(|| scattered(self.blocks, self.ends.len()))?;
        Some(&nodes[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]])
    }

    /// Every block of a build, with the cost of the nearest that was sampled.
    pub fn all_blocks(&self) -> Vec<Block> {
        let mut sampled: Vec<_> = (0..)
            .map(|index| scattered(index, self.ends.len()))
            .take(self.blocks)
            .zip(&self.costs)
            .collect();
        sampled.sort_unstable_by_key(|&(at, _)| at);
        let cost = |block: usize| {
            let next = sampled.partition_point(|&(at, _)| at < block);
            let near = sampled.iter().skip(next.saturating_sub(1)).take(2);
            near.min_by_key(|(at, _)| at.abs_diff(block)).map_or(1.0, |(_, cost)| **cost)
        };
        self.ends.iter().enumerate().map(|(at, &end)| Block { end, cost: cost(at) }).collect()
    }

    fn scaled(&self, total: f64, columns: usize) -> f64 {
        total * columns as f64 / self.columns.max(1) as f64
    }

    fn over_all_blocks(&self, total: f64) -> f64 {
        total * self.ends.len() as f64 / self.blocks.max(1) as f64
    }

    pub fn scores(&self, columns: usize) -> f64 {
        self.scaled(self.scores as f64, columns)
    }

    pub fn bytes(&self, columns: usize) -> f64 {
        self.scaled(self.bytes as f64, columns) + COLUMN_BYTES * columns as f64
    }

    pub fn edges_for_each_column(&self) -> f64 {
        self.scaled(self.edges as f64, 1)
    }

    pub fn nanoseconds_for_each_edge(&self) -> f64 {
        self.time.saturating_sub(self.packing).as_nanos() as f64 / self.edges.max(1) as f64
    }

    /// The cost of computing and writing this many columns, in units of work.
    pub fn work_for(&self, columns: usize, threads: usize) -> f64 {
        self.over_all_blocks(self.work as f64) / threads as f64 + self.writing(columns)
    }

    /// The same by the clock.
    pub fn time_for(&self, columns: usize, threads: usize) -> Duration {
        let computing = self.over_all_blocks(self.time.as_nanos() as f64) / threads as f64;
        Duration::from_nanos((computing + self.writing(columns)) as u64)
    }

    /// With working space: of all pairs, up to half wait in temporary files.
    pub fn bytes_to_build(&self, columns: usize, kept: &Kept) -> u64 {
        (self.bytes(columns) * if *kept == Kept::All { 1.5 } else { 1.0 }) as u64
    }

    fn writing(&self, columns: usize) -> f64 {
        FIXED_COST + COLUMN_COST * columns as f64 + SCORE_COST * self.scores(columns)
    }
}
