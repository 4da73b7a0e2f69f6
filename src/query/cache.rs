//! What the readers of one commit remember. It changes how fast they answer, never what.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock};

use super::attribute_page::{ATTRIBUTE_PAGE, AttributePage};
use super::cosine::length_pages::LengthPage;
use super::search_page::SearchPage;
use crate::error::Result;
use crate::graph::{Catalogue, LazyPages, NodeId, push_ranks};
use crate::simrank::Tails;
use crate::storage::{DIAGONAL_PAGE, Touched, View};

/// Reading this many neighbouring names costs about as much as ten scattered ones.
const NAME_PAGE: NodeId = 64;
/// Sources whose edges are put in order together.
pub(super) const RANK_PAGE: NodeId = 32;
/// Nodes that a search takes or passes over together.
pub(super) const BLOCK: NodeId = 1024;

#[derive(Default)]
pub(crate) struct Cache {
    names: LazyPages<NamePage>,
    pub(super) search: LazyPages<SearchPage>,
    pub(super) attributes: LazyPages<AttributePage>,
    /// One page.
    pub(super) catalogue: LazyPages<Catalogue>,
    ranks: LazyPages<RankPage>,
    lengths: LazyPages<LengthPage>,
    pub(super) tails: OnceLock<Tails>,
    /// By the depth of the walks and the bits of the allowed error.
    pub(super) walked: Mutex<BTreeMap<(usize, u64), LengthTable>>,
}

/// The bits of each node's length: 0 until it is walked, and infinite if the depth is too small for it.
pub(super) type LengthTable = Arc<[AtomicU64]>;

/// Names one after another. That of a vacant id is empty.
struct NamePage {
    text: String,
    starts: [u32; NAME_PAGE as usize + 1],
}

/// The ranks of some sources' out-edges, one source after another. One without times has none.
struct RankPage {
    ranks: Vec<u32>,
    starts: [u32; RANK_PAGE as usize + 1],
}

impl Cache {
    pub fn new(view: &View) -> Self {
        Self::default().keeping(view, &Touched::default(), &[])
    }

    /// What still holds in a later view, given all that has changed since `earlier`.
    pub fn after(&self, earlier: &View, view: &View, touched: &Touched) -> Self {
        let scores = |view: &View| (view.head().score_generation, view.has_all_columns());
        let lengths = match scores(earlier) == scores(view) {
            true => [&touched.rows[..], &touched.own_scores].concat(),
            false => view.diagonal_pages().collect(),
        };
        self.keeping(view, touched, &lengths)
    }

    /// All but the pages of these nodes.
    fn keeping(
        &self,
        view: &View,
        Touched { names, sources, attributes, .. }: &Touched,
        lengths: &[NodeId],
    ) -> Self {
        fn keep<T>(pages: &LazyPages<T>, size: NodeId, ids: u32, stale: &[NodeId]) -> LazyPages<T> {
            pages.without(stale.iter().map(|id| (id / size) as usize), ids.div_ceil(size) as usize)
        }
        let ids = view.head().ids;
        Self {
            names: keep(&self.names, NAME_PAGE, ids, names),
            search: keep(&self.search, BLOCK, ids, &[&names[..], attributes].concat()),
            attributes: keep(&self.attributes, ATTRIBUTE_PAGE, ids, attributes),
            catalogue: self.catalogue.without(attributes.first().map(|_| 0), 1),
            ranks: keep(&self.ranks, RANK_PAGE, ids, sources),
            lengths: keep(&self.lengths, DIAGONAL_PAGE, ids, lengths),
            ..Self::default()
        }
    }

    /// `None` for the id of a removed node.
    pub(super) fn name(&self, view: &View, id: NodeId) -> Result<Option<&str>> {
        let load = || NamePage::load(view, id - id % NAME_PAGE);
        let (page, at) = (self.names.get((id / NAME_PAGE) as usize, load)?, id % NAME_PAGE);
        let [start, end] = [at, at + 1].map(|at| page.starts[at as usize] as usize);
        Ok((start < end).then(|| &page.text[start..end]))
    }

    /// See [`push_ranks`]. Empty if the edges have no times.
    pub(super) fn ranks(&self, view: &View, id: NodeId) -> Result<&[u32]> {
        let load = || RankPage::load(view, id - id % RANK_PAGE);
        let (page, at) = (self.ranks.get((id / RANK_PAGE) as usize, load)?, id % RANK_PAGE);
        let [start, end] = [at, at + 1].map(|at| page.starts[at as usize] as usize);
        Ok(&page.ranks[start..end])
    }

    /// The page that holds this node.
    #[inline]
    pub(super) fn lengths(&self, view: &View, id: NodeId) -> Result<&LengthPage> {
        let load = || LengthPage::load(view, id - id % DIAGONAL_PAGE);
        self.lengths.get((id / DIAGONAL_PAGE) as usize, load)
    }
}

impl RankPage {
    fn load(view: &View, first: NodeId) -> Result<Self> {
        let mut page = Self { ranks: Vec::new(), starts: [0; RANK_PAGE as usize + 1] };
        for row in view.stamps_of(first..first + RANK_PAGE) {
            let (id, stamps) = row?;
            push_ranks(&mut page.ranks, view.graph()?.outgoing.row(id).ids, &stamps);
            page.starts[(id - first) as usize + 1..].fill(page.ranks.len() as u32);
        }
        page.ranks.shrink_to_fit();
        Ok(page)
    }
}

impl NamePage {
    fn load(view: &View, first: NodeId) -> Result<Self> {
        let mut page = Self { text: String::new(), starts: [0; NAME_PAGE as usize + 1] };
        for node in view.names_of(first..first + NAME_PAGE) {
            let (id, name) = node?;
            page.text.push_str(&name);
            page.starts[(id - first) as usize + 1..].fill(page.text.len() as u32);
        }
        page.text.shrink_to_fit();
        Ok(page)
    }
}
