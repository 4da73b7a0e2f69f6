//! A graph that can give back its in-edges as they came, so that a build needs no second copy.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::error::Result;
use crate::graph::{Graph, GraphBuilder, Link, NodeId, in_safe_range};
use crate::interrupt::Interrupt;

pub(super) struct WeightedGraph {
    pub graph: Graph,
    /// The few rows whose weights the graph has rescaled.
    rescaled: HashMap<NodeId, Vec<Link>>,
}

impl WeightedGraph {
    /// From each node's in-edges, in order. Whatever `rows` owns is freed before the graph is
    /// transposed.
    pub fn new(rows: impl Iterator<Item = Result<Vec<Link>>>) -> Result<Self> {
        let (mut builder, mut rescaled, mut len) = (GraphBuilder::new(), HashMap::default(), 0);
        for row in rows {
            Interrupt::check()?;
            let row = row?;
            builder.push(len, &row);
            if matches!(in_safe_range(&row), Cow::Owned(_)) {
                rescaled.insert(len, row);
            }
            len += 1;
        }
        Ok(Self { graph: builder.finish(len as usize), rescaled })
    }

    pub fn get(&self, target: NodeId) -> Vec<Link> {
        match self.rescaled.get(&target) {
            Some(row) => row.clone(),
            None => self.graph.incoming.row(target).links().collect(),
        }
    }
}
