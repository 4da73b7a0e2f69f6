//! Columns against whole terms of the series.

use std::convert::Infallible;

use super::*;
use crate::graph::{GraphBuilder, Link};
use crate::simrank::Equation;

const EQUATION: Equation = Equation { damping: 0.6 };
const FINE: Accuracy = Accuracy { cut: 3.5e-5, leeway: 3.3e-5, ..Accuracy::uncut(EQUATION, 1e-5) };

fn graph_of(nodes: u32, edges: impl Iterator<Item = (NodeId, NodeId, f64)>) -> Graph {
    let mut rows = vec![std::collections::BTreeMap::new(); nodes as usize];
    edges.for_each(|(source, target, weight)| _ = rows[target as usize].insert(source, weight));
    let mut builder = GraphBuilder::new();
    for (target, row) in (0..).zip(rows) {
        builder
            .push(target, &Vec::from_iter(row.into_iter().map(|(id, weight)| Link { id, weight })));
    }
    builder.finish(nodes as usize)
}

/// `S·vector` by sixty whole terms of the series.
fn truth(graph: &Graph, vector: &Sparse) -> Vec<f64> {
    let ids = 0..graph.len() as NodeId;
    let q = |target: NodeId| {
        let total: f64 = graph.incoming.row(target).links().map(|link| link.weight).sum();
        graph.incoming.row(target).links().map(move |link| (link.id as usize, link.weight / total))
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
        for (id, score) in (0..).zip(truth(graph, &Sparse::unit(node))) {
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
                    [((a / 100).checked_sub(1).map_or(0, |tier| tier * 100 + b % 100), a, weight);
                        2]
                }
            });
        }
        let (graph, nodes) = (graph_of(600, edges.into_iter()), Vec::from_iter(580..600));
        let in_double = check_columns(&graph, &nodes, Accuracy { leeway: 0.0, ..FINE });
        assert!(check_columns(&graph, &nodes, FINE) < in_double);
        check_columns(&graph, &nodes, Accuracy::uncut(EQUATION, 1e-8));

        let signed: Sparse = (0..600).map(|id| (id, (random.f64() - 0.5) / 150.0)).collect();
        let product =
            Solver::new(1).times_s(&graph, &signed, Accuracy::uncut(EQUATION, 1e-8)).unwrap();
        let mut both = (0..).zip(truth(&graph, &signed));
        assert!(both.all(|(id, score)| (product.get(id) - score).abs() <= 1e-8));

        check_ways_of_large_graphs(&graph, &signed);
        check_ways_of_large_graphs(&graph, &Sparse::unit(590));
    }
}

/// Returns the work at the coarsest error, without and with the graph's crowding.
fn check_ways_of_large_graphs(graph: &Graph, vector: &Sparse) -> [u64; 2] {
    let (mut walk, scores) = (PartialSim::default(), truth(graph, vector));
    (walk.large_from, walk.whole.thin_from) = (0, 0);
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
    let start = Sparse::unit(0);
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

/// A dense component that mixes fast, a chain that hangs off it, and a star apart from both.
fn with_slow_corners(two_sides: bool, chain: u32, weighted: bool) -> Graph {
    let mut random = fastrand::Rng::with_seed(5);
    let mut pairs = Vec::from_iter((0..9000).map(|at| ((at % 300) | 1, random.u32(..300) & !1)));
    pairs.extend((!two_sides).then_some((0, 2)));
    pairs.extend((299..299 + chain).map(|node| (node, node + 1)));
    pairs.extend((321..340).map(|leaf| (320, leaf)));
    let both_ways = |(a, b)| {
        let weight = if weighted { 0.1 + f64::from((a + b) % 7) } else { 1.0 };
        [(a, b, weight), (b, a, weight)]
    };
    graph_of(340, pairs.into_iter().flat_map(both_ways))
}

#[test]
fn walks_that_have_mixed_end_sooner_and_keep_the_error() {
    for shape in 0..8 {
        let graph = with_slow_corners(shape & 1 == 0, 6 * (shape & 2), shape & 4 == 0);
        for nodes in [0..16, 292..308, 312..328] {
            check_columns(&graph, &Vec::from_iter(nodes.clone()), FINE);
            check_columns(&graph, &Vec::from_iter(nodes), Accuracy::uncut(EQUATION, 1e-8));
        }
    }
    // The bound is only for undirected graphs, and this edge has no reverse.
    let (mut graph, nodes) = (with_slow_corners(true, 0, false), Vec::from_iter(0..16));
    let mixed = check_columns(&graph, &nodes, FINE);
    graph.replace_rows([(310, &[Link { id: 311, weight: 1.0 }][..])]);
    let plain = check_columns(&graph, &nodes, FINE);
    assert!(4 * mixed < 3 * plain, "{mixed} against {plain}");
}

#[test]
fn thin_levels_and_lower_halves_keep_the_error() {
    let start = Sparse::<Wide>::units((0..8).map(|lane| 150 + 23 * lane));
    for shape in 0..8 {
        let graph = with_slow_corners(shape & 1 == 0, 12, shape & 2 == 0);
        let mut walk = PartialSim::default();
        walk.whole.thin_from = 0;
        walk.large_from = if shape & 4 == 0 { 0 } else { usize::MAX };
        for error in [1e-7, 1e-4, 1e-2] {
            let accuracy = Accuracy::uncut(EQUATION, error).lower_half();
            let columns = walk.times_s(&graph, &start, accuracy, &mut |_| true).lanes_above(0.0);
            for (&node, column) in start.ids.iter().zip(columns) {
                let both = (0..).zip(truth(&graph, &Sparse::unit(node)));
                assert!(both.skip(150).all(|(id, score)| (column.get(id) - score).abs() <= error));
                assert!(column.ids[0] >= 150);
            }
        }
    }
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
