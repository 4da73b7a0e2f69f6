//! One level of a walk: a value for every node, and marks for those that are not 0.

use crate::graph::{NodeId, PAGE};
use crate::simrank::{Lanes, Single, Sparse, ones};

/// In single precision a hub adds up each range of this many ids apart, so that few roundings fall on any term.
pub(super) const PIECE: usize = 2048;
/// Levels that wait to be used again may take this many bytes, or else be two.
const MOST_SPARE_BYTES: usize = 1 << 27;

pub(super) struct Level<V> {
    pub values: Vec<V>,
    /// For each page, a bit for each node.
    pub marks: Vec<u64>,
}

impl<V: Lanes> Level<V> {
    #[inline(always)]
    pub fn add(&mut self, node: NodeId, value: V) {
        self.values[node as usize] = self.values[node as usize].plus(value);
        self.marks[node as usize / PAGE] |= 1 << (node as usize % PAGE);
    }

    #[inline(always)]
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        let pages = self.marks.iter().enumerate();
        pages.flat_map(|(page, &marks)| ones(marks).map(move |slot| (page * PAGE + slot) as NodeId))
    }

    /// Each marked page, with its marks and its values.
    #[inline(always)]
    pub fn pages(&mut self) -> impl Iterator<Item = (usize, u64, &mut [V; PAGE])> {
        let pages = self.marks.iter().zip(self.values.as_chunks_mut().0).enumerate();
        pages.filter_map(|(page, (&marks, values))| (marks != 0).then_some((page, marks, values)))
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        for (_, marks, values) in self.pages() {
            ones(marks).for_each(|slot| values[slot] = V::splat(0.0));
        }
        self.marks.fill(0);
    }

    pub fn lanes(&self) -> Vec<Sparse> {
        Sparse::from_iter(self.nodes().map(|node| (node, self.values[node as usize])))
            .lanes_above(0.0)
    }
}

/// Working memory, since fresh pages would cost more than a step does.
pub(crate) struct Spare<V> {
    levels: Vec<Level<V>>,
    /// Those that steps have crossed.
    pub edges: u64,
}

impl<V> Default for Spare<V> {
    fn default() -> Self {
        Self { levels: Vec::new(), edges: 0 }
    }
}

impl<V: Lanes> Spare<V> {
    /// It may hold anything, under its marks.
    pub(super) fn take(&mut self, nodes: usize) -> Level<V> {
        let mut level =
            self.levels.pop().unwrap_or(Level { values: Vec::new(), marks: Vec::new() });
        level.marks.resize(nodes.div_ceil(PAGE), 0);
        level.values.resize(level.marks.len() * PAGE, V::splat(0.0));
        level
    }

    pub(super) fn give(&mut self, level: Level<V>) {
        if self.levels.len() < 2
            || self.levels.len() * size_of_val(&*level.values) < MOST_SPARE_BYTES
        {
            self.levels.push(level);
        }
    }
}

/// A total for each lane, in double precision.
pub(super) type PerLane = [f64; Single::N];

/// Not inlined, or the compiler takes the lanes apart in the loop before it too.
#[inline(never)]
pub(super) fn add_lanes<V: Lanes>(totals: &mut PerLane, values: V) {
    (0..V::N).for_each(|lane| totals[lane] += values.lane(lane));
}
