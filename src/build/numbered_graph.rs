//! Writes a whole graph and its scores: for a new store, a compaction or a repair.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::in_edges::WeightedGraph;
use super::rebuild::{Rebuild, Resources};
use crate::error::{Error, Result};
use crate::events::{Extras, FarTimes, weigh_list};
use crate::graph::{
    EdgeList, Graph, InEdges, Names, NodeId, Positions, Reading, Repeats, Side, full_name,
};
use crate::interrupt::Interrupt;
use crate::settings::{Counting, Settings};
use crate::simrank::{Solver, jeh_widom};
use crate::storage::{
    Database, Deliver, GraphRecords, Head, Kept, View, Write, write_columns, write_graph,
};

/// A graph with its ids chosen, ready to be written.
pub(crate) struct NumberedGraph<'a> {
    pub settings: Settings,
    pub(super) rows: WeightedGraph,
    pub(super) names: Cow<'a, Names>,
    /// For each id, the node's number in `names`.
    pub(super) order: Vec<NodeId>,
    pub(super) kept: Kept,
    /// By id.
    pub(super) extras: Extras,
    pub(super) reading: Option<Reading>,
    pub(super) cursor: Option<Vec<u8>>,
    pub(super) positions: Positions,
}

impl<'a> NumberedGraph<'a> {
    /// A list that it owns is freed before the graph is made.
    pub fn of_edges(
        list: Cow<'a, EdgeList>,
        settings: Settings,
        watched: &[String],
        far_times: FarTimes,
    ) -> Result<Self> {
        let list = EdgeList::under(list, settings.counting.repeats)?;
        let list = if settings.bipartite { EdgeList::bipartite(list)? } else { list };
        let Counting { repeats, ageing, prunes } = settings.counting;
        let (edges, extras) = weigh_list(&list, settings.undirected, repeats, ageing, far_times)?;
        let reading = list.reading.clone();
        let names = match list {
            Cow::Borrowed(list) => Cow::Borrowed(&list.names),
            Cow::Owned(list) => Cow::Owned(list.into_names()),
        };
        let find = |name: &String| {
            let full = match settings.bipartite {
                true => full_name(name, None, |name| Ok(names.find(name).is_some()))?,
                false => name.into(),
            };
            names.find(&full).ok_or_else(|| Error::UnknownNode(name.clone()))
        };
        let kept = Kept::of(settings, || watched.iter().map(find).collect())?;
        Ok(Self { reading, ..Self::new(names, edges, extras, settings, kept, prunes)? })
    }

    /// A stored graph, without the ids of its removed nodes.
    pub fn of_store(view: &View, settings: Settings) -> Result<Self> {
        let broken = |cause| Error::Corrupt(format!("its graph is inconsistent: {cause}"));
        let (mut list, mut numbers) = (EdgeList::new(), vec![None; view.head().ids as usize]);
        for node in view.names() {
            let (id, name) = node?;
            numbers[id as usize] = Some(list.names.intern(&name).map_err(broken)?);
        }
        let number = |id: NodeId| {
            numbers[id as usize].ok_or_else(|| broken(format!("node {id} has no name")))
        };
        for row in view.rows() {
            let (target, row) = row?;
            for link in row {
                list.rows.push([number(link.id)?, number(target)?], (link.weight, None));
            }
        }
        let edges = list.in_edges(false, Repeats::Last);
        if (edges.node_count() as u64, edges.edge_count() as u64)
            != (view.head().nodes, view.head().edges)
        {
            return Err(broken("nodes or edges are missing".into()));
        }
        let kept = Kept::of(settings, || -> Result<_> {
            view.kept()?.watch_list().iter().map(|&id| number(id)).collect()
        })?;
        let (notes, events) = (
            view.all_row_notes().collect::<Result<_>>()?,
            view.all_events().collect::<Result<_>>()?,
        );
        let mut extras = Extras { notes, events, timeline: view.head().timeline };
        extras.renumber(settings.undirected, number)?;
        let names = Cow::Owned(list.into_names());
        let numbered = Self::new(names, edges, extras, settings, kept, false)?;
        Ok(Self {
            reading: view.reading()?,
            cursor: view.cursor()?,
            positions: view.positions()?,
            ..numbered
        })
    }

    fn new(
        names: Cow<'a, Names>,
        edges: InEdges,
        extras: Extras,
        settings: Settings,
        kept: Kept,
        drops_isolated: bool,
    ) -> Result<Self> {
        let all = 0..names.len() as NodeId;
        let rows = WeightedGraph::new(all.clone().map(move |node| Ok(edges.row(node).collect())))?;
        let graph = &rows.graph;
        let mut order = match kept {
            Kept::All => graph.locality_order(),
            Kept::Watched(_) => all.clone().collect(),
        };
        if settings.undirected && !matches!(kept, Kept::All) {
            // A walk's pass then takes one range of ids, and the processor foresees where rows end.
            let is_right = |node| Side::of(names.get(node)) == Some(Side::Right);
            order.sort_by_cached_key(|&it| {
                (is_right(it), Reverse(graph.incoming.row(it).ids.len()))
            });
        }
        if drops_isolated {
            order.retain(|node| !graph.is_isolated(*node) || kept.watches(*node));
        }
        let (reading, cursor, positions) = Default::default();
        let mut numbered =
            Self { settings, rows, names, order, kept, extras, reading, cursor, positions };
        if !numbered.order.iter().copied().eq(all) {
            numbered.renumber()?;
        }

        Ok(numbered)
    }

    /// Goes from the numbers in `names` to ids.
    fn renumber(&mut self) -> Result<()> {
        let mut ids = vec![0; self.names.len()];
        (0..).zip(&self.order).for_each(|(id, &number)| ids[number as usize] = id);
        let id_of = |number: NodeId| ids[number as usize];
        self.rows = WeightedGraph::new(self.order.iter().map(|&number| {
            let mut row = self.rows.get(number);
            row.iter_mut().for_each(|link| link.id = id_of(link.id));
            row.sort_unstable_by_key(|link| link.id);
            Ok(row)
        }))?;
        let watched = self.kept.watch_list().iter().map(|&number| Ok::<_, Error>(id_of(number)));
        self.kept = Kept::of(self.settings, || watched.collect())?;
        self.extras.renumber(self.settings.undirected, |number| Ok(id_of(number)))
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
        let mut head = Head {
            settings: self.settings,
            graph_generation: before.graph_generation + 1,
            score_generation: before.score_generation + 1,
            ids: self.order.len() as u32,
            nodes: self.order.len() as u64,
            edges: self.graph().incoming.edges as u64,
            timeline: self.extras.timeline,
            ..*before
        };
        database.drop_later_generations(before)?;
        write_columns(database, &head, self.graph(), source)?;
        let watched = self.kept.watch_list();
        let records = GraphRecords {
            positions: &self.positions,
            watched,
            reading: self.reading.as_ref(),
            extras: &self.extras,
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
