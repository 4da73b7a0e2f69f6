//! The D of a Jeh-Widom graph that includes queued changes. It is found when a score first needs it.

use std::panic::resume_unwind;
use std::sync::{Mutex, OnceLock};
use std::thread;

use crate::error::{Error, Result};
use crate::graph::{Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{Budget, Solver, jeh_widom};

pub(crate) struct Lagging {
    /// The last graph whose D is known.
    known: Graph,
    /// The nodes that may have had other in-edges there, ascending.
    targets: Vec<NodeId>,
    found: OnceLock<Graph>,
    /// Held while it is found, so that many threads do not each find it.
    finding: Mutex<()>,
}

impl Lagging {
    /// For the graph in which these targets have other in-edges than in `before`, which may lag itself.
    pub fn new(before: &Graph, its_lag: Option<&Self>, targets: &[NodeId]) -> Self {
        let (known, earlier) = match its_lag.map(|lag| (lag, lag.found.get())) {
            None => (before, &[][..]),
            Some((_, Some(found))) => (found, &[][..]),
            Some((lag, None)) => (&lag.known, &lag.targets[..]),
        };
        let mut targets = [earlier, targets].concat();
        targets.sort_unstable();
        targets.dedup();
        Self { known: known.clone(), targets, found: OnceLock::new(), finding: Mutex::default() }
    }

    /// The graph of `edges`, with its own D.
    pub fn graph(&self, edges: &Graph, threads: usize, budget: &Budget) -> Result<&Graph> {
        let _turn = self.finding.lock();
        if let Some(found) = self.found.get() {
            return Ok(found);
        }
        let links = |&target: &NodeId| Vec::from_iter(edges.incoming.row(target).links());
        let links = Vec::from_iter(self.targets.iter().map(links));
        let rows =
            Vec::from_iter(self.targets.iter().copied().zip(links.iter().map(Vec::as_slice)));
        let mut graph = self.known.clone();
        graph.grow(edges.len());
        // On threads of its own, since the store's workers may all be waiting for the result.
        let (solver, interrupt) = (Solver::new(threads), Interrupt::current());
        let find = || interrupt.run(|| jeh_widom::follow(graph, &rows, &solver, budget));
        let found = thread::scope(|scope| {
            let action = "cannot start a thread".into();
            let started = thread::Builder::new().spawn_scoped(scope, find);
            started
                .map_err(|cause| Error::Io { action, cause })?
                .join()
                .unwrap_or_else(|it| resume_unwind(it))
        })?;
        Ok(self.found.get_or_init(|| found))
    }
}
