//! Computes many columns: in blocks of vector lanes, on all cores, delivered in order.

use std::collections::VecDeque;

use crossbeam::channel;
use crossbeam::queue::SegQueue;

use super::accuracy::{Accuracy, Crowding};
use super::partial_sim::PartialSim;
use super::rounding::FACTOR_ROUNDINGS;
use super::solver::{Arithmetic, Solver};
use super::twins;
use super::vector::{Column, Lanes, Single, Wide};
use crate::graph::{Graph, NodeId, PAGE};

/// Single precision is used only where it changes no entry by more than this share of itself.
const MOST_SINGLE_ROUNDING: f64 = 0.02;

/// Beyond this many nodes times iterations, a block could take over a gigabyte for each thread.
const LARGEST_FOR_BLOCKS: f64 = 16e6;
/// A coarse walk still keeps about this many levels.
const FEWEST_LEVELS: f64 = 4.0;
/// Lanes cost more than they save for this many columns or fewer.
const TOO_FEW_FOR_LANES: usize = 2;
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
fn in_single_precision(graph: &Graph, accuracy: Accuracy) -> Option<Accuracy> {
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
                    columns.push((twin, prepare(&twins::column_of(twin, &column))));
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
        let Some(pool) = are_several.then(|| self.workers.pool()).flatten() else {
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
        let (unit, mut too_rough) = (|at| V::from_fn(|lane| f64::from(lane == at)), Vec::new());
        for nodes in nodes.chunks(V::N) {
            let start = nodes.iter().enumerate().map(|(at, &node)| (node, unit(at))).collect();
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
mod tests {
    use std::convert::Infallible;

    use super::*;
    use crate::graph::{GraphBuilder, Link};
    use crate::simrank::{Equation, Sparse};

    const EQUATION: Equation = Equation { damping: 0.6 };
    const FINE: Accuracy = Accuracy {
        equation: EQUATION,
        error: 1e-5,
        cut: 3.5e-5,
        leeway: 3.3e-5,
        crowding: None,
        is_lower_half: false,
    };

    fn graph_of(nodes: u32, edges: impl Iterator<Item = (NodeId, NodeId, f64)>) -> Graph {
        let mut rows = vec![std::collections::BTreeMap::new(); nodes as usize];
        edges.for_each(|(source, target, weight)| _ = rows[target as usize].insert(source, weight));
        let mut builder = GraphBuilder::new();
        for (target, row) in (0..).zip(rows) {
            builder.push(
                target,
                &Vec::from_iter(row.into_iter().map(|(id, weight)| Link { id, weight })),
            );
        }
        builder.finish(nodes as usize)
    }

    /// `S·vector` by sixty whole terms of the series.
    fn truth(graph: &Graph, vector: &Sparse) -> Vec<f64> {
        let ids = 0..graph.len() as NodeId;
        let q = |target: NodeId| {
            let total: f64 = graph.incoming.row(target).links().map(|link| link.weight).sum();
            graph
                .incoming
                .row(target)
                .links()
                .map(move |link| (link.id as usize, link.weight / total))
        };
        let mut walks = vec![Vec::from_iter(ids.clone().map(|id| vector.get(id)))];
        for step in 0..60 {
            let mut next = vec![0.0; graph.len()];
            for id in ids.clone() {
                q(id).for_each(|(source, q)| next[source] += q * walks[step][id as usize]);
            }
            walks.push(next);
        }
        walks.iter().rev().fold(vec![0.0; graph.len()], |later, walk| {
            let mean = |id| q(id).map(|(source, q)| q * later[source]).sum::<f64>();
            ids.clone().map(|id| 0.4 * walk[id as usize] + 0.6 * mean(id)).collect()
        })
    }

    /// Returns the work.
    fn check_columns(graph: &Graph, nodes: &[NodeId], accuracy: Accuracy) -> u64 {
        let (solver, mut seen) = (Solver::new(1), Vec::new());
        let keep = |column: &Column| (column.scores.clone(), column.rounding);
        let Ok(()) = solver.columns(graph, nodes, accuracy, keep, |node, (column, rounding)| {
            assert!(rounding <= accuracy.leeway);
            for (id, score) in (0..).zip(truth(graph, &Sparse::from_iter([(node, 1.0)]))) {
                let room = if column.get(id) == 0.0 { accuracy.cut } else { rounding };
                assert!((column.get(id) - score).abs() <= accuracy.error + room, "{node}, {id}");
            }
            seen.push(node);
            Ok::<_, Infallible>(())
        });
        assert_eq!(seen, nodes);
        solver.work()
    }

    #[test]
    fn walks_that_spread_cycle_or_drain_into_one_node_keep_the_error() {
        let mut random = fastrand::Rng::with_seed(2);
        for shape in 0..8 {
            let mut edges = Vec::new();
            for a in (0..600).flat_map(|a| [a; 3]) {
                let (b, weight) = (random.u32(..600), 1.0 + f64::from(shape % 2) * random.f64());
                edges.extend(match shape / 2 {
                    0 => [(a, b, weight), (b, a, weight)],
                    1 => [(a | 1, b & !1, weight), (b & !1, a | 1, weight)],
                    2 => [((b / 3 * 3 + (a + 1) % 3), a, weight); 2],
                    // Spread thinly for several steps, and then all in one place.
                    _ => {
                        [(
                            (a / 100).checked_sub(1).map_or(0, |tier| tier * 100 + b % 100),
                            a,
                            weight,
                        ); 2]
                    }
                });
            }
            let (graph, nodes) = (graph_of(600, edges.into_iter()), Vec::from_iter(580..600));
            let in_double = check_columns(&graph, &nodes, Accuracy { leeway: 0.0, ..FINE });
            assert!(check_columns(&graph, &nodes, FINE) < in_double);
            check_columns(&graph, &nodes, Accuracy::uncut(EQUATION, 1e-8));

            let signed: Sparse = (0..600).map(|id| (id, (random.f64() - 0.5) / 150.0)).collect();
            let product = Solver::new(1).times_s(&graph, &signed, Accuracy::uncut(EQUATION, 1e-8));
            let mut both = (0..).zip(truth(&graph, &signed));
            assert!(both.all(|(id, score)| (product.get(id) - score).abs() <= 1e-8));

            check_ways_of_large_graphs(&graph, &signed);
            check_ways_of_large_graphs(&graph, &Sparse::from_iter([(590, 1.0)]));
        }
    }

    /// Returns the work at the coarsest error, without and with the graph's crowding.
    fn check_ways_of_large_graphs(graph: &Graph, vector: &Sparse) -> [u64; 2] {
        let (mut walk, scores) = (PartialSim::default(), truth(graph, vector));
        walk.large_from = 0;
        [None, Crowding::of(&Solver::new(1), graph, EQUATION)].map(|crowding| {
            for error in [1e-8, 1e-5, 1e-3, 1e-2] {
                walk.take_work();
                let accuracy = Accuracy { crowding, ..Accuracy::uncut(EQUATION, error) };
                let product = walk.times_s(graph, vector, accuracy, &mut |_| true);
                assert!((0..).zip(&scores).all(|(id, s)| (product.get(id) - s).abs() <= error));
            }
            walk.take_work()
        })
    }

    #[test]
    fn faint_entries_are_dropped_unless_their_walks_crowd_together_later() {
        let mut random = fastrand::Rng::with_seed(3);
        let mixed = (0..200_000).map(|at| (random.u32(..20_000), at % 20_000, 1.0));
        let start = Sparse::from_iter([(0, 1.0)]);
        let [plain, crowded] = check_ways_of_large_graphs(&graph_of(20_000, mixed), &start);
        assert!(4 * crowded < plain, "{crowded} against {plain}");

        // A tree whose 16,384 leaves all have the last node as their source.
        let tree = (1..21_845).map(|child| (child, (child - 1) / 4, 1.0));
        let funnel = (5461..21_846).map(|leaf| (21_845, leaf, 1.0));
        check_ways_of_large_graphs(&graph_of(21_846, tree.chain(funnel)), &start);
    }

    #[test]
    fn a_graph_with_two_sides_takes_half_the_work_even_in_a_block_of_both() {
        let mut random = fastrand::Rng::with_seed(4);
        let pairs = (0..6000).map(|at| ((at % 600) | 1, random.u32(..600) & !1));
        let edges = Vec::from_iter(pairs.flat_map(|(a, b)| [(a, b, 1.0), (b, a, 1.0)]));
        let with_odd_edge = graph_of(602, edges.iter().copied().chain([(600, 600, 1.0)]));
        let (graph, nodes) = (graph_of(602, edges.into_iter()), Vec::from_iter(0..16));
        let [two, one] = [graph, with_odd_edge].map(|graph| check_columns(&graph, &nodes, FINE));
        assert!(3 * two < 2 * one, "{two} against {one}");
    }

    #[test]
    fn twins_share_a_lane_and_each_gets_its_own_column() {
        // Nodes 20 to 299 are twins in tens, but for the odd weight of every seventh.
        let ring = (0..20).flat_map(|a| [(a, (a + 1) % 20, 1.0), (20 + 13 * a, a, 1.0)]);
        let weight = |node| if node % 7 == 0 { 2.0 } else { 1.0 };
        let leaves = (20..300).flat_map(|a| [(a / 10 % 19, a, 1.0), (19, a, weight(a))]);
        let graph = graph_of(300, ring.chain(leaves));
        let mut nodes = Vec::from_iter(0..300);
        graph.gather_twins(&mut nodes);
        let apart = Vec::from_iter((0..300).map(|at| at * 11 % 300));
        assert!(2 * check_columns(&graph, &nodes, FINE) < check_columns(&graph, &apart, FINE));
    }

    #[test]
    fn single_precision_gives_way_where_rounding_would_pass_the_leeway() {
        // Equal terms round the same way each time, so a hub's sum drifts.
        let star = (1..3000).flat_map(|leaf| [(0, leaf, 0.3), (leaf, 0, 0.3)]);
        let (graph, nodes) = (graph_of(3000, star), Vec::from_iter(0..16));
        let tight = Accuracy { error: 1e-9, cut: 1e-9, leeway: 1e-9, ..FINE };
        assert!(in_single_precision(&graph, tight).is_some());
        check_columns(&graph, &nodes, tight);
        check_columns(&graph, &nodes, FINE);

        let huge = graph_of(20, (0..20).map(|node| (node / 2, node, 1e60)));
        check_columns(&huge, &nodes, FINE);
    }
}
