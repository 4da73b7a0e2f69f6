//! A graph to ask, and the edges that its lists should find.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::error::{Error, Result};
use crate::graph::{EdgeList, Link, NodeId, Side};
use crate::query::Source;
use crate::storage::Touched;

/// Where an asker's edges have no order, one in so many is hidden, and at least one.
const HIDDEN_ONE_IN: usize = 5;

pub(crate) struct Split {
    pub(super) source: Source,
    /// In a seeded order, so that the first are a sample.
    pub(super) askers: Vec<Asker>,
    /// Whether each id can be recommended.
    pub(super) is_item: Vec<bool>,
    /// Lists may have an asker's own items.
    pub(super) include_own: bool,
    /// The sources of a test file that have no edges in the store, and so are not asked.
    pub strangers: usize,
    /// The askers' test edges that the store has. Those are missed, unless lists may have them.
    pub repeats: usize,
}

#[derive(Clone)]
pub(super) struct Asker {
    pub id: NodeId,
    /// Ascending.
    pub wanted: Vec<NodeId>,
    /// With the items that the store lacks, which no list can find.
    pub all_wanted: usize,
}

/// The nodes of a store, and a seeded order that does not depend on their ids.
struct Nodes {
    hashes: Vec<u64>,
    /// Ids that can ask, in that order.
    askers: Vec<NodeId>,
    is_item: Vec<bool>,
}

impl Nodes {
    fn of(source: &Source, seed: u64) -> Result<Self> {
        let (view, graph) = (&source.view, source.view.graph()?);
        let (mut hashes, mut is_item) = (vec![0; graph.len()], vec![false; graph.len()]);
        let (has_sides, mut askers) = (view.is_bipartite(), Vec::new());
        for node in view.names() {
            let (id, name) = node?;
            let side = Side::of(&name).filter(|_| has_sides);
            hashes[id as usize] = xxh3_64_with_seed(name.as_bytes(), seed);
            is_item[id as usize] =
                side != Some(Side::Left) && !graph.incoming.row(id).ids.is_empty();
            if side != Some(Side::Right) && !graph.outgoing.row(id).ids.is_empty() {
                askers.push(id);
            }
        }
        askers.sort_by_key(|&id| hashes[id as usize]);
        Ok(Self { hashes, askers, is_item })
    }
}

impl Split {
    pub fn wanted(&self) -> usize {
        self.askers.iter().map(|it| it.all_wanted).sum()
    }

    /// Hides edges of up to `sample` sources, in memory: each one's last, or without an order a share.
    /// It may have no askers.
    pub fn hiding(source: &Source, sample: usize, seed: u64, include_own: bool) -> Result<Self> {
        let (view, graph) = (&source.view, source.view.graph()?);
        let Nodes { hashes, mut askers, is_item } = Nodes::of(source, seed)?;
        askers.retain(|&id| graph.outgoing.row(id).ids.iter().filter(|&&it| it != id).count() > 1);
        askers.truncate(sample);
        let (settings, mut hidden) = (view.head().settings, BTreeSet::new());
        for &asker in &askers {
            let (own, ranks) = (graph.outgoing.row(asker).ids, source.ranks(asker)?);
            let ranked = own.iter().enumerate().map(|(at, &item)| {
                let hash =
                    xxh3_64_with_seed(&hashes[item as usize].to_le_bytes(), hashes[asker as usize]);
                (Reverse(ranks.get(at).copied().unwrap_or(0)), hash, item)
            });
            let mut items = Vec::from_iter(ranked.filter(|it| it.2 != asker));
            items.sort_unstable();
            let is_in_order = items[0].0 != items[items.len() - 1].0;
            let count = if is_in_order { 1 } else { (items.len() / HIDDEN_ONE_IN).max(1) };
            for &(.., item) in &items[..count] {
                hidden.insert((item, asker));
                hidden.extend(settings.undirected.then_some((asker, item)));
            }
        }

        let mut rows = Vec::from_iter(hidden.iter().map(|&(target, _)| target));
        rows.dedup();
        let kept = Vec::from_iter(rows.iter().map(|&target| -> Vec<Link> {
            let links = graph.incoming.row(target).links();
            links.filter(|link| !hidden.contains(&(target, link.id))).collect()
        }));
        let mut rest = graph.clone();
        rest.replace_rows(rows.iter().copied().zip(kept.iter().map(Vec::as_slice)));
        askers.retain(|&id| !rest.outgoing.row(id).ids.is_empty());
        let asker = |id: NodeId| {
            let items = graph.outgoing.row(id).ids.iter().copied();
            let wanted = Vec::from_iter(items.filter(|&item| hidden.contains(&(item, id))));
            Asker { id, all_wanted: wanted.len(), wanted }
        };
        let askers = Vec::from_iter(askers.into_iter().map(asker));
        let sources = hidden.iter().map(|&(_, source)| source).collect();
        let touched = Touched { rows, sources, ..Touched::default() };
        let source = source.ahead(view.with_other_edges(rest), &touched)?;
        Ok(Self { source, askers, is_item, include_own, strangers: 0, repeats: 0 })
    }

    /// Asks the whole store about up to `sample` sources of these edges.
    pub fn testing(
        source: &Source,
        edges: &EdgeList,
        sample: usize,
        seed: u64,
        include_own: bool,
    ) -> Result<Self> {
        let (view, graph) = (&source.view, source.view.graph()?);
        let has_sides = view.is_bipartite();
        let edges = match has_sides {
            true => edges.with_sides(|name| view.has_node(name))?,
            false => std::borrow::Cow::Borrowed(edges),
        };
        let ids = edges.names.iter().map(|name| view.id(name)).collect::<Result<Vec<_>>>()?;
        let mut wanted = BTreeMap::<NodeId, BTreeSet<usize>>::new();
        let undirected = view.head().settings.undirected || edges.undirected;
        edges.rows.arcs(edges.replaced, undirected).for_each(|([from, to], _)| {
            if !has_sides || Side::of(edges.names.get(from)) != Some(Side::Right) {
                wanted.entry(from).or_default().insert(to as usize);
            }
        });
        let (Nodes { askers, is_item, .. }, sources) = (Nodes::of(source, seed)?, wanted.len());
        let mut by_id = HashMap::from_iter(
            wanted.into_iter().filter_map(|(from, to)| Some((ids[from as usize]?, to))),
        );
        let asker = |id| {
            let all = by_id.remove(&id)?;
            let wanted = BTreeSet::from_iter(all.iter().filter_map(|&to| ids[to]));
            Some(Asker { id, wanted: wanted.into_iter().collect(), all_wanted: all.len() })
        };
        let mut askers = Vec::from_iter(askers.into_iter().filter_map(asker));
        let repeats_of = |Asker { id, wanted, .. }: &Asker| {
            let own = graph.outgoing.row(*id).ids;
            wanted.iter().filter(|item| !include_own && own.binary_search(item).is_ok()).count()
        };
        if askers.iter().all(|asker| repeats_of(asker) == asker.all_wanted) {
            let cause = "no test edge is new and starts at a node that has edges in the store";
            return Err(Error::invalid(cause));
        }
        let strangers = sources - askers.len();
        askers.truncate(sample);
        let repeats = askers.iter().map(repeats_of).sum();
        Ok(Self { source: source.clone(), askers, is_item, include_own, strangers, repeats })
    }

    pub fn askers(&self) -> usize {
        self.askers.len()
    }
}
