//! PartialSim once its walk has reached much of the graph. Pruning then costs more than it saves,
//! so each level is a whole vector, and each node gathers its own sum.

use super::partial_sim::{GoOn, Load};
use super::rounding::{Rounding, rounded};
use super::spread::Spread;
use super::vector::{Lanes, Sparse};
use crate::graph::{Adjacency, Graph, NodeId, PAGE};

/// A long row is added up in pieces of this length, so that few roundings fall on any one term.
const PIECE: usize = 32;
/// The tail's bound lets a walk grow by `C^-GROWTH` every two steps. The rest counts as its mass.
const GROWTH: f64 = 0.5;
/// Pushing along an edge costs about three times as much as gathering along it.
const WIDE_SHARE: f64 = 0.3;
/// Roughly the steps that a walk has left when it is at its widest.
const STEPS_AHEAD: i32 = 12;
/// Work for each node of a level, beside its edges.
const NODE_WORK: usize = 5;

pub(super) struct WholeLevels<V> {
    /// The `wₖ`.
    levels: Vec<Vec<V>>,
    /// The levels that are in use. The others are kept for the next product.
    used: usize,
    /// What the next step gathers from, and room for its result.
    front: [Vec<V>; 2],
    pub work: u64,
}

impl<V> Default for WholeLevels<V> {
    fn default() -> Self {
        Self { levels: Vec::new(), used: 0, front: Default::default(), work: 0 }
    }
}

/// When a walk may end.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub damping: f64,
    /// The most that the levels left out may add to an entry.
    pub error: f64,
    /// Whether the walk may have negative entries.
    pub is_signed: bool,
}

impl<V: Lanes> WholeLevels<V> {
    /// Whether whole levels are the cheaper, after a step that crossed so many edges and kept this
    /// share of its mass. A walk that leaks narrows again, and pruning soon ends it.
    pub fn pay_after(graph: &Graph, crossed: usize, kept: f64) -> bool {
        let pass = graph.incoming.edges + 2 * graph.len();
        crossed as f64 * kept.powi(STEPS_AHEAD) > WIDE_SHARE * pass as f64
    }

    /// Walks on from the level in `first`. Says whether it came to the end.
    #[inline(always)]
    pub fn walk(
        &mut self,
        graph: &Graph,
        first: &mut Spread<V>,
        ending: Ending,
        rounding: &mut Rounding<V>,
        go_on: GoOn,
    ) -> bool {
        self.front.iter_mut().for_each(|vector| fit(vector, graph));
        self.used = 0;
        let level = self.add_level(graph);
        self.levels[level].fill(V::splat(0.0));
        let pages = self.levels[level].as_chunks_mut().0;
        first.drain_pages(|sums| pages[sums.page] = *sums.values);
        let (mut last_peak, terms) = (V::splat(0.0), most_roundings(graph.outgoing.longest_row));
        loop {
            let level = &self.levels[self.used - 1];
            let (peak, mass) = share_out(graph, level, ending.damping, &mut self.front[0]);
            rounding.note_level(peak);
            if self.may_end(ending, peak.plus(last_peak), mass, terms) {
                return true;
            }
            last_peak = peak;
            let next = self.add_level(graph);
            gather(&graph.outgoing, &self.front[0], &mut self.levels[next]);
            rounding.note_step(terms);
            if !self.count_pass(graph, go_on) {
                return false;
            }
        }
    }

    /// Whether the levels to come are small enough, given the sum of the last two peaks.
    ///
    /// Their mass bounds them, but a walk that has spread out has peaks far below its mass. If
    /// `wₖ ≤ μ·wₖ₋₂ + e`, the same holds at every later level, with what has become of e.
    #[inline(always)]
    fn may_end(&self, ending: Ending, peaks: V, mass: V, terms: usize) -> bool {
        let Ending { damping, error, is_signed } = ending;
        let (mu, onward) = (damping.powf(2.0 - GROWTH), damping / (1.0 - damping));
        let (by_mass, by_peaks) = (mass.times(onward), peaks.times(mu / (1.0 - mu)));
        match &self.levels[..self.used] {
            [.., earlier, _, last] if !is_signed && !by_mass.smaller(by_peaks).exceeds(error) => {
                let mut excess = mass.times(4.0 * terms as f64 * V::ROUNDING);
                for (earlier, last) in earlier.iter().zip(last) {
                    excess = excess.plus(last.minus(earlier.times(mu)).larger(V::splat(0.0)));
                }
                !by_mass.smaller(by_peaks.plus(excess.times(onward / (1.0 - mu)))).exceeds(error)
            }
            _ => !by_mass.exceeds(error),
        }
    }

    /// Comes back through these levels, and then through the walk's first ones, which begin at
    /// `starts` and are times each node's in-weight. Returns `y₀`, unless it was told to stop.
    #[inline(always)]
    pub fn come_down(
        &mut self,
        graph: &Graph,
        (first_levels, starts): (&Sparse<V>, &[usize]),
        rounding: &mut Rounding<V>,
        go_on: GoOn,
    ) -> Option<&[V]> {
        std::mem::swap(&mut self.front[0], &mut self.levels[self.used - 1]);
        for at in (0..self.used - 1).rev() {
            self.step_back(graph, rounding);
            for (value, own) in self.front[0].iter_mut().zip(&self.levels[at]) {
                *value = value.plus(*own);
            }
            self.count_pass(graph, go_on).then_some(())?;
        }
        let mut end = first_levels.len();
        for &start in starts.iter().rev() {
            self.step_back(graph, rounding);
            for at in start..std::mem::replace(&mut end, start) {
                let id = first_levels.ids[at];
                let value = &mut self.front[0][id as usize];
                *value = value.plus(first_levels.values[at].times(graph.incoming.scale(id)));
            }
            self.count_pass(graph, go_on).then_some(())?;
        }
        Some(&self.front[0])
    }

    /// Multiplies the front by Q.
    #[inline(always)]
    fn step_back(&mut self, graph: &Graph, rounding: &mut Rounding<V>) {
        let ([from, to], mut peak) = (&mut self.front, V::splat(0.0));
        gather(&graph.incoming, from, to);
        for (page, values) in to.as_chunks_mut::<PAGE>().0.iter_mut().enumerate() {
            for (value, &scale) in values.iter_mut().zip(&graph.incoming.page(page).scales) {
                *value = value.times(scale);
                peak = peak.larger(*value);
            }
        }
        rounding.note_step_back(rounded(peak, most_roundings(graph.incoming.longest_row)));
        self.front.swap(0, 1);
    }

    /// Gives back the room for more entries than this.
    pub fn shrink_to(&mut self, entries: usize) {
        self.levels.truncate(entries / self.front[0].len().max(1));
    }

    /// The position of a new level, with any contents.
    fn add_level(&mut self, graph: &Graph) -> usize {
        if self.used == self.levels.len() {
            self.levels.push(Vec::new());
        }
        fit(&mut self.levels[self.used], graph);
        self.used += 1;
        self.used - 1
    }

    fn count_pass(&mut self, graph: &Graph, go_on: GoOn) -> bool {
        self.work += (graph.incoming.edges * 3 / 4 + NODE_WORK * graph.len()) as u64;
        go_on(Load { work: self.work, bytes: self.used * graph.len() * size_of::<V>() })
    }
}

fn fit<V: Lanes>(vector: &mut Vec<V>, graph: &Graph) {
    let nodes = graph.len().next_multiple_of(PAGE);
    vector.reserve_exact(nodes.saturating_sub(vector.len()));
    vector.resize(nodes, V::splat(0.0));
}

/// Sets what each node passes on for each unit of weight. Returns the level's peak and mass.
#[inline(always)]
fn share_out<V: Lanes>(graph: &Graph, level: &[V], damping: f64, shares: &mut [V]) -> (V, V) {
    let (mut peak, mut mass) = (V::splat(0.0), V::splat(0.0));
    let pages = level.as_chunks::<PAGE>().0.iter().zip(shares.as_chunks_mut::<PAGE>().0);
    for (page, (values, shares)) in pages.enumerate() {
        for (slot, &scale) in graph.incoming.page(page).scales.iter().enumerate() {
            let size = values[slot].magnitude();
            (peak, mass) = (peak.larger(size), mass.plus(size));
            shares[slot] = values[slot].times(damping * scale);
        }
    }
    (peak, mass)
}

/// Sets each node's entry of `to` to the weighted sum of its neighbours' entries of `from`.
#[inline(always)]
fn gather<V: Lanes>(rows: &Adjacency, from: &[V], to: &mut [V]) {
    let sum =
        |ids: &[NodeId]| ids.iter().fold(V::splat(0.0), |sum, &id| sum.plus(from[id as usize]));
    for (page, sums) in to.as_chunks_mut::<PAGE>().0.iter_mut().enumerate() {
        let page = rows.page(page);
        if let Some(rows) = page.unweighted_rows() {
            for (mut ids, total) in rows.zip(sums) {
                *total = sum(ids.split_off(..PIECE.min(ids.len())).unwrap_or_default());
                for piece in ids.chunks(PIECE) {
                    *total = total.plus(sum(piece));
                }
            }
            continue;
        }
        for (slot, total) in sums.iter_mut().enumerate() {
            let row = page.row(slot);
            *total = V::splat(0.0);
            for (ids, weights) in row.ids.chunks(PIECE).zip(row.weights.chunks(PIECE)) {
                let mut sum = V::splat(0.0);
                for (&id, &weight) in ids.iter().zip(weights) {
                    sum = sum.plus(from[id as usize].times(weight));
                }
                *total = total.plus(sum);
            }
        }
    }
}

/// The most additions that one term of [`gather`] goes through.
fn most_roundings(longest_row: usize) -> usize {
    longest_row.min(PIECE) + longest_row / PIECE
}
