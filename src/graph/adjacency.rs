//! Sorted neighbour lists in copy-on-write pages.
//!
//! A clone shares its pages, so a reader keeps one commit's graph, and a failed update is undone,
//! at almost no cost.

use std::hash::{Hash, Hasher};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use super::{Link, NodeId, SharedVec, careful_sum, join};

/// Nodes in a page. One `u64` has a bit for each.
pub(crate) const PAGE: usize = 64;
/// Single precision has room for products of two such scales.
pub(crate) const USUAL_SCALES: RangeInclusive<f64> = 1e-15..=1e15;

/// The rows of `PAGE` consecutive nodes, in compressed sparse row form.
#[derive(Clone, PartialEq)]
pub(crate) struct Page {
    starts: [usize; PAGE + 1],
    /// One over each row's total weight; 1 for an empty row.
    pub scales: [f64; PAGE],
    ids: Vec<NodeId>,
    /// Empty when every weight is 1.
    weights: Vec<f64>,
}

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

impl Page {
    fn empty() -> Self {
        Self { starts: [0; PAGE + 1], scales: [1.0; PAGE], ids: Vec::new(), weights: Vec::new() }
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> Row<'_> {
        Row { ids: &self.ids, weights: &self.weights }
            .part(self.starts[slot]..self.starts[slot + 1])
    }

    #[inline(always)]
    pub fn per_row(&self) -> (&[usize], &[f64]) {
        (&self.starts, &self.scales)
    }

    /// The ids of this row and of all after it.
    #[inline(always)]
    pub fn ids_from(&self, slot: usize) -> &[NodeId] {
        &self.ids[self.starts[slot]..]
    }

    #[inline(always)]
    pub fn row_len(&self, slot: usize) -> usize {
        self.starts[slot + 1] - self.starts[slot]
    }

    /// Appends a row; slots are filled in order.
    fn fill(&mut self, slot: usize, links: impl Iterator<Item = Link>) {
        for Link { id, weight } in links {
            if weight != 1.0 {
                self.weights.resize(self.ids.len(), 1.0);
                self.weights.push(weight);
            }
            self.ids.push(id);
        }
        self.starts[slot + 1] = self.ids.len();
    }

    /// The same for a row of another page.
    fn copy(&mut self, slot: usize, row: Row) {
        if !row.weights.is_empty() {
            self.weights.resize(self.ids.len(), 1.0);
            self.weights.extend_from_slice(row.weights);
        }
        self.ids.extend_from_slice(row.ids);
        self.starts[slot + 1] = self.ids.len();
    }

    fn seal(self) -> Arc<Self> {
        self.seal_with(|_| None)
    }

    /// `known` gives the scales that need not be added up again.
    fn seal_with(mut self, known: impl Fn(usize) -> Option<f64>) -> Arc<Self> {
        if self.weights.iter().all(|&weight| weight == 1.0) {
            self.weights.clear();
        } else {
            self.weights.resize(self.ids.len(), 1.0);
        }
        self.ids.shrink_to_fit();
        self.weights.shrink_to_fit();
        for slot in 0..PAGE {
            self.starts[slot + 1] = self.starts[slot + 1].max(self.starts[slot]);
            let Row { ids, weights } = self.row(slot);
            let total = || match weights {
                [] => ids.len().max(1) as f64,
                weights => careful_sum(weights.iter().copied()),
            };
            self.scales[slot] = known(slot).unwrap_or_else(|| total().recip());
        }
        Arc::new(self)
    }

    fn has_extreme_weights(&self) -> bool {
        self.scales.iter().any(|scale| !USUAL_SCALES.contains(scale))
    }

    fn longest_row(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }
}

/// Sets one neighbour's weight in one node's row, or removes it.
pub(super) struct Edit {
    pub node: NodeId,
    pub neighbour: NodeId,
    pub weight: Option<f64>,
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
            edges: pages.iter().map(|page| page.ids.len()).sum(),
            longest_row: pages.iter().map(|page| page.longest_row()).max().unwrap_or(0),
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

    /// The edits must be sorted and distinct.
    pub(super) fn edit(&mut self, edits: &[Edit]) {
        for mut edits in edits.chunk_by(|a, b| a.node as usize / PAGE == b.node as usize / PAGE) {
            let old = self.pages.get_mut(edits[0].node as usize / PAGE);
            let (mut page, mut is_edited) = (Page::empty(), [false; PAGE]);
            page.ids.reserve_exact(old.ids.len() + edits.len());
            for (slot, is_edited) in is_edited.iter_mut().enumerate() {
                let count =
                    edits.iter().take_while(|edit| edit.node as usize % PAGE == slot).count();
                let (own, rest) = edits.split_at(count);
                (edits, *is_edited) = (rest, count > 0);
                let links = old.row(slot).links();
                if own.is_empty() {
                    page.copy(slot, old.row(slot));
                } else {
                    let both = join(links, own.iter().map(|edit| (edit.neighbour, edit.weight)));
                    page.fill(
                        slot,
                        both.filter_map(|(id, old, new)| {
                            Some(Link { id, weight: new.unwrap_or(old)? })
                        }),
                    );
                }
            }
            self.edges = self.edges + page.ids.len() - old.ids.len();
            *old = page.seal_with(|slot| (!is_edited[slot]).then(|| old.scales[slot]));
            self.has_extreme_weights |= old.has_extreme_weights();
            self.longest_row = self.longest_row.max(old.longest_row());
        }
    }

    /// Shares those of these nodes' pages that `other` has too. In an undirected graph that is all of
    /// them, which halves the memory that a product passes through.
    pub(super) fn share_pages(&mut self, other: &Self, nodes: impl Iterator<Item = NodeId>) {
        for page in nodes.map(|node| node as usize / PAGE) {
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
        let nodes = self.pages.len() * PAGE;
        let weighted = self.pages.iter().any(|page| !page.weights.is_empty());
        let mut next = vec![0; nodes];
        for &id in self.pages.iter().flat_map(|page| &page.ids) {
            next[id as usize] += 1;
        }
        let mut pages = vec![Page::empty(); self.pages.len()];
        for (page, next) in pages.iter_mut().zip(next.chunks_mut(PAGE)) {
            for (slot, next) in next.iter_mut().enumerate() {
                page.starts[slot + 1] =
                    page.starts[slot] + std::mem::replace(next, page.starts[slot]);
            }
            page.ids = vec![0; page.starts[PAGE]];
            page.weights = vec![1.0; if weighted { page.ids.len() } else { 0 }];
        }
        for node in 0..nodes as NodeId {
            for Link { id: other, weight } in self.row(node).links() {
                let (page, at) = (&mut pages[other as usize / PAGE], &mut next[other as usize]);
                page.ids[*at] = node;
                if weighted {
                    page.weights[*at] = weight;
                }
                *at += 1;
            }
        }
        Self::new(pages.into_iter().map(Page::seal).collect())
    }
}

/// Takes rows in ascending order of node. Nodes that are skipped have none.
pub(super) struct AdjacencyBuilder {
    done: Vec<Arc<Page>>,
    open: Page,
}

impl AdjacencyBuilder {
    pub fn new() -> Self {
        Self { done: Vec::new(), open: Page::empty() }
    }

    pub fn push(&mut self, node: NodeId, links: impl Iterator<Item = Link>) {
        self.close_pages(node as usize / PAGE);
        let slot = node as usize % PAGE;
        self.open.starts[slot] = self.open.ids.len();
        self.open.fill(slot, links);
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
