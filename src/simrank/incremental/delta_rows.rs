//! Rows of `ΔS = M + Mᵀ`. Each is a sum of multiples of the ξₖ and ηₖ, added up a page at a time.

use crate::graph::{NodeId, PAGE};
use crate::simrank::kernel::paged::{Paged, Tile};
use crate::simrank::{Instructions, Lanes, Sparse};

/// Work to look a node up, and to add a page to a row.
const LOOKUP_WORK: usize = 100;
const PAGE_WORK: usize = 12;
/// A bound is rounded otherwise than the entries are, but by far less than this takes off.
const BELOW_ROUNDING: f64 = 0.999;

/// The large entries of one row of ΔS.
#[derive(Default)]
pub(crate) struct LargeEntries {
    pub entries: Sparse,
    /// No entry that was left out is larger.
    pub left_out: f64,
    /// The most that rounding has changed any entry.
    pub rounding: f64,
    pub work: u64,
}

/// The outer products whose sum is M.
pub(crate) struct Terms {
    /// ξ₀, η₀, ξ₁, η₁ and so on, and their peaks.
    vectors: Vec<Paged>,
    peaks: Vec<f64>,
    /// Of all their tiles, by page.
    places: Vec<Place>,
}

/// Where a tile is. A row passes over most tiles, so this repeats what that takes.
struct Place {
    page: usize,
    peak: f64,
    vector: usize,
    tile: usize,
}

impl Terms {
    pub(crate) fn new(terms: Vec<[Paged; 2]>) -> Self {
        let (vectors, mut places) = (terms.into_flattened(), Vec::new());
        for (vector, Paged { tiles }) in vectors.iter().enumerate() {
            let place = |(tile, &Tile { page, peak, .. })| Place { page, peak, vector, tile };
            places.extend(tiles.iter().enumerate().map(place));
        }
        places.sort_by_key(|place| place.page);
        Self { peaks: vectors.iter().map(Paged::peak).collect(), vectors, places }
    }

    /// No row has more entries.
    pub fn longest_row(&self) -> usize {
        PAGE * self.pages().count()
    }

    /// The entries above `least` in this node's row. Pages that cannot hold an entry above
    /// `negligible` are passed over, which makes `left_out` less tight. An entry is the same, to the
    /// last bit, in the rows of both its nodes.
    pub fn row(&self, node: NodeId, least: f64, negligible: f64) -> LargeEntries {
        let negligible = negligible * BELOW_ROUNDING;
        // Each vector's multiple is the node's entry in the other vector of its term.
        let (mut factors, own_page) = (vec![0.0; self.vectors.len()], node as usize / PAGE);
        let from = self.places.partition_point(|place| place.page < own_page);
        for place in self.places[from..].iter().take_while(|place| place.page == own_page) {
            factors[place.vector ^ 1] = self.values(place)[node as usize % PAGE];
        }
        let (mut row, mut size) = (LargeEntries::default(), 0.0);
        for (factor, peak) in factors.iter().zip(&self.peaks) {
            // Each addition can be off by a little of the sum so far.
            size += factor.abs() * peak;
            row.rounding += if *factor == 0.0 { 0.0 } else { f64::EPSILON * size };
        }
        row.work = LOOKUP_WORK as u64;
        if size <= negligible {
            return LargeEntries { left_out: size, ..row };
        }
        Instructions::widest().run(
            #[inline(always)]
            || {
                for places in self.pages() {
                    let bound: f64 =
                        places.iter().map(|at| factors[at.vector].abs() * at.peak).sum();
                    if bound <= negligible {
                        row.left_out = row.left_out.larger(bound);
                        continue;
                    }
                    let sums = self.add_up(places, &factors);
                    row.left_out = row.left_out.larger(sums.peak.min(least));
                    row.work += (PAGE_WORK * places.len()) as u64;
                    for (id, value) in sums.above(least) {
                        row.entries.push(id, value);
                    }
                }
            },
        );
        LargeEntries { work: row.work + self.places.len() as u64, ..row }
    }

    #[inline(always)]
    fn pages(&self) -> impl Iterator<Item = &[Place]> {
        self.places.chunk_by(|a, b| a.page == b.page)
    }

    #[inline(always)]
    fn values(&self, place: &Place) -> &[f64; PAGE] {
        &self.vectors[place.vector].tiles[place.tile].values
    }

    /// A term's two products are added first, so the sum does not depend on which node's row it is.
    #[inline(always)]
    fn add_up(&self, places: &[Place], factors: &[f64]) -> Tile {
        let mut sums = [0.0; PAGE];
        for term in places.chunk_by(|a, b| a.vector / 2 == b.vector / 2) {
            let mut parts = term.iter().map(|at| (factors[at.vector], at)).filter(|it| it.0 != 0.0);
            let Some((by, first)) = parts.next() else { continue };
            let sums = sums.iter_mut().zip(self.values(first));
            match parts.next() {
                None => sums.for_each(|(sum, value)| *sum += by * value),
                Some((other_by, second)) => sums
                    .zip(self.values(second))
                    .for_each(|((sum, value), other)| *sum += by * value + other_by * other),
            }
        }
        Tile::new(places[0].page, sums)
    }
}
