//! The textbook recommender that `evaluate` compares with: nearest neighbours by the plain cosine.

use super::solver::Solver;
use super::vector::Sparse;
use crate::graph::{Graph, NodeId};

const NEIGHBOURS: usize = 100;
/// Cosines that differ by less than this share tie.
const TIE: f64 = 1e-12;

pub(crate) struct CosineNeighbours<'a> {
    graph: &'a Graph,
    /// For each target, what turns the graph's weights of its in-edges into true ones.
    scales: Vec<f64>,
    /// Of each source's out-edges.
    lengths: Vec<f64>,
}

impl<'a> CosineNeighbours<'a> {
    pub fn new(graph: &'a Graph, scales: Vec<f64>) -> Self {
        let length = |source| {
            let links = graph.outgoing.row(source).links();
            links.map(|link| link.weight * scales[link.id as usize]).fold(0.0, f64::hypot)
        };
        Self { graph, lengths: (0..graph.len() as NodeId).map(length).collect(), scales }
    }

    /// For each item, the sum over the asker's neighbours of their cosine times their weight for it.
    /// The result is in proportion to that. Those that tie with the last neighbour count too.
    pub fn scores(&self, asker: NodeId, items: &Sparse, solver: &Solver) -> Sparse {
        let Self { graph, scales, lengths } = self;
        let products = solver.with_sums(graph, |[sums]| {
            for (item, weight) in items.iter() {
                sums.push(graph.incoming.row(item), weight * scales[item as usize]);
            }
            sums.take()
        });
        let others = products.iter().filter(|&(node, _)| node != asker);
        let mut cosines =
            Vec::from_iter(others.map(|(node, sum)| (node, sum / lengths[node as usize])));
        cosines.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = cosines.get(NEIGHBOURS - 1).map_or(0.0, |last| last.1 * (1.0 - TIE));
        let mut scores = solver.with_sums(graph, |[sums]| {
            for &(node, cosine) in cosines.iter().take_while(|it| it.1 > least) {
                sums.push(graph.outgoing.row(node), cosine);
            }
            sums.take()
        });
        scores
            .ids
            .iter()
            .zip(&mut scores.values)
            .for_each(|(&item, score)| *score *= scales[item as usize]);
        scores
    }
}
