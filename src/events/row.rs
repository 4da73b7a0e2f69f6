//! One node's in-edges, with all that is known of their weights.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Amount;
use super::faded::Faded;
use crate::graph::{Link, NodeId};

/// What a row's `f64` weights do not say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RowNotes {
    /// Under a half-life, the weights are as of the start of this era.
    pub era: i64,
    /// The sums that have more digits than their weight, by ascending source.
    pub exact: Vec<(NodeId, Amount)>,
    /// Likewise the weights that are too faint for the row's era. They count again if the others go.
    pub faint: Vec<(NodeId, Faded)>,
}

/// One node's in-edges.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Weighed {
    pub links: Vec<Link>,
    pub notes: RowNotes,
}

impl RowNotes {
    /// Those of the sources in this range.
    pub fn part(&self, ids: &Range<NodeId>) -> Self {
        fn part<T: Clone>(notes: &[(NodeId, T)], ids: &Range<NodeId>) -> Vec<(NodeId, T)> {
            let [start, end] = [ids.start, ids.end].map(|id| notes.partition_point(|it| it.0 < id));
            notes[start..end].to_vec()
        }
        Self { era: self.era, exact: part(&self.exact, ids), faint: part(&self.faint, ids) }
    }

    /// Adds those of later sources.
    pub fn append(&mut self, later: Self) {
        self.exact.extend(later.exact);
        self.faint.extend(later.faint);
    }
}

impl Weighed {
    /// The links from the sources in this range.
    pub fn part(&self, ids: &Range<NodeId>) -> &[Link] {
        let [start, end] =
            [ids.start, ids.end].map(|id| self.links.partition_point(|it| it.id < id));
        &self.links[start..end]
    }

    /// Under a half-life, the weight of the edge from this source, if there is one.
    pub fn faded(&self, source: NodeId) -> Option<Faded> {
        let link = self.links[self.links.binary_search_by_key(&source, |link| link.id).ok()?];
        let own = || Faded::new(self.notes.era, link.weight);
        Some(noted(&self.notes.faint, source).copied().unwrap_or_else(own))
    }

    /// The exact weight of the edge from this source, if there is one.
    pub fn sum(&self, source: NodeId) -> Option<Amount> {
        let link = self.links[self.links.binary_search_by_key(&source, |link| link.id).ok()?];
        Some(noted(&self.notes.exact, source).cloned().unwrap_or_else(|| Amount::of(link.weight)))
    }
}

pub(super) fn noted<T>(notes: &[(NodeId, T)], source: NodeId) -> Option<&T> {
    Some(&notes[notes.binary_search_by_key(&source, |note| note.0).ok()?].1)
}
