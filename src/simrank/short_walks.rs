//! Walks of a few steps on a balanced graph, with [`Tails`] to bound the steps that they leave out.
//!
//! Level k of the walk from v is `pₖ = (Qᵀ)ᵏ·v`. No term is negative, so rounding is a share of each
//! result. A lane's result does not depend on the other lanes.
//!
//! The loops are inlined into one function, so that they are compiled for each instruction set.

use crossbeam::queue::SegQueue;

use super::accumulator::{Accumulator, ones};
use super::cpu::Instructions;
use super::equation::Equation;
use super::rounding::FACTOR_ROUNDINGS;
use super::solver::Solver;
use super::tails::{SLACK, Tails};
use super::vector::{Lanes, Single, Sparse, Wide};
use crate::graph::{Graph, NodeId, PAGE};

/// Products that share their passes over the graph.
pub(crate) const PRODUCTS_AT_ONCE: usize = Wide::N;
/// Lengths take single precision unless rounding could change one by more than this share.
const MOST_SINGLE_ROUNDING: f64 = 0.004;
/// A product ends after the damping alone has left this share of what was asked, whatever its tail.
const LAST_SHARE: f64 = 1e-3;
/// What the way back drops may move a cosine by this many times the share that the tail may have.
const DROPPED: f64 = 0.5;

/// `Σₖ₌₁ D·Cᵏ·‖pₖ‖²`, which is N for the walk from one node.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SquaredLength {
    /// The terms that were walked come to at least this.
    pub head: f64,
    /// All terms come to at most this much more.
    pub tail: f64,
}

/// The first terms of `Σₖ₌₁ D·Cᵏ·Qᵏ·pₖ`, which is `(S - D)·v`.
#[derive(Default)]
pub(crate) struct ShortProduct {
    /// The term of the first level, and those of the others that were walked.
    pub first: Sparse,
    pub deeper: Sparse,
    /// The most that any entry of `deeper` is too low.
    pub dropped: f64,
    /// The part of the walk's squared length from those other levels.
    pub deeper_length: f64,
    /// Its head has the levels that are in the product.
    pub length: SquaredLength,
    /// The squared length is at least this, since the walk may have gone further.
    pub least_length: f64,
    /// The share by which any of these may be off.
    pub rounding: f64,
}

#[derive(Clone, Copy)]
struct Walk<'a> {
    graph: &'a Graph,
    tails: &'a Tails,
}

/// The level being read, and the one being written. Both are clear between uses.
type Sums<V> = [Accumulator<V>; 2];

/// `‖p‖²` of one level, and the bound on its tail, for each lane.
struct Squares {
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
        if is_rough || graph.incoming.has_extreme_weights {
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

    /// Walks each of up to [`PRODUCTS_AT_ONCE`] vectors until its tail is at most `share` of its head.
    /// No entry may be negative.
    pub fn short_products(
        &self,
        graph: &Graph,
        tails: &Tails,
        vectors: &[&Sparse],
        share: f64,
    ) -> Vec<ShortProduct> {
        let walk = Walk { graph, tails };
        match vectors.len() {
            1 => with_spare(
                &self.narrow_sums,
                #[inline(always)]
                |sums| walk.products(sums, vectors, share),
            ),
            _ => with_spare(
                &self.wide_sums,
                #[inline(always)]
                |sums| walk.products(sums, vectors, share),
            ),
        }
    }
}

fn with_spare<T: Default, R>(spares: &SegQueue<T>, job: impl FnOnce(&mut T) -> R) -> R {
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
    fn rounding<V: Lanes>(self, steps: usize) -> f64 {
        let longest = self.graph.incoming.longest_row.max(self.graph.outgoing.longest_row);
        let roundings = 2 * steps * (longest + FACTOR_ROUNDINGS) + PAGE;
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
    fn products<V: Lanes>(
        self,
        sums: &mut Sums<V>,
        vectors: &[&Sparse],
        share: f64,
    ) -> Vec<ShortProduct> {
        let [now, next] = sums;
        let (now, next) = (now.fit(self.graph), next.fit(self.graph));
        let (levels, walks) = self.walk_out(now, vectors, share);
        let (mut products, depths): (Vec<_>, Vec<_>) =
            walks.iter().map(|walk| self.plan::<V>(walk, share)).unzip();
        let each = |of: &dyn Fn(usize) -> f64| {
            V::from_fn(|lane| if lane < depths.len() { of(lane) } else { 0.0 })
        };
        let equation = self.tails.equation;
        let factors = |step: usize| {
            let factor = equation.diagonal() * equation.damping.powi(step as i32);
            each(&|lane| if step <= depths[lane] { factor } else { 0.0 })
        };
        // An entry that is dropped on the way back changes no other by more than its own size.
        let floors = each(&|lane| products[lane].dropped / depths[lane] as f64);
        let (mut now, mut next) = (now, next);
        for step in (1..=depths.iter().copied().max().unwrap_or(0)).rev() {
            if step > 1 {
                self.add_level(now, &levels[step - 1], factors(step));
            }
            self.read_means(
                now,
                floors,
                #[inline(always)]
                |node, value| next.push(self.graph.outgoing.row(node), value),
            );
            (now, next) = (next, now);
        }
        let factors = factors(1);
        for (node, value) in levels[0].iter() {
            next.push(self.graph.outgoing.row(node), value.times_each(factors));
        }
        let [mut first, mut deeper] = [(); 2].map(|()| Sparse::default());
        self.read_means(
            next,
            V::splat(0.0),
            #[inline(always)]
            |node, value| first.push(node, value),
        );
        self.read_means(
            now,
            V::splat(0.0),
            #[inline(always)]
            |node, value| deeper.push(node, value),
        );
        let both = first.lanes_above(0.0).into_iter().zip(deeper.lanes_above(0.0));
        for (product, (first, deeper)) in products.iter_mut().zip(both) {
            (product.first, product.deeper) = (first, deeper);
        }
        products
    }

    /// The levels from the first on. And for each vector, the term of each level and the tail after
    /// it, until that is small enough.
    #[inline(always)]
    fn walk_out<V: Lanes>(
        self,
        sums: &mut Accumulator<V>,
        vectors: &[&Sparse],
        share: f64,
    ) -> (Vec<Sparse<V>>, Vec<Vec<SquaredLength>>) {
        for (at, vector) in vectors.iter().enumerate() {
            for (node, value) in vector.iter() {
                self.step_out(sums, node, V::from_fn(|lane| if lane == at { value } else { 0.0 }));
            }
        }
        let has_ended = |walk: &Vec<SquaredLength>| {
            let head: f64 = walk.iter().map(|level| level.head).sum();
            walk.last().is_some_and(|last| last.tail <= share * head)
        };
        let (mut levels, mut walks) = (Vec::new(), vec![Vec::new(); vectors.len()]);
        loop {
            let (mut level, step) = (Sparse::default(), levels.len() + 1);
            let squares = self.read_level(
                sums,
                #[inline(always)]
                |node, value| level.push(node, value),
            );
            for (lane, walk) in walks.iter_mut().enumerate().filter(|(_, walk)| !has_ended(walk)) {
                walk.push(squares.at(self.tails.equation, step, lane));
            }
            levels.push(level);
            if walks.iter().all(has_ended)
                || step >= self.tails.equation.steps_to(LAST_SHARE * share)
            {
                return (levels, walks);
            }
            for (node, value) in levels[step - 1].iter() {
                self.step_out(sums, node, value);
            }
        }
    }

    /// A product without its vectors, and the levels that they need. The last levels of a walk often
    /// show that the tail before them was small enough already.
    fn plan<V: Lanes>(self, walk: &[SquaredLength], share: f64) -> (ShortProduct, usize) {
        let terms = |levels: &[SquaredLength]| levels.iter().map(|level| level.head).sum::<f64>();
        let last_tail = walk.last().map_or(0.0, |last| last.tail);
        let cut_at = |depth| SquaredLength {
            head: terms(&walk[..depth]),
            tail: terms(&walk[depth..]) + last_tail,
        };
        let is_enough = |&depth: &usize| cut_at(depth).tail <= share * cut_at(depth).head;
        let depth = (1..walk.len()).find(is_enough).unwrap_or(walk.len());
        let product = ShortProduct {
            dropped: DROPPED * share * (terms(walk) * self.tails.least_first_term).sqrt(),
            deeper_length: terms(&walk[1..depth]),
            length: cut_at(depth),
            least_length: terms(walk),
            rounding: self.rounding::<V>(walk.len()),
            ..ShortProduct::default()
        };
        (product, depth)
    }

    #[inline(always)]
    fn step_out<V: Lanes>(self, sums: &mut Accumulator<V>, node: NodeId, value: V) {
        let (page, slot) = (self.graph.incoming.page(node as usize / PAGE), node as usize % PAGE);
        sums.push(page.row(slot), value.times(page.scales[slot]));
    }

    /// Shows `visit` the nodes of the level in `sums`, which it clears.
    #[inline(always)]
    fn read_level<V: Lanes>(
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
                    (plain, weighted) =
                        (plain.plus(square), weighted.plus(square.times(weights[slot])));
                }
                squares.add(plain, weighted);
                for slot in ones(reached) {
                    visit(page.id(slot), page.values[slot]);
                }
            },
        );
        squares
    }

    /// Adds a multiple of a level to sums that are yet to be divided by each node's in-weight.
    #[inline(always)]
    fn add_level<V: Lanes>(self, sums: &mut Accumulator<V>, level: &Sparse<V>, factors: V) {
        for (node, value) in level.iter() {
            sums.add(
                node,
                value.times_each(factors).times(self.graph.incoming.scale(node).recip()),
            );
        }
    }

    /// Divides the sums so, shows `visit` those that are above their lane's floor, and clears them.
    #[inline(always)]
    fn read_means<V: Lanes>(
        self,
        sums: &mut Accumulator<V>,
        floors: V,
        mut visit: impl FnMut(NodeId, V),
    ) {
        let lowest = (0..V::N).map(|lane| floors.lane(lane)).fold(f64::INFINITY, f64::min);
        sums.drain_pages(
            #[inline(always)]
            |page| {
                let scales = &self.graph.incoming.page(page.page).scales;
                for slot in ones(page.scaled_above(lowest, |slot| scales[slot])) {
                    let mean = page.values[slot].times(scales[slot]);
                    let kept = V::from_fn(|at| {
                        if mean.lane(at) > floors.lane(at) { mean.lane(at) } else { 0.0 }
                    });
                    if kept.exceeds(0.0) {
                        visit(page.id(slot), kept);
                    }
                }
            },
        );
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
    fn at(&self, equation: Equation, step: usize, lane: usize) -> SquaredLength {
        let decay = equation.damping.powi(step as i32);
        SquaredLength {
            head: equation.diagonal() * decay * self.plain[lane],
            tail: decay * self.weighted[lane],
        }
    }
}
