//! What a store would cost, with its columns and without any.

use std::time::{Duration, Instant};

use super::numbered_graph::NumberedGraph;
use super::rebuild::Resources;
use super::sample::{LONG_BUILD, Sample};
use crate::graph::NodeId;
use crate::interrupt::Interrupt;
use crate::simrank::{Solver, Sparse, jeh_widom};

/// An estimate samples this many blocks of columns, which is enough to come within a tenth.
const ESTIMATE_BLOCKS: usize = 128;
// What the graph itself takes, as measured on real stores. An empty one is mostly RocksDB's options.
const EMPTY_BYTES: u64 = 80_000;
const NODE_BYTES: u64 = 36;
const EDGE_BYTES: u64 = 2;
const NODE_NANOS: u64 = 1500;
const EDGE_NANOS: u64 = 20;
/// Columns that are computed on demand, unless that takes too long.
const TIMED_QUERIES: usize = 5;
const LONGEST_QUERIES: Duration = Duration::from_secs(2);

/// What a build would take, predicted from a sample of its columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Nodes, exactly.
    pub nodes: u64,
    /// Distinct directed edges, exactly.
    pub edges: u64,
    /// Stored scores. A pair counts once in each of its stored columns.
    pub scores: u64,
    /// The size of the store.
    pub bytes: u64,
    /// The time to build it on this machine, once the edges are in memory.
    pub time: Duration,
    /// At this tolerance or a finer one, stored scores answer `similar` for every node. At a coarser
    /// one the most popular nodes are answered from the graph, which is as right and slower.
    pub similar_tolerance: f64,
    /// Whether the build would take at most ten minutes, and has room: on the store's disk, and
    /// under any [`disk_limit`](crate::Options::disk_limit). If not, build on demand.
    pub fits: bool,
    /// What the store may take: the free space on its disk, or any smaller disk limit.
    pub free_bytes: u64,
    /// The size of the store without any columns: see [`Options::on_demand`](crate::Options::on_demand).
    pub on_demand_bytes: u64,
    /// The time to build that.
    pub on_demand_time: Duration,
    /// The time that it takes to compute a popular node's column, as `top` does there.
    pub on_demand_column_time: Duration,
    // The two factors of the kernel's time, for the benchmarks. They are no part of the API.
    #[doc(hidden)]
    pub edges_for_each_column: f64,
    #[doc(hidden)]
    pub nanoseconds_for_each_edge: f64,
}

impl NumberedGraph<'_> {
    /// `started` is when making this began, which a build spends too.
    pub fn estimate(
        mut self,
        free_bytes: u64,
        started: Instant,
        similar_tolerance: f64,
        resources: &Resources,
    ) -> Estimate {
        let (solver, budget) = (Solver::new(resources.threads), self.settings.budget());
        let preparing =
            started.elapsed() + jeh_widom::rehearse(&mut self.rows.graph, &solver, &budget);
        let columns = self.columns();
        let sample = Sample::of(&solver, self.graph(), &columns, &budget, ESTIMATE_BLOCKS);
        let (nodes, edges) = (self.order.len() as u64, self.graph().incoming.edges as u64);
        let name_bytes: usize = self.names.iter().map(str::len).sum();
        let on_demand_bytes =
            EMPTY_BYTES + NODE_BYTES * nodes + name_bytes as u64 + EDGE_BYTES * edges;
        let on_demand_time =
            preparing + Duration::from_nanos(NODE_NANOS * nodes + EDGE_NANOS * edges);
        let time = on_demand_time + sample.time_for(columns.len(), solver.threads());
        Estimate {
            nodes,
            edges,
            scores: sample.scores(columns.len()) as u64,
            bytes: on_demand_bytes + sample.bytes(columns.len()) as u64,
            time,
            similar_tolerance,
            fits: time <= LONG_BUILD
                && on_demand_bytes + sample.bytes_to_build(columns.len(), &self.kept) <= free_bytes,
            free_bytes,
            on_demand_bytes,
            on_demand_time,
            on_demand_column_time: self.time_of_a_column(&solver),
            edges_for_each_column: sample.edges_for_each_column(),
            nanoseconds_for_each_edge: sample.nanoseconds_for_each_edge(),
        }
    }

    /// The median over the targets of some evenly spread edges, since popular nodes are asked about most.
    fn time_of_a_column(&self, solver: &Solver) -> Duration {
        let (graph, accuracy) = (self.graph(), self.settings.budget().on_demand());
        let (start, mut times, mut edges) = (Instant::now(), Vec::new(), 0);
        for node in 0..graph.len() as NodeId {
            edges += graph.incoming.row(node).ids.len();
            let is_due = edges * (TIMED_QUERIES + 1) > graph.incoming.edges * (times.len() + 1);
            if is_due && start.elapsed() < LONGEST_QUERIES {
                let (asked, unit) = (Instant::now(), Sparse::from_iter([(node, 1.0)]));
                solver.times_s_while(graph, &unit, accuracy, &mut |_| Interrupt::check().is_ok());
                times.push(asked.elapsed());
            }
        }
        times.sort_unstable();
        times.get(times.len() / 2).copied().unwrap_or_default()
    }
}
