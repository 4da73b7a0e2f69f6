//! The textbook recommender that `evaluate` compares with: nearest neighbours by the plain cosine.

use super::float_scores;
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::query::{Precision, Question, Ranked, Ranker, Source, in_proportion};
use crate::simrank::Sparse;

const NEIGHBOURS: usize = 100;
/// Cosines that differ by less than this share tie.
const TIE: f64 = 1e-12;

pub(super) struct ByCosine<'a> {
    source: &'a Source,
    graph: &'a Graph,
    /// For each target, what turns the graph's weights of its in-edges into true ones.
    scales: Vec<f64>,
    /// Of each source's out-edges.
    lengths: Vec<f64>,
}

impl<'a> ByCosine<'a> {
    pub fn new(source: &'a Source) -> Result<Self> {
        let (graph, head) = (source.view.graph()?, source.view.head());
        let scale = |era| head.settings.counting.ageing.weight_at(head.timeline.clock, 1.0, era);
        let mut scales = vec![scale(0); head.ids as usize];
        for era in source.view.eras() {
            let (target, era) = era?;
            scales[target as usize] = scale(era);
        }
        let length = |source| {
            let links = graph.outgoing.row(source).links();
            links.map(|link| link.weight * scales[link.id as usize]).fold(0.0, f64::hypot)
        };
        Ok(Self {
            source,
            graph,
            lengths: (0..graph.len() as NodeId).map(length).collect(),
            scales,
        })
    }

    /// For each item, the sum over the asker's neighbours of their cosine times their weight for it.
    /// The result is in proportion to that. Those that tie with the last neighbour count too.
    fn scores(&self, asker: Option<NodeId>, items: &Sparse) -> Sparse {
        let Self { source: Source { solver, .. }, graph, scales, lengths } = self;
        let products = solver.with_sums(graph, |[sums]| {
            for (item, weight) in items.iter() {
                sums.push(graph.incoming.row(item), weight * scales[item as usize]);
            }
            sums.take()
        });
        let others = products.iter().filter(|&(node, _)| Some(node) != asker);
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

impl Ranker for ByCosine<'_> {
    fn set_of(&self, node: NodeId) -> Result<Sparse> {
        let links = self.graph.outgoing.row(node).links();
        Ok(in_proportion(
            links.map(|it| (it.id, it.weight * self.scales[it.id as usize])).collect(),
        ))
    }

    fn lists(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        let list =
            |it: &Question| float_scores::best(self.source, it, &self.scores(it.asker, it.set));
        questions.iter().map(list).collect()
    }

    fn score(&self, units: i64, _: Precision) -> f64 {
        float_scores::score(units)
    }
}
