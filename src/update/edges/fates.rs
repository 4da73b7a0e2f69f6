//! What a batch does to each name in it.

use super::Timing;
use crate::error::{Error, Result};
use crate::graph::{EdgeChange, Names, NodeId, Step};
use crate::storage::View;
use crate::wording::Advice;

pub(super) struct Fate {
    pub id: Option<NodeId>,
    pub present: bool,
    /// The step that last removed it. Edges from earlier steps went with it.
    pub removed_at: Option<usize>,
    pub watched: Option<bool>,
    pub is_pruned: bool,
}

/// Plays the changes through, and rejects them if one is bad.
pub(super) fn fates(names: &Names, timing: &Timing, view: &View) -> Result<Vec<Fate>> {
    let fate = |id: Option<_>| Fate {
        id,
        present: id.is_some(),
        removed_at: None,
        watched: None,
        is_pruned: false,
    };
    let mut fates = names.iter().map(|name| view.id(name).map(fate)).collect::<Result<Vec<_>>>()?;
    for (index, step) in timing.steps() {
        match step {
            Step::Edge(EdgeChange { source, target, op }) => {
                let adds = op.adds_edge();
                fates[source as usize].present |= adds;
                fates[target as usize].present |= adds;
            }
            Step::Advance(_) => {}
            Step::Node { node, present: true } => fates[node as usize].present = true,
            Step::Node { node, present: false } => {
                let fate = &mut fates[node as usize];
                (fate.present, fate.removed_at, fate.watched) = (false, Some(index), Some(false));
            }
            Step::Watch { .. } if view.head().keeps_all() => {
                let cause = Advice::BuildWithWatchList.after("this store keeps every column");
                return Err(Error::invalid(cause));
            }
            Step::Watch { node, .. } if !fates[node as usize].present => {
                return Err(Error::UnknownNode(names.get(node).into()));
            }
            Step::Watch { node, watched } => fates[node as usize].watched = Some(watched),
        }
    }
    Ok(fates)
}
