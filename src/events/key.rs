//! What tells a window's events apart.

use serde::{Deserialize, Serialize};

use crate::graph::{NodeId, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct EventKey {
    pub target: NodeId,
    pub source: NodeId,
    pub time: Time,
}

impl EventKey {
    /// An undirected edge keeps its events once, under its lower id as the source.
    pub fn new(target: NodeId, source: NodeId, time: Time, undirected: bool) -> Self {
        match undirected && source > target {
            true => Self { target: source, source: target, time },
            false => Self { target, source, time },
        }
    }

    pub fn edge(self) -> (NodeId, NodeId) {
        (self.target, self.source)
    }
}

/// The records of events that have left the window. They count for nothing, and later commits delete
/// them a few at a time, so that moving the clock costs no write for each event.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Expired {
    /// In order of time, none comes before this.
    pub first: EventKey,
    pub records: u64,
}

impl Expired {
    pub fn covers(self, key: EventKey) -> bool {
        (self.first.time, self.first) <= (key.time, key)
    }
}
