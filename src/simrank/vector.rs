//! Sparse vectors whose entries are one number, or several side by side.

use crate::graph::{NodeId, join};

/// The values that one node has in each of `N` independent vectors.
pub(crate) trait Lanes: Copy + Send {
    const N: usize;
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self;
    fn lane(&self, lane: usize) -> f64;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::from_fn(|_| value)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self::from_fn(|lane| self.lane(lane) + other.lane(lane))
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self::from_fn(|lane| self.lane(lane) * factor)
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        Self::from_fn(|lane| self.lane(lane).abs())
    }

    // Not `f64::max`, whose handling of NaN costs extra instructions.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self::from_fn(
            |at| if self.lane(at) > other.lane(at) { self.lane(at) } else { other.lane(at) },
        )
    }

    /// Whether any lane is above the limit. Free of branches, so that it becomes one comparison.
    #[inline(always)]
    fn exceeds(self, limit: f64) -> bool {
        (0..Self::N).fold(false, |any, lane| any | (self.lane(lane) > limit))
    }

    #[inline(always)]
    fn peak(self) -> f64 {
        (0..Self::N).fold(0.0, |peak, lane| self.lane(lane).max(peak))
    }
}

impl Lanes for f64 {
    const N: usize = 1;

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        lane(0)
    }

    #[inline(always)]
    fn lane(&self, _: usize) -> f64 {
        *self
    }
}

/// Eight lanes: one cache line, and one AVX-512 register.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Wide([f64; 8]);

impl Lanes for Wide {
    const N: usize = 8;

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Self([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)])
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        self.0[lane]
    }
}

/// One lane whose sums keep what rounding would lose, for nodes with very many edges.
#[derive(Clone, Copy)]
pub(crate) struct Careful {
    sum: f64,
    lost: f64,
}

impl Lanes for Careful {
    const N: usize = 1;

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Self { sum: lane(0), lost: 0.0 }
    }

    #[inline(always)]
    fn lane(&self, _: usize) -> f64 {
        self.sum + self.lost
    }

    /// Knuth's two-sum.
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let sum = self.sum + other.sum;
        let from_other = sum - self.sum;
        let lost = (self.sum - (sum - from_other)) + (other.sum - from_other);
        Self { sum, lost: self.lost + other.lost + lost }
    }
}

/// A sparse vector, sorted by id.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sparse<V = f64> {
    pub ids: Vec<NodeId>,
    pub values: Vec<V>,
}

impl<V> Default for Sparse<V> {
    fn default() -> Self {
        Self { ids: Vec::new(), values: Vec::new() }
    }
}

impl<V: Copy> Sparse<V> {
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.len() * (size_of::<NodeId>() + size_of::<V>())
    }

    pub fn truncate(&mut self, len: usize) {
        self.ids.truncate(len);
        self.values.truncate(len);
    }

    #[inline(always)]
    pub fn push(&mut self, id: NodeId, value: V) {
        self.ids.push(id);
        self.values.push(value);
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, V)> + '_ {
        self.ids.iter().copied().zip(self.values.iter().copied())
    }
}

impl Sparse {
    /// Adds in pairs, so that no entry is copied more than a few times.
    pub fn sum(mut parts: Vec<Self>) -> Self {
        if parts.len() <= 1 {
            return parts.pop().unwrap_or_default();
        }
        let second = Self::sum(parts.split_off(parts.len() / 2));
        join(Self::sum(parts).iter(), second.iter())
            .map(|(id, a, b)| (id, a.unwrap_or(0.0) + b.unwrap_or(0.0)))
            .collect()
    }

    pub fn get(&self, id: NodeId) -> f64 {
        self.ids.binary_search(&id).map_or(0.0, |at| self.values[at])
    }

    /// The same in every lane.
    pub(super) fn in_lanes<V: Lanes>(&self) -> Sparse<V> {
        Sparse {
            ids: self.ids.clone(),
            values: self.values.iter().copied().map(V::splat).collect(),
        }
    }

    /// The ∞-norm.
    pub fn peak(&self) -> f64 {
        self.values.iter().fold(0.0, |peak, value| value.abs().larger(peak))
    }

    /// The 1-norm.
    pub fn mass(&self) -> f64 {
        self.values.iter().map(|value| value.abs()).sum()
    }
}

impl<V> FromIterator<(NodeId, V)> for Sparse<V> {
    fn from_iter<I: IntoIterator<Item = (NodeId, V)>>(entries: I) -> Self {
        let (ids, values) = entries.into_iter().unzip();
        Self { ids, values }
    }
}
