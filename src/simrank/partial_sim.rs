//! The paper's PartialSim: columns of S from the graph alone, pruned within an error budget.
//!
//! `S·v = Σₖ Qᵏ·wₖ`, with `wₖ = (1-C)·(C·Qᵀ)ᵏ·v`. One pass walks against the edges for the `wₖ`;
//! a second comes back along them by Horner's rule, `yₖ = wₖ + Q·yₖ₊₁`.

use super::cpu::Instructions;
use super::spread::Spread;
use super::vector::{Lanes, Sparse};
use crate::graph::Graph;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub damping: f64,
    /// The most that any computed entry is off.
    pub error: f64,
    /// Entries computed to be no larger than this are left out of the result.
    pub cut: f64,
}

/// The shares of the error that the walk, and the thinning of its levels, may use.
/// The way back has the rest, and whatever they leave.
const WALK_SHARE: f64 = 0.4;
const LEVEL_SHARE: f64 = 0.2;

/// `S·vector`, for each lane.
pub(crate) fn times_s<V: Lanes>(
    graph: &Graph,
    vector: &Sparse<V>,
    accuracy: Accuracy,
    spread: &mut Spread<V>,
) -> Sparse<V> {
    times_s_with(Instructions::widest(), graph, vector, accuracy, spread.fit(graph))
}

fn times_s_with<V: Lanes>(
    instructions: Instructions,
    graph: &Graph,
    vector: &Sparse<V>,
    accuracy: Accuracy,
    spread: &mut Spread<V>,
) -> Sparse<V> {
    instructions.run(
        #[inline(always)]
        || {
            let (levels, spent) = walk_up(graph, vector, accuracy, spread);
            come_down(graph, levels, accuracy.error - spent, accuracy.cut, spread)
        },
    )
}

/// The levels `wₖ`, and the error that pruning them has caused.
#[inline(always)]
fn walk_up<V: Lanes>(
    graph: &Graph,
    vector: &Sparse<V>,
    Accuracy { damping, error, .. }: Accuracy,
    spread: &mut Spread<V>,
) -> (Vec<Sparse<V>>, f64) {
    // Mass that leaves the walk would have added at most mass / (1-C) to any entry.
    let mass_budget = WALK_SHARE * error * (1.0 - damping);
    let mut walk: Sparse<V> = vector.iter().map(|(id, v)| (id, v.times(1.0 - damping))).collect();
    let mut next = Sparse::default();
    let (mut levels, mut lost, mut thinned) = (Vec::new(), V::splat(0.0), 0.0);
    loop {
        let mass = walk.values.iter().fold(V::splat(0.0), |sum, value| sum.plus(value.magnitude()));
        let steps_left = (mass_budget / mass.peak()).log(damping).max(1.0);

        // An entry left out of a level, but not out of the walk, costs only its own size.
        let floor = (LEVEL_SHARE * error - thinned) * (2.0 / steps_left).min(0.5);
        let mut level = Pruned::new(floor, Sparse::default());
        walk.iter().for_each(|(id, value)| level.offer(id, value));
        thinned += level.dropped.peak();
        levels.push(level.kept);

        let all_lost = lost.plus(mass.times(damping)).peak();
        if all_lost <= mass_budget {
            return (levels, thinned + all_lost / (1.0 - damping));
        }

        // Half of the budget is kept for the tail, so that the walk ends.
        let allowance = (mass_budget / 2.0 - lost.peak()) / steps_left.min(4.0);
        let (small, limit) = (4.0 * allowance / walk.len() as f64, lost.peak() + allowance);
        next.clear();
        spread.backward(
            graph,
            &walk,
            #[inline(always)]
            |id, value| {
                let value = value.times(damping);
                let with_this = lost.plus(value.magnitude());
                if value.magnitude().exceeds(small) || with_this.exceeds(limit) {
                    next.push(id, value);
                } else {
                    lost = with_this;
                }
            },
        );
        std::mem::swap(&mut walk, &mut next);
    }
}

/// `y₀`. An entry left out of `yₖ` costs at most its own size.
#[inline(always)]
fn come_down<V: Lanes>(
    graph: &Graph,
    mut levels: Vec<Sparse<V>>,
    mut budget: f64,
    cut: f64,
    spread: &mut Spread<V>,
) -> Sparse<V> {
    let (mut sum, mut spare) = (Sparse::default(), Sparse::default());
    while let Some(level) = levels.pop() {
        let floor = if levels.is_empty() { cut } else { budget / levels.len() as f64 };
        let mut next = Pruned::new(floor, spare);
        spread.forward(
            graph,
            &sum,
            &level,
            #[inline(always)]
            |id, value| next.offer(id, value),
        );
        budget -= next.dropped.peak();
        spare = std::mem::replace(&mut sum, next.kept);
    }
    sum
}

/// Collects the entries above a floor, and the size of the largest that were not.
pub(super) struct Pruned<V> {
    floor: f64,
    pub kept: Sparse<V>,
    pub dropped: V,
}

impl<V: Lanes> Pruned<V> {
    pub fn new(floor: f64, mut buffer: Sparse<V>) -> Self {
        buffer.clear();
        Self { floor: floor.max(0.0), kept: buffer, dropped: V::splat(0.0) }
    }

    #[inline(always)]
    pub fn offer(&mut self, id: u32, value: V) {
        if value.magnitude().exceeds(self.floor) {
            self.kept.push(id, value);
        } else {
            self.dropped = self.dropped.larger(value.magnitude());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::EdgeList;
    use crate::simrank::vector::Wide;

    #[test]
    fn every_instruction_set_gives_the_portable_result() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut edges = EdgeList::new();
        for _ in 0..3000 {
            let (source, target) = (random.u32(..400).to_string(), random.u32(..400).to_string());
            edges.add_weighted_edge(&source, &target, 0.5 + random.f64()).unwrap();
        }
        let graph = Graph::from_edges(&edges.in_edges(false));
        let start =
            (0..8).map(|id| (id, Wide::from_fn(|lane| f64::from(lane as u32 == id)))).collect();
        let accuracy = Accuracy { damping: 0.6, error: 1e-5, cut: 0.0 };
        let results: Vec<Vec<_>> = Instructions::available()
            .map(|set| times_s_with(set, &graph, &start, accuracy, Spread::default().fit(&graph)))
            .map(|y| y.iter().flat_map(|(id, v)| (0..8).map(move |at| (id, v.lane(at)))).collect())
            .collect();
        assert!(results[0].len() > 3000);
        assert!(results.iter().all(|result| *result == results[0]));
    }
}
