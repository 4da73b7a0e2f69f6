//! Sparse vectors whose entries are one number, or several side by side.

use crate::graph::{NodeId, PAGE, join};

/// The values that one node has in each of `N` independent vectors.
pub(crate) trait Lanes: Copy + Send {
    const N: usize;
    /// The share by which one rounding can be off. 0 for `f64`, whose rounding is charged beforehand.
    const ROUNDING: f64 = 0.0;
    /// Whether a sum's rounding is independent of the number of its terms.
    const IS_CAREFUL: bool = false;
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
    fn minus(self, other: Self) -> Self {
        Self::from_fn(|lane| self.lane(lane) - other.lane(lane))
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self::from_fn(|lane| self.lane(lane) * factor)
    }

    #[inline(always)]
    fn times_each(self, other: Self) -> Self {
        Self::from_fn(|lane| self.lane(lane) * other.lane(lane))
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

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.times(-1.0).larger(other.times(-1.0)).times(-1.0)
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

/// Sixteen lanes in the same room, in single precision.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Single([f32; 16]);

impl Single {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..Self::N {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }
}

impl Lanes for Single {
    const N: usize = 16;
    const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Self(std::array::from_fn(|at| lane(at) as f32))
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        self.0[lane].into()
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value as f32; Self::N])
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self.zip(Self::splat(factor), |a, b| a * b)
    }

    #[inline(always)]
    fn times_each(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }

    /// These lanes carry only columns of S, and no term of those is negative.
    #[inline(always)]
    fn magnitude(self) -> Self {
        self
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn exceeds(self, limit: f64) -> bool {
        self.0.iter().fold(false, |any, &value| any | (value > limit as f32))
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
    const IS_CAREFUL: bool = true;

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

/// The positions of the set bits.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize % PAGE);
        bits &= bits.wrapping_sub(1);
        bit
    })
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

impl<V: Lanes> Sparse<V> {
    /// The unit vector of each node, in a lane of its own. The ids stay in the order given.
    pub(crate) fn units(nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let unit = |at| V::from_fn(|lane| f64::from(lane == at));
        nodes.into_iter().enumerate().map(|(at, node)| (node, unit(at))).collect()
    }

    /// Each lane's entries that are above `floor`.
    pub(crate) fn lanes_above(&self, floor: f64) -> Vec<Sparse> {
        const AT_ONCE: usize = 128;
        let mut lanes = vec![Sparse::default(); V::N];
        let (mut ids, mut values) = ([0; AT_ONCE], [0.0; AT_ONCE]);
        for (all_ids, all_values) in self.ids.chunks(AT_ONCE).zip(self.values.chunks(AT_ONCE)) {
            for (lane, vector) in lanes.iter_mut().enumerate() {
                let mut len = 0;
                // Writing each entry, and keeping only some, spares a branch that is hard to predict.
                for (&id, value) in all_ids.iter().zip(all_values) {
                    (ids[len], values[len]) = (id, value.lane(lane));
                    len += usize::from(value.lane(lane) > floor);
                }
                vector.ids.extend_from_slice(&ids[..len]);
                vector.values.extend_from_slice(&values[..len]);
            }
        }
        lanes
    }
}

impl Sparse {
    pub fn unit(id: NodeId) -> Self {
        Self::ones(vec![id])
    }

    /// 1 at each of these ascending ids.
    pub fn ones(ids: Vec<NodeId>) -> Self {
        Self { values: vec![1.0; ids.len()], ids }
    }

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

    /// A value of 0 leaves no entry.
    pub(crate) fn set(&mut self, id: NodeId, value: f64) {
        let at = self.ids.partition_point(|&other| other < id);
        let old = at..at + usize::from(self.ids.get(at) == Some(&id));
        self.ids.splice(old.clone(), (value != 0.0).then_some(id));
        self.values.splice(old, (value != 0.0).then_some(value));
    }

    /// The same in every lane.
    pub(crate) fn in_lanes<V: Lanes>(&self) -> Sparse<V> {
        Sparse {
            ids: self.ids.clone(),
            values: self.values.iter().copied().map(V::splat).collect(),
        }
    }

    /// The entries whose size is above `limit`, and the others.
    pub(crate) fn split_above(&self, limit: f64) -> (Self, Self) {
        let above = self.values.iter().filter(|value| value.abs() > limit).count();
        let (mut ids, mut values) = (vec![0; self.len()], vec![0.0; self.len()]);
        let (mut large, mut small) = (0, above);
        for (id, value) in self.iter() {
            let is_large = value.abs() > limit;
            let at = std::hint::select_unpredictable(is_large, large, small);
            (ids[at], values[at]) = (id, value);
            (large, small) = (large + usize::from(is_large), small + usize::from(!is_large));
        }
        let small = Self { ids: ids.split_off(above), values: values.split_off(above) };
        (Self { ids, values }, small)
    }

    /// The ∞-norm.
    pub fn peak(&self) -> f64 {
        // As integers they keep their order, and the loop vectorises.
        f64::from_bits(self.values.iter().map(|value| value.abs().to_bits()).max().unwrap_or(0))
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

/// A column from the graph.
pub(crate) struct Column {
    pub node: NodeId,
    pub scores: Sparse,
    /// How much of the leeway that was offered it may have used.
    pub rounding: f64,
}
