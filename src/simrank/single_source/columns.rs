//! Computes many columns: in blocks of vector lanes, on all cores, delivered in order.

use std::collections::VecDeque;

use crossbeam::channel;
use crossbeam::queue::SegQueue;

use super::partial_sim::PartialSim;
use crate::graph::{Graph, NodeId, PAGE};
use crate::simrank::solver::{Arithmetic, Solver};
use crate::simrank::{
    Accuracy, Column, Crowding, FACTOR_ROUNDINGS, Lanes, Single, Sparse, Wide, twins,
};

/// Single precision is used only where it changes no entry by more than this share of itself.
const MOST_SINGLE_ROUNDING: f64 = 0.02;

/// Beyond this many nodes times iterations, a block could take over a gigabyte for each thread.
pub(crate) const LARGEST_FOR_BLOCKS: f64 = 16e6;
/// A coarse walk still keeps about this many levels.
const FEWEST_LEVELS: f64 = 4.0;
/// Lanes cost more than they save for this many columns or fewer.
pub(crate) const TOO_FEW_FOR_LANES: usize = 2;
/// This many are computed one by one, since other cores take some.
pub(crate) const ONE_BY_ONE: usize = 4;
/// Rounding is bounded as if a walk went on until its mass was this many times below the error.
const WALK_MARGIN: f64 = 100.0;
/// The entries that one thread's finished blocks may hold while they wait for their turn. Two blocks
/// keep it busy, and more than the most would gain nothing.
const WAITING_ENTRIES: usize = 1 << 21;
const FEWEST_WAITING_BLOCKS: usize = 2;
const MOST_WAITING_BLOCKS: usize = 32;

/// What to ask of a block in single precision, if that can serve. The error gives up what rounding
/// could hide in the entries that are dropped or cut, and in the sums that decide what is.
pub(crate) fn in_single_precision(graph: &Graph, accuracy: Accuracy) -> Option<Accuracy> {
    let Accuracy { equation, error, cut, leeway, .. } = accuracy;
    let levels = (error / WALK_MARGIN).log(equation.damping).max(1.0);
    let each_level = graph.incoming.longest_row + graph.outgoing.longest_row + 2 * FACTOR_ROUNDINGS;
    // A level adds each node's mass to the walk's, and perhaps to what has been lost.
    let roundings = levels * (each_level + graph.len() / PAGE + PAGE) as f64 + graph.len() as f64;
    let share = (roundings * Single::ROUNDING).exp_m1();
    let fits = leeway > 0.0 && share <= MOST_SINGLE_ROUNDING && !graph.incoming.has_extreme_weights;
    fits.then_some(Accuracy { error: error - share * (error + cut), ..accuracy })
}

impl Solver {
    /// Computes the column of each of these distinct nodes, once for twins that stand together.
    /// `prepare` runs on the workers, `deliver` on this thread and in order.
    pub fn columns<T: Send, E>(
        &self,
        graph: &Graph,
        nodes: &[NodeId],
        accuracy: Accuracy,
        prepare: impl Fn(&Column) -> T + Sync,
        mut deliver: impl FnMut(NodeId, T) -> Result<(), E>,
    ) -> Result<(), E> {
        let size =
            graph.len() as f64 * accuracy.error.log(accuracy.equation.damping).max(FEWEST_LEVELS);
        let crowding = Crowding::for_columns(self, graph, nodes, accuracy);
        let Arithmetic { careful, accuracy } =
            Arithmetic::new(graph, 1.0, Accuracy { crowding, ..accuracy });
        let single = in_single_precision(graph, accuracy).filter(|_| !careful);
        let are_few = twins::runs(graph, nodes).nth(ONE_BY_ONE).is_none();
        let width = match single {
            _ if careful || are_few || size > LARGEST_FOR_BLOCKS => 1,
            Some(_) => Single::N,
            None => Wide::N,
        };
        let solve = |block: &[NodeId]| {
            let runs = Vec::from_iter(twins::runs(graph, block));
            let mut columns = Vec::with_capacity(block.len());
            let mut left = Vec::from_iter(runs.iter().map(|run| run[0]));
            let mut keep = |column: Column| {
                let run = runs.iter().find(|run| run[0] == column.node);
                columns.push((column.node, prepare(&column)));
                for &twin in run.into_iter().flat_map(|run| &run[1..]) {
                    columns.push((
                        twin,
                        prepare(&twins::column_of(twin, &column, graph, accuracy.equation)),
                    ));
                }
            };
            if let Some(accuracy) = single.filter(|_| left.len() > TOO_FEW_FOR_LANES) {
                left = self.block(&self.single, graph, &left, accuracy, &mut keep);
            }
            match left.len() {
                _ if careful => self.block(&self.careful, graph, &left, accuracy, &mut keep),
                0..=TOO_FEW_FOR_LANES => {
                    self.block(&self.narrow, graph, &left, accuracy, &mut keep)
                }
                _ => self.block(&self.wide, graph, &left, accuracy, &mut keep),
            };
            columns.sort_by_cached_key(|column| block.iter().position(|&node| node == column.0));
            columns
        };
        let blocks = twins::blocks(graph, nodes, width);
        let mut deliver_block =
            |block: Vec<_>| block.into_iter().try_for_each(|(node, column)| deliver(node, column));
        let are_several = twins::blocks(graph, nodes, width).nth(1).is_some();
        // A worker that waited for the others could be the last one that is free.
        let pool = are_several.then(|| self.workers.pool()).flatten();
        let Some(pool) = pool.filter(|pool| pool.current_thread_index().is_none()) else {
            return blocks.map(solve).try_for_each(deliver_block);
        };
        let blocks_that_fit = WAITING_ENTRIES / (graph.len() * width);
        let window =
            self.threads() * blocks_that_fit.clamp(FEWEST_WAITING_BLOCKS, MOST_WAITING_BLOCKS);
        pool.in_place_scope_fifo(|scope| {
            let mut started = blocks.map(|block| {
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

    /// Shows `keep` each node's column, and returns the nodes for which rounding would pass the leeway.
    fn block<V: Lanes>(
        &self,
        spares: &SegQueue<PartialSim<V>>,
        graph: &Graph,
        nodes: &[NodeId],
        accuracy: Accuracy,
        keep: &mut impl FnMut(Column),
    ) -> Vec<NodeId> {
        let mut too_rough = Vec::new();
        for nodes in nodes.chunks(V::N) {
            let start = Sparse::units(nodes.iter().copied());
            self.with_spare(spares, |partial_sim| {
                let product = partial_sim.times_s(graph, &start, accuracy, &mut |_| true);
                let columns = product.lanes_above(accuracy.cut);
                for (lane, (&node, scores)) in nodes.iter().zip(columns).enumerate() {
                    // The bound is to first order.
                    let rounding =
                        partial_sim.rounding.bound(lane) / (1.0 - 3.0 * MOST_SINGLE_ROUNDING);
                    if rounding > accuracy.leeway {
                        too_rough.push(node);
                    } else {
                        keep(Column { node, scores, rounding });
                    }
                }
            });
        }
        too_rough
    }
}

#[cfg(test)]
mod tests;
