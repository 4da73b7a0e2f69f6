//! The unit in which scores are stored.

use super::{NodeId, OfNode};

/// One place of a sparse vector of whole numbers. In a column, that is a node and its score in quanta.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    pub id: NodeId,
    pub value: i64,
}

impl Entry {
    pub fn new(id: NodeId, value: i64) -> Self {
        Self { id, value }
    }

    /// What undoes it, when added.
    pub fn negated(self) -> Self {
        Self::new(self.id, self.value.saturating_neg())
    }
}

impl OfNode for Entry {
    type Value = i64;

    fn split(self) -> (NodeId, i64) {
        (self.id, self.value)
    }
}
