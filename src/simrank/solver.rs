//! Computes many columns: in blocks of vector lanes, on all cores, delivered in order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam::channel;
use crossbeam::queue::SegQueue;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::partial_sim::{Accuracy, GoOn, PartialSim};
use super::spread::ones;
use super::vector::{Careful, Lanes, Sparse, Wide};
use crate::graph::{Graph, NodeId};

/// Columns that share one pass over the graph.
pub(crate) const BLOCK: usize = Wide::N;

/// Beyond this many nodes times iterations, a block could take over a gigabyte for each thread.
const LARGEST_FOR_BLOCKS: f64 = 16e6;

pub(crate) struct Solver {
    threads: usize,
    /// Our own: a caller on rayon's global pool would wait for workers that are all waiting too.
    pool: OnceLock<Option<ThreadPool>>,
    narrow: SegQueue<PartialSim<f64>>,
    wide: SegQueue<PartialSim<Wide>>,
    careful: SegQueue<PartialSim<Careful>>,
    work: AtomicU64,
}

/// How to add, and the error that is left for pruning once rounding has had its part.
struct Arithmetic {
    careful: bool,
    accuracy: Accuracy,
}

impl Arithmetic {
    /// For a vector whose sizes sum to `mass`. Level k weighs `(1-C)·Cᵏ` and is rounded k + 1 times.
    fn new(graph: &Graph, mass: f64, accuracy: Accuracy) -> Self {
        let (half, over_all_levels) = (accuracy.error / 2.0, mass / (1.0 - accuracy.damping));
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
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            threads: if threads == 0 { cores() } else { threads },
            pool: OnceLock::new(),
            narrow: SegQueue::new(),
            wide: SegQueue::new(),
            careful: SegQueue::new(),
            work: AtomicU64::new(0),
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The work of all threads so far; see [`Spread::work`](super::Spread::work).
    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    /// `S·vector`, on this thread.
    pub fn times_s(&self, graph: &Graph, vector: &Sparse, accuracy: Accuracy) -> Sparse {
        self.times_s_while(graph, vector, accuracy, &mut |_| true)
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

    /// Bounds on `qᵀ·S·q`, where q is this node's row of Q. They differ by at most `share`.
    pub fn mean_score_of_sources(
        &self,
        graph: &Graph,
        node: NodeId,
        damping: f64,
        share: f64,
    ) -> Range<f64> {
        let (row, scale) = (graph.incoming.row(node), graph.incoming.scale(node));
        let q: Sparse = row.links().map(|(source, weight)| (source, weight * scale)).collect();
        let floor = (1.0 - damping) * q.values.iter().map(|value| value * value).sum::<f64>();
        let error = share * floor;
        // Here rounding is a share of the result, and so is what is asked.
        let least =
            if Arithmetic::new(graph, 1.0, Accuracy { damping, error: share / 100.0, cut: 0.0 })
                .careful
            {
                self.with_spare(&self.careful, |walk| {
                    walk.quadratic_form(graph, &q, damping, error)
                })
            } else {
                self.with_spare(&self.narrow, |walk| walk.quadratic_form(graph, &q, damping, error))
            };
        least.max(floor)..least + error
    }

    /// Runs `job` on each item, on all threads, and keeps the order.
    pub fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
        match (items.len() > 1).then(|| self.pool()).flatten() {
            // One item can take a hundred times as long as the next.
            Some(pool) => pool.install(|| items.par_iter().with_max_len(1).map(&job).collect()),
            None => items.iter().map(job).collect(),
        }
    }

    /// Computes the column of each of these ascending nodes. `prepare` runs on the workers,
    /// `deliver` on this thread and in order.
    pub fn columns<T: Send, E>(
        &self,
        graph: &Graph,
        nodes: &[NodeId],
        accuracy: Accuracy,
        prepare: impl Fn(NodeId, &Sparse) -> T + Sync,
        mut deliver: impl FnMut(NodeId, T) -> Result<(), E>,
    ) -> Result<(), E> {
        let size = graph.len() as f64 * accuracy.error.log(accuracy.damping).max(4.0);
        let Arithmetic { careful, accuracy } = Arithmetic::new(graph, 1.0, accuracy);
        let width =
            if careful || nodes.len() <= 2 || size > LARGEST_FOR_BLOCKS { 1 } else { BLOCK };
        let solve = |block: &[NodeId]| match block.len() {
            _ if careful => self.block(&self.careful, graph, block, accuracy, &prepare),
            1 | 2 => block
                .chunks(1)
                .flat_map(|node| self.block(&self.narrow, graph, node, accuracy, &prepare))
                .collect(),
            _ => self.block(&self.wide, graph, block, accuracy, &prepare),
        };
        let mut deliver_block =
            |block: Vec<_>| block.into_iter().try_for_each(|(node, column)| deliver(node, column));
        let Some(pool) = (nodes.len() > width).then(|| self.pool()).flatten() else {
            return nodes.chunks(width).map(solve).try_for_each(deliver_block);
        };
        // Bounds the columns that wait in memory, whatever their size.
        let window = self.threads * ((1 << 21) / (graph.len() * width)).clamp(2, 32);
        pool.in_place_scope_fifo(|scope| {
            let mut started = nodes.chunks(width).map(|block| {
                let (sender, receiver) = channel::bounded(1);
                scope.spawn_fifo(move |_| _ = sender.send(solve(block)));
                receiver
            });
            let mut waiting: VecDeque<_> = started.by_ref().take(window).collect();
            // A worker that panics sends nothing, and the scope passes its panic on.
            while let Some(Ok(block)) = waiting.pop_front().map(|receiver| receiver.recv()) {
                waiting.extend(started.next());
                deliver_block(block)?;
            }
            Ok(())
        })
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        self.pool.get_or_init(|| (self.threads > 1).then(start).flatten()).as_ref()
    }

    fn block<V: Lanes, T>(
        &self,
        spares: &SegQueue<PartialSim<V>>,
        graph: &Graph,
        nodes: &[NodeId],
        accuracy: Accuracy,
        prepare: impl Fn(NodeId, &Sparse) -> T,
    ) -> Vec<(NodeId, T)> {
        let unit = |at| V::from_fn(|lane| f64::from(lane == at));
        let start = nodes.iter().enumerate().map(|(at, &node)| (node, unit(at))).collect();
        let mut columns = vec![Sparse::default(); V::N];
        self.with_spare(spares, |partial_sim| {
            for (id, value) in partial_sim.times_s(graph, &start, accuracy, &mut |_| true).iter() {
                let above = (0..V::N).fold(0, |bits, lane| {
                    bits | u64::from(value.lane(lane) > accuracy.cut) << lane
                });
                ones(above).for_each(|lane| columns[lane].push(id, value.lane(lane)));
            }
        });
        nodes.iter().zip(&columns).map(|(&node, column)| (node, prepare(node, column))).collect()
    }

    fn with_spare<V: Lanes, T>(
        &self,
        spares: &SegQueue<PartialSim<V>>,
        job: impl FnOnce(&mut PartialSim<V>) -> T,
    ) -> T {
        let mut partial_sim = spares.pop().unwrap_or_default();
        let result = job(&mut partial_sim);
        self.work.fetch_add(partial_sim.take_work(), Ordering::Relaxed);
        spares.push(partial_sim);
        result
    }
}
