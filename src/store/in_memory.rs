//! Scores of a graph that is not stored.

use std::borrow::Cow;
use std::fmt;

use super::Options;
use crate::error::{Error, Result};
use crate::graph::{EdgeList, Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{Budget, Column, Measure, ONE_BY_ONE, Solver};
use crate::wording::{Remedy, message};

/// A graph that does not change, and computes its columns when asked. It writes no file.
///
/// ```
/// use simrank_store::{EdgeList, InMemory, Measure, Options};
///
/// let mut edges = EdgeList::new();
/// edges.add_edge("survey", "a")?.add_edge("survey", "b")?;
/// let scores = InMemory::new(&edges, Options::default().measure(Measure::JehWidom))?;
/// let of_a = &scores.columns(&[1])?[0];
/// assert_eq!((of_a[0], of_a[1]), (0.0, 1.0));
/// assert!((of_a[2] - 0.6).abs() < 1e-4);
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub struct InMemory {
    graph: Graph,
    /// For each id, the node's position in the edge list; and the other way round.
    positions: Vec<NodeId>,
    ids: Vec<NodeId>,
    budget: Budget,
    threads: usize,
}

impl InMemory {
    /// Takes the settings and the threads of `options`, and keeps every node.
    pub fn new(edges: &EdgeList, options: Options) -> Result<Self> {
        if options.bipartite == Some(true) && !edges.is_read_as_bipartite() {
            let cause = "nodes are numbered as the edge list has them, so read that with ";
            return Err(Error::invalid(message![cause, Remedy::Bipartite]));
        }
        let (options, mut ids) =
            (options.prune(false).bipartite(false), vec![0; edges.node_count()]);
        let numbered =
            options.numbered_graph_of(Cow::Borrowed(edges))?.solved(&options.resources)?;
        (0..).zip(numbered.order()).for_each(|(id, &position)| ids[position as usize] = id);
        Ok(Self {
            graph: numbered.graph().clone(),
            positions: numbered.order().into(),
            ids,
            budget: numbered.settings.budget(),
            threads: options.resources.threads,
        })
    }

    /// Each of these nodes' scores with all nodes, within the tolerance. Nodes are numbered from 0, in
    /// the order in which the edge list first named them.
    ///
    /// Many columns at once take less time for each, and agree exactly on the pairs that they share.
    pub fn columns(&self, nodes: &[usize]) -> Result<Vec<Vec<f64>>> {
        let id =
            |&node: &usize| self.ids.get(node).ok_or_else(|| Error::UnknownNode(node.to_string()));
        let asked = nodes.iter().map(|node| id(node).copied()).collect::<Result<Vec<_>>>()?;
        let (mut sorted, mut columns) = (asked.clone(), Vec::<Vec<f64>>::new());
        sorted.sort_unstable();
        sorted.dedup();
        let whole = |Column { scores, .. }: &Column| {
            let mut column = vec![0.0; self.ids.len()];
            scores.iter().for_each(|(id, score)| column[self.position(id)] = score.min(1.0));
            column
        };
        // No thread outlives the call, so a process may fork between two.
        let (solver, accuracy) =
            (Solver::new(self.threads), self.budget.in_memory(sorted.len() > ONE_BY_ONE));
        solver.columns(&self.graph, &sorted, accuracy, whole, |node, mut column| {
            for (&earlier, its) in sorted.iter().zip(&columns) {
                column[self.position(earlier)] = its[self.position(node)];
            }
            if self.budget.measure == Measure::JehWidom {
                column[self.position(node)] = 1.0;
            }
            columns.push(column);
            Interrupt::check()
        })?;
        Ok(asked.iter().map(|id| columns[sorted.partition_point(|it| it < id)].clone()).collect())
    }

    fn position(&self, id: NodeId) -> usize {
        self.positions[id as usize] as usize
    }
}

impl fmt::Debug for InMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InMemory").field("nodes", &self.ids.len()).finish_non_exhaustive()
    }
}
