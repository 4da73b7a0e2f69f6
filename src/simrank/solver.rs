//! Products with S, and the threads and working memory that they reuse.

use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam::queue::SegQueue;

use super::single_source::partial_sim::PartialSim;
use super::walks::level::Spare;
use super::workers::Workers;
use super::{Accumulator, Accuracy, Careful, GoOn, Lanes, Single, Sparse, Wide};
use crate::error::Result;
use crate::graph::Graph;
use crate::interrupt::Interrupt;

/// Columns that share one pass over the graph.
pub(crate) const BLOCK: usize = Single::N;

/// Waking a worker, and waiting for it, can take a quarter of this much work.
const WORTH_WAKING: usize = 800_000;

pub(crate) struct Solver {
    pub(super) workers: Workers,
    pub(super) narrow: SegQueue<PartialSim<f64>>,
    pub(super) wide: SegQueue<PartialSim<Wide>>,
    pub(super) single: SegQueue<PartialSim<Single>>,
    pub(super) careful: SegQueue<PartialSim<Careful>>,
    pub(super) narrow_levels: SegQueue<Spare<f64>>,
    pub(super) wide_levels: SegQueue<Spare<Wide>>,
    pub(super) single_levels: SegQueue<Spare<Single>>,
    own_sums: SegQueue<Accumulator>,
    work: AtomicU64,
    edges: AtomicU64,
}

/// How to add, and the error that is left for pruning once rounding has had its part.
pub(super) struct Arithmetic {
    pub(super) careful: bool,
    pub(super) accuracy: Accuracy,
}

impl Arithmetic {
    /// For a vector whose sizes sum to `mass`. The levels from k on weigh at most `Cᵏ` times the highest
    /// score, and level k is rounded k + 1 times.
    pub fn new(graph: &Graph, mass: f64, accuracy: Accuracy) -> Self {
        let (half, equation) = (accuracy.error / 2.0, accuracy.equation);
        let over_all_levels = mass * equation.most_score(graph) / (1.0 - equation.damping);
        let careful = graph.rounding() * over_all_levels > half;
        let rounding =
            over_all_levels * if careful { Graph::LEAST_ROUNDING } else { graph.rounding() };
        Self {
            careful,
            accuracy: Accuracy { error: half.max(accuracy.error - rounding), ..accuracy },
        }
    }
}

impl Solver {
    /// With 0 threads, one for each core.
    pub fn new(threads: usize) -> Self {
        Self {
            workers: Workers::new(threads),
            narrow: SegQueue::new(),
            wide: SegQueue::new(),
            single: SegQueue::new(),
            careful: SegQueue::new(),
            narrow_levels: SegQueue::new(),
            wide_levels: SegQueue::new(),
            single_levels: SegQueue::new(),
            own_sums: SegQueue::new(),
            work: AtomicU64::new(0),
            edges: AtomicU64::new(0),
        }
    }

    pub fn threads(&self) -> usize {
        self.workers.threads
    }

    /// The work of all threads so far; see [`Accumulator::work`](super::Accumulator::work).
    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    /// The edges that all products have crossed, each once for all lanes.
    pub fn edges(&self) -> u64 {
        self.edges.load(Ordering::Relaxed)
    }

    pub(super) fn with_levels<V, T>(
        &self,
        spares: &SegQueue<Spare<V>>,
        job: impl FnOnce(&mut Spare<V>) -> T,
    ) -> T {
        let mut spare = spares.pop().unwrap_or_default();
        let result = job(&mut spare);
        self.edges.fetch_add(std::mem::take(&mut spare.edges), Ordering::Relaxed);
        spares.push(spare);
        result
    }

    /// `S·vector`, on this thread.
    pub fn times_s(&self, graph: &Graph, vector: &Sparse, accuracy: Accuracy) -> Result<Sparse> {
        let go_on = &mut |_| Interrupt::check().is_ok();
        let product = self.times_s_while(graph, vector, accuracy, go_on);
        Interrupt::check().map(|()| product)
    }

    /// The same, or an empty vector if it is told to stop.
    pub fn times_s_while(
        &self,
        graph: &Graph,
        vector: &Sparse,
        accuracy: Accuracy,
        go_on: GoOn,
    ) -> Sparse {
        let Arithmetic { careful, accuracy } = Arithmetic::new(graph, vector.mass(), accuracy);
        if careful {
            return self.with_spare(&self.careful, |partial_sim| {
                let product = partial_sim.times_s(graph, &vector.in_lanes(), accuracy, go_on);
                product.iter().map(|(id, value)| (id, value.lane(0))).collect()
            });
        }
        self.with_spare(&self.narrow, |partial_sim| {
            partial_sim.times_s(graph, vector, accuracy, go_on).clone()
        })
    }

    /// Runs `job` on each item, on all threads, and keeps the order.
    pub fn map<I: Send, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        job: impl Fn(I) -> T + Sync,
    ) -> Vec<T> {
        self.workers.map(items.into_iter().collect(), job)
    }

    /// The same, but on this thread alone if all of it takes little `work`.
    pub fn map_if_long<I: Send, T: Send>(
        &self,
        work: usize,
        items: impl IntoIterator<Item = I>,
        job: impl Fn(I) -> T + Sync,
    ) -> Vec<T> {
        if work < WORTH_WAKING {
            items.into_iter().map(job).collect()
        } else {
            self.map(items, job)
        }
    }

    /// Lends `job` clear accumulators. They are kept for later, as many as were ever in use at once.
    pub fn with_sums<const N: usize, T>(
        &self,
        graph: &Graph,
        job: impl FnOnce(&mut [Accumulator; N]) -> T,
    ) -> T {
        let mut sums = [(); N].map(|()| self.own_sums.pop().unwrap_or_default());
        sums.iter_mut().for_each(|sums| _ = sums.fit(graph));
        let result = job(&mut sums);
        sums.into_iter().for_each(|sums| self.own_sums.push(sums));
        result
    }

    pub(super) fn with_spare<V: Lanes, T>(
        &self,
        spares: &SegQueue<PartialSim<V>>,
        job: impl FnOnce(&mut PartialSim<V>) -> T,
    ) -> T {
        let mut partial_sim = spares.pop().unwrap_or_default();
        let result = job(&mut partial_sim);
        self.work.fetch_add(partial_sim.take_work(), Ordering::Relaxed);
        self.edges.fetch_add(partial_sim.take_edges(), Ordering::Relaxed);
        spares.push(partial_sim);
        result
    }
}
