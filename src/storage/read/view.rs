//! Reads one commit.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use super::layer::Layer;
use super::pinned::{Pinned, malformed};
use crate::error::{Error, Result};
use crate::graph::{
    ALL_IDS, Entry, Graph, GraphBuilder, LazyPages, NodeId, Position, Positions, Reading, Side,
    check_name, full_name,
};
use crate::interrupt::Interrupt;
use crate::simrank::Measure;
use crate::storage::codec::head::Sums;
use crate::storage::codec::settings::Unreadable;
use crate::storage::migrate::head::decode_any;
use crate::storage::records::journal;
use crate::storage::write::pieces::STRIPE;
use crate::storage::{
    DIAGONAL_PAGE, Database, FULL_ACCOUNT, Family, Head, Inbox, Kept, Kind, Touched, batch, column,
    corrupt, keys, values,
};

pub(crate) struct View {
    pub(crate) pinned: Pinned,
    head: Head,
    /// The graph is not the last commit's, so no stored score holds for it.
    is_ahead: bool,
    kept: OnceLock<Kept>,
    graph: OnceLock<Graph>,
    /// Held while the graph loads, so that many threads do not each load it.
    loading: Mutex<()>,
    /// One for each stripe.
    pub(crate) inboxes: LazyPages<Inbox>,
}

fn read_head(pinned: &Pinned) -> Result<Head> {
    let head = pinned.get(Family::Meta, keys::HEAD, |bytes| Some(decode_any(bytes)))?;
    match head.ok_or_else(|| corrupt("its head record is missing"))? {
        Ok(head) => Ok(head),
        Err(Unreadable::Malformed) => Err(malformed(Family::Meta)),
        Err(Unreadable::UnknownSetting(setting)) => {
            let path = pinned.database().folder().given().into();
            Err(Error::NewerSetting { path, setting })
        }
    }
}

fn decode_name(bytes: &[u8]) -> Option<&str> {
    std::str::from_utf8(bytes).ok().filter(|name| check_name(name).is_ok())
}

impl View {
    /// The writer's view of the head that it has just written.
    pub fn at(database: Arc<Database>, head: Head) -> Self {
        Self::new(Pinned::now(database), head, &LazyPages::default())
    }

    /// The same after an update of this commit, with which it shares the unchanged inboxes.
    pub fn after_update(&self, head: Head, changed: impl Iterator<Item = (NodeId, Inbox)>) -> Self {
        let mut view = Self::new(Pinned::now(self.database().clone()), head, &self.inboxes);
        changed.for_each(|(first, inbox)| view.inboxes.set((first / STRIPE) as usize, inbox));
        view
    }

    /// The same database under more writes.
    pub(crate) fn under(&self, layer: Layer) -> Result<Self> {
        let mut pinned = self.pinned.clone();
        pinned.layer = layer;
        let (head, none) = (read_head(&pinned)?, LazyPages::default());
        Ok(Self::new(pinned, head, if head == self.head { &self.inboxes } else { &none }))
    }

    /// The same after a write which is not stored.
    pub(crate) fn with_write(&self, head: Head, write: &[u8]) -> Result<Self> {
        let mut pinned = self.pinned.clone();
        let added = batch::actions(write).and_then(|actions| pinned.layer.add(&actions));
        added.ok_or_else(|| malformed(Family::Adjacency))?;
        Ok(Self::new(pinned, head, &self.inboxes))
    }

    /// Says that its edges are not those of the stored scores.
    pub fn ahead(self) -> Self {
        Self { is_ahead: true, ..self }
    }

    /// For a trial on a graph that lacks some edges. Only its graph knows that, and not its stored rows.
    pub fn with_other_edges(&self, graph: Graph) -> Self {
        Self::new(self.pinned.clone(), self.head, &self.inboxes).ahead().with_graph(graph)
    }

    fn new(pinned: Pinned, head: Head, inboxes: &LazyPages<Inbox>) -> Self {
        let inboxes = inboxes.without([], head.stripes());
        let (kept, graph, loading) = Default::default();
        Self { pinned, head, is_ahead: false, kept, graph, loading, inboxes }
    }

    /// Reads the head, and checks that each family has had every write that it has.
    pub fn load(database: Arc<Database>) -> Result<Self> {
        let pinned = Pinned::now(database);
        let head = read_head(&pinned)?;

        for family in
            Family::DATA.into_iter().filter(|&it| it != Family::Attributes || head.format >= 4)
        {
            let writes = pinned.get(family, keys::WRITE_COUNT, column::decode)?;
            let seal = pinned.get(family, &Kind::seal(family).key(&head, &[]), |_| Some(()))?;
            if writes != Some(vec![Entry::new(0, head.writes as i64)]) || seal.is_none() {
                return Err(corrupt(format!("the {} family has lost writes", family.name())));
            }
        }
        let view = Self::new(pinned, head, &LazyPages::default());
        // A log that held only queued batches leaves no gap in those counts.
        if let Some(first) = view.queue().next() {
            first?;
        }
        Ok(view)
    }

    /// Spares loading the graph, which the writer has.
    pub fn with_graph(self, graph: Graph) -> Self {
        Self { graph: graph.into(), ..self }
    }

    /// The same for the watch list.
    pub fn with_kept(self, kept: Kept) -> Self {
        Self { kept: kept.into(), ..self }
    }

    /// Takes over what an earlier view has loaded, given all that has changed since.
    pub fn with_loaded_parts_of(mut self, earlier: &Self, touched: &Touched) -> Result<Self> {
        if !touched.watch_list {
            self.kept = earlier.kept.clone();
        }
        // Waits for a load that is under way, or a reader that refreshes often would never keep one.
        drop(earlier.loading.lock());
        let Some(mut graph) = earlier.graph.get().cloned() else { return Ok(self) };
        if self.head.ids != earlier.head.ids || !touched.rows.is_empty() {
            let rows = touched.rows.iter().map(|&target| self.in_edges(target));
            let rows = rows.collect::<Result<Vec<_>>>()?;
            graph.grow(self.head.ids as usize);
            graph.replace_rows(touched.rows.iter().copied().zip(rows.iter().map(Vec::as_slice)));
        }
        if let Some(known) = graph.accounts().filter(|_| self.head.commit != earlier.head.commit) {
            let pages: BTreeSet<_> = match self.head.score_generation
                == earlier.head.score_generation
            {
                true => touched.own_scores.iter().map(|node| node - node % DIAGONAL_PAGE).collect(),
                false => self.diagonal_pages().collect(),
            };
            graph.set_accounts(self.accounts_over(Some(known), pages.into_iter())?);
        }
        Ok(self.with_graph(graph))
    }

    pub fn database(&self) -> &Arc<Database> {
        self.pinned.database()
    }

    pub fn head(&self) -> &Head {
        &self.head
    }

    /// Whether this node's column is stored, and holds for this view's graph.
    pub fn has_column(&self, node: NodeId) -> Result<bool> {
        Ok(!self.is_ahead && self.kept()?.has(node))
    }

    pub fn has_all_columns(&self) -> bool {
        !self.is_ahead && self.head.keeps_all()
    }

    pub fn is_ahead(&self) -> bool {
        self.is_ahead
    }

    pub fn cursor(&self) -> Result<Option<Vec<u8>>> {
        self.pinned.get(Family::Meta, keys::CURSOR, |bytes| Some(bytes.to_vec()))
    }

    /// What the head's sums should be, from the records themselves.
    pub fn sums(&self) -> Result<Sums> {
        let mut sums = Sums { graph: 0, cursor: values::cursor_sum(self.cursor()?.as_deref()) };
        for kind in keys::GRAPH {
            let prefix = kind.key(&self.head, &[]);
            let part = |key: &[u8], value: &[u8]| Some(values::graph_sum(key, value));
            for part in self.pinned.scan(kind.family, keys::starting_with(prefix), 0, part) {
                sums.graph = sums.graph.wrapping_add(part?);
            }
        }
        Ok(sums)
    }

    pub fn reading(&self) -> Result<Option<Reading>> {
        self.pinned.get(Family::Names, &keys::READING.key(&self.head, &[]), values::decode)
    }

    pub fn position(&self, feed: &str) -> Result<Option<Position>> {
        self.pinned.get(Family::Names, &keys::FEED.key(&self.head, feed.as_bytes()), values::decode)
    }

    pub fn positions(&self) -> Result<Positions> {
        let decode = |name: &[u8], bytes: &[u8]| {
            Some((str::from_utf8(name).ok()?.to_owned(), values::decode(bytes)?))
        };
        self.scan(Family::Names, keys::FEED.key(&self.head, &[]), decode).collect()
    }

    pub fn is_bipartite(&self) -> bool {
        self.head.settings.bipartite
    }

    pub fn bare_id<'a>(&self, name: &'a str) -> Option<&'a str> {
        Side::split(name).filter(|_| self.is_bipartite()).map(|(_, id)| id)
    }

    /// The name that a caller means. In a bipartite store, `plain` is the side of a bare id.
    pub fn full_name<'a>(&self, name: &'a str, plain: Option<Side>) -> Result<Cow<'a, str>> {
        match self.is_bipartite() {
            true => full_name(name, plain, |name| self.has_node(name)),
            false => Ok(name.into()),
        }
    }

    /// The node of that name, which must exist.
    pub fn find(&self, name: &str, plain: Option<Side>) -> Result<NodeId> {
        self.id(&self.full_name(name, plain)?)?.ok_or_else(|| Error::UnknownNode(name.into()))
    }

    pub fn has_node(&self, name: &str) -> Result<bool> {
        Ok(self.id(name)?.is_some())
    }

    /// All that the commits since `earlier` have touched, if the journal reaches back to it.
    pub fn touched_since(&self, earlier: &Head) -> Result<Option<Touched>> {
        journal::read(&self.pinned, earlier, &self.head)
    }

    pub fn id(&self, name: &str) -> Result<Option<NodeId>> {
        let key = keys::ID_OF_NAME.key(&self.head, name.as_bytes());
        self.pinned.get(Family::Names, &key, |bytes| self.decode_id(bytes))
    }

    /// `None` for the id of a removed node.
    pub fn name(&self, id: NodeId) -> Result<Option<String>> {
        self.get(keys::NAME_OF_ID, id, |bytes| decode_name(bytes).map(str::to_owned))
    }

    /// The name of an id that an edge or a score refers to.
    pub fn live_name(&self, id: NodeId) -> Result<String> {
        self.name(id)?.ok_or_else(|| corrupt(format!("node {id} is in use and has no name")))
    }

    /// Loaded on first use.
    pub fn graph(&self) -> Result<&Graph> {
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        let _turn = self.loading.lock();
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        let mut builder = GraphBuilder::new();
        for row in self.rows() {
            Interrupt::check()?;
            let (target, row) = row?;
            builder.push(target, &row);
        }
        let mut graph = builder.finish(self.head.ids as usize);
        if self.head.settings.measure == Measure::JehWidom {
            graph.set_accounts(self.accounts_over(None, self.diagonal_pages())?);
        }
        Ok(self.graph.get_or_init(|| graph))
    }

    #[cfg(test)]
    pub fn has_graph(&self) -> bool {
        self.graph.get().is_some()
    }

    pub fn names(&self) -> impl Iterator<Item = Result<(NodeId, String)>> {
        self.names_of(ALL_IDS)
    }

    pub fn names_of(&self, ids: Range<NodeId>) -> impl Iterator<Item = Result<(NodeId, String)>> {
        self.by_id(keys::NAME_OF_ID, ids, |_, bytes| decode_name(bytes).map(str::to_owned))
    }

    /// The ids of removed nodes.
    pub fn vacant_ids(&self) -> Result<BTreeSet<NodeId>> {
        let (mut vacant, mut next) = (BTreeSet::new(), 0);
        if self.head.nodes < u64::from(self.head.ids) {
            for node in self.names() {
                let (id, _) = node?;
                vacant.extend(next..id);
                next = id + 1;
            }
            vacant.extend(next..self.head.ids);
        }
        Ok(vacant)
    }

    /// In order of name.
    pub fn ids(&self) -> impl Iterator<Item = Result<(String, NodeId)>> {
        self.scan(Family::Names, keys::ID_OF_NAME.key(&self.head, &[]), |name, id| {
            Some((decode_name(name)?.to_owned(), self.decode_id(id)?))
        })
    }

    /// Loaded on first use.
    pub fn kept(&self) -> Result<&Kept> {
        if let Some(kept) = self.kept.get() {
            return Ok(kept);
        }
        let kept = Kept::of(self.head.settings, || -> Result<_> {
            self.by_id(keys::WATCHED, ALL_IDS, |_, _| Some(())).map(|entry| Ok(entry?.0)).collect()
        })?;
        Ok(self.kept.get_or_init(|| kept))
    }

    /// Each node's two accounts, at `2·id` and `2·id + 1`.
    pub fn ledger(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for page in self.by_id(keys::LEDGER, ALL_IDS, |_, bytes| column::decode(bytes)) {
            let (first, page) = page?;
            for Entry { id: offset, value: amount } in page {
                let account = (2 * first)
                    .checked_add(offset)
                    .filter(|&at| at < 2 * self.head.ids && amount > 0);
                let account = account.ok_or_else(|| malformed(Family::Scores))?;
                if amount > FULL_ACCOUNT {
                    return Err(corrupt(format!("node {} is over its error budget", account / 2)));
                }
                entries.push(Entry::new(account, amount));
            }
        }
        Ok(entries)
    }

    pub(crate) fn decode_id(&self, bytes: &[u8]) -> Option<NodeId> {
        Some(NodeId::from_be_bytes(bytes.try_into().ok()?)).filter(|&id| id < self.head.ids)
    }

    pub(crate) fn get<T>(
        &self,
        kind: Kind,
        id: NodeId,
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<Option<T>> {
        self.pinned.get(kind.family, &kind.key_of(&self.head, id), decode)
    }

    pub(crate) fn by_id<T>(
        &self,
        kind: Kind,
        ids: Range<NodeId>,
        decode: impl Fn(NodeId, &[u8]) -> Option<T>,
    ) -> impl Iterator<Item = Result<(NodeId, T)>> {
        let [from, to] = [ids.start, ids.end].map(|id| kind.key_of(&self.head, id).to_vec());
        self.pinned.scan(kind.family, from..to, keys::PREFIX_LEN, move |id, value| {
            let id = self.decode_id(id)?;
            Some((id, decode(id, value)?))
        })
    }

    /// Decodes the rest of each key that has the prefix, with its value. Ends after an error.
    pub(crate) fn scan<T>(
        &self,
        family: Family,
        prefix: Vec<u8>,
        decode: impl Fn(&[u8], &[u8]) -> Option<T>,
    ) -> impl Iterator<Item = Result<T>> {
        let skip = prefix.len();
        self.pinned.scan(family, keys::starting_with(prefix), skip, decode)
    }
}
