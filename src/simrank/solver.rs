//! Computes many columns: in blocks of vector lanes, on all cores, delivered in order.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use crossbeam::channel;
use crossbeam::queue::SegQueue;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::partial_sim::{Accuracy, times_s};
use super::spread::Spread;
use super::vector::{Lanes, Sparse, Wide};
use crate::graph::{Graph, NodeId};

/// Columns that share one pass over the graph.
pub(crate) const BLOCK: usize = Wide::N;

/// Beyond this many nodes, a block's working vectors take gigabytes for each thread.
const MOST_NODES_FOR_BLOCKS: usize = 2_000_000;

pub(crate) struct Solver {
    threads: usize,
    /// Our own: a caller on rayon's global pool would wait for workers that are all waiting too.
    pool: OnceLock<Option<ThreadPool>>,
    narrow: SegQueue<Spread<f64>>,
    wide: SegQueue<Spread<Wide>>,
    work: AtomicU64,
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
            work: AtomicU64::new(0),
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The work of all threads so far; see [`Spread::work`].
    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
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
        let narrow = nodes.len() <= 2 || graph.len() > MOST_NODES_FOR_BLOCKS;
        let width = if narrow { 1 } else { BLOCK };
        let solve = |block: &[NodeId]| match narrow {
            true => self.block(&self.narrow, graph, block, accuracy, &prepare),
            false => self.block(&self.wide, graph, block, accuracy, &prepare),
        };
        let mut deliver_all = |(node, column)| deliver(node, column);
        let Some(pool) = (nodes.len() > width).then(|| self.pool()).flatten() else {
            return nodes.chunks(width).flat_map(solve).try_for_each(deliver_all);
        };
        // Rounds bound the columns that wait in memory, whatever their size.
        let blocks_per_round = self.threads * ((1 << 21) / (graph.len() * width)).clamp(4, 32);
        let (sender, rounds) = channel::bounded::<Vec<_>>(1);
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let sender = sender;
                for round in nodes.chunks(width * blocks_per_round) {
                    let blocks = round.par_chunks(width).with_max_len(1);
                    if sender.send(blocks.flat_map_iter(solve).collect()).is_err() {
                        break;
                    }
                }
            });
            rounds.into_iter().flatten().try_for_each(&mut deliver_all)
        })
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        self.pool.get_or_init(|| (self.threads > 1).then(start).flatten()).as_ref()
    }

    fn block<V: Lanes, T>(
        &self,
        spares: &SegQueue<Spread<V>>,
        graph: &Graph,
        nodes: &[NodeId],
        accuracy: Accuracy,
        prepare: impl Fn(NodeId, &Sparse) -> T,
    ) -> Vec<(NodeId, T)> {
        let unit = |at| V::from_fn(|lane| f64::from(lane == at));
        let start = nodes.iter().enumerate().map(|(at, &node)| (node, unit(at))).collect();
        let mut spread = spares.pop().unwrap_or_default();
        let block = times_s(graph, &start, accuracy, &mut spread);
        self.work.fetch_add(std::mem::take(&mut spread.work), Ordering::Relaxed);
        spares.push(spread);

        let mut column = Sparse::default();
        let mut take_lane = |lane, node| {
            column.ids.resize(block.len(), 0);
            column.values.resize(block.len(), 0.0);
            // Written always and kept sometimes, because a branch here is unpredictable.
            let mut len = 0;
            for (id, value) in block.iter() {
                (column.ids[len], column.values[len]) = (id, value.lane(lane));
                len += usize::from(value.lane(lane) > accuracy.cut);
            }
            column.ids.truncate(len);
            column.values.truncate(len);
            (node, prepare(node, &column))
        };
        nodes.iter().enumerate().map(|(lane, &node)| take_lane(lane, node)).collect()
    }
}
