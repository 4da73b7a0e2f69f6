//! Writes a whole graph and its scores: for a new store, a compaction or a repair.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::past::{EncodedPast, past_of};
use super::rebuild::{Rebuild, Resources};
use super::weighted_graph::{Ids, WeightedGraph, inconsistent};
use crate::error::{Error, Result};
use crate::events::{EventLog, FarTimes, Reach, Timeline, WholeList};
use crate::graph::{
    ALL_IDS, Adjacency, AdjacencyBuilder, Attributes, ChangeList, EdgeList, Graph, Names, NodeId,
    Positions, Reading, Side, Time, full_name, stamp,
};
use crate::interrupt::Interrupt;
use crate::settings::{Counting, History, Settings};
use crate::simrank::{Solver, jeh_widom};
use crate::storage::codec::values;
use crate::storage::{
    Database, Deliver, GraphRecords, Head, Kept, View, Write, write_columns, write_graph,
};

/// A graph with its ids chosen, ready to be written.
pub(crate) struct NumberedGraph<'a> {
    pub settings: Settings,
    pub(super) rows: WeightedGraph,
    pub(super) stamps: Adjacency,
    /// By id.
    pub(super) attributes: Vec<(NodeId, Attributes)>,
    pub(super) hidden: ChangeList,
    pub(super) past: EncodedPast,
    pub(super) names: Cow<'a, Names>,
    /// For each id, the node's number in `names`.
    pub(super) order: Vec<NodeId>,
    pub(super) kept: Kept,
    /// By id.
    pub(super) events: EventLog,
    pub(super) timeline: Timeline,
    pub(super) reading: Option<Reading>,
    pub(super) cursor: Option<Vec<u8>>,
    pub(super) positions: Positions,
}

impl<'a> NumberedGraph<'a> {
    /// A list that it owns is freed before the graph is transposed.
    pub fn of_edges(
        list: Cow<'a, EdgeList>,
        settings: Settings,
        watched: &[String],
        far_times: FarTimes,
        history: Option<History>,
    ) -> Result<Self> {
        let Counting { repeats, ageing, prunes } = settings.counting;
        let list = EdgeList::under(list, repeats)?;
        let list = if settings.bipartite { EdgeList::bipartite(list)? } else { list };
        let whole = WholeList::of(&list, settings.undirected, repeats, ageing, far_times)?;
        let past = history.map(|it| past_of(&list, settings, whole.clock(), it.span()));
        let (reading, past) = (list.reading.clone(), past.transpose()?.unwrap_or_default());
        let (names, edges, mut hidden) = match list {
            Cow::Borrowed(list) => {
                (Cow::Borrowed(&list.names), Cow::Borrowed(&list.rows), list.hidden.clone())
            }
            Cow::Owned(list) => (Cow::Owned(list.names), Cow::Owned(list.rows), list.hidden),
        };
        if settings.bipartite
            && let Cow::Owned(completed) = hidden.with_sides(|_| Ok(false))?
        {
            hidden = completed;
        }
        let find = |name: &String| {
            let full = match settings.bipartite {
                true => full_name(name, None, |name| Ok(names.find(name).is_some()))?,
                false => name.into(),
            };
            names.find(&full).ok_or_else(|| Error::UnknownNode(name.clone()))
        };
        let kept = Kept::of(settings, || watched.iter().map(find).collect())?;

        let (mut edges, mut degrees) = (whole.counted(edges), vec![0; names.len()]);
        whole.arcs(&edges).flat_map(|(ends, _)| ends).for_each(|it| degrees[it as usize] += 1);
        let mut order = first_order(settings, &names, &degrees);
        order.retain(|&node| !prunes || degrees[node as usize] > 0 || kept.watches(node));
        drop(degrees);
        let ids = Ids::of(&order, names.len());
        if !order.iter().copied().eq(0..names.len() as NodeId) {
            edges
                .to_mut()
                .ends
                .as_flattened_mut()
                .iter_mut()
                .for_each(|it| *it = ids.0[*it as usize]);
        }
        let (mut stamps, mut log) = (AdjacencyBuilder::new(), Default::default());
        let rows = WeightedGraph::new(|push| {
            whole.weigh(&edges, order.len(), |_, row| push(row))?;
            if let (Cow::Owned(edges), None) = (&mut edges, ageing.window) {
                edges.drop_weights();
            }
            let is_left = |id| Side::of(names.get(order[id as usize])) != Some(Side::Right);
            let keeps_order = |id| !settings.bipartite || is_left(id);
            whole.stamps(&edges, order.len(), keeps_order, |id, row| {
                stamps.push(id, &row);
                Interrupt::check()
            })?;
            log = whole.events(settings.undirected, edges);
            Ok(())
        })?;
        let ((events, timeline), (cursor, positions)) = (log, Default::default());
        let stamps = stamps.finish(order.len());
        Self {
            settings,
            rows,
            stamps,
            attributes: Vec::new(),
            past,
            hidden,
            names,
            order,
            kept,
            events,
            timeline,
            reading,
            cursor,
            positions,
        }
        .arranged(&ids)
    }

    /// A stored graph, without the ids of its removed nodes.
    pub fn of_store(view: &View, settings: Settings) -> Result<Self> {
        let (head, mut names, mut stored) = (view.head(), Names::default(), Vec::new());
        for node in view.names() {
            let (id, name) = node?;
            names.intern(&name).map_err(inconsistent)?;
            stored.push(id);
        }
        let (numbers, mut degrees) = (Ids::of(&stored, head.ids as usize), vec![0; stored.len()]);
        for row in view.rows() {
            let (target, row) = row?;
            degrees[numbers.get(target)? as usize] = row.len();
        }
        let counts = [names.len(), stored.len(), degrees.iter().sum()].map(|it| it as u64);
        if counts != [head.nodes, head.nodes, head.edges] {
            return Err(inconsistent("nodes or edges are missing".into()));
        }
        let order = first_order(settings, &names, &degrees);
        let old_ids = Vec::from_iter(order.iter().map(|&number| stored[number as usize]));
        let (ids, mut events) = (Ids::of(&old_ids, head.ids as usize), EventLog::default());
        for event in view.live_events() {
            event.map(|(key, tally)| events.push(key, tally))?;
        }
        events.renumber(settings.undirected, |node| ids.get(node))?;
        let mut hidden = ChangeList::default();
        view.hidden().try_for_each(|pair| {
            pair.map(|[source, target]| hidden.hide(&source, &target, true))
        })?;
        Self {
            settings,
            past: (
                head.history,
                view.past(0)
                    .map(|it| it.and_then(|(place, record)| Ok((place, values::encode(record)?))))
                    .collect::<Result<_>>()?,
            ),
            attributes: view.attributes_of(ALL_IDS).collect::<Result<_>>()?,
            hidden,
            rows: WeightedGraph::renumbered(&old_ids, &ids, |id| view.weighed(id))?,
            stamps: ids.stamps(&old_ids, |id| Ok(view.stamps(id, None)?.weighed.links))?,
            names: Cow::Owned(names),
            order,
            kept: view.kept()?.clone(),
            events,
            timeline: head.timeline,
            reading: view.reading()?,
            cursor: view.cursor()?,
            positions: view.positions()?,
        }
        .arranged(&ids)
    }

    /// Gives the watch list and the attributes the `ids` that the rest has, or where all pairs are stored gives all better ones.
    fn arranged(mut self, ids: &Ids) -> Result<Self> {
        let watched = self.kept.watch_list().iter().map(|&node| ids.get(node));
        self.kept = Kept::of(self.settings, || watched.collect())?;
        self.renumber_attributes(ids)?;
        if self.kept == Kept::All {
            let order = self.graph().locality_order();
            let ids = Ids::of(&order, order.len());
            self.rows = WeightedGraph::renumbered(&order, &ids, |id| Ok(self.rows.get(id)))?;
            self.events.renumber(self.settings.undirected, |node| ids.get(node))?;
            self.stamps = ids.stamps(&order, |id| Ok(self.stamps.row(id).links().collect()))?;
            self.renumber_attributes(&ids)?;
            self.order = order.iter().map(|&id| self.order[id as usize]).collect();
        }
        Ok(self)
    }

    fn renumber_attributes(&mut self, ids: &Ids) -> Result<()> {
        self.attributes.iter_mut().try_for_each(|(id, _)| ids.get(*id).map(|new| *id = new))?;
        self.attributes.sort_unstable_by_key(|it| it.0);
        Ok(())
    }

    /// With the D of its measure. Nothing may be computed from it before.
    pub fn solved(mut self, resources: &Resources) -> Result<Self> {
        jeh_widom::solve(
            &mut self.rows.graph,
            &Solver::new(resources.threads),
            &self.settings.budget(),
        )?;
        Ok(self)
    }

    /// For each id, the node's number in the edge list.
    pub fn order(&self) -> &[NodeId] {
        &self.order
    }

    pub fn graph(&self) -> &Graph {
        &self.rows.graph
    }

    /// The nodes whose columns are stored, ascending.
    pub(super) fn columns(&self) -> Cow<'_, [NodeId]> {
        self.kept.nodes(self.order.len() as u32)
    }

    pub(super) fn name(&self, id: NodeId) -> &str {
        self.names.get(self.order[id as usize])
    }

    /// Writes the next generation of everything, and switches to it. The commit number stays,
    /// because the graph is the same.
    pub fn write(&self, database: &Database, before: &Head, resources: &Resources) -> Result<Head> {
        self.write_with(database, before, |deliver| {
            let solver = &Solver::new(resources.threads);
            let (graph, nodes, kept) = (self.graph(), &self.columns(), &self.kept);
            Rebuild { graph, nodes, kept, budget: self.settings.budget(), solver, resources }
                .stream(database.folder(), deliver)
        })
    }

    /// The same, with the columns that `source` delivers.
    pub(super) fn write_with(
        &self,
        database: &Database,
        before: &Head,
        source: impl FnOnce(Deliver) -> Result<()>,
    ) -> Result<Head> {
        let times = (0..self.order.len() as NodeId).flat_map(|id| self.stamps.row(id).links());
        let newest = times.map(|link| link.weight).reduce(f64::max);
        let mut head = Head {
            settings: self.settings,
            graph_generation: before.graph_generation + 1,
            score_generation: before.score_generation + 1,
            ids: self.order.len() as u32,
            nodes: self.order.len() as u64,
            edges: self.graph().incoming.edges as u64,
            expired: None,
            history: self.past.0.map(|it| {
                if it.lost == Time::MAX { Reach { lost: Time::now(), ..it } } else { it }
            }),
            newest: newest
                .map(|it| stamp(it).min(self.timeline.horizon(Time::now())))
                .max(before.newest),
            timeline: self.timeline,
            ..*before
        };
        database.drop_later_generations(before)?;
        write_columns(database, &head, self.graph(), source)?;
        let watched = self.kept.watch_list();
        let records = GraphRecords {
            positions: &self.positions,
            watched,
            reading: self.reading.as_ref(),
            events: &self.events,
            stamps: &self.stamps,
            attributes: &self.attributes,
            hidden: &self.hidden,
            past: &self.past.1,
        };
        head.sums.graph =
            write_graph(database, &head, |id| self.name(id), |id| self.rows.get(id), records)?;

        let mut write = Write::new(database, head);
        write.supersede(before)?;
        if let Some(cursor) = &self.cursor {
            write.set_cursor(cursor)?;
        }
        Interrupt::check()?;
        write.commit(true)
    }
}

/// An order of the nodes that needs no graph.
fn first_order(settings: Settings, names: &Names, degrees: &[usize]) -> Vec<NodeId> {
    let mut order = Vec::from_iter(0..names.len() as NodeId);
    if settings.undirected && settings.watching {
        // A walk's pass then takes one range of ids, and the processor foresees where rows end.
        let is_right = |node| Side::of(names.get(node)) == Some(Side::Right);
        order.sort_by_cached_key(|&node| (is_right(node), Reverse(degrees[node as usize])));
    }
    order
}
