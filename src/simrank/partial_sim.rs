//! The paper's PartialSim: columns of S from the graph alone, pruned within an error budget.
//!
//! `S·v = Σₖ Qᵏ·wₖ`, with `wₖ = (1-C)·(C·Qᵀ)ᵏ·v`. One pass walks against the edges for the `wₖ`;
//! a second comes back along them by Horner's rule, `yₖ = wₖ + Q·yₖ₊₁`.
//!
//! Everything here is inlined into one function, so that it is compiled for each instruction set.

use super::cpu::Instructions;
use super::spread::{Spread, ones};
use super::vector::{Lanes, Sparse};
use crate::graph::{Graph, careful_sum};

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
const WALK_SHARE: f64 = 0.3;
const LEVEL_SHARE: f64 = 0.05;
/// The part of the walk's share that dropping small entries may use. The rest is for its tail, so
/// that it ends; and on a balanced graph the tail buys more.
const PRUNING_SHARE: f64 = 0.9;
const BALANCED_PRUNING_SHARE: f64 = 0.4;

/// Room for more entries of levels than this is given back after each use.
const KEPT_ENTRIES: usize = 1 << 20;

/// Working memory, kept between columns because fresh pages cost as much as the arithmetic.
pub(super) struct PartialSim<V> {
    /// The level being read, and the one being written.
    sums: [Spread<V>; 2],
    /// The `wₖ`, one after another, and where each starts.
    levels: Sparse<V>,
    starts: Vec<usize>,
    result: Sparse<V>,
}

impl<V> Default for PartialSim<V> {
    fn default() -> Self {
        Self {
            sums: Default::default(),
            levels: Sparse::default(),
            starts: Vec::new(),
            result: Sparse::default(),
        }
    }
}

/// What a product has taken so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub work: u64,
    pub bytes: usize,
}

/// Is asked after each level whether to go on.
pub(crate) type GoOn<'a> = &'a mut dyn FnMut(Load) -> bool;

impl<V: Lanes> PartialSim<V> {
    /// `S·vector`, for each lane. Empty if it was told to stop.
    pub fn times_s(
        &mut self,
        graph: &Graph,
        vector: &Sparse<V>,
        accuracy: Accuracy,
        go_on: GoOn,
    ) -> &Sparse<V> {
        self.times_s_with(Instructions::widest(), graph, vector, accuracy, go_on)
    }

    /// `vectorᵀ·S·vector = Σₖ ‖wₖ‖² / ((1-C)·Cᵏ)`, which needs only the walk. No entry may be
    /// negative. The result is too low by at most `error` times the vector's sum.
    pub fn quadratic_form(
        &mut self,
        graph: &Graph,
        vector: &Sparse,
        damping: f64,
        error: f64,
    ) -> f64 {
        // What the walk leaves out is missing from both factors.
        let error = error / (2.0 * (WALK_SHARE + LEVEL_SHARE));
        let accuracy = Accuracy { damping, error, cut: 0.0 };
        self.walk_from(Instructions::widest(), graph, &vector.in_lanes(), accuracy, &mut |_| true);
        let mut form = 0.0;
        while let Some(start) = self.starts.pop() {
            let level = self.levels.iter().skip(start);
            let squares =
                level.map(|(id, value)| (value.lane(0) * graph.incoming.scale(id)).powi(2));
            form += careful_sum(squares) / damping.powi(self.starts.len() as i32);
            self.levels.truncate(start);
        }
        self.clear();
        form / (1.0 - damping)
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> u64 {
        self.sums.iter_mut().map(|sums| std::mem::take(&mut sums.work)).sum()
    }

    fn times_s_with(
        &mut self,
        set: Instructions,
        graph: &Graph,
        vector: &Sparse<V>,
        accuracy: Accuracy,
        go_on: GoOn,
    ) -> &Sparse<V> {
        self.result.truncate(0);
        if let Some(spent) = self.walk_from(set, graph, vector, accuracy, go_on) {
            set.run(
                #[inline(always)]
                || self.come_down(graph, accuracy.error - spent, accuracy.cut, go_on),
            );
        }
        self.clear();
        &self.result
    }

    fn walk_from(
        &mut self,
        set: Instructions,
        graph: &Graph,
        vector: &Sparse<V>,
        accuracy: Accuracy,
        go_on: GoOn,
    ) -> Option<f64> {
        self.sums.iter_mut().for_each(|sums| _ = sums.fit(graph));
        vector
            .iter()
            .for_each(|(id, value)| self.sums[0].add(id, value.times(1.0 - accuracy.damping)));
        set.run(
            #[inline(always)]
            || self.walk_up(graph, accuracy, go_on),
        )
    }

    fn clear(&mut self) {
        self.sums.iter_mut().for_each(|sums| sums.drain_pages(|_| {}));
        self.starts.clear();
        self.levels.truncate(0);
        self.levels.ids.shrink_to(KEPT_ENTRIES);
        self.levels.values.shrink_to(KEPT_ENTRIES);
    }

    /// Records the levels `wₖ`, and returns the error that pruning them has caused.
    #[inline(always)]
    fn walk_up(&mut self, graph: &Graph, accuracy: Accuracy, go_on: GoOn) -> Option<f64> {
        let Accuracy { damping, error, .. } = accuracy;
        // Mass that leaves the walk would have added at most mass / (1-C) to any entry.
        let mass_budget = WALK_SHARE * error * (1.0 - damping);
        let [now, next] = &mut self.sums;
        let (mut now, mut next) = (now, next);
        let (mut lost, mut thinned) = (V::splat(0.0), 0.0);
        let (mut mass_ahead, mut width) = (1.0, 1);
        let heaviest = graph.heaviest_if_balanced();
        let pruning_budget =
            mass_budget * if heaviest.is_some() { BALANCED_PRUNING_SHARE } else { PRUNING_SHARE };
        loop {
            let steps_left = (mass_budget / mass_ahead).log(damping).max(1.0);
            // An entry that walks on but is left out of its level costs only its own size.
            let floor = (LEVEL_SHARE * error - thinned) / (1.0 + steps_left / 2.0);
            let allowance = (pruning_budget - lost.peak()).max(0.0) / steps_left.min(4.0);
            // Few entries are near the threshold, so it can be a few times their fair share.
            let (small, most_lost) = (4.0 * allowance / f64::from(width), lost.peak() + allowance);

            let (mut walking, mut densest, mut any_thinned) = (V::splat(0.0), V::splat(0.0), false);
            width = 1;
            self.starts.push(self.levels.len());
            now.drain_pages(
                #[inline(always)]
                |sums| {
                    let mut kept = sums.above(small);
                    let mut with_these = lost;
                    for slot in ones(sums.candidates() & !kept) {
                        with_these = with_these.plus(sums.values[slot].magnitude());
                    }
                    if with_these.exceeds(most_lost) {
                        kept = sums.above(0.0)
                    } else {
                        lost = with_these
                    }
                    width += kept.count_ones();

                    let recorded = sums.above(floor) & kept;
                    any_thinned |= recorded != kept;
                    let page = graph.incoming.page(sums.page);
                    for slot in ones(recorded) {
                        // Unscaled, as the way back will find the sums that it joins.
                        self.levels.push(
                            sums.id(slot),
                            sums.values[slot].times(page.scales[slot].recip()),
                        );
                    }
                    for slot in ones(kept) {
                        let (row, value) = (page.row(slot), sums.values[slot].times(damping));
                        if !row.ids.is_empty() {
                            walking = walking.plus(value.magnitude());
                            let per_weight = value.times(page.scales[slot]);
                            densest = densest.larger(per_weight.magnitude());
                            next.push(row, per_weight);
                        }
                    }
                },
            );
            thinned += if any_thinned { floor } else { 0.0 };
            if let Some(heaviest) = heaviest {
                // No later entry can pass this, so a walk that has spread out counts for less than its mass.
                walking = V::from_fn(|lane| walking.lane(lane).min(densest.lane(lane) * heaviest));
            }
            let all_lost = lost.plus(walking).peak();
            if all_lost <= mass_budget {
                next.drain_pages(|_| {});
                return Some(thinned + all_lost / (1.0 - damping));
            }
            if !go_on(Load { work: now.work + next.work, bytes: self.levels.bytes() }) {
                return None;
            }
            mass_ahead = walking.peak();
            (now, next) = (next, now);
        }
    }

    /// Computes `y₀`. An entry left out of `yₖ` costs at most its own size.
    #[inline(always)]
    fn come_down(&mut self, graph: &Graph, mut budget: f64, cut: f64, go_on: GoOn) {
        let [now, next] = &mut self.sums;
        let (mut now, mut next) = (now, next);
        while let Some(start) = self.starts.pop() {
            for at in start..self.levels.len() {
                now.add(self.levels.ids[at], self.levels.values[at]);
            }
            self.levels.truncate(start);
            let last = self.starts.is_empty();
            // Deep levels are narrow and the last are wide whatever is dropped, so the budget goes
            // mostly to those between.
            let k = self.starts.len() as f64;
            let floor =
                if last { cut } else { budget * 2.0 / (k + 1.0) * (8.0 / k).powi(3).min(1.0) };
            let mut any_dropped = false;
            now.drain_pages(
                #[inline(always)]
                |sums| {
                    let (scales, page) =
                        (&graph.incoming.page(sums.page).scales, graph.outgoing.page(sums.page));
                    let kept = sums.scaled_above(floor, |slot| scales[slot]);
                    any_dropped = any_dropped || sums.above(0.0) != kept;
                    for slot in ones(kept) {
                        let value = sums.values[slot].times(scales[slot]);
                        if last {
                            self.result.push(sums.id(slot), value)
                        } else {
                            next.push(page.row(slot), value)
                        }
                    }
                },
            );
            budget -= if any_dropped { floor } else { 0.0 };
            if !last && !go_on(Load { work: now.work + next.work, bytes: self.levels.bytes() }) {
                return;
            }
            (now, next) = (next, now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::EdgeList;
    use crate::simrank::vector::Wide;

    #[test]
    fn a_balanced_graph_keeps_the_error_in_fewer_steps_until_an_edge_unbalances_it() {
        let (mut random, mut edges) = (fastrand::Rng::with_seed(2), EdgeList::new());
        for node in (0..2000).map(|node| node.to_string()) {
            for other in [random.u32(..2000), random.u32(..2000), random.u32(..20)] {
                edges.add_weighted_edge(&node, &other.to_string(), 0.5 + random.f64()).unwrap();
            }
        }
        let mut graph = Graph::from_edges(&edges.in_edges(true));
        let work_for_a_right_column = |graph: &Graph| {
            let (unit, mut kernel) = (Sparse::from_iter([(50, 1.0)]), PartialSim::default());
            let column = kernel
                .times_s(
                    graph,
                    &unit,
                    Accuracy { damping: 0.6, error: 1e-6, cut: 0.0 },
                    &mut |_| true,
                )
                .clone();
            let mut spread = Spread::default();
            let mut walks = vec![unit];
            (0..60).for_each(|step| walks.push(spread.fit(graph).backward(graph, &walks[step])));
            let truth = walks.iter().rev().fold(Sparse::default(), |later, walk| {
                let later = spread.forward(graph, later.iter());
                spread.add_scaled(&later, 0.6);
                spread.add_scaled(walk, 0.4);
                spread.take()
            });
            assert!(truth.iter().all(|(id, score)| (score - column.get(id)).abs() <= 1e-6));
            kernel.take_work() as f64
        };
        let (balanced, row) =
            (work_for_a_right_column(&graph), Vec::from_iter(graph.incoming.row(7).links()));
        graph.replace_rows([(7, &row[1..])]);
        assert!(
            graph.heaviest_if_balanced().is_none()
                && work_for_a_right_column(&graph) > 1.05 * balanced
        );
        graph.replace_rows([(7, &row[..])]);
        assert!(graph.heaviest_if_balanced().is_some());
    }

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
            .map(|set| {
                PartialSim::default()
                    .times_s_with(set, &graph, &start, accuracy, &mut |_| true)
                    .clone()
            })
            .map(|y| y.iter().flat_map(|(id, v)| (0..8).map(move |at| (id, v.lane(at)))).collect())
            .collect();
        assert!(results[0].len() > 3000);
        assert!(results.iter().all(|result| *result == results[0]));
    }
}
