//! The one kernel: a sparse vector times Q or Qᵀ, at a cost that follows the edges it crosses.

use super::vector::{Lanes, Sparse};
use crate::graph::{Adjacency, Graph, NodeId};

/// A dense accumulator that remembers where it was written. All zero between uses.
pub(crate) struct Spread<V = f64> {
    sums: Vec<V>,
    /// One bit for each node that may be non-zero.
    marks: Vec<u64>,
    /// The words of `marks` that are not zero.
    marked: Vec<u32>,
    /// Roughly the nanoseconds spent so far, counted so that decisions on it are repeatable.
    pub work: u64,
}

impl<V: Lanes> Default for Spread<V> {
    fn default() -> Self {
        Self { sums: Vec::new(), marks: Vec::new(), marked: Vec::new(), work: 0 }
    }
}

impl<V: Lanes> Spread<V> {
    /// Makes room for the graph's nodes.
    pub fn fit(&mut self, graph: &Graph) -> &mut Self {
        let words = graph.len().div_ceil(64);
        if words > self.marks.len() {
            self.marks.resize(words, 0);
            self.sums.resize(words * 64, V::splat(0.0));
        }
        self
    }

    #[inline(always)]
    fn mark(&mut self, word: usize, bits: u64) {
        if self.marks[word] == 0 {
            self.marked.push(word as u32);
        }
        self.marks[word] |= bits;
    }

    #[inline(always)]
    pub fn add(&mut self, id: NodeId, value: V) {
        self.mark(id as usize / 64, 1 << (id % 64));
        self.sums[id as usize] = self.sums[id as usize].plus(value);
    }

    /// Adds `factor·vector`.
    pub fn add_scaled(&mut self, vector: &Sparse<V>, factor: f64) {
        self.work += 2 * vector.len() as u64;
        vector.iter().for_each(|(id, value)| self.add(id, value.times(factor)));
    }

    /// Hands over the sums in order of id, zeros among them, and clears them.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(NodeId, V)) {
        self.marked.sort_unstable();
        for word in self.marked.drain(..) {
            let mut bits = std::mem::take(&mut self.marks[word as usize]);
            self.work += 2 * u64::from(bits.count_ones());
            let sums = &mut self.sums[word as usize * 64..][..64];
            while bits != 0 {
                let bit = bits.trailing_zeros();
                bits &= bits - 1;
                visit(word * 64 + bit, std::mem::replace(&mut sums[bit as usize], V::splat(0.0)));
            }
        }
    }

    /// Hands over the non-zero sums, and clears them.
    pub fn take(&mut self) -> Sparse<V> {
        let mut vector = Sparse::default();
        self.drain(|id, value| {
            if value.magnitude().exceeds(0.0) {
                vector.push(id, value);
            }
        });
        vector
    }

    /// Visits `Qᵀ·vector`: one step of a walk against the edges.
    #[inline(always)]
    pub fn backward(&mut self, graph: &Graph, vector: &Sparse<V>, visit: impl FnMut(NodeId, V)) {
        self.scatter(&graph.incoming, vector, |id| graph.incoming.scale(id));
        self.drain(visit);
    }

    /// Visits `Q·vector + extra`: each node takes the weighted mean of its in-neighbours.
    #[inline(always)]
    pub fn forward(
        &mut self,
        graph: &Graph,
        vector: &Sparse<V>,
        extra: &Sparse<V>,
        mut visit: impl FnMut(NodeId, V),
    ) {
        self.scatter(&graph.outgoing, vector, |_| 1.0);
        // The sums are scaled as they are read, so `extra` goes in unscaled. A source's sum is
        // `extra` alone, and is not scaled.
        let scale = |id| Some(graph.incoming.scale(id)).filter(|&s| s > 0.0).unwrap_or(1.0);
        for (id, value) in extra.iter() {
            self.add(id, value.times(scale(id).recip()));
        }
        self.drain(
            #[inline(always)]
            |id, sum| visit(id, sum.times(scale(id))),
        );
    }

    #[inline(always)]
    fn scatter(&mut self, edges: &Adjacency, vector: &Sparse<V>, factor: impl Fn(NodeId) -> f64) {
        self.mark_neighbours(edges, &vector.ids);
        let sums = &mut self.sums[..];
        for (id, value) in vector.iter() {
            let (row, value) = (edges.row(id), value.times(factor(id)));
            if row.weights.is_empty() {
                for &to in row.ids {
                    sums[to as usize] = sums[to as usize].plus(value);
                }
            } else {
                for (&to, &weight) in row.ids.iter().zip(row.weights) {
                    sums[to as usize] = sums[to as usize].plus(value.times(weight));
                }
            }
        }
    }

    /// Marks edge by edge while that is cheaper than reading the whole range they lead to.
    #[inline(always)]
    fn mark_neighbours(&mut self, edges: &Adjacency, nodes: &[NodeId]) {
        let (mut count, mut first, mut last) = (0, NodeId::MAX, 0);
        for &node in nodes {
            let ids = edges.row(node).ids;
            count += ids.len();
            first = first.min(ids.first().copied().unwrap_or(first));
            last = last.max(ids.last().copied().unwrap_or(last));
        }
        self.work += (count * (7 + V::N) / 8 + 4 * nodes.len()) as u64;
        if count > 64 && count > (last - first) as usize {
            (first as usize / 64..=last as usize / 64).for_each(|word| self.mark(word, !0));
        } else {
            for &node in nodes {
                edges
                    .row(node)
                    .ids
                    .iter()
                    .for_each(|&to| self.mark(to as usize / 64, 1 << (to % 64)));
            }
        }
    }
}
