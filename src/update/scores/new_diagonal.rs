//! What a commit does to the D of a Jeh-Widom store. The columns follow once they have the new edges.

use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::simrank::Solver;
use crate::storage::View;
use crate::update::edges::NetChanges;

pub(super) struct NewDiagonal {
    /// After all the changes.
    pub graph: Graph,
    /// Each node whose entry of D changes, and by how much.
    pub shifts: Vec<(NodeId, f64)>,
}

impl NewDiagonal {
    /// `None` under the linear measure. A vacant id has no scores to shift, so `is_node` leaves it out.
    pub fn of(
        view: &View,
        net: &NetChanges,
        solver: &Solver,
        is_node: impl Fn(NodeId) -> bool,
    ) -> Result<Option<Self>> {
        let Some(before) = view.graph()?.accounts() else { return Ok(None) };
        let graph = net.graph_after(view.graph()?, view, solver)?;
        let changes = graph.accounts().into_iter().flat_map(|after| after.changes_since(before));
        let shifts = changes.map(|(node, old, new)| (node, old.inherited - new.inherited));
        let shifts = shifts.filter(|&(node, by)| by != 0.0 && is_node(node)).collect();
        Ok(Some(Self { graph, shifts }))
    }
}
