//! The one kernel: values pushed along edges into an accumulator, at a cost that follows the edges
//! they cross.

use super::cpu::Instructions;
use super::vector::{Lanes, Sparse};
use crate::graph::{Graph, NodeId, PAGE, Row};

/// A dense accumulator that remembers where it was written. All zero between uses.
pub(crate) struct Accumulator<V = f64> {
    sums: Vec<V>,
    /// For each page, one bit for each node that may be non-zero.
    marks: Vec<u64>,
    /// The pages that have a mark.
    marked: Vec<u32>,
    /// Edges crossed since the last drain.
    pub(super) crossed: usize,
    /// Nodes that will be read whole, and so need no marks.
    covered: Span,
    /// Roughly the nanoseconds spent so far, counted so that decisions on it are repeatable.
    pub work: u64,
}

#[derive(Clone, Copy)]
struct Span {
    first: NodeId,
    last: NodeId,
}

const NOTHING: Span = Span { first: NodeId::MAX, last: 0 };

/// Marking an edge's end costs as much as reading this many numbers. Reading a node's lanes costs no
/// more than `MOST_READ_COST` of them, and a range at least `RANGE_COST`.
const MARK_COST: usize = 8;
const MOST_READ_COST: usize = 4;
const RANGE_COST: usize = 4 * PAGE;
/// Work for each node that is drained.
const DRAIN_WORK: u64 = 2;

/// Work to cross this many edges. A full cache line of lanes takes about twice as long as one.
#[inline(always)]
fn crossing_work<V: Lanes>(edges: usize) -> u64 {
    (edges * (7 + V::N.min(8)) / 8) as u64
}

/// The positions of the set bits.
#[inline(always)]
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize % PAGE);
        bits &= bits.wrapping_sub(1);
        bit
    })
}

/// One page of sums. Only the marked ones can be non-zero.
pub(super) struct Sums<'a, V> {
    pub page: usize,
    pub values: &'a [V; PAGE],
    marks: u64,
}

impl<V: Lanes> Sums<'_, V> {
    #[inline(always)]
    pub fn id(&self, slot: usize) -> NodeId {
        (self.page * PAGE + slot) as NodeId
    }

    /// The slots whose sum times `scale` is above the floor. Choosing first, and then visiting the
    /// chosen, takes an unpredictable branch out of the loop.
    #[inline(always)]
    pub fn scaled_above(&self, floor: f64, scale: impl Fn(usize) -> f64) -> u64 {
        let mut chosen = 0;
        // The counted loop vectorises across nodes, which would only slow lanes down.
        if V::N == 1 && self.marks == !0 {
            for slot in 0..PAGE {
                chosen |=
                    u64::from(self.values[slot].times(scale(slot)).magnitude().exceeds(floor))
                        << slot;
            }
        } else {
            for slot in ones(self.marks) {
                chosen |=
                    u64::from(self.values[slot].times(scale(slot)).magnitude().exceeds(floor))
                        << slot;
            }
        }
        chosen
    }

    /// Every non-zero slot, and perhaps others.
    #[inline(always)]
    pub fn candidates(&self) -> u64 {
        if V::N == 1 { self.above(0.0) } else { self.marks }
    }

    #[inline(always)]
    pub fn above(&self, floor: f64) -> u64 {
        self.scaled_above(floor, |_| 1.0)
    }
}

impl<V> Default for Accumulator<V> {
    fn default() -> Self {
        Self {
            sums: Vec::new(),
            marks: Vec::new(),
            marked: Vec::new(),
            crossed: 0,
            covered: NOTHING,
            work: 0,
        }
    }
}

impl<V: Lanes> Accumulator<V> {
    /// Makes room for the graph's nodes.
    pub fn fit(&mut self, graph: &Graph) -> &mut Self {
        let pages = graph.len().div_ceil(PAGE);
        if pages > self.marks.len() {
            self.marks.resize(pages, 0);
            self.sums.resize(pages * PAGE, V::splat(0.0));
        }
        self
    }

    #[inline(always)]
    fn mark(&mut self, page: usize, bits: u64) {
        if self.marks[page] == 0 {
            self.marked.push(page as u32);
        }
        self.marks[page] |= bits;
    }

    #[inline(always)]
    pub fn add(&mut self, id: NodeId, value: V) {
        self.mark(id as usize / PAGE, 1 << (id as usize % PAGE));
        self.sums[id as usize] = self.sums[id as usize].plus(value);
    }

    #[inline(always)]
    pub(super) fn get(&self, id: NodeId) -> V {
        self.sums.get(id as usize).copied().unwrap_or(V::splat(0.0))
    }

    /// Adds `value`, times the edge's weight, to each node of the row.
    #[inline(always)]
    pub fn push(&mut self, row: Row, value: V) {
        self.reach(row.ids);
        let sums = &mut self.sums[..];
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

    /// Marks node by node until reading their whole range is no dearer than the edges so far.
    #[inline(always)]
    fn reach(&mut self, ids: &[NodeId]) {
        let (Some(&first), Some(&last)) = (ids.first(), ids.last()) else { return };
        self.crossed += ids.len();
        if self.covered.first <= first && last <= self.covered.last {
            return;
        }
        let span = Span { first: self.covered.first.min(first), last: self.covered.last.max(last) };
        if self.crossed * MARK_COST / V::N.min(MOST_READ_COST)
            > (span.last - span.first) as usize + RANGE_COST
        {
            self.covered = span;
        } else {
            for &id in ids {
                self.mark(id as usize / PAGE, 1 << (id as usize % PAGE));
            }
        }
    }

    /// Hands over the sums page by page, in order, and clears them.
    #[inline(always)]
    pub(super) fn drain_pages(&mut self, mut visit: impl FnMut(Sums<V>)) {
        let Span { first, last } = std::mem::replace(&mut self.covered, NOTHING);
        for page in first as usize / PAGE..=last as usize / PAGE {
            self.mark(page, !0);
        }
        self.work += crossing_work::<V>(std::mem::take(&mut self.crossed));
        self.marked.sort_unstable();
        let pages = self.sums.as_chunks_mut().0;
        for page in self.marked.drain(..) {
            let (page, values) = (page as usize, &mut pages[page as usize]);
            let marks = std::mem::take(&mut self.marks[page]);
            self.work += DRAIN_WORK * u64::from(marks.count_ones());
            visit(Sums { page, values, marks });
            if marks == !0 {
                values.fill(V::splat(0.0));
            } else {
                ones(marks).for_each(|slot| values[slot] = V::splat(0.0));
            }
        }
    }
}

impl Accumulator {
    /// Adds `factor·vector`.
    pub fn add_scaled(&mut self, vector: &Sparse, factor: f64) {
        self.reach(&vector.ids);
        for (id, value) in vector.iter() {
            self.sums[id as usize] += value * factor;
        }
    }

    /// The non-zero sums, which it clears.
    pub fn take(&mut self) -> Sparse {
        self.take_scaled(|_| &[1.0; PAGE])
    }

    /// `Qᵀ·vector`: one step of a walk against the edges.
    pub fn backward(&mut self, graph: &Graph, vector: &Sparse) -> Sparse {
        vector.iter().for_each(|(id, value)| {
            self.push(graph.incoming.row(id), value * graph.incoming.scale(id))
        });
        self.take()
    }

    /// `Q·vector`: each node takes the weighted mean of its in-neighbours.
    pub fn forward(
        &mut self,
        graph: &Graph,
        vector: impl Iterator<Item = (NodeId, f64)>,
    ) -> Sparse {
        vector.for_each(|(id, value)| self.push(graph.outgoing.row(id), value));
        self.take_scaled(|page| &graph.incoming.page(page).scales)
    }

    /// The non-zero sums, each times its place in its page of `scales`.
    fn take_scaled<'a>(&mut self, scales: impl Fn(usize) -> &'a [f64; PAGE]) -> Sparse {
        let mut vector = Sparse::default();
        Instructions::widest().run(
            #[inline(always)]
            || {
                self.drain_pages(
                    #[inline(always)]
                    |sums| {
                        let scales = scales(sums.page);
                        let (mut ids, mut values, mut len) = ([0; PAGE], [0.0; PAGE], 0);
                        for slot in ones(sums.above(0.0)) {
                            (ids[len], values[len]) =
                                (sums.id(slot), sums.values[slot] * scales[slot]);
                            len += 1;
                        }
                        vector.ids.extend_from_slice(&ids[..len]);
                        vector.values.extend_from_slice(&values[..len]);
                    },
                )
            },
        );
        vector
    }
}
