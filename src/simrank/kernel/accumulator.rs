//! The one kernel: values pushed along edges into an accumulator, at a cost that follows the edges
//! they cross.

use std::ops::RangeInclusive;

use super::cpu::Instructions;
use super::paged::{Paged, Tile};
use super::vector::{Lanes, Sparse, ones};
use crate::graph::{Adjacency, Graph, NodeId, PAGE, Row};

/// A dense accumulator that remembers where it was written. All zero between uses.
pub(crate) struct Accumulator<V = f64> {
    sums: Vec<V>,
    /// For each page, one bit for each node that may be non-zero.
    marks: Vec<u64>,
    /// The pages that have a mark.
    marked: Vec<u32>,
    /// Edges crossed since the last drain.
    pub(crate) crossed: usize,
    /// Nodes that will be read whole, and so need no marks.
    covered: Span,
    /// 1 for each node that a push has reached. Lanes are too large to read whole, so these are instead.
    flags: Vec<u8>,
    /// Roughly the nanoseconds spent so far, counted so that decisions on it are repeatable.
    pub work: u64,
    /// Edges crossed before the last drain.
    pub(crate) edges: u64,
}

#[derive(Clone, Copy)]
struct Span {
    first: NodeId,
    last: NodeId,
}

impl Span {
    fn pages(self) -> RangeInclusive<usize> {
        self.first as usize / PAGE..=self.last as usize / PAGE
    }
}

const NOTHING: Span = Span { first: NodeId::MAX, last: 0 };

/// Marking an edge's end costs as much as reading this many numbers, or flags. Reading a range costs at
/// least `RANGE_COST`.
const MARK_COST: usize = 8;
const FLAG_MARK_COST: usize = 128;
const RANGE_COST: usize = 4 * PAGE;
/// Work for each node that is drained.
const DRAIN_WORK: u64 = 2;

/// Work to cross this many edges. A full cache line of lanes takes about twice as long as one.
#[inline(always)]
fn crossing_work<V: Lanes>(edges: usize) -> u64 {
    (edges * (7 + V::N.min(8)) / 8) as u64
}

/// Eight bytes that are 0 or 1, as the bits of one.
#[inline(always)]
fn lowest_bits(bytes: [u8; 8]) -> u64 {
    u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56
}

/// One page of sums. Only the marked ones can be non-zero.
pub(crate) struct Sums<'a, V> {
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
            flags: Vec::new(),
            work: 0,
            edges: 0,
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
            self.flags.resize(if V::N > 1 { pages * PAGE } else { 0 }, 0);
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
    pub(crate) fn get(&self, id: NodeId) -> V {
        self.sums.get(id as usize).copied().unwrap_or(V::splat(0.0))
    }

    /// The edges in the rows of the nodes that have been reached.
    #[inline(always)]
    pub(crate) fn edges_ahead(&mut self, rows: &Adjacency) -> usize {
        self.mark_covered();
        let (pages, mut edges) = (self.sums.as_chunks().0, 0);
        for page in self.marked.iter().map(|&page| page as usize) {
            for slot in
                ones(Sums { page, values: &pages[page], marks: self.marks[page] }.candidates())
            {
                edges += rows.page(page).row_len(slot);
            }
        }
        edges
    }

    #[inline(always)]
    fn mark_covered(&mut self) {
        for page in std::mem::replace(&mut self.covered, NOTHING).pages() {
            let mut bits = !0;
            if let Some(flags) = self.flags.as_chunks::<PAGE>().0.get(page) {
                bits = flags
                    .as_chunks()
                    .0
                    .iter()
                    .rfold(0, |bits, &eight| bits << 8 | lowest_bits(eight));
            }
            if bits != 0 {
                self.mark(page, bits);
            }
        }
    }

    /// Adds `value`, times the edge's weight, to each node of the row.
    #[inline(always)]
    pub fn push(&mut self, row: Row, value: V) {
        self.reach(row.ids);
        let (sums, flags) = (&mut self.sums[..], &mut self.flags[..]);
        let mut flag = |to: usize| {
            if V::N > 1 {
                flags[to] = 1
            }
        };
        if row.weights.is_empty() {
            for &to in row.ids {
                sums[to as usize] = sums[to as usize].plus(value);
                flag(to as usize);
            }
        } else {
            for (&to, &weight) in row.ids.iter().zip(row.weights) {
                sums[to as usize] = sums[to as usize].plus(value.times(weight));
                flag(to as usize);
            }
        }
    }

    /// Marks node by node until reading their whole range is no dearer than the edges so far.
    #[inline(always)]
    fn reach(&mut self, ids: &[NodeId]) {
        let (Some(&first), Some(&last)) = (ids.first(), ids.last()) else { return };
        self.crossed += ids.len();
        if first < self.covered.first || self.covered.last < last {
            let span =
                Span { first: self.covered.first.min(first), last: self.covered.last.max(last) };
            let cost = self.crossed * if V::N > 1 { FLAG_MARK_COST } else { MARK_COST };
            if cost <= (span.last - span.first) as usize + RANGE_COST {
                return ids
                    .iter()
                    .for_each(|&id| self.mark(id as usize / PAGE, 1 << (id as usize % PAGE)));
            }
            self.covered = span;
        }
    }

    /// Hands over the sums page by page, in order, and clears them.
    #[inline(always)]
    pub(crate) fn drain_pages(&mut self, mut visit: impl FnMut(Sums<V>)) {
        self.mark_covered();
        self.edges += self.crossed as u64;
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
            if let Some(flags) = self.flags.as_chunks_mut::<PAGE>().0.get_mut(page) {
                *flags = [0; PAGE];
            }
        }
    }
}

impl Accumulator {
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
    pub fn forward(&mut self, graph: &Graph, vector: &Sparse) -> Sparse {
        vector.iter().for_each(|(id, value)| self.push(graph.outgoing.row(id), value));
        self.take_scaled(|page| &graph.incoming.page(page).scales)
    }

    /// The same for the entries whose size is above `least`.
    pub(crate) fn forward_above(&mut self, graph: &Graph, vector: &Paged, least: f64) -> Paged {
        Instructions::widest().run(
            #[inline(always)]
            || {
                for tile in &vector.tiles {
                    let page = graph.outgoing.page(tile.page);
                    for (id, value) in tile.above(least) {
                        self.push(page.row(id as usize % PAGE), value);
                    }
                }
            },
        );
        self.take_means(graph)
    }

    /// The sums, each over its node's in-weight, which it clears.
    pub(crate) fn take_means(&mut self, graph: &Graph) -> Paged {
        let mut tiles = Vec::with_capacity(self.marked.len().max(self.covered.pages().count()));
        self.drain_widely(
            #[inline(always)]
            |sums| {
                let mut values = graph.incoming.page(sums.page).scales;
                values.iter_mut().zip(sums.values).for_each(|(scale, sum)| *scale *= sum);
                let tile = Tile::new(sums.page, values);
                if tile.peak > 0.0 {
                    tiles.push(tile);
                }
            },
        );
        Paged { tiles }
    }

    /// The non-zero sums, each times its place in its page of `scales`.
    fn take_scaled<'a>(&mut self, scales: impl Fn(usize) -> &'a [f64; PAGE]) -> Sparse {
        let mut vector = Sparse::default();
        self.drain_widely(
            #[inline(always)]
            |sums| {
                let scales = scales(sums.page);
                let (mut ids, mut values, mut len) = ([0; PAGE], [0.0; PAGE], 0);
                for slot in ones(sums.above(0.0)) {
                    (ids[len], values[len]) = (sums.id(slot), sums.values[slot] * scales[slot]);
                    len += 1;
                }
                vector.ids.extend_from_slice(&ids[..len]);
                vector.values.extend_from_slice(&values[..len]);
            },
        );
        vector
    }

    /// [`drain_pages`](Self::drain_pages), compiled for the widest instructions.
    fn drain_widely(&mut self, visit: impl FnMut(Sums<f64>)) {
        Instructions::widest().run(
            #[inline(always)]
            || self.drain_pages(visit),
        );
    }
}
