//! PartialSim once its walk has reached much of the graph. Pruning then costs more than it saves,
//! so each level is a whole vector, and each node gathers its own sum.

use super::accumulator::Accumulator;
use super::accuracy::{GoOn, Load};
use super::rounding::{Rounding, rounded};
use super::vector::{Lanes, Sparse};
use crate::graph::{Graph, NodeId, PAGE, Page};

/// A long row is added up in pieces of this length, so that few roundings fall on any one term.
const PIECE: usize = 32;
/// The tail's bound lets a walk grow by `C^-GROWTH` every two steps. The rest counts as its mass.
const GROWTH: f64 = 0.5;
/// Pushing along an edge costs about three times as much as gathering along it.
const WIDE_SHARE: f64 = 0.3;
/// A walk counts as wide as it would be after leaking for so many more steps. Whole levels take
/// more memory, so this is enough to leave them to walks that hardly leak.
const STEPS_AHEAD: i32 = 24;
/// Work for each node of a level, beside its edges.
const NODE_WORK: usize = 5;

pub(super) struct WholeLevels<V> {
    /// What the next step gathers from, and room for its result.
    front: [Vec<V>; 2],
    pub work: u64,
}

impl<V> Default for WholeLevels<V> {
    fn default() -> Self {
        Self { front: Default::default(), work: 0 }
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

impl Ending {
    /// μ
    pub fn most_growth(self) -> f64 {
        self.damping.powf(2.0 - GROWTH)
    }

    /// Whether the later levels are small enough, given the sum of the last two peaks and the last
    /// mass. From the third level on, `excess` gives the mass of e.
    ///
    /// Their mass bounds them, but a walk that has spread out has peaks far below its mass. If
    /// `wₖ ≤ μ·wₖ₋₂ + e`, the same holds at every later level, with what has become of e.
    #[inline(always)]
    pub fn is_reached<V: Lanes>(
        self,
        peaks: V,
        mass: V,
        excess: Option<impl FnOnce() -> V>,
        terms: usize,
    ) -> bool {
        let Self { damping, error, is_signed } = self;
        let (mu, onward) = (self.most_growth(), damping / (1.0 - damping));
        let (by_mass, by_peaks) = (mass.times(onward), peaks.times(mu / (1.0 - mu)));
        match excess {
            Some(excess) if !is_signed && !by_mass.smaller(by_peaks).exceeds(error) => {
                let excess = excess().plus(mass.times(4.0 * terms as f64 * V::ROUNDING));
                !by_mass.smaller(by_peaks.plus(excess.times(onward / (1.0 - mu)))).exceeds(error)
            }
            _ => !by_mass.exceeds(error),
        }
    }
}

impl<V: Lanes> WholeLevels<V> {
    /// Whether whole levels are the cheaper, after a step that crossed so many edges and kept this
    /// share of its mass. A walk that leaks narrows again, and pruning soon ends it.
    pub fn pay_after(graph: &Graph, crossed: usize, kept: f64) -> bool {
        let pass = graph.incoming.edges + NODE_WORK * graph.len();
        crossed as f64 * kept.powi(STEPS_AHEAD) > WIDE_SHARE * pass as f64
    }

    /// Walks on from the level in `first`, and appends each level to the values of `levels`, whose
    /// memory is there already. Says whether it came to the end.
    #[inline(always)]
    pub fn walk(
        &mut self,
        graph: &Graph,
        first: &mut Accumulator<V>,
        levels: &mut Sparse<V>,
        ending: Ending,
        rounding: &mut Rounding<V>,
        go_on: GoOn,
    ) -> bool {
        let (nodes, start) = (graph.len().next_multiple_of(PAGE), levels.len());
        for vector in &mut self.front {
            vector.reserve_exact(nodes.saturating_sub(vector.len()));
            vector.resize(nodes, V::splat(0.0));
        }
        levels.values.resize(start + nodes, V::splat(0.0));
        let pages = levels.values[start..].as_chunks_mut().0;
        first.drain_pages(|sums| pages[sums.page] = *sums.values);
        let (mut last_peak, terms) = (V::splat(0.0), most_roundings(graph.outgoing.longest_row));
        let (mut sums, mut is_first) = ([V::splat(0.0); PAGE], true);
        loop {
            let ([from, to], mut peak, mut mass) = (&mut self.front, V::splat(0.0), V::splat(0.0));
            for (page, shares) in to.as_chunks_mut::<PAGE>().0.iter_mut().enumerate() {
                if is_first {
                    sums.copy_from_slice(&levels.values[start + page * PAGE..][..PAGE]);
                } else {
                    gather(graph.outgoing.page(page), from, &mut sums);
                    levels.values.extend_from_slice(&sums);
                }
                // What each node passes on for each unit of weight.
                for (slot, &scale) in graph.incoming.page(page).scales.iter().enumerate() {
                    let size = sums[slot].magnitude();
                    (peak, mass) = (peak.larger(size), mass.plus(size));
                    shares[slot] = sums[slot].times(ending.damping * scale);
                }
            }
            self.front.swap(0, 1);
            rounding.note_level(peak);
            let mut latest = levels.values[start..].rchunks(nodes).step_by(2);
            let excess = latest.next().zip(latest.next()).map(|(last, earlier)| {
                #[inline(always)]
                || excess(last, earlier, ending.most_growth())
            });
            if ending.is_reached(peak.plus(last_peak), mass, excess, terms) {
                return true;
            }
            (last_peak, is_first) = (peak, false);
            rounding.note_step(terms);
            if !self.count_pass(graph, levels, go_on) {
                return false;
            }
        }
    }

    /// Comes back through the whole levels, and then through the walk's first ones, which begin at
    /// `starts` and are times each node's in-weight. Returns `y₀`, unless it was told to stop.
    #[inline(always)]
    pub fn come_down(
        &mut self,
        graph: &Graph,
        levels: &Sparse<V>,
        starts: &[usize],
        rounding: &mut Rounding<V>,
        go_on: GoOn,
    ) -> Option<&[V]> {
        let mut whole = levels.values[levels.len()..].rchunks(self.front[0].len());
        self.front[0].copy_from_slice(whole.next()?);
        for level in whole {
            self.step_back(graph, level, rounding);
            self.count_pass(graph, levels, go_on).then_some(())?;
        }
        let mut end = levels.len();
        for &start in starts.iter().rev() {
            self.step_back(graph, &[], rounding);
            for at in start..std::mem::replace(&mut end, start) {
                let id = levels.ids[at];
                let value = &mut self.front[0][id as usize];
                *value = value.plus(levels.values[at].times(graph.incoming.scale(id)));
            }
            self.count_pass(graph, levels, go_on).then_some(())?;
        }
        Some(&self.front[0])
    }

    /// Multiplies the front by Q, and adds `level` unless that is empty.
    #[inline(always)]
    fn step_back(&mut self, graph: &Graph, level: &[V], rounding: &mut Rounding<V>) {
        let ([from, to], mut peak) = (&mut self.front, V::splat(0.0));
        let mut level = level.as_chunks::<PAGE>().0.iter();
        for (page, values) in to.as_chunks_mut::<PAGE>().0.iter_mut().enumerate() {
            let page = graph.incoming.page(page);
            gather(page, from, values);
            for (value, &scale) in values.iter_mut().zip(&page.scales) {
                *value = value.times(scale);
                peak = peak.larger(*value);
            }
            if let Some(own) = level.next() {
                values.iter_mut().zip(own).for_each(|(value, own)| *value = value.plus(*own));
            }
        }
        rounding.note_step_back(rounded(peak, most_roundings(graph.incoming.longest_row)));
        self.front.swap(0, 1);
    }

    fn count_pass(&mut self, graph: &Graph, levels: &Sparse<V>, go_on: GoOn) -> bool {
        self.work += work_of_a_pass(graph);
        go_on(Load { work: self.work, bytes: size_of_val(&levels.values[..]) })
    }
}

/// Gathering along an edge counts as three quarters of a unit.
pub(super) fn work_of_a_pass(graph: &Graph) -> u64 {
    (graph.incoming.edges * 3 / 4 + NODE_WORK * graph.len()) as u64
}

/// The mass by which `last` is above `mu·earlier`.
#[inline(always)]
fn excess<V: Lanes>(last: &[V], earlier: &[V], mu: f64) -> V {
    let mut excess = V::splat(0.0);
    for (earlier, last) in earlier.iter().zip(last) {
        excess = excess.plus(last.minus(earlier.times(mu)).larger(V::splat(0.0)));
    }
    excess
}

/// Sets each of a page's sums to the weighted sum of that node's neighbours' entries of `from`.
#[inline(always)]
pub(super) fn gather<V: Lanes>(page: &Page, from: &[V], sums: &mut [V; PAGE]) {
    let sum =
        |ids: &[NodeId]| ids.iter().fold(V::splat(0.0), |sum, &id| sum.plus(from[id as usize]));
    if let Some(rows) = page.unweighted_rows() {
        for (mut ids, total) in rows.zip(sums) {
            *total = sum(ids.split_off(..PIECE.min(ids.len())).unwrap_or_default());
            for piece in ids.chunks(PIECE) {
                *total = total.plus(sum(piece));
            }
        }
        return;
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

/// The most additions that one term of [`gather`] goes through.
pub(super) fn most_roundings(longest_row: usize) -> usize {
    longest_row.min(PIECE) + longest_row / PIECE
}
