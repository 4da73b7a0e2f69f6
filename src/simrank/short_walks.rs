//! Walks of a few steps on a balanced graph, with [`Tails`] to bound the steps that they leave out.
//!
//! Level k of the walk from v is `pₖ = (Qᵀ)ᵏ·v`. Nothing is pruned, so a lane's result does not
//! depend on the other lanes. No term is negative, so rounding is a share of each result.

use super::accumulator::{Accumulator, ones};
use super::cpu::Instructions;
use super::rounding::FACTOR_ROUNDINGS;
use super::solver::Solver;
use super::tails::{SLACK, Tails};
use super::vector::{Lanes, Single, Sparse, Wide};
use crate::graph::{Graph, NodeId, PAGE, join};

/// Products that share their passes over the graph.
pub(crate) const PRODUCTS_AT_ONCE: usize = Wide::N;
/// Lengths take single precision unless rounding could change one by more than this share.
const MOST_SINGLE_ROUNDING: f64 = 0.004;
/// A product ends after the damping alone has left this share of what was asked, whatever its tail.
const LAST_SHARE: f64 = 1e-3;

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
    /// The part of the walk's squared length from those other levels.
    pub deeper_length: f64,
    pub length: SquaredLength,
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
            with_spare(&self.wide_sums, |sums| walk.lengths(sums, nodes, steps))
        } else {
            with_spare(&self.single_sums, |sums| walk.lengths(sums, nodes, steps))
        }
    }

    /// Walks each vector until its tail is at most `share` of its head. No entry may be negative.
    pub fn short_products(
        &self,
        graph: &Graph,
        tails: &Tails,
        vectors: &[&Sparse],
        share: f64,
    ) -> Vec<ShortProduct> {
        let walk = Walk { graph, tails };
        let products = vectors.chunks(PRODUCTS_AT_ONCE).flat_map(|vectors| match vectors.len() {
            1 => with_spare(&self.narrow_sums, |sums| walk.products(sums, vectors, share)),
            _ => with_spare(&self.wide_sums, |sums| walk.products(sums, vectors, share)),
        });
        products.collect()
    }
}

fn with_spare<T: Default, R>(
    spares: &crossbeam::queue::SegQueue<T>,
    job: impl FnOnce(&mut T) -> R,
) -> R {
    let mut spare = spares.pop().unwrap_or_default();
    let result = job(&mut spare);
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

    fn lengths<V: Lanes>(
        self,
        sums: &mut Sums<V>,
        nodes: &[NodeId],
        steps: usize,
    ) -> Vec<SquaredLength> {
        let (equation, rounding) = (self.tails.equation, self.rounding::<V>(steps));
        let ([now, next], mut lengths) = (sums, Vec::with_capacity(nodes.len()));
        let (mut now, mut next) = (now.fit(self.graph), next.fit(self.graph));
        for nodes in nodes.chunks(V::N) {
            for (at, &node) in nodes.iter().enumerate() {
                now.add(node, V::from_fn(|lane| f64::from(lane == at)));
            }
            let mut block = vec![SquaredLength::default(); nodes.len()];
            for step in 0..=steps {
                let squares = self.read_level(now, |node, value| {
                    if step < steps {
                        self.step_out(next, node, value);
                    }
                });
                let decay = equation.damping.powi(step as i32);
                for (lane, length) in block.iter_mut().enumerate().filter(|_| step > 0) {
                    length.head += equation.diagonal() * decay * squares.plain[lane];
                    length.tail = decay * squares.weighted[lane];
                }
                (now, next) = (next, now);
            }
            lengths.extend(block.into_iter().map(|SquaredLength { head, tail }| SquaredLength {
                head: head * (1.0 - rounding),
                tail: tail + (2.0 * head + tail) * rounding,
            }));
        }
        lengths
    }

    fn products<V: Lanes>(
        self,
        sums: &mut Sums<V>,
        vectors: &[&Sparse],
        share: f64,
    ) -> Vec<ShortProduct> {
        let (equation, sums) = (self.tails.equation, sums[0].fit(self.graph));
        let mut products = Vec::from_iter(vectors.iter().map(|_| ShortProduct::default()));
        for (at, vector) in vectors.iter().enumerate() {
            for (node, value) in vector.iter() {
                sums.add(node, V::from_fn(|lane| if lane == at { value } else { 0.0 }));
            }
        }
        let mut start = Sparse::default();
        self.read_level(sums, |node, value| start.push(node, value));

        // Each level, and its factor in each lane, which is 0 once that lane's walk has ended.
        let mut levels: Vec<(Sparse<V>, V)> = Vec::new();
        let mut goes_on = vec![true; vectors.len()];
        let last_step = equation.steps_to(LAST_SHARE * share);
        while goes_on.contains(&true) {
            let (from, mut level) =
                (levels.last().map_or(&start, |last| &last.0), Sparse::default());
            inlined(
                #[inline(always)]
                || from.iter().for_each(|(node, value)| self.step_out(sums, node, value)),
            );
            let squares = self.read_level(sums, |node, value| level.push(node, value));
            let step = levels.len() + 1;
            let decay = equation.damping.powi(step as i32);
            let factor = equation.diagonal() * decay;
            let is_on = |lane| goes_on.get(lane) == Some(&true);
            levels.push((level, V::from_fn(|lane| if is_on(lane) { factor } else { 0.0 })));
            for (lane, (product, goes_on)) in products.iter_mut().zip(&mut goes_on).enumerate() {
                if *goes_on {
                    let term = factor * squares.plain[lane];
                    let (head, tail) = (product.length.head + term, decay * squares.weighted[lane]);
                    product.length = SquaredLength { head, tail };
                    product.deeper_length += if step > 1 { term } else { 0.0 };
                    product.rounding = self.rounding::<V>(step);
                    *goes_on = tail > share * head && step < last_step;
                }
            }
        }

        let mut deeper = Sparse::default();
        for (level, factor) in levels.drain(1..).rev() {
            deeper = self.step_back(sums, &deeper, &level, factor);
        }
        let deeper = self.step_back(sums, &deeper, &Sparse::default(), V::splat(0.0));
        let first = self.step_back(sums, &Sparse::default(), &levels[0].0, levels[0].1);
        let both = first.lanes_above(0.0).into_iter().zip(deeper.lanes_above(0.0));
        for (product, (first, deeper)) in products.iter_mut().zip(both) {
            (product.first, product.deeper) = (first, deeper);
        }
        products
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
        inlined(
            #[inline(always)]
            || {
                sums.drain_pages(
                    #[inline(always)]
                    |page| {
                        let (mut plain, mut weighted) = (V::splat(0.0), V::splat(0.0));
                        for slot in ones(page.above(0.0)) {
                            let (node, value) = (page.id(slot), page.values[slot]);
                            let square = value.times_each(value);
                            plain = plain.plus(square);
                            weighted =
                                weighted.plus(square.times(self.tails.weights[node as usize]));
                            visit(node, value);
                        }
                        for lane in 0..V::N {
                            squares.plain[lane] += plain.lane(lane);
                            squares.weighted[lane] += weighted.lane(lane);
                        }
                    },
                )
            },
        );
        squares
    }

    /// `Q·(later + factor·level)`
    fn step_back<V: Lanes>(
        self,
        sums: &mut Accumulator<V>,
        later: &Sparse<V>,
        level: &Sparse<V>,
        factor: V,
    ) -> Sparse<V> {
        let (Graph { incoming, outgoing, .. }, mut result) = (self.graph, Sparse::default());
        inlined(
            #[inline(always)]
            || {
                for (node, later, own) in join(later.iter(), level.iter()) {
                    let [later, own] = [later, own].map(|value| value.unwrap_or(V::splat(0.0)));
                    sums.push(outgoing.row(node), later.plus(own.times_each(factor)));
                }
                sums.drain_pages(
                    #[inline(always)]
                    |page| {
                        let scales = &incoming.page(page.page).scales;
                        for slot in ones(page.above(0.0)) {
                            result.push(page.id(slot), page.values[slot].times(scales[slot]));
                        }
                    },
                );
            },
        );
        result
    }
}

/// Runs the job with the widest instructions.
#[inline(always)]
fn inlined(job: impl FnOnce()) {
    Instructions::widest().run(job)
}
