//! What a batch does to each name in it.

use super::Timing;
use crate::error::{Error, Result};
use crate::graph::{EdgeChange, NodeId, Step};
use crate::storage::View;
use crate::update::Request;
use crate::wording::{Remedy, message};

pub(super) struct NodeState {
    pub id: Option<NodeId>,
    pub present: bool,
    /// The step that last removed it. Edges from earlier steps went with it.
    pub removed_at: Option<usize>,
    pub watched: Option<bool>,
    /// `None` if its attributes stay as they are.
    pub has_attributes: Option<bool>,
    pub is_pruned: bool,
}

/// Plays the changes through, and rejects them if one is bad.
pub(super) fn node_states(
    request: &Request,
    timing: &Timing,
    view: &View,
) -> Result<Vec<NodeState>> {
    let (names, is_queued) = (&request.changes.names, request.last_ticket.is_some());
    let state = |id: Option<_>| NodeState {
        id,
        present: id.is_some(),
        removed_at: None,
        watched: None,
        has_attributes: None,
        is_pruned: false,
    };
    let mut nodes =
        names.iter().map(|name| view.id(name).map(state)).collect::<Result<Vec<_>>>()?;
    for (index, step) in timing.steps() {
        match step {
            Step::Edge(EdgeChange { source, target, op }) => {
                let adds = op.adds_edge();
                nodes[source as usize].present |= adds;
                nodes[target as usize].present |= adds;
            }
            Step::Advance(_) | Step::Hide { .. } => {}
            Step::Node { node, present: true } | Step::Attributes { node, .. } => {
                nodes[node as usize].present = true
            }
            Step::Node { node, present: false } => {
                let state = &mut nodes[node as usize];
                (state.present, state.removed_at, state.watched) =
                    (false, Some(index), Some(false));
            }
            Step::Watch { .. } if view.head().keeps_all() => {
                let cause = "this store keeps every column; only one built with ";
                let cause = message![cause, Remedy::Watch, " has a watch list"];
                return Err(Error::bad_change(request.change_at(index), cause));
            }
            // The batch that added it may have been dropped from the queue since.
            Step::Watch { node, .. } if !nodes[node as usize].present && is_queued => {}
            Step::Watch { node, .. } if !nodes[node as usize].present => {
                let unknown = Error::UnknownNode(names.get(node).into());
                return Err(unknown.at_change(request.change_at(index)));
            }
            Step::Watch { node, watched } => nodes[node as usize].watched = Some(watched),
        }
    }
    Ok(nodes)
}
