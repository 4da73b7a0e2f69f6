//! One node's neighbours, and the buffers that hold them.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::{Link, NodeId};

/// One node's neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub ids: &'a [NodeId],
    /// Empty when every weight is 1.
    pub weights: &'a [f64],
}

impl PartialEq for Row<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.ids == other.ids && self.links().eq(other.links())
    }
}

// No weight is NaN.
impl Eq for Row<'_> {}

impl Hash for Row<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.links().for_each(|link| (link.id, link.weight.to_bits()).hash(state));
    }
}

impl<'a> Row<'a> {
    pub fn links(self) -> impl ExactSizeIterator<Item = Link> + 'a {
        let weight = move |at| self.weights.get(at).copied().unwrap_or(1.0);
        self.ids.iter().enumerate().map(move |(at, &id)| Link { id, weight: weight(at) })
    }

    /// The neighbours from this id on.
    #[inline(always)]
    pub fn from(self, first: NodeId) -> Self {
        self.part(self.ids.partition_point(|&id| id < first)..self.ids.len())
    }

    /// The places of the neighbours that have these ids.
    pub fn places(self, ids: &Range<NodeId>) -> Range<usize> {
        let [start, end] = [ids.start, ids.end].map(|at| self.ids.partition_point(|&id| id < at));
        start..end
    }

    pub fn weight_of(self, id: NodeId) -> Option<f64> {
        Some(self.weights.get(self.ids.binary_search(&id).ok()?).copied().unwrap_or(1.0))
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self { ids: &self.ids[range.clone()], weights: self.weights.get(range).unwrap_or_default() }
    }

    /// The weighted sum of the neighbours' entries of `vector`.
    #[inline(always)]
    pub fn sum_of<V: Copy>(
        self,
        vector: &[V],
        zero: V,
        plus: impl Fn(V, V) -> V,
        times: impl Fn(V, f64) -> V,
    ) -> V {
        // Four sums, so that no addition waits for the one before.
        let (mut sums, at) = ([zero; 4], |id: NodeId| vector[id as usize]);
        if self.weights.is_empty() {
            let (fours, rest) = self.ids.as_chunks();
            for &[a, b, c, d] in fours {
                sums = [
                    plus(sums[0], at(a)),
                    plus(sums[1], at(b)),
                    plus(sums[2], at(c)),
                    plus(sums[3], at(d)),
                ];
            }
            for &id in rest {
                sums[0] = plus(sums[0], at(id));
            }
        } else {
            for (&id, &weight) in self.ids.iter().zip(self.weights) {
                sums = [sums[1], sums[2], sums[3], plus(sums[0], times(at(id), weight))];
            }
        }
        plus(plus(sums[0], sums[1]), plus(sums[2], sums[3]))
    }
}

/// Links by column.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Packed {
    pub ids: Vec<NodeId>,
    /// Empty when every weight is 1.
    pub weights: Vec<f64>,
}

impl Packed {
    #[inline(always)]
    pub fn row(&self) -> Row<'_> {
        Row { ids: &self.ids, weights: &self.weights }
    }

    pub fn push(&mut self, links: &[Link]) {
        if !self.weights.is_empty() || links.iter().any(|link| link.weight != 1.0) {
            self.spell_out_weights();
            self.weights.extend(links.iter().map(|link| link.weight));
        }
        self.ids.extend(links.iter().map(|link| link.id));
    }

    pub fn copy(&mut self, row: Row) {
        if !self.weights.is_empty() || !row.weights.is_empty() {
            self.spell_out_weights();
            self.weights.extend_from_slice(row.weights);
            self.weights.resize(self.ids.len() + row.ids.len(), 1.0);
        }
        self.ids.extend_from_slice(row.ids);
    }

    /// Equal links then have equal buffers.
    pub fn seal(&mut self) {
        if self.weights.iter().all(|&weight| weight == 1.0) {
            self.weights.clear();
        }
        self.ids.shrink_to_fit();
        self.weights.shrink_to_fit();
    }

    fn spell_out_weights(&mut self) {
        self.weights.reserve(self.ids.capacity().saturating_sub(self.weights.len()));
        self.weights.resize(self.ids.len(), 1.0);
    }
}
