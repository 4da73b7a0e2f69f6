//! `N = Σₖ₌₁ Cᵏ·‖√D·pₖ‖²` for the walks from single nodes, a block of them at a time.

use crossbeam::queue::SegQueue;

use super::level::{Level, PIECE, PerLane, Spare};
use super::steps::Walk;
use crate::error::Result;
use crate::graph::{NodeId, PAGE};
use crate::simrank::{FACTOR_ROUNDINGS, Lanes, Single, Solver, Sparse};

/// A tail is taken to be at its limit once it is known to this share of that.
const NEGLIGIBLE: f64 = 1e-9;
/// Such a row, as of a bot, would be most of the work in a walk of two levels.
const LONG_ROW: usize = 1 << 14;

impl Solver {
    /// Each node's N as the walk's depth estimates it. `None` unless both its true tail and the
    /// estimated one are a small share of it. The nodes must have in-edges.
    pub fn squared_lengths(&self, walk: Walk, nodes: &[NodeId]) -> Result<Vec<Option<f64>>> {
        match walk.single_rounding().is_some() {
            true => self.in_blocks(walk, &self.single_levels, nodes, Walk::squared_lengths),
            false => self.in_blocks(walk, &self.wide_levels, nodes, Walk::squared_lengths),
        }
    }

    /// Nearly the first two terms of each node's N, and never more. It is for one block of nodes.
    pub fn first_two_terms(&self, walk: Walk, nodes: &[NodeId]) -> Result<Vec<f64>> {
        let Walk { graph, tails, depth } = walk;
        let edges =
            |node: NodeId| Some(graph.incoming.row(node).ids.len()).filter(|&it| it < LONG_ROW);
        let sources = nodes.iter().flat_map(|&node| graph.incoming.row(node).ids);
        if sources.filter_map(|&node| edges(node)).sum::<usize>() > graph.incoming.edges {
            return match walk.single_rounding().is_some() {
                true => self.in_blocks(walk, &self.single_levels, nodes, Walk::first_two_terms),
                false => self.in_blocks(walk, &self.wide_levels, nodes, Walk::first_two_terms),
            };
        }
        // One lane stays in the cache. A long row counts as if it met no other.
        let terms = |&node: &NodeId| {
            let (short, long): (Vec<_>, Vec<_>) =
                graph.row_of_q(node).partition(|it| edges(it.0).is_some());
            let level =
                self.with_sums(graph, |[sums]| sums.backward(graph, &Sparse::from_iter(short)));
            let met = level
                .iter()
                .map(|(id, it)| depth.decay(2) * depth.equation.diagonal(graph, id) * it * it);
            let apart =
                long.iter().map(|&(id, q)| depth.decay(1) * q * q * tails.first_terms[id as usize]);
            tails.first_terms[node as usize] + met.chain(apart).sum::<f64>()
        };
        Ok(nodes.iter().map(terms).collect())
    }

    /// Whether the levels beyond the depth add at most this to a vector's squared length.
    pub fn has_tail_below(&self, walk: Walk, vector: &Sparse, limit: f64) -> Result<bool> {
        self.with_levels(&self.narrow_levels, |spare| {
            let mut level = walk.start(spare, &[vector]);
            (0..walk.depth.levels).try_for_each(|_| walk.go_on(spare, &mut level).map(drop))?;
            Ok(walk.are_tails_below(spare, level, vector.mass(), &[limit])?[0])
        })
    }

    #[expect(clippy::type_complexity)]
    fn in_blocks<'a, V: Lanes, T>(
        &self,
        walk: Walk<'a>,
        spares: &SegQueue<Spare<V>>,
        nodes: &[NodeId],
        job: fn(Walk<'a>, &mut Spare<V>, Level<V>, usize) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        for block in nodes.chunks(V::N) {
            let units = Vec::from_iter(block.iter().map(|&node| Sparse::unit(node)));
            all.extend(self.with_levels(spares, |spare| {
                let start = walk.start(spare, &Vec::from_iter(&units));
                job(walk, spare, start, block.len())
            })?);
        }
        Ok(all)
    }
}

impl Walk<'_> {
    /// The share by which rounding can change a squared length.
    pub fn rounding(self) -> f64 {
        self.single_rounding().unwrap_or(NEGLIGIBLE)
    }

    /// The same in single precision, if that will do.
    fn single_rounding(self) -> Option<f64> {
        let additions = self.tails.longest_row.min(PIECE + self.graph.len() / PIECE);
        let roundings = 2 * self.depth.levels * (additions + FACTOR_ROUNDINGS) + PAGE;
        Some((roundings as f64 * Single::ROUNDING).exp_m1())
            .filter(|&it| it <= self.depth.most_rounding() && !self.tails.has_extreme_weights)
    }

    fn first_two_terms<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        mut level: Level<V>,
        lanes: usize,
    ) -> Result<Vec<f64>> {
        let (first, second) = (self.go_on(spare, &mut level)?, self.go_on(spare, &mut level)?);
        spare.give(level);
        let terms =
            |lane: usize| self.depth.decay(1) * first[lane] + self.depth.decay(2) * second[lane];
        Ok((0..lanes).map(terms).collect())
    }

    fn squared_lengths<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        mut level: Level<V>,
        lanes: usize,
    ) -> Result<Vec<Option<f64>>> {
        let (depth, mut heads, mut estimates) =
            (self.depth, PerLane::default(), PerLane::default());
        for step in 1..=depth.levels {
            for (lane, square) in self.go_on(spare, &mut level)?.into_iter().enumerate() {
                heads[lane] += depth.decay(step) * square;
                estimates[lane] += depth.weight(step) * square;
            }
        }
        let limit = |lane: usize| {
            let limit = depth.most_tail(heads[lane]);
            if estimates[lane] - heads[lane] <= limit { limit } else { -1.0 }
        };
        let are_small =
            self.are_tails_below(spare, level, 1.0, &Vec::from_iter((0..lanes).map(limit)))?;
        Ok(are_small
            .into_iter()
            .zip(estimates)
            .map(|(is_small, it)| is_small.then_some(it))
            .collect())
    }

    /// Walks on from the last level until each lane's tail is known to be under its limit or over it. So
    /// the bounds on a tail decide only how long that takes. Every lane started with this mass.
    fn are_tails_below<V: Lanes>(
        self,
        spare: &mut Spare<V>,
        mut level: Level<V>,
        mass: f64,
        limits: &[f64],
    ) -> Result<Vec<bool>> {
        let (mut walked, mut answers) = (PerLane::default(), vec![None; limits.len()]);
        for step in self.depth.levels.. {
            let rests = self.tails.after(self.graph, &mut level, V::splat(mass));
            for (lane, (answer, &limit)) in answers.iter_mut().zip(limits).enumerate() {
                let rest = self.depth.decay(step) * rests[lane];
                let is_known =
                    walked[lane] > limit || walked[lane] + rest <= limit * (1.0 + NEGLIGIBLE);
                *answer = answer.or(is_known.then_some(walked[lane] <= limit));
            }
            if !answers.contains(&None) {
                break;
            }
            for (sum, square) in walked.iter_mut().zip(self.go_on(spare, &mut level)?) {
                *sum += self.depth.decay(step + 1) * square;
            }
        }
        spare.give(level);
        Ok(answers.into_iter().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::graph::{GraphBuilder, Link};
    use crate::simrank::{Depth, Equation, Tails};

    /// Alone, a node pushes for some steps in which a block gathers.
    #[test]
    fn a_length_does_not_depend_on_the_other_lanes() {
        let (mut random, nodes) = (fastrand::Rng::with_seed(1), 30_000);
        let mut rows = vec![BTreeMap::new(); nodes];
        for user in 10_000..nodes {
            let hub = (user % 3 == 0).then_some(0);
            for item in [random.usize(1..10_000), random.usize(1..10_000)].into_iter().chain(hub) {
                let weight = f64::from(random.u8(1..4));
                rows[user].insert(item as NodeId, weight);
                rows[item].insert(user as NodeId, weight);
            }
        }
        let mut builder = GraphBuilder::new();
        for (node, row) in (0..).zip(&rows) {
            builder
                .push(node, &Vec::from_iter(row.iter().map(|(&id, &weight)| Link { id, weight })));
        }
        let (graph, equation, solver) =
            (builder.finish(nodes), Equation { damping: 0.6 }, Solver::new(1));
        let tails = &Tails::of(&graph, equation);
        let walk =
            Walk { graph: &graph, tails, depth: Depth::all(&graph, tails, 0.05).next().unwrap() };
        assert!(walk.single_rounding().is_some() && walk.tails.hubs == [0]);
        let block = Vec::from_iter(
            (0..8).chain(10_002..10_010).filter(|&it| !rows[it as usize].is_empty()),
        );
        let alone = block.iter().map(|&node| solver.squared_lengths(walk, &[node]).unwrap()[0]);
        let alone = Vec::from_iter(alone);
        assert!(!alone.contains(&None));
        assert_eq!(solver.squared_lengths(walk, &block).unwrap(), alone);
    }
}
