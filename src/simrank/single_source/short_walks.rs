//! Walks of a few steps on a balanced graph, with [`Tails`] to bound the steps that they leave out.
//!
//! Level k of the walk from v is `pₖ = (Qᵀ)ᵏ·v`. No term is negative, so rounding is a share of each
//! result. A lane's result does not depend on the other lanes.
//!
//! The loops are inlined into one function, so that they are compiled for each instruction set.

use crossbeam::queue::SegQueue;

use crate::graph::{Graph, NodeId, PAGE};
use crate::simrank::bounds::tails::{SLACK, Tails};
use crate::simrank::{
    Accumulator, Equation, FACTOR_ROUNDINGS, Instructions, Lanes, Single, Solver, ones,
};

/// Lengths take single precision unless rounding could change one by more than this share.
const MOST_SINGLE_ROUNDING: f64 = 0.004;

/// `Σₖ₌₁ Cᵏ·‖√D·pₖ‖²`, which is N for the walk from one node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SquaredLength {
    /// The terms that were walked come to at least this.
    pub head: f64,
    /// All terms come to at most this much more.
    pub tail: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    pub graph: &'a Graph,
    pub tails: &'a Tails,
}

/// The level being read, and the one being written. Both are clear between uses.
pub(crate) type Sums<V> = [Accumulator<V>; 2];

/// `‖√D·p‖²` of one level, and the bound on its tail, for each lane.
pub(crate) struct Squares {
    plain: [f64; Single::N],
    weighted: [f64; Single::N],
}

impl Solver {
    /// Walks each node for this many steps. `within` is the share that rounding must stay well below.
    pub fn short_lengths(
        &self,
        graph: &Graph,
        tails: &Tails,
        nodes: &[NodeId],
        steps: usize,
        within: f64,
    ) -> Vec<SquaredLength> {
        let walk = Walk { graph, tails };
        let is_rough = walk.rounding::<Single>(steps) > MOST_SINGLE_ROUNDING.min(within / 10.0);
        if is_rough || tails.has_extreme_weights {
            with_spare(
                &self.wide_sums,
                #[inline(always)]
                |sums| walk.lengths(sums, nodes, steps),
            )
        } else {
            with_spare(
                &self.single_sums,
                #[inline(always)]
                |sums| walk.lengths(sums, nodes, steps),
            )
        }
    }
}

pub(crate) fn with_spare<T: Default, R>(spares: &SegQueue<T>, job: impl FnOnce(&mut T) -> R) -> R {
    let mut spare = spares.pop().unwrap_or_default();
    let result = Instructions::widest().run(
        #[inline(always)]
        || job(&mut spare),
    );
    spares.push(spare);
    result
}

impl Walk<'_> {
    /// The share by which a sum of squares, or an entry of a product, can be off.
    pub(crate) fn rounding<V: Lanes>(self, steps: usize) -> f64 {
        let roundings = 2 * steps * (self.tails.longest_row + FACTOR_ROUNDINGS) + PAGE;
        let over_pages = self.graph.len() as f64 * f64::EPSILON;
        (roundings as f64 * V::ROUNDING.max(f64::EPSILON) + over_pages).exp_m1() + SLACK
    }

    #[inline(always)]
    fn lengths<V: Lanes>(
        self,
        sums: &mut Sums<V>,
        nodes: &[NodeId],
        steps: usize,
    ) -> Vec<SquaredLength> {
        let (equation, rounding) = (self.tails.equation, self.rounding::<V>(steps));
        let ([now, next], mut lengths) = (sums, vec![SquaredLength::default(); nodes.len()]);
        let (mut now, mut next) = (now.fit(self.graph), next.fit(self.graph));
        for (nodes, lengths) in nodes.chunks(V::N).zip(lengths.chunks_mut(V::N)) {
            for (at, &node) in nodes.iter().enumerate() {
                self.step_out(now, node, V::from_fn(|lane| f64::from(lane == at)));
            }
            for step in 1..=steps {
                let squares = self.read_level(
                    now,
                    #[inline(always)]
                    |node, value| {
                        if step < steps {
                            self.step_out(next, node, value);
                        }
                    },
                );
                for (lane, length) in lengths.iter_mut().enumerate() {
                    let level = squares.at(equation, step, lane);
                    *length = SquaredLength { head: length.head + level.head, ..level };
                }
                (now, next) = (next, now);
            }
        }
        for SquaredLength { head, tail } in &mut lengths {
            (*head, *tail) = (*head * (1.0 - rounding), *tail + (2.0 * *head + *tail) * rounding);
        }
        lengths
    }

    #[inline(always)]
    pub(crate) fn step_out<V: Lanes>(self, sums: &mut Accumulator<V>, node: NodeId, value: V) {
        let (page, slot) = (self.graph.incoming.page(node as usize / PAGE), node as usize % PAGE);
        sums.push(page.row(slot), value.times(page.scales[slot]));
    }

    /// Shows `visit` the nodes of the level in `sums`, which it clears.
    #[inline(always)]
    pub(crate) fn read_level<V: Lanes>(
        self,
        sums: &mut Accumulator<V>,
        mut visit: impl FnMut(NodeId, V),
    ) -> Squares {
        let mut squares = Squares { plain: [0.0; Single::N], weighted: [0.0; Single::N] };
        let weights = self.tails.weights.as_chunks::<PAGE>().0;
        sums.drain_pages(
            #[inline(always)]
            |page| {
                let (mut plain, mut weighted) = (V::splat(0.0), V::splat(0.0));
                let (reached, weights) = (page.above(0.0), &weights[page.page]);
                for slot in ones(reached) {
                    let square = page.values[slot].times_each(page.values[slot]);
                    let diagonal = self.tails.equation.diagonal(self.graph, page.id(slot));
                    plain = plain.plus(square.times(diagonal));
                    weighted = weighted.plus(square.times(weights[slot]));
                }
                squares.add(plain, weighted);
                for slot in ones(reached) {
                    visit(page.id(slot), page.values[slot]);
                }
            },
        );
        squares
    }
}

impl Squares {
    /// Not inlined, or the compiler takes the lanes apart in the loop before it too.
    #[inline(never)]
    fn add<V: Lanes>(&mut self, plain: V, weighted: V) {
        for lane in 0..V::N {
            self.plain[lane] += plain.lane(lane);
            self.weighted[lane] += weighted.lane(lane);
        }
    }

    /// The term of this step alone, and the tail after it.
    pub(crate) fn at(&self, equation: Equation, step: usize, lane: usize) -> SquaredLength {
        let decay = equation.damping.powi(step as i32);
        SquaredLength { head: decay * self.plain[lane], tail: decay * self.weighted[lane] }
    }
}
