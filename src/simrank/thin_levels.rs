//! PartialSim's walk once it has reached much of a very large graph. Its mass is then spread so
//! thinly that few entries matter by themselves. So each step gathers a whole level, but only its
//! larger entries are recorded, and the way back is the pruned one.

use super::accumulator::Accumulator;
use super::accuracy::{GoOn, Load};
use super::ending::Ending;
use super::gather::{PIECE, most_roundings};
use super::rounding::Rounding;
use super::vector::{Lanes, Sparse};
use super::whole_levels::work_of_a_pass;
use crate::graph::{Graph, NodeId, PAGE, Page};

/// The shares of the remaining error for the entries that are not recorded, and for the levels
/// after the last. The way back has the rest.
const THINNING_SHARE: f64 = 0.25;
const TAIL_SHARE: f64 = 0.5;

/// The levels of a walk, one after another, and where each starts.
pub(super) struct Record<'a, V> {
    pub levels: &'a mut Sparse<V>,
    pub starts: &'a mut Vec<usize>,
}

/// Walks on from the level in `first`, which also counts the work. Returns the error that is left
/// for the way back, unless it was told to stop.
#[inline(always)]
pub(super) fn walk<V: Lanes>(
    graph: &Graph,
    first: &mut Accumulator<V>,
    Record { levels, starts }: Record<V>,
    ending: Ending,
    rounding: &mut Rounding<V>,
    go_on: GoOn,
) -> Option<f64> {
    let zero = V::splat(0.0);
    // What the next step gathers from, its result, the last level but one, and the last.
    let [mut from, mut to, mut earlier, mut last] =
        [(); 4].map(|()| vec![zero; graph.len().next_multiple_of(PAGE)]);
    let pages = to.as_chunks_mut().0;
    first.drain_pages(|sums| pages[sums.page] = *sums.values);

    let tail = Ending { error: TAIL_SHARE * ending.error, ..ending };
    let (terms, mu) = (most_roundings(graph.outgoing.longest_row), tail.most_growth());
    // The floors fall more slowly than the mass, and sum to their share.
    let decay = ending.damping.sqrt();
    let mut floor = THINNING_SHARE * ending.error * (1.0 - decay);
    let (mut left, mut last_peak) = (ending.error - tail.error, zero);
    for step in 0.. {
        let (mut peak, mut mass, mut excess) = (zero, zero, zero);
        starts.push(levels.len());
        for (page, sums) in to.as_chunks_mut::<PAGE>().0.iter_mut().enumerate() {
            if step > 0 {
                gather(graph.outgoing.page(page), &from, sums);
            }
            for (slot, &scale) in graph.incoming.page(page).scales.iter().enumerate() {
                let (value, size) = (sums[slot], sums[slot].magnitude());
                (peak, mass) = (peak.larger(size), mass.plus(size));
                let before = std::mem::replace(&mut earlier[page * PAGE + slot], value);
                excess = excess.plus(value.minus(before.times(mu)).larger(zero));
                if size.exceeds(floor) {
                    // Unscaled, as the way back will find the sums that it joins.
                    levels.push((page * PAGE + slot) as NodeId, value.times(scale.recip()));
                }
                sums[slot] = value.times(ending.damping * scale);
            }
        }
        (from, to, earlier, last) = (to, from, last, earlier);
        rounding.note_level(peak);
        left -= floor;
        let excess = (step >= 2).then_some(|| excess);
        if tail.is_reached(peak.plus(last_peak), mass, excess, terms) {
            break;
        }
        (last_peak, floor) = (peak, floor * decay);
        rounding.note_step(terms);
        first.work += work_of_a_pass(graph);
        go_on(Load { work: first.work, bytes: levels.bytes() }).then_some(())?;
    }
    Some(left)
}

/// Sets each of a page's sums to the weighted sum of that node's neighbours' entries of `from`.
#[inline(always)]
fn gather<V: Lanes>(page: &Page, from: &[V], sums: &mut [V; PAGE]) {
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
