//! Checks scores against unpruned columns that share no code with the library.

use std::collections::BTreeMap;

use simrank_store::Snapshot;

use crate::graphs::{Change, Graph};

pub const DAMPING: f64 = 0.6;
const TOLERANCE: f64 = 1e-4;

/// Q's entries: row, column and value.
pub fn transition(graph: &Graph) -> Vec<(usize, usize, f64)> {
    let mut degrees = vec![0.0; graph.names.len()];
    graph.edges.iter().for_each(|&(_, target)| degrees[target] += 1.0);
    graph.edges.iter().map(|&(source, target)| (target, source, 1.0 / degrees[target])).collect()
}

/// To within a thousandth of the tolerance.
pub fn column(q: &[(usize, usize, f64)], nodes: usize, node: usize) -> Vec<f64> {
    let mut walks = vec![vec![0.0; nodes]];
    walks[0][node] = 1.0 - DAMPING;
    for step in 0..(TOLERANCE / 1000.0).log(DAMPING) as usize {
        let mut next = vec![0.0; nodes];
        q.iter().for_each(|&(j, i, share)| next[i] += DAMPING * share * walks[step][j]);
        walks.push(next);
    }
    let back = |sum: Vec<f64>, mut walk: Vec<f64>| {
        q.iter().for_each(|&(j, i, share)| walk[j] += share * sum[i]);
        walk
    };
    walks.into_iter().rev().reduce(back).unwrap()
}

/// The worst error in these columns, as a multiple of the tolerance. Panics if it is above 1.
pub fn check_columns(
    snapshot: &Snapshot,
    graph: &Graph,
    nodes: impl Iterator<Item = usize>,
) -> f64 {
    assert_eq!(snapshot.stats().unwrap().edges, graph.edges.len() as u64);
    compare(snapshot, &transition(graph), &graph.names, nodes)
}

/// The same for all pairs of a graph with these weights, by source and target.
pub fn check_weighted(snapshot: &Snapshot, weights: &BTreeMap<(&str, &str), f64>) -> f64 {
    assert_eq!(snapshot.stats().unwrap().edges, weights.len() as u64);
    let names: Vec<_> = snapshot.nodes().map(Result::unwrap).collect();
    let number = |name: &str| names.binary_search_by(|other| other[..].cmp(name)).unwrap();
    let mut totals = vec![0.0; names.len()];
    weights.iter().for_each(|(&(_, target), weight)| totals[number(target)] += weight);
    let entry = |(&(source, target), weight): (&(&str, &str), &f64)| {
        (number(target), number(source), weight / totals[number(target)])
    };
    compare(snapshot, &weights.iter().map(entry).collect::<Vec<_>>(), &names, 0..names.len())
}

fn compare(
    snapshot: &Snapshot,
    q: &[(usize, usize, f64)],
    names: &[String],
    nodes: impl Iterator<Item = usize>,
) -> f64 {
    let (matrices, mut worst) = (snapshot.matrices().unwrap(), 0.0f64);
    let positions: Vec<_> = names.iter().map(|name| matrices.position(name).unwrap()).collect();
    for node in nodes {
        let stored = matrices.column(&names[node]).unwrap().to_dense();
        for (&at, truth) in positions.iter().zip(column(q, positions.len(), node)) {
            worst = worst.max((stored[at] - truth).abs() / TOLERANCE);
        }
    }
    assert!(worst <= 1.0, "a score is off by {worst} times the tolerance");
    worst
}

/// Checks 32 evenly spread columns, and those of the last 32 targets, where errors gather.
pub fn check(snapshot: &Snapshot, graph: &Graph, changes: &[Change]) -> f64 {
    let spread = (0..graph.names.len()).step_by(graph.names.len().div_ceil(32));
    check_columns(
        snapshot,
        graph,
        spread.chain(changes.iter().rev().take(32).map(|change| change.1.1)),
    )
}
