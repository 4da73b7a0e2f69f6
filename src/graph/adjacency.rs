//! Sorted neighbour lists in copy-on-write pages.
//!
//! A clone shares its pages, so a reader keeps one commit's graph, and a failed update is undone,
//! at almost no cost.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::row::Packed;
use super::{Link, NodeId, Row, SharedVec, careful_sum};

/// Nodes in a page. One `u64` has a bit for each.
pub(crate) const PAGE: usize = 64;
/// Single precision has room for products of two such scales.
pub(crate) const USUAL_SCALES: RangeInclusive<f64> = 1e-15..=1e15;
/// A longer row lies apart, so that a change to another row of its page does not copy it.
const LONG: usize = 1024;

/// The rows of `PAGE` consecutive nodes, in compressed sparse row form.
#[derive(Clone, PartialEq)]
pub(crate) struct Page {
    /// A bit for each row that is in `long`.
    long_slots: u64,
    pub longest_row: usize,
    short: Packed,
    long: Vec<Arc<Packed>>,
    starts: [u32; PAGE + 1],
    /// One over each row's total weight; 1 for an empty row.
    pub scales: [f64; PAGE],
}

impl Page {
    fn empty() -> Self {
        let (long_slots, longest_row, short, long) = Default::default();
        Self { long_slots, longest_row, short, long, starts: [0; PAGE + 1], scales: [1.0; PAGE] }
    }

    #[inline(always)]
    fn long_row(&self, slot: usize) -> Option<&Arc<Packed>> {
        let earlier = || (self.long_slots & !(!0 << slot)).count_ones() as usize;
        (self.long_slots >> slot & 1 == 1).then(|| &self.long[earlier()])
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> Row<'_> {
        match self.long_row(slot) {
            Some(long) => long.row(),
            None => {
                self.short.row().part(self.starts[slot] as usize..self.starts[slot + 1] as usize)
            }
        }
    }

    #[inline(always)]
    pub fn per_row(&self) -> (&[u32], &[f64]) {
        (&self.starts, &self.scales)
    }

    /// The ids of this row, and of any that follow it in memory.
    #[inline(always)]
    pub fn ids_from(&self, slot: usize) -> &[NodeId] {
        self.long_row(slot).map_or(&self.short.ids[self.starts[slot] as usize..], |it| &it.ids)
    }

    #[inline(always)]
    pub fn row_len(&self, slot: usize) -> usize {
        let short = (self.starts[slot + 1] - self.starts[slot]) as usize;
        self.long_row(slot).map_or(short, |long| long.ids.len())
    }

    /// Adds a row of this length. Slots come in order.
    fn put(&mut self, slot: usize, len: usize, fill: impl FnOnce(&mut Packed)) {
        self.starts[slot] = self.short.ids.len() as u32;
        if len > LONG {
            let mut long = Packed { ids: Vec::with_capacity(len), weights: Vec::new() };
            fill(&mut long);
            long.seal();
            self.long_slots |= 1 << slot;
            self.long.push(long.into());
        } else {
            fill(&mut self.short);
        }
        self.starts[slot + 1] = self.short.ids.len() as u32;
        self.scales[slot] = match self.row(slot).weights {
            [] => (len.max(1) as f64).recip(),
            weights => careful_sum(weights.iter().copied()).recip(),
        };
    }

    /// The same for an unchanged row of another page. No slot may be skipped.
    fn keep(&mut self, slot: usize, old: &Self) {
        match old.long_row(slot) {
            Some(long) => {
                self.long_slots |= 1 << slot;
                self.long.push(long.clone());
            }
            None => self.short.copy(old.row(slot)),
        }
        (self.starts[slot + 1], self.scales[slot]) =
            (self.short.ids.len() as u32, old.scales[slot]);
    }

    fn seal(mut self) -> Arc<Self> {
        self.short.seal();
        for slot in 0..PAGE {
            self.starts[slot + 1] = self.starts[slot + 1].max(self.starts[slot]);
            self.longest_row = self.longest_row.max(self.row_len(slot));
        }
        Arc::new(self)
    }

    fn edges(&self) -> usize {
        self.short.ids.len() + self.long.iter().map(|long| long.ids.len()).sum::<usize>()
    }

    fn has_extreme_weights(&self) -> bool {
        self.scales.iter().any(|scale| !USUAL_SCALES.contains(scale))
    }
}

/// All the links that a node is to have to the neighbours in a range of ids.
#[derive(Clone)]
pub(crate) struct RowPart<'a> {
    pub node: NodeId,
    pub ids: Range<NodeId>,
    pub links: &'a [Link],
}

#[derive(Clone, Default)]
pub(crate) struct Adjacency {
    pages: SharedVec<Arc<Page>>,
    pub edges: usize,
    /// No row is longer, though none may be as long any more.
    pub longest_row: usize,
    /// Some row has had a total weight that single precision could not work with.
    pub has_extreme_weights: bool,
}

impl Adjacency {
    fn new(pages: Vec<Arc<Page>>) -> Self {
        Self {
            edges: pages.iter().map(|page| page.edges()).sum(),
            longest_row: pages.iter().map(|page| page.longest_row).max().unwrap_or(0),
            has_extreme_weights: pages.iter().any(|page| page.has_extreme_weights()),
            pages: SharedVec::new(pages, &Page::empty().seal()),
        }
    }

    #[inline(always)]
    pub fn page(&self, page: usize) -> &Page {
        self.pages.get(page)
    }

    #[inline(always)]
    pub fn row(&self, node: NodeId) -> Row<'_> {
        self.page(node as usize / PAGE).row(node as usize % PAGE)
    }

    /// One over the row's total weight; 1 for an empty row.
    #[inline(always)]
    pub fn scale(&self, node: NodeId) -> f64 {
        self.page(node as usize / PAGE).scales[node as usize % PAGE]
    }

    /// Each row's weighted mean of `vector`, which has an entry for each node. For in-edges that is
    /// `Q·vector`.
    pub fn means(&self, vector: &[f64]) -> Vec<f64> {
        let sum = |node| self.row(node).sum_of(vector, 0.0, |a, b| a + b, |a, b| a * b);
        (0..vector.len() as NodeId).map(|node| sum(node) * self.scale(node)).collect()
    }

    pub(super) fn grow(&mut self, nodes: usize) {
        self.pages.grow(nodes.div_ceil(PAGE), || Page::empty().seal());
    }

    /// The parts must be in order, and not overlap.
    pub(super) fn splice<'a>(&mut self, parts: impl Iterator<Item = RowPart<'a>>) {
        let (mut parts, mut own) = (parts.peekable(), Vec::new());
        while let Some(first) = parts.peek().map(|part| part.node as usize / PAGE * PAGE) {
            let (old, mut page) = (self.pages.get_mut(first / PAGE), Page::empty());
            page.short.ids.reserve_exact(old.short.ids.len() + 1);
            for slot in 0..PAGE {
                let row = old.row(slot);
                own.clear();
                while let Some(part) = parts.next_if(|part| part.node as usize == first + slot) {
                    own.push((row.places(&part.ids), part.links));
                }
                if own.is_empty() {
                    page.keep(slot, old);
                    continue;
                }
                let len = own.iter().fold(row.ids.len(), |len, it| len + it.1.len() - it.0.len());
                page.put(slot, len, |new| {
                    let mut next = 0;
                    for (gone, links) in &own {
                        new.copy(row.part(next..gone.start));
                        new.push(links);
                        next = gone.end;
                    }
                    new.copy(row.part(next..row.ids.len()));
                });
            }
            self.edges = self.edges + page.edges() - old.edges();
            *old = page.seal();
            self.has_extreme_weights |= old.has_extreme_weights();
            self.longest_row = self.longest_row.max(old.longest_row);
        }
    }

    /// Shares those of these nodes' pages that `other` has too, which saves a product memory to pass through.
    pub(super) fn share_pages(&mut self, other: &Self, nodes: impl Iterator<Item = NodeId>) {
        let mut pages = Vec::from_iter(nodes.map(|node| node as usize / PAGE));
        pages.dedup();
        for page in pages {
            let (own, theirs) = (self.pages.get(page), other.pages.get(page));
            if !Arc::ptr_eq(own, theirs) && own == theirs {
                *self.pages.get_mut(page) = theirs.clone();
            }
        }
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.pages
            .iter()
            .zip(other.pages.iter())
            .all(|(own, theirs)| Arc::ptr_eq(own, theirs) || own == theirs)
    }

    /// The same edges, listed from their other end.
    pub(super) fn transposed(&self) -> Self {
        let rows = || (0..(self.pages.len() * PAGE) as NodeId).map(|node| (node, self.row(node)));
        let weighted = rows().any(|(_, row)| !row.weights.is_empty());
        // Where each row starts in its page, and later where it ends.
        let mut next = vec![0; self.pages.len() * PAGE];
        rows().flat_map(|(_, row)| row.ids).for_each(|&id| next[id as usize] += 1);
        let mut pages = Vec::from_iter(next.chunks_mut(PAGE).map(|next| {
            let len = next.iter_mut().fold(0, |start, len| start + std::mem::replace(len, start));
            Packed { ids: vec![0; len], weights: vec![1.0; if weighted { len } else { 0 }] }
        }));
        for (node, row) in rows() {
            for Link { id: other, weight } in row.links() {
                let (page, at) = (&mut pages[other as usize / PAGE], &mut next[other as usize]);
                page.ids[*at] = node;
                if weighted {
                    page.weights[*at] = weight;
                }
                *at += 1;
            }
        }
        let sealed = |(all, ends): (Packed, &[usize])| {
            let (mut page, mut start) = (Page::empty(), 0);
            for (slot, &end) in ends.iter().enumerate() {
                page.put(slot, end - start, |new| new.copy(all.row().part(start..end)));
                start = end;
            }
            page.seal()
        };
        Self::new(pages.into_iter().zip(next.chunks(PAGE)).map(sealed).collect())
    }
}

/// Takes rows in ascending order of node. Nodes that are skipped have none.
pub(crate) struct AdjacencyBuilder {
    done: Vec<Arc<Page>>,
    open: Page,
}

impl AdjacencyBuilder {
    pub fn new() -> Self {
        Self { done: Vec::new(), open: Page::empty() }
    }

    pub fn push(&mut self, node: NodeId, links: &[Link]) {
        self.close_pages(node as usize / PAGE);
        self.open.put(node as usize % PAGE, links.len(), |new| new.push(links));
    }

    pub fn finish(mut self, nodes: usize) -> Adjacency {
        self.close_pages(nodes.div_ceil(PAGE));
        Adjacency::new(self.done)
    }

    fn close_pages(&mut self, count: usize) {
        while self.done.len() < count {
            self.done.push(std::mem::replace(&mut self.open, Page::empty()).seal());
        }
    }
}
