//! Which columns of S a store keeps.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::graph::{NodeId, join};
use crate::settings::Settings;
use crate::storage::Head;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kept {
    /// Every node's. A pair is in two columns, and is the same in both.
    All,
    /// Those of these ascending nodes, which may be none. Each column stands alone.
    Watched(Arc<[NodeId]>),
}

impl Kept {
    /// The one place that decides. `watched` is asked only if the store has a watch list.
    pub fn of<E>(
        settings: Settings,
        watched: impl FnOnce() -> Result<Vec<NodeId>, E>,
    ) -> Result<Self, E> {
        if !settings.watching {
            return Ok(Self::All);
        }
        let mut watched = watched()?;
        watched.sort_unstable();
        watched.dedup();
        Ok(Self::Watched(watched.into()))
    }

    pub fn has(&self, node: NodeId) -> bool {
        *self == Self::All || self.watches(node)
    }

    pub fn watches(&self, node: NodeId) -> bool {
        self.watch_list().binary_search(&node).is_ok()
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Self::Watched(nodes) if nodes.is_empty())
    }

    /// Empty if all are kept.
    pub fn watch_list(&self) -> &[NodeId] {
        match self {
            Self::All => &[],
            Self::Watched(nodes) => nodes,
        }
    }

    /// The nodes that have a column, among this many ids.
    pub fn nodes(&self, ids: u32) -> Cow<'_, [NodeId]> {
        match self {
            Self::All => (0..ids).collect(),
            Self::Watched(nodes) => Cow::Borrowed(nodes),
        }
    }

    /// The columns that a listing of scores covers: those of a watch list, and otherwise all.
    pub fn listed(&self, ids: u32) -> Cow<'_, [NodeId]> {
        if self.is_none() { Self::All.nodes(ids) } else { self.nodes(ids) }
    }

    /// Once these nodes have joined the watch list (true) or left it.
    pub fn after(&self, changes: &BTreeMap<NodeId, bool>) -> Self {
        if changes.is_empty() {
            return self.clone();
        }
        let both = join(self.watch_list().iter().map(|&node| (node, ())), changes.clone());
        let staying = both.filter(|(_, _, change)| *change != Some(false));
        Self::Watched(staying.map(|(node, ..)| node).collect())
    }
}

impl Head {
    /// Whether [`Kept::All`] are, which needs no read.
    pub fn keeps_all(&self) -> bool {
        !self.settings.watching
    }
}
