//! `(S - D)·v = Σₖ₌₁ Cᵏ·Qᵏ·D·pₖ`, by a walk out and back.
//!
//! It is in double precision, so that its entry at b for `v = eₐ` rounds as its entry at a for `v = e_b` does.

use super::level::{Level, Spare};
use super::steps::Walk;
use crate::error::Result;
use crate::simrank::{Lanes, Solver, Sparse, Wide};

/// Products that share their passes over the graph.
pub(crate) const PRODUCTS_AT_ONCE: usize = Wide::N;
/// Where the levels would take more, only some are kept, and those between are walked again.
const MOST_LEVEL_BYTES: usize = 1 << 28;

/// The terms of some levels.
#[derive(Clone, Default)]
pub(crate) struct Part {
    /// Their sum: each node's overlap with v.
    pub overlaps: Sparse,
    /// Their part of v's squared length.
    pub square: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Product {
    /// One for each of the first levels, and one for all others.
    pub parts: Vec<Part>,
    /// The most that the levels beyond the depth add to v's squared length.
    pub tail: f64,
    /// What the last part's square gains if the extra weight of its last levels is all on v's side.
    pub stretch: f64,
}

impl Product {
    pub fn square(&self) -> f64 {
        self.parts.iter().map(|part| part.square).sum()
    }
}

impl Solver {
    /// For up to [`PRODUCTS_AT_ONCE`] vectors without negative entries. Up to two of the first levels
    /// can be kept `apart`.
    pub fn products(&self, walk: Walk, vectors: &[&Sparse], apart: usize) -> Result<Vec<Product>> {
        let least_bytes = walk.depth.levels.isqrt() * walk.graph.len() * size_of::<Wide>();
        if vectors.len() > 1 && least_bytes <= MOST_LEVEL_BYTES {
            return self.with_levels(&self.wide_levels, |it| walk.products(it, vectors, apart));
        }
        self.with_levels(&self.narrow_levels, |spare| {
            vectors.chunks(1).map(|one| Ok(walk.products(spare, one, apart)?.remove(0))).collect()
        })
    }
}

impl Walk<'_> {
    fn products<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        vectors: &[&Sparse],
        apart: usize,
    ) -> Result<Vec<Product>> {
        let (depth, nodes) = (self.depth, self.graph.len());
        let empty = Product { parts: vec![Part::default(); apart + 1], ..Product::default() };
        let mut products = vec![empty; vectors.len()];
        let is_large = depth.levels * nodes * size_of::<V>() > MOST_LEVEL_BYTES;
        let stride = if is_large { depth.levels.isqrt() } else { 1 };

        let mut levels = vec![(0, self.start(spare, vectors))];
        for step in 1..=depth.levels {
            let (level, squares) = self.step_out(spare, &levels[levels.len() - 1].1)?;
            for (product, square) in products.iter_mut().zip(squares) {
                let term = depth.weight(step) * square;
                product.parts[apart.min(step - 1)].square += term;
                if depth.weight(step) > depth.decay(step) {
                    product.stretch += (depth.weight(step) / depth.decay(step) - 1.0) * term;
                }
            }
            let is_needless = |it: &mut (usize, _)| it.0 == 0 || !(it.0 - 1).is_multiple_of(stride);
            levels.pop_if(is_needless).into_iter().for_each(|(_, level)| spare.give(level));
            levels.push((step, level));
        }
        let masses = V::from_fn(|lane| vectors.get(lane).map_or(0.0, |it| it.mass()));
        if let Some((_, last)) = levels.last_mut() {
            for (product, rest) in
                products.iter_mut().zip(self.tails.after(self.graph, last, masses))
            {
                product.tail = depth.decay(depth.levels) * rest;
            }
        }

        let mut sum = self.start(spare, &[]);
        for step in (1..=depth.levels).rev() {
            while let Some((kept, level)) = levels.last().filter(|it| it.0 < step) {
                levels.push((kept + 1, self.step_out(spare, level)?.0));
            }
            let Some((_, level)) = levels.pop() else { break };
            self.add_back(spare, &mut sum, level, depth.weight(step))?;
            if step <= apart + 1 {
                for _ in 0..step {
                    let next = self.start(spare, &[]);
                    self.add_back(spare, &mut sum, next, 0.0)?;
                }
                for (product, overlaps) in products.iter_mut().zip(sum.lanes()) {
                    product.parts[step - 1].overlaps = overlaps;
                }
                sum.clear();
            }
        }
        spare.give(sum);
        Ok(products)
    }

    /// `sum = Q·sum + weight·D·level`
    fn add_back<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        sum: &mut Level<V>,
        mut level: Level<V>,
        weight: f64,
    ) -> Result<()> {
        self.step_back(spare, sum, &mut level, weight)?;
        spare.give(std::mem::replace(sum, level));
        Ok(())
    }
}
