//! The paper's PartialSim: columns of S from the graph alone, pruned within an error budget.
//!
//! `S·v = Σₖ Qᵏ·wₖ`, with `wₖ = D·(C·Qᵀ)ᵏ·v`. One pass walks against the edges for the `wₖ`;
//! a second comes back along them by Horner's rule, `yₖ = wₖ + Q·yₖ₊₁`. The walk takes D to be its
//! largest entry everywhere, and the way back takes each node's share of that.
//!
//! Everything here is inlined into one function, so that it is compiled for each instruction set.

use super::levels::Levels;
use super::passes::Passes;
use super::whole_levels::{self, Ended, Product, WholeLevels};
use crate::graph::{Graph, NodeId};
use crate::simrank::bounds::truncation::Truncation;
use crate::simrank::{
    Accumulator, Accuracy, Equation, GoOn, Instructions, Lanes, Load, Rounding, Sparse, ones,
    rounded,
};

/// The shares of the error that the walk, and the thinning of its levels, may use.
/// The way back has the rest, and whatever they leave.
const WALK_SHARE: f64 = 0.3;
const LEVEL_SHARE: f64 = 0.05;
/// The share for entries that the walk drops as faint, by the graph's [`Crowding`], and the part of
/// what is left of it that each level takes.
const FAINT_SHARE: f64 = 0.3;
const FAINT_SHARE_A_LEVEL: f64 = 0.25;
/// The part of the walk's share that dropping small entries may use. The rest is for its tail, so
/// that it ends.
const PRUNING_SHARE: f64 = 0.9;
/// A level may use what is left of that over at most this many levels. Early levels are the narrow
/// ones, where pruning saves most.
const PRUNING_LEVELS: f64 = 4.0;
/// Few entries are near the threshold, so it can be this many times their fair share.
const OVERBOOKING: f64 = 2.0;
/// On the way back, levels deeper than this are narrow whatever is dropped.
const NARROW_DEPTH: f64 = 8.0;

/// Room for more entries of levels than this is given back after each use.
const KEPT_ENTRIES: usize = 1 << 20;
/// Few walks at the default settings have more levels.
const USUAL_LEVELS: usize = 24;
/// From this many nodes on, a layout would take too much memory, and so the way back is never whole.
pub(crate) const LARGE_FROM: usize = 1 << 20;

/// Working memory, kept between columns because fresh pages cost as much as the arithmetic.
pub(crate) struct PartialSim<V> {
    /// The level being read, and the one being written.
    pub sums: [Accumulator<V>; 2],
    /// The `wₖ`.
    pub levels: Levels<V>,
    pub whole: WholeLevels<V>,
    pub large_from: usize,
    result: Sparse<V>,
    pub rounding: Rounding<V>,
}

impl<V: Lanes> Default for PartialSim<V> {
    fn default() -> Self {
        Self {
            sums: Default::default(),
            levels: Levels::default(),
            whole: WholeLevels::default(),
            large_from: LARGE_FROM,
            result: Sparse::default(),
            rounding: Rounding::default(),
        }
    }
}

/// How the pruned part of a walk ended.
struct Walked {
    /// The error that pruning has caused.
    spent: f64,
    /// The walk is not over: its next level is in the first of the sums.
    is_wide: bool,
}

/// A whole walk, whose levels are yet to be read.
pub(crate) struct WayOut<V> {
    /// The most that the levels left out, and the entries dropped, would have added to any score.
    pub error: f64,
    /// What the later levels add at least to the score of each lane's node with itself.
    pub tail: V,
    /// As in [`Ended`], and 0 in the lanes outside the main component.
    pub least_share: V,
    /// The time of the first level that is left out, and the sides of that one and the next.
    pub end: usize,
    pub sides: [usize; 2],
    /// The lanes that run one step late, from this time on.
    late: V,
    late_from: usize,
}

impl<V: Lanes> WayOut<V> {
    /// The steps that a lane has taken at this time.
    pub fn level(&self, time: usize, lane: usize) -> usize {
        time - usize::from(time >= self.late_from && self.late.lane(lane) > 0.0)
    }
}

/// The entries of a product that are wanted: those from this node on, and above this size.
#[derive(Clone, Copy)]
struct Wanted {
    first: NodeId,
    cut: f64,
}

/// The entries that level k of the way back may drop, with `budget` left. The last levels are wide
/// whatever is dropped, so each takes twice its even share; narrow ones take next to nothing.
#[inline(always)]
fn floor_of_level(k: usize, budget: f64) -> f64 {
    let k = k as f64;
    let narrowness = (NARROW_DEPTH / k).powi(3).min(1.0);
    budget * 2.0 / (k + 1.0) * narrowness
}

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

    /// Records the levels of the walks from one node in each lane. [`clear`](Self::clear) must follow.
    pub fn walk_out(
        &mut self,
        graph: &Graph,
        start: &Sparse<V>,
        equation: Equation,
        error: f64,
    ) -> WayOut<V> {
        let (set, zero) = (Instructions::widest(), V::splat(0.0));
        // Pruning takes less than the whole, which leaves some for whole levels.
        let accuracy = Accuracy::uncut(equation, error / (WALK_SHARE + 2.0 * LEVEL_SHARE));
        self.start(graph, start, equation);
        let walked = set.run(
            #[inline(always)]
            || self.walk_pruned(graph, accuracy, true, &mut |_| true),
        );
        let (end, sides) = (self.levels.depth(), [0; 2]);
        let way_out =
            WayOut { error, tail: zero, least_share: zero, end, sides, late: zero, late_from: end };
        let Some(Walked { spent, is_wide }) = walked else { return way_out };
        if !is_wide {
            return WayOut { error: spent, ..way_out };
        }
        let truncation = Truncation::new(graph, equation, start, error - spent);
        let Some((passes, ended)) = self.walk_whole(set, graph, start, truncation, &mut |_| true)
        else {
            return way_out;
        };
        let in_main = start.iter().filter(|&(id, _)| passes.is_main(id));
        let (is_main, end) =
            (in_main.fold(zero, |sum, (_, lane)| sum.plus(lane)), self.levels.depth());
        WayOut {
            error: error - ended.error,
            tail: is_main.times_each(ended.tail),
            least_share: is_main.times_each(ended.least_share),
            end,
            sides: [end, end + 1].map(|time| passes.side(time).unwrap_or(0)),
            late: passes.late,
            ..way_out
        }
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> u64 {
        let [a, b] = &mut self.sums;
        [&mut a.work, &mut b.work, &mut self.whole.work].into_iter().map(std::mem::take).sum()
    }

    /// The edges crossed since the last call.
    pub fn take_edges(&mut self) -> u64 {
        let [a, b] = &mut self.sums;
        [&mut a.edges, &mut b.edges, &mut self.whole.edges].into_iter().map(std::mem::take).sum()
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
        self.start(graph, vector, accuracy.equation);
        let walked = set.run(
            #[inline(always)]
            || self.walk_pruned(graph, accuracy, true, go_on),
        );
        let lowest = vector.ids.iter().copied().min().filter(|_| accuracy.is_lower_half);
        let wanted = Wanted { first: lowest.unwrap_or(0), cut: accuracy.cut };
        let for_way_back = match walked {
            Some(Walked { spent, is_wide: false }) => Some(accuracy.error - spent),
            Some(Walked { spent, is_wide: true }) => {
                let truncation =
                    Truncation::new(graph, accuracy.equation, vector, accuracy.error - spent);
                self.go_on_whole(set, graph, vector, truncation, wanted, go_on)
            }
            None => None,
        };
        if let Some(error) = for_way_back {
            set.run(
                #[inline(always)]
                || self.walk_back(graph, error, wanted, go_on),
            );
        }
        self.clear();
        &self.result
    }

    fn start(&mut self, graph: &Graph, vector: &Sparse<V>, equation: Equation) {
        self.rounding = Rounding::default();
        self.levels.reserve(KEPT_ENTRIES.min(USUAL_LEVELS * graph.len()));
        self.sums.iter_mut().for_each(|sums| _ = sums.fit(graph));
        let carried = equation.most_diagonal(graph);
        vector.iter().for_each(|(id, value)| self.sums[0].add(id, value.times(carried)));
    }

    /// Walks on in whole levels. `None` if it was told to stop.
    fn walk_whole<'a>(
        &mut self,
        set: Instructions,
        graph: &'a Graph,
        vector: &Sparse<V>,
        truncation: Truncation,
        go_on: GoOn,
    ) -> Option<(Passes<'a, V>, Ended<V>)> {
        let is_large = graph.len() >= self.large_from;
        let passes = if is_large { Passes::without_layout() } else { Passes::new(graph, vector) };
        let Self { sums, levels, whole, rounding, .. } = self;
        let mut product = Product { graph, passes, levels, rounding, go_on };
        let ended = set.run(
            #[inline(always)]
            || whole.walk(&mut product, &mut sums[0], truncation),
        )?;
        Some((passes, ended))
    }

    /// Returns the error that is left, if the pruned way back is to follow.
    fn go_on_whole(
        &mut self,
        set: Instructions,
        graph: &Graph,
        vector: &Sparse<V>,
        truncation: Truncation,
        wanted: Wanted,
        go_on: GoOn,
    ) -> Option<f64> {
        let (passes, ended) = self.walk_whole(set, graph, vector, truncation, go_on)?;
        if !passes.has_layout() {
            return Some(ended.error);
        }
        let Self { levels, whole, rounding, result, .. } = self;
        let mut product = Product { graph, passes, levels, rounding, go_on };
        set.run(
            #[inline(always)]
            || {
                if whole.walk_back(&mut product, wanted.first) {
                    whole.result(&product, wanted.first, ended.tail, wanted.cut, result);
                }
            },
        );
        None
    }

    pub fn clear(&mut self) {
        self.sums.iter_mut().for_each(|sums| sums.drain_pages(|_| {}));
        self.levels.clear(KEPT_ENTRIES);
        self.whole.clear(KEPT_ENTRIES);
    }

    /// Records the levels `wₖ`, until the walk ends or, if it `may_widen`, until whole ones pay.
    #[inline(always)]
    fn walk_pruned(
        &mut self,
        graph: &Graph,
        accuracy: Accuracy,
        may_widen: bool,
        go_on: GoOn,
    ) -> Option<Walked> {
        let Accuracy { equation: equation @ Equation { damping }, error, crowding, .. } = accuracy;
        let worth = equation.worth_of_mass(graph);
        let mass_budget = WALK_SHARE * error / worth;
        let [now, next] = &mut self.sums;
        let (mut lost, mut thinned, mut faded) = (V::splat(0.0), 0.0, 0.0);
        let (mut ahead, mut width) = (V::splat(1.0), 1);
        let pruning_budget = mass_budget * PRUNING_SHARE;
        loop {
            let steps_left = (mass_budget / ahead.peak()).log(damping).max(1.0);
            // An entry that walks on but is left out of its level costs only its own size.
            let floor = (LEVEL_SHARE * error - thinned) / (1.0 + steps_left / 2.0);
            let allowance =
                (pruning_budget - lost.peak()).max(0.0) / steps_left.min(PRUNING_LEVELS);
            let small = OVERBOOKING * allowance / f64::from(width);
            let most_lost = lost.peak() + allowance;
            let for_faint = FAINT_SHARE_A_LEVEL * (FAINT_SHARE * error - faded);
            let faint = crowding.map_or(0.0, |it| it.floor(self.levels.depth(), for_faint));
            faded += if faint > 0.0 { for_faint } else { 0.0 };

            let (mut walking, mut peak, mut any_thinned) = (V::splat(0.0), V::splat(0.0), false);
            width = 1;
            self.levels.begin();
            now.drain_pages(
                #[inline(always)]
                |sums| {
                    let mut kept = sums.above(small.max(faint));
                    let charged = if faint > 0.0 { sums.above(faint) } else { sums.candidates() };
                    let mut with_these = lost;
                    for slot in ones(charged & !kept) {
                        with_these = with_these.plus(sums.values[slot].magnitude());
                    }
                    if with_these.exceeds(most_lost) {
                        kept = sums.above(faint)
                    } else {
                        lost = with_these
                    }
                    width += kept.count_ones();

                    let recorded = sums.above(floor) & kept;
                    any_thinned |= recorded != kept;
                    let page = graph.incoming.page(sums.page);
                    for slot in ones(recorded) {
                        self.levels.push_if(
                            true,
                            sums.id(slot),
                            sums.values[slot].times(page.scales[slot].recip()),
                        );
                    }
                    for slot in ones(kept) {
                        let (row, value) = (page.row(slot), sums.values[slot].times(damping));
                        peak = peak.larger(sums.values[slot]);
                        if !row.ids.is_empty() {
                            walking = walking.plus(value.magnitude());
                            next.push(row, value.times(page.scales[slot]));
                        }
                    }
                },
            );
            thinned += if any_thinned { floor } else { 0.0 };
            self.rounding.note_level(peak);
            self.rounding.note_step(graph.outgoing.longest_row.min(width as usize));
            let all_lost = lost.plus(walking).peak();
            if all_lost <= mass_budget {
                next.drain_pages(|_| {});
                return Some(Walked { spent: thinned + faded + all_lost * worth, is_wide: false });
            }
            if !go_on(Load { work: now.work + next.work, bytes: self.levels.bytes() }) {
                return None;
            }
            let going_on = (0..V::N).filter(|&lane| walking.lane(lane) > mass_budget);
            let kept = going_on.map(|lane| walking.lane(lane) / (damping * ahead.lane(lane)));
            let kept = kept.fold(1.0, f64::min);
            ahead = walking;
            std::mem::swap(now, next);
            if may_widen && whole_levels::are_cheaper(graph, now, kept) {
                let spent = thinned + faded + lost.peak() * worth;
                return Some(Walked { spent, is_wide: true });
            }
        }
    }

    /// Computes `y₀`. An entry left out of `yₖ` costs at most its own size.
    #[inline(always)]
    fn walk_back(&mut self, graph: &Graph, mut budget: f64, wanted: Wanted, go_on: GoOn) {
        let [now, next] = &mut self.sums;
        for k in (0..self.levels.depth()).rev() {
            self.levels.each_from(
                k,
                #[inline(always)]
                |id, value| now.add(id, value.times(graph.diagonal_share(id))),
            );
            self.levels.pop();
            let last = k == 0;
            let floor = if last { wanted.cut } else { floor_of_level(k, budget) };
            let (mut any_dropped, mut worst) = (false, V::splat(0.0));
            now.drain_pages(
                #[inline(always)]
                |sums| {
                    let (incoming, page) =
                        (graph.incoming.page(sums.page), graph.outgoing.page(sums.page));
                    let scales = &incoming.scales;
                    let kept = sums.scaled_above(floor, |slot| scales[slot]);
                    any_dropped = any_dropped || sums.above(0.0) != kept;
                    let mut worst_here = worst;
                    for slot in ones(kept) {
                        let value = sums.values[slot].times(scales[slot]);
                        worst_here = worst_here.larger(rounded(value, incoming.row_len(slot)));
                        if last {
                            self.result.push(sums.id(slot), value)
                        } else {
                            let row = page.row(slot);
                            next.push(if k == 1 { row.from(wanted.first) } else { row }, value)
                        }
                    }
                    worst = worst_here;
                },
            );
            self.rounding.note_step_back(worst);
            budget -= if any_dropped { floor } else { 0.0 };
            if !last && !go_on(Load { work: now.work + next.work, bytes: self.levels.bytes() }) {
                return;
            }
            std::mem::swap(now, next);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{GraphBuilder, Link};
    use crate::simrank::Wide;

    #[test]
    fn every_instruction_set_gives_the_portable_result() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut builder = GraphBuilder::new();
        for node in 0..400 {
            let link = |id| (random.u8(..50) == 0).then(|| Link { id, weight: 0.5 + random.f64() });
            builder.push(node, &Vec::from_iter((0..400).filter_map(link)));
        }
        let graph = builder.finish(400);
        let start = Sparse::<Wide>::units(0..8);
        let accuracy = Accuracy::uncut(Equation { damping: 0.6 }, 1e-5);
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
