//! What one short product says of every node's score with a set. docs/design.md gives the argument.

use super::known_lengths::Bounds;
use crate::graph::{NodeId, join};
use crate::simrank::{ShortProduct, Sparse, SquaredLength, Tails};

/// A set's vector v, which holds `share / √N` for each member, by the most that N can be.
pub(crate) struct Members {
    pub vector: Sparse,
    weights: Vec<f64>,
    /// Empty for a set of one, whose length the product finds.
    lengths: Vec<SquaredLength>,
    /// The sum of the weights, with those of the members without in-edges.
    size: f64,
}

impl Members {
    pub fn new(linked: Sparse, lengths: Vec<SquaredLength>, size: f64) -> Self {
        let most =
            |at| lengths.get(at).map_or(1.0, |it: &SquaredLength| (it.head + it.tail).sqrt());
        let entries = linked.iter().enumerate();
        let vector =
            entries.map(|(at, (node, weight))| (node, weight / (size * most(at)))).collect();
        Self { vector, weights: linked.values, lengths, size }
    }
}

pub(crate) struct ShortBounds<'a> {
    product: ShortProduct,
    tails: &'a Tails,
    /// A true score is at least the first multiple of the score with v, and at most the second
    /// plus `excess`.
    least_scale: f64,
    most_scale: f64,
    excess: f64,
}

impl<'a> ShortBounds<'a> {
    pub fn new(product: ShortProduct, tails: &'a Tails, members: &Members) -> Self {
        let ShortProduct { length, least_length: head, rounding, .. } = product;
        let alone = SquaredLength { head, tail: length.head + length.tail - head };
        let mut bounds = Self { product, tails, least_scale: 1.0, most_scale: 1.0, excess: 0.0 };
        // The multiples of its entry in v between which each member's true one lies.
        let ranges = members.vector.iter().enumerate().map(|(at, (node, entry))| {
            let (own, weight) =
                (members.lengths.get(at).copied().unwrap_or(alone), members.weights[at]);
            let multiple = |n: f64| weight / (members.size * entry * n.sqrt());
            (multiple(own.head + own.tail), (multiple(own.head.max(bounds.terms(node).1)), weight))
        });
        let (least, mut most): (Vec<_>, Vec<_>) = ranges.unzip();
        // A member above the common multiple adds the rest as if it scored 1. That pays for a share
        // of their weight as large as the best scores are, and those are near v's length.
        most.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = head.sqrt().min(0.5) * members.weights.iter().sum::<f64>();
        let above = most.iter().position(|(_, weight)| {
            room -= weight;
            room < 0.0
        });
        let Some(above) = above else { return bounds };
        let common = most[above].0;
        let excess = |(most, weight): &(f64, f64)| weight * (1.0 - common / most) / members.size;
        bounds.excess = most[..above].iter().map(excess).sum();
        // Each of the few quantities in a score may be off by the product's rounding.
        let margin = 1.0 + 4.0 * rounding;
        bounds.least_scale = least.into_iter().fold(common, f64::min) / margin;
        bounds.most_scale = common * margin;
        bounds
    }

    /// The walked terms of a node's overlap with v, and the least that those of its N can be.
    fn terms(&self, node: NodeId) -> (f64, f64) {
        self.terms_of(node, self.product.first.get(node), self.product.deeper.get(node))
    }

    #[inline]
    fn terms_of(&self, node: NodeId, first: f64, deeper: f64) -> (f64, f64) {
        // By Cauchy-Schwarz. Where deep walks all look alike, that is nearly all of it.
        let deeper_length =
            if deeper > 0.0 { deeper * deeper / self.product.deeper_length } else { 0.0 };
        (first + deeper, self.tails.first_terms[node as usize] + deeper_length)
    }

    #[inline]
    fn at_most(&self, score_with_v: f64) -> f64 {
        (score_with_v * self.most_scale + self.excess).min(1.0)
    }

    /// The most that a node can score, whatever its own walk does after the product's has ended.
    #[inline]
    fn ceiling(&self, (overlap, least_n): (f64, f64)) -> f64 {
        let overlap = overlap + self.product.dropped;
        self.at_most((overlap * overlap / least_n + self.product.length.tail).sqrt())
    }

    /// Of the nodes that the product has reached.
    pub fn ceilings(&self) -> impl Iterator<Item = (NodeId, f64)> {
        join(self.product.first.iter(), self.product.deeper.iter()).map(|(node, first, deeper)| {
            (node, self.ceiling(self.terms_of(node, first.unwrap_or(0.0), deeper.unwrap_or(0.0))))
        })
    }

    pub fn ceiling_of_the_others(&self) -> f64 {
        self.ceiling((0.0, self.tails.least_first_term))
    }

    /// The share of the product's tail at which it would lift the ceiling of this score by `room`.
    pub fn tail_to_keep(&self, score: f64, room: f64) -> f64 {
        room * (2.0 * score + room) / (self.most_scale.powi(2) * self.product.length.tail)
    }

    /// Before the node itself is walked.
    pub fn rough_score(&self, node: NodeId) -> Bounds {
        let terms @ (overlap, least_n) = self.terms(node);
        let most = self.ceiling(terms);
        Bounds { least: 0.0, likely: (overlap / least_n.sqrt() * self.least_scale).min(most), most }
    }

    /// Narrows a score, now that its node has been walked for so many steps.
    pub fn narrow(
        &self,
        score: Bounds,
        node: NodeId,
        steps: usize,
        walked: SquaredLength,
    ) -> Bounds {
        let ((overlap, least_head), product) = (self.terms(node), &self.product);
        let (least_n, most_n) = (least_head.max(walked.head), walked.head + walked.tail);
        // What is left of the node's N where the product ends.
        let left = most_n - if steps <= product.steps { least_n } else { least_head };
        let unseen = product.dropped + (product.length.tail * left.max(0.0)).sqrt();
        let most = self.at_most((overlap + unseen) / least_n.sqrt()).min(score.most);
        let least = (overlap / most_n.sqrt() * self.least_scale).max(score.least).min(most);
        Bounds { least, likely: least.midpoint(most), most }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{GraphBuilder, Link};
    use crate::simrank::{Equation, Solver, Start};

    /// `S - D`, by iterating the whole matrix.
    fn overlaps(weights: &[Vec<f64>], damping: f64) -> Vec<Vec<f64>> {
        let n = weights.len();
        let share = |row: &Vec<f64>| {
            Vec::from_iter(row.iter().map(|w| w / row.iter().sum::<f64>().max(1e-300)))
        };
        let q = Vec::from_iter(weights.iter().map(share));
        let q_times_transposed = |m: &[Vec<f64>], factor: f64| -> Vec<Vec<f64>> {
            let entry =
                |a: usize, b: usize| factor * (0..n).map(|i| q[a][i] * m[b][i]).sum::<f64>();
            (0..n).map(|a| (0..n).map(|b| entry(a, b)).collect()).collect()
        };
        (0..1e-13f64.log(damping) as usize).fold(vec![vec![0.0; n]; n], |mut scores, _| {
            (0..n).for_each(|a| scores[a][a] += 1.0 - damping);
            q_times_transposed(&q_times_transposed(&scores, 1.0), damping)
        })
    }

    /// The lists' own tests would miss a bound that is wrong by less than the allowed error.
    #[test]
    fn every_true_score_lies_within_its_bounds() {
        let (mut random, solver, mut narrow) = (fastrand::Rng::with_seed(1), Solver::new(1), 0);
        for round in 0..600 {
            let (n, damping) = (random.usize(2..20), [0.3, 0.6, 0.85][round % 3]);
            let mut weights = vec![vec![0.0; n]; n];
            for _ in 0..random.usize(1..4 * n) {
                let (a, b) = (random.usize(..n), random.usize(..n));
                if round % 2 == 0 || (a + b) % 2 == 1 {
                    let weight = [1.0, 1.0, 1e30][round % 5 / 2]
                        * (1.0 + (round % 4 / 2) as f64 * 30.0 * random.f64());
                    (weights[a][b], weights[b][a]) = (weight, weight);
                }
            }
            let mut builder = GraphBuilder::new();
            for (target, row) in (0..).zip(&weights) {
                let links = (0..).zip(row).filter(|link| *link.1 > 0.0);
                builder
                    .push(target, &Vec::from_iter(links.map(|(id, &weight)| Link { id, weight })));
            }
            let (graph, truth) = (builder.finish(n), overlaps(&weights, damping));
            let tails = Tails::of(&graph, Equation { damping }).unwrap();
            let linked =
                Vec::from_iter((0..n as NodeId).filter(|&a| truth[a as usize][a as usize] > 0.0));
            let steps = random.usize(1..6);
            let lengths = solver.short_lengths(&graph, &tails, &linked, steps, 0.05);
            let size = random.usize(1..8).min(linked.len());
            let known = if size == 1 { Vec::new() } else { lengths[..size].to_vec() };
            let weight = |_| if round % 7 < 3 { 1.0 } else { 1e-3 + random.f64().powi(3) };
            let set =
                Sparse { ids: linked[..size].into(), values: (0..size).map(weight).collect() };
            let members = Members::new(set.clone(), known, set.mass());
            let share = [0.3, 0.02, 1e-4][random.usize(..3)];
            let product = solver
                .short_products(
                    &graph,
                    &tails,
                    &[Start { vector: &members.vector, share, spare: 0.0, dropping: share }],
                )
                .remove(0);
            let bounds = ShortBounds::new(product, &tails, &members);
            for (&b, &length) in linked.iter().zip(&lengths).skip(size) {
                let cosine = |a: usize, b: usize| truth[a][b] / (truth[a][a] * truth[b][b]).sqrt();
                let sum: f64 =
                    set.iter().map(|(a, weight)| weight * cosine(a as usize, b as usize)).sum();
                let mean = sum / set.mass();
                let rough = bounds.rough_score(b);
                for score in [rough, bounds.narrow(rough, b, steps, length)] {
                    assert!(
                        score.least <= mean + 1e-9 && mean <= score.most + 1e-9,
                        "{round}: {mean}, {score:?}"
                    );
                    narrow += usize::from(mean > 0.1 && score.most - score.least < 0.02);
                }
            }
        }
        assert!(narrow > 50, "{narrow}");
    }

    #[test]
    fn a_graph_with_more_going_out_of_a_node_than_in_has_no_tails() {
        let mut builder = GraphBuilder::new();
        (1..3).for_each(|target| builder.push(target, &[Link { id: 0, weight: 1.0 }]));
        assert!(Tails::of(&builder.finish(3), Equation { damping: 0.6 }).is_none());
    }
}
