//! Writes a whole graph and its scores: for a new store, a compaction or a repair.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::budget::Budget;
use super::rebuild::{Rebuild, Resources};
use super::sample::{Estimate, Sample};
use crate::error::{Error, Result};
use crate::events::{Extras, FarTimes, weigh_list};
use crate::graph::{EdgeList, Graph, GraphBuilder, InEdges, Link, Names, NodeId, Reading};
use crate::interrupt::Interrupt;
use crate::simrank::Solver;
use crate::storage::{Counting, Database, GraphRecords, Head, Settings, View, Write, write_graph};

/// A graph with its ids chosen, ready to be written.
pub(crate) struct Image<'a> {
    pub settings: Settings,
    pub graph: Graph,
    names: Cow<'a, Names>,
    edges: InEdges,
    /// For each id, the node's number in `names` and `edges`; and the inverse.
    order: Vec<NodeId>,
    ids: Vec<NodeId>,
    /// The columns to store.
    columns: Vec<NodeId>,
    /// By id.
    extras: Extras,
    reading: Option<Reading>,
    cursor: Option<Vec<u8>>,
}

impl<'a> Image<'a> {
    pub fn of_edges(
        list: &'a EdgeList,
        settings: Settings,
        watched: &[String],
        far_times: FarTimes,
    ) -> Result<Self> {
        let Counting { repeats, ageing, .. } = settings.counting;
        let (edges, extras) = weigh_list(list, settings.undirected, repeats, ageing, far_times)?;
        let image = Self::new(Cow::Borrowed(&list.names), edges, extras, settings, watched)?;
        Ok(Self { reading: list.reading.clone(), ..image })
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
            for (source, weight) in row {
                list.push(number(source)?, number(target)?, weight);
            }
        }
        let edges = list.in_edges(false);
        if (edges.node_count() as u64, edges.edge_count() as u64)
            != (view.head().nodes, view.head().edges)
        {
            return Err(broken("nodes or edges are missing".into()));
        }
        let watched: Result<Vec<_>> =
            view.watched()?.into_iter().map(|id| view.live_name(id)).collect();
        let (notes, events) = (
            view.all_row_notes().collect::<Result<_>>()?,
            view.all_events().collect::<Result<_>>()?,
        );
        let mut extras = Extras { notes, events, timeline: view.head().timeline };
        extras.renumber(settings.undirected, number)?;
        let image = Self::new(Cow::Owned(list.names), edges, extras, settings, &watched?)?;
        Ok(Self { reading: view.reading()?, cursor: view.cursor()?, ..image })
    }

    fn new(
        names: Cow<'a, Names>,
        edges: InEdges,
        extras: Extras,
        settings: Settings,
        watched: &[String],
    ) -> Result<Self> {
        let find = |name: &String| names.find(name).ok_or_else(|| Error::UnknownNode(name.clone()));
        let mut watched = watched.iter().map(find).collect::<Result<Vec<_>>>()?;
        watched.sort_unstable();
        watched.dedup();
        Interrupt::check()?;
        let (graph, all) = (Graph::from_edges(&edges), Vec::from_iter(0..names.len() as NodeId));
        let mut order = if settings.watching { all.clone() } else { graph.locality_order() };
        if settings.counting.prunes {
            order.retain(|node| !graph.is_isolated(*node) || watched.binary_search(node).is_ok());
        }
        let (columns, reading, cursor) = (Vec::new(), None, None);
        let mut image = Self {
            settings,
            graph,
            names,
            edges,
            order,
            ids: all,
            columns,
            extras,
            reading,
            cursor,
        };
        if image.order != image.ids {
            image.renumber()?;
        }
        image.columns = match settings.watching {
            true => watched.into_iter().map(|number| image.ids[number as usize]).collect(),
            false => (0..image.order.len() as NodeId).collect(),
        };
        Ok(image)
    }

    fn renumber(&mut self) -> Result<()> {
        (0..).zip(&self.order).for_each(|(id, &number)| self.ids[number as usize] = id);
        let mut builder = GraphBuilder::new();
        (0..self.order.len() as NodeId).for_each(|id| builder.push(id, &self.in_edges(id)));
        self.graph = builder.finish(self.order.len());
        self.extras.renumber(self.settings.undirected, |number| Ok(self.ids[number as usize]))
    }

    fn in_edges(&self, id: NodeId) -> Vec<Link> {
        let row = self.edges.row(self.order[id as usize]);
        let mut row: Vec<_> =
            row.map(|(number, weight)| (self.ids[number as usize], weight)).collect();
        row.sort_unstable_by_key(|link| link.0);
        row
    }

    /// Writes the next generation of everything, and switches to it. The commit number stays,
    /// because the graph is the same.
    pub fn write(&self, database: &Database, before: &Head, resources: &Resources) -> Result<Head> {
        let mut head = Head {
            settings: self.settings,
            graph_generation: before.graph_generation + 1,
            score_generation: before.score_generation + 1,
            ids: self.order.len() as u32,
            nodes: self.order.len() as u64,
            edges: self.edges.edge_count() as u64,
            timeline: self.extras.timeline,
            ..*before
        };
        database.drop_later_generations(before)?;
        let (graph, nodes, solver) = (&self.graph, &self.columns, &Solver::new(resources.threads));
        Rebuild { graph, nodes, settings: self.settings, solver, resources }.write(
            database,
            &head,
            |_, _| Ok(()),
        )?;
        let name = |id: NodeId| self.names.get(self.order[id as usize]);
        let watched = if self.settings.watching { &self.columns[..] } else { &[] };
        let records =
            GraphRecords { watched, reading: self.reading.as_ref(), extras: &self.extras };
        head.sums.graph = write_graph(database, &head, name, |id| self.in_edges(id), records)?;

        let mut write = Write::new(database, head);
        write.supersede(before)?;
        if let Some(cursor) = &self.cursor {
            write.set_cursor(cursor)?;
        }
        Interrupt::check()?;
        write.commit(true)
    }

    /// `started` is when making this image began, which a build spends too.
    pub fn estimate(
        &self,
        started: Instant,
        similar_tolerance: f64,
        resources: &Resources,
    ) -> Estimate {
        let (preparing, solver) = (started.elapsed(), Solver::new(resources.threads));
        let sample =
            Sample::of(&solver, &self.graph, &self.columns, &Budget::new(self.settings), 128);
        let (nodes, edges, columns) =
            (self.order.len() as u64, self.edges.edge_count() as u64, self.columns.len());
        // The graph's share, as measured on real stores; an empty one is mostly RocksDB's options.
        let name_bytes: usize = self.names.iter().map(str::len).sum();
        let graph_bytes = 80_000 + 36 * nodes + name_bytes as u64 + 2 * edges;
        let graph_time = preparing + Duration::from_nanos(1500 * nodes + 20 * edges);
        Estimate {
            nodes,
            edges,
            scores: sample.scores(columns) as u64,
            bytes: graph_bytes + sample.bytes(columns) as u64,
            time: graph_time
                + Duration::from_nanos(sample.time_for(columns, solver.threads()) as u64),
            similar_tolerance,
        }
    }
}
