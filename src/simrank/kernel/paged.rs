//! Vectors that are kept by the page. ξ and η reach much of a graph, and vector instructions take a
//! whole page in the time that a few single entries would.

use super::vector::{Lanes, Sparse, Wide, ones};
use crate::graph::{NodeId, PAGE};

/// One page of a vector.
pub(crate) struct Tile {
    pub page: usize,
    pub values: [f64; PAGE],
    pub peak: f64,
}

impl Tile {
    #[inline(always)]
    pub fn new(page: usize, values: [f64; PAGE]) -> Self {
        let mut peaks = Wide::splat(0.0);
        for eight in values.as_chunks::<{ Wide::N }>().0 {
            peaks = peaks.larger(Wide::from_fn(|lane| eight[lane].abs()));
        }
        let peak = (0..Wide::N).fold(0.0, |most, lane| peaks.lane(lane).larger(most));
        Self { page, values, peak }
    }

    /// The entries whose size is above `least`.
    #[inline(always)]
    pub fn above(&self, least: f64) -> impl Iterator<Item = (NodeId, f64)> {
        let mut large = 0;
        if self.peak > least {
            (0..PAGE).for_each(|slot| large |= u64::from(self.values[slot].abs() > least) << slot);
        }
        ones(large).map(|slot| ((self.page * PAGE + slot) as NodeId, self.values[slot]))
    }
}

/// The pages that may have entries, in order.
#[derive(Default)]
pub(crate) struct Paged {
    pub(crate) tiles: Vec<Tile>,
}

impl Paged {
    pub(crate) fn get(&self, id: NodeId) -> f64 {
        let at = self.tiles.binary_search_by_key(&(id as usize / PAGE), |tile| tile.page);
        at.map_or(0.0, |at| self.tiles[at].values[id as usize % PAGE])
    }

    /// Adds entries that come in order.
    pub(crate) fn add(&mut self, entries: impl IntoIterator<Item = (NodeId, f64)>) {
        let (mut entries, old) = (entries.into_iter().peekable(), self.tiles.len());
        while let Some(page) = entries.peek().map(|&(id, _)| id as usize / PAGE) {
            let at = self.tiles[..old].binary_search_by_key(&page, |tile| tile.page);
            let mut values = at.map_or([0.0; PAGE], |at| self.tiles[at].values);
            while let Some((id, value)) = entries.next_if(|&(id, _)| id as usize / PAGE == page) {
                values[id as usize % PAGE] += value;
            }
            match at {
                Ok(at) => self.tiles[at] = Tile::new(page, values),
                Err(_) => self.tiles.push(Tile::new(page, values)),
            }
        }
        if self.tiles.len() > old {
            self.tiles.sort_by_cached_key(|tile| tile.page);
        }
    }

    pub(crate) fn peak(&self) -> f64 {
        self.tiles.iter().fold(0.0, |peak, tile| tile.peak.larger(peak))
    }

    /// A size that more than `count` entries reach, or else 0.
    pub(crate) fn size_after(&self, count: usize) -> f64 {
        if count >= self.tiles.len() {
            return 0.0;
        }
        let mut peaks = Vec::from_iter(self.tiles.iter().map(|tile| tile.peak));
        *peaks.select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1
    }

    /// By how much each entry's size is above `least`.
    #[inline(always)]
    pub(crate) fn excess(&self, least: f64) -> Sparse {
        let mut excess = Sparse::default();
        for tile in &self.tiles {
            for (id, value) in tile.above(least) {
                excess.push(id, value.abs() - least);
            }
        }
        excess
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tiles.capacity() * size_of::<Tile>()
    }
}
