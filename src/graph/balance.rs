//! Compares two collections without holding either.

use std::hash::{BuildHasher, Hash};

/// Sums to zero when every item that is added is also taken away, in any order.
#[derive(Default)]
pub(crate) struct Balance(foldhash::quality::RandomState, u64);

impl Balance {
    pub fn add(&mut self, item: impl Hash) {
        self.1 = self.1.wrapping_add(self.0.hash_one(item));
    }

    pub fn take(&mut self, item: impl Hash) {
        self.1 = self.1.wrapping_sub(self.0.hash_one(item));
    }

    /// Only the same edge in the other direction makes up for this.
    pub fn add_edge(&mut self, [source, target]: [u32; 2], value: impl Hash + Copy) {
        self.add((source, target, value));
        self.take((target, source, value));
    }

    pub fn is_even(&self) -> bool {
        self.1 == 0
    }
}
