//! The first terms of a product with S, by a [short walk](super::short_walks) out and back.

use super::short_walks::{SquaredLength, Sums, Walk, with_spare};
use crate::graph::{Adjacency, Graph, NodeId};
use crate::simrank::kernel::gather::sum_of;
use crate::simrank::{Accumulator, Lanes, Solver, Sparse, Tails, Wide, ones};

/// Products that share their passes over the graph.
pub(crate) const PRODUCTS_AT_ONCE: usize = Wide::N;
/// A product ends once the damping alone has left this much of the share that was asked.
const LAST_SHARE: f64 = 1e-3;

/// A vector without negative entries, and how far to walk from it.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    pub vector: &'a Sparse,
    /// The walk ends when its tail is at most this share of its head, plus `spare`.
    pub share: f64,
    pub spare: f64,
    /// The way back may drop this share of what that tail may add to a score.
    pub dropping: f64,
}

impl Start<'_> {
    fn most_tail(self, head: f64) -> f64 {
        self.share * head + self.spare
    }
}

/// The first terms of `Σₖ₌₁ Cᵏ·Qᵏ·D·pₖ`, which is `(S - D)·v`.
#[derive(Default)]
pub(crate) struct ShortProduct {
    /// The levels that are in it.
    pub steps: usize,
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

impl Solver {
    /// For up to [`PRODUCTS_AT_ONCE`] vectors.
    pub fn short_products(
        &self,
        graph: &Graph,
        tails: &Tails,
        starts: &[Start],
    ) -> Vec<ShortProduct> {
        let walk = Walk { graph, tails };
        match starts.len() {
            1 => with_spare(
                &self.narrow_sums,
                #[inline(always)]
                |sums| walk.products(sums, starts),
            ),
            _ => with_spare(
                &self.wide_sums,
                #[inline(always)]
                |sums| walk.products(sums, starts),
            ),
        }
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn products<V: Lanes>(self, sums: &mut Sums<V>, starts: &[Start]) -> Vec<ShortProduct> {
        let sums = sums[0].fit(self.graph);
        let (levels, walks) = self.walk_out(sums, starts);
        let mut products = Vec::from_iter(
            walks.iter().zip(starts).map(|(walk, &start)| self.plan::<V>(walk, start)),
        );
        let depths = Vec::from_iter(products.iter().map(|product| product.steps));
        let each = |of: &dyn Fn(usize) -> f64| {
            V::from_fn(|lane| if lane < depths.len() { of(lane) } else { 0.0 })
        };
        let equation = self.tails.equation;
        let factors = |step: usize| {
            let factor = equation.damping.powi(step as i32);
            each(&|lane| if step <= depths[lane] { factor } else { 0.0 })
        };
        // An entry that is dropped on the way back changes no other by more than its own size.
        let floors = each(&|lane| products[lane].dropped / depths[lane] as f64);

        for step in (1..=depths.iter().copied().max().unwrap_or(0)).rev() {
            if step > 1 {
                self.add_level(sums, &levels[step - 1], factors(step));
            }
            let means = self.take_means(sums, floors);
            self.spread(sums, &self.graph.outgoing, &means, self.reach(&levels, step - 1));
        }
        let deeper = self.take_means(sums, V::splat(0.0));
        self.add_level(sums, &levels[0], factors(1));
        let first = self.take_means(sums, V::splat(0.0));
        self.spread(sums, &self.graph.outgoing, &first, self.reach(&levels, 0));
        let first = self.take_means(sums, V::splat(0.0));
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
        starts: &[Start],
    ) -> (Vec<Sparse<V>>, Vec<Vec<SquaredLength>>) {
        for (at, start) in starts.iter().enumerate() {
            for (node, value) in start.vector.iter() {
                self.step_out(sums, node, V::from_fn(|lane| if lane == at { value } else { 0.0 }));
            }
        }
        let equation = self.tails.equation;
        let has_ended = |walk: &[SquaredLength], start: Start| {
            walk.last().is_some_and(|last| last.tail <= start.most_tail(terms(walk)))
                || walk.len() >= equation.steps_to(LAST_SHARE * start.share)
        };
        let (mut levels, mut walks) = (Vec::new(), vec![Vec::new(); starts.len()]);
        loop {
            let (mut level, step) = (Sparse::default(), levels.len() + 1);
            let squares = self.read_level(
                sums,
                #[inline(always)]
                |node, value| level.push(node, value),
            );
            for (lane, (walk, &start)) in walks.iter_mut().zip(starts).enumerate() {
                if !has_ended(walk, start) {
                    walk.push(squares.at(equation, step, lane));
                }
            }
            levels.push(level);
            if walks.iter().zip(starts).all(|(walk, &start)| has_ended(walk, start)) {
                return (levels, walks);
            }
            let mut shares = levels[step - 1].clone();
            for (&node, value) in shares.ids.iter().zip(&mut shares.values) {
                *value = value.times(self.graph.incoming.scale(node));
            }
            self.spread(sums, &self.graph.incoming, &shares, self.reach(&levels, step + 1));
        }
    }

    /// A product without its vectors. The last levels of a walk often
    /// show that the tail before them was small enough already.
    fn plan<V: Lanes>(self, walk: &[SquaredLength], start: Start) -> ShortProduct {
        let last_tail = walk.last().map_or(0.0, |last| last.tail);
        let cut_at = |depth| SquaredLength {
            head: terms(&walk[..depth]),
            tail: terms(&walk[depth..]) + last_tail,
        };
        let is_enough = |&depth: &usize| cut_at(depth).tail <= start.most_tail(cut_at(depth).head);
        let depth = (1..walk.len()).find(is_enough).unwrap_or(walk.len());
        ShortProduct {
            steps: depth,
            dropped: start.dropping
                * (start.most_tail(terms(walk)) * self.tails.least_first_term).sqrt(),
            deeper_length: terms(&walk[1..depth]),
            length: cut_at(depth),
            least_length: terms(walk),
            rounding: self.rounding::<V>(walk.len()),
            ..ShortProduct::default()
        }
    }

    /// Adds a multiple of D times a level to sums that are yet to be divided by each node's in-weight.
    #[inline(always)]
    fn add_level<V: Lanes>(self, sums: &mut Accumulator<V>, level: &Sparse<V>, factors: V) {
        for (node, value) in level.iter() {
            let diagonal = self.tails.equation.diagonal(self.graph, node);
            let weight = diagonal / self.graph.incoming.scale(node);
            sums.add(node, value.times_each(factors).times(weight));
        }
    }

    /// In a symmetric graph, once a level has the nodes of the last but one, the walk reaches no new
    /// ones. This then gives all nodes that can be in the level of any step.
    fn reach<V: Lanes>(self, levels: &[Sparse<V>], step: usize) -> Option<&[NodeId]> {
        let [.., earlier, other, last] = levels else { return None };
        let level = if step % 2 == levels.len() % 2 { last } else { other };
        (self.tails.is_symmetric && earlier.ids == last.ids).then_some(&level.ids)
    }

    /// Adds each value to the sums of its node's neighbours, which are all in `reach` if that is known.
    #[inline(always)]
    fn spread<V: Lanes>(
        self,
        sums: &mut Accumulator<V>,
        edges: &Adjacency,
        from: &Sparse<V>,
        reach: Option<&[NodeId]>,
    ) {
        let count =
            |nodes: &[NodeId]| nodes.iter().map(|&node| edges.row(node).ids.len()).sum::<usize>();
        // Gathering along an edge costs about half as much as pushing.
        if let Some(reach) = reach.filter(|reach| count(reach) < 2 * count(&from.ids)) {
            let mut whole = vec![V::splat(0.0); self.graph.len()];
            from.iter().for_each(|(node, value)| whole[node as usize] = value);
            for &node in reach {
                sums.add(node, sum_of(edges.row(node), &whole));
            }
        } else {
            for (node, value) in from.iter() {
                sums.push(edges.row(node), value);
            }
        }
    }

    /// Divides the sums so, gives those that are above their lane's floor, and clears them.
    #[inline(always)]
    fn take_means<V: Lanes>(self, sums: &mut Accumulator<V>, floors: V) -> Sparse<V> {
        let mut means = Sparse::default();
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
                        means.push(page.id(slot), kept);
                    }
                }
            },
        );
        means
    }
}

fn terms(levels: &[SquaredLength]) -> f64 {
    levels.iter().map(|level| level.head).sum()
}
