//! Rows of `ΔS = M + Mᵀ`. Each is a sum of multiples of the ξₖ and ηₖ, so one page of those vectors,
//! laid out densely, serves many rows while it is in the cache.

use super::accumulator::ones;
use super::cpu::Instructions;
use super::series::Series;
use super::vector::{Lanes, Sparse, Wide};
use crate::graph::{NodeId, PAGE};

/// Work to look a node up in a vector, to lay an entry out, and to add a page to a row.
const LOOKUP_WORK: usize = 20;
const ENTRY_WORK: usize = 2;
const PAGE_WORK: usize = 6;

/// The large entries of one row of ΔS.
#[derive(Clone, Default)]
pub(crate) struct LargeEntries {
    pub entries: Sparse,
    /// No entry that was left out is larger.
    pub left_out: f64,
    /// The most that rounding has changed any entry.
    pub rounding: f64,
}

/// One ξₖ or ηₖ.
struct Part<'a> {
    /// Its multiple in each row: the row's entry of the other vector of the term.
    factors: Vec<f64>,
    /// The entries on pages yet to come.
    ids: &'a [NodeId],
    values: &'a [f64],
}

/// One page of a part.
struct Tile {
    values: [f64; PAGE],
    peak: f64,
    part: usize,
}

impl Series {
    /// The entries above `least` in the rows of these nodes, and the work that it took. Pages that
    /// cannot hold an entry above `negligible` are passed over, which makes `left_out` less tight.
    pub fn rows(&self, nodes: &[NodeId], least: f64, negligible: f64) -> (Vec<LargeEntries>, u64) {
        let (mut rows, mut parts) = (vec![LargeEntries::default(); nodes.len()], Vec::new());
        let (mut sizes, mut work) = (vec![0.0; nodes.len()], 0);
        for (other, vector, peak) in self.products() {
            let factors = Vec::from_iter(nodes.iter().map(|&node| other.get(node)));
            work += LOOKUP_WORK * nodes.len();
            if factors.iter().any(|&factor| factor != 0.0) {
                for ((row, size), factor) in rows.iter_mut().zip(&mut sizes).zip(&factors) {
                    // Each addition can be off by a little of the sum so far.
                    *size += factor.abs() * peak;
                    row.rounding += f64::EPSILON * *size;
                }
                work += ENTRY_WORK * vector.len();
                parts.push(Part { factors, ids: &vector.ids, values: &vector.values });
            }
        }
        let mut tiles = Vec::new();
        Instructions::widest().run(
            #[inline(always)]
            || {
                while let Some(first) = next_page(&mut parts, &mut tiles) {
                    work += parts.len() + tiles.len() * rows.len();
                    for (at, row) in rows.iter_mut().enumerate() {
                        let terms = tiles.iter().map(|tile| (parts[tile.part].factors[at], tile));
                        let bound: f64 = terms.clone().map(|(by, tile)| by.abs() * tile.peak).sum();
                        if bound <= negligible {
                            row.left_out = row.left_out.larger(bound);
                        } else {
                            work += PAGE_WORK * tiles.len();
                            row.take_page(first, &add_up(terms), least);
                        }
                    }
                }
            },
        );
        (rows, work as u64)
    }
}

/// Lays out the next page on which any part has entries, and returns its first node.
#[inline(always)]
fn next_page(parts: &mut [Part], tiles: &mut Vec<Tile>) -> Option<NodeId> {
    let first = parts.iter().filter_map(|part| part.ids.first()).min()? & !(PAGE as NodeId - 1);
    tiles.clear();
    for (at, part) in parts.iter_mut().enumerate() {
        let is_here = |id: &NodeId| ((id - first) as usize) < PAGE;
        if part.ids.first().is_some_and(is_here) {
            let len = part.ids[..part.ids.len().min(PAGE)].partition_point(is_here);
            let mut values = [0.0; PAGE];
            for (&id, &value) in part.ids[..len].iter().zip(part.values) {
                values[id as usize % PAGE] = value;
            }
            (part.ids, part.values) = (&part.ids[len..], &part.values[len..]);
            tiles.push(Tile { values, peak: peak(&values), part: at });
        }
    }
    Some(first)
}

#[inline(always)]
fn add_up<'a>(terms: impl Iterator<Item = (f64, &'a Tile)>) -> [f64; PAGE] {
    let mut sums = [0.0; PAGE];
    for (factor, tile) in terms.filter(|term| term.0 != 0.0) {
        sums.iter_mut().zip(&tile.values).for_each(|(sum, value)| *sum += factor * value);
    }
    sums
}

#[inline(always)]
fn peak(values: &[f64; PAGE]) -> f64 {
    let mut peak = Wide::splat(0.0);
    for eight in values.as_chunks::<{ Wide::N }>().0 {
        peak = peak.larger(Wide::from_fn(|lane| eight[lane].abs()));
    }
    (0..Wide::N).fold(0.0, |most, lane| peak.lane(lane).larger(most))
}

impl LargeEntries {
    #[inline(always)]
    fn take_page(&mut self, first: NodeId, sums: &[f64; PAGE], least: f64) {
        let peak = peak(sums);
        self.left_out = self.left_out.larger(peak.min(least));
        if peak > least {
            let mut large = 0;
            (0..PAGE).for_each(|slot| large |= u64::from(sums[slot].abs() > least) << slot);
            ones(large).for_each(|slot| self.entries.push(first + slot as NodeId, sums[slot]));
        }
    }
}
