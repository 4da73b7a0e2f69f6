//! The levels of a walk, as the way back needs them.

use crate::graph::NodeId;
use crate::simrank::{Lanes, Sparse, prefetch};

/// Room is made for this many entries at a time.
const GROWTH: usize = 1024;
/// The levels are too large for the cache, so their entries are asked for this early.
const AHEAD: usize = 16;

/// Each entry is times its node's in-weight, like the sums that it will join.
pub(crate) struct Levels<V> {
    /// The first `len` are in use.
    entries: Sparse<V>,
    len: usize,
    starts: Vec<usize>,
}

impl<V> Default for Levels<V> {
    fn default() -> Self {
        Self { entries: Sparse::default(), len: 0, starts: Vec::new() }
    }
}

impl<V: Lanes> Levels<V> {
    pub fn depth(&self) -> usize {
        self.starts.len()
    }

    pub fn bytes(&self) -> usize {
        self.len * (size_of::<NodeId>() + size_of::<V>())
    }

    /// Growing would copy lanes, which are aligned. Room that is not used takes no memory.
    pub fn reserve(&mut self, entries: usize) {
        if V::N > 1 {
            self.entries.values.reserve(entries.saturating_sub(self.entries.len()));
        }
    }

    pub fn begin(&mut self) {
        self.starts.push(self.len);
    }

    /// Writing each entry, and keeping only some, spares a branch that is hard to predict.
    #[inline(always)]
    pub fn push_if(&mut self, is_kept: bool, id: NodeId, value: V) {
        if self.len == self.entries.len() {
            self.grow();
        }
        prefetch(&self.entries.values, self.len + AHEAD);
        (self.entries.ids[self.len], self.entries.values[self.len]) = (id, value);
        self.len += usize::from(is_kept);
    }

    #[cold]
    fn grow(&mut self) {
        self.entries.ids.resize(self.len + GROWTH, 0);
        self.entries.values.resize(self.len + GROWTH, V::splat(0.0));
    }

    /// Shows `visit` the entries of the levels from this one to the last.
    #[inline(always)]
    pub fn each_from(&self, level: usize, mut visit: impl FnMut(NodeId, V)) {
        for at in self.starts[level]..self.len {
            prefetch(&self.entries.values, at + AHEAD);
            visit(self.entries.ids[at], self.entries.values[at]);
        }
    }

    /// Forgets the last level.
    pub fn pop(&mut self) {
        self.len = self.starts.pop().unwrap_or(0);
    }

    /// Keeps room for so many entries.
    pub fn clear(&mut self, kept: usize) {
        self.starts.clear();
        self.len = 0;
        self.entries.truncate(kept);
        self.entries.ids.shrink_to(kept);
        self.entries.values.shrink_to(kept);
    }
}
