//! The settings that a store keeps for life, or until it is tuned or compacted.

use super::{Ranking, Votes};
use crate::events::Ageing;
use crate::graph::Repeats;
use crate::simrank::{Budget, Equation, Measure};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Settings {
    pub measure: Measure,
    pub damping: f64,
    pub tolerance: f64,
    pub undirected: bool,
    /// Every name has a side, and every edge joins the two sides.
    pub bipartite: bool,
    /// The store has a watch list.
    pub watching: bool,
    pub counting: Counting,
    /// `None` until one is chosen.
    pub ranking: Option<Ranking>,
    pub votes: Votes,
}

/// How weights come about, and what becomes of nodes that have none left.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Counting {
    pub repeats: Repeats,
    pub ageing: Ageing,
    /// Every commit removes the nodes that it leaves without edges.
    pub prunes: bool,
}

impl Settings {
    pub fn budget(self) -> Budget {
        Budget::new(Equation { damping: self.damping }, self.measure, self.tolerance)
    }

    /// Says what is out of range, if anything.
    pub fn check(self) -> Result<Self, String> {
        let Self { damping, tolerance, .. } = self;
        if !(damping > 0.0 && damping <= 0.99) {
            Err(format!("damping must be above 0 and at most 0.99, not {damping}"))
        } else if !(1e-10..=0.1).contains(&tolerance) {
            Err(format!("tolerance must be from 1e-10 to 0.1, not {tolerance:?}"))
        } else if !self.votes.is_in_range() {
            Err(format!("the settings for votes are out of range: {}", self.votes))
        } else {
            self.counting.ageing.check().map(|()| self)
        }
    }
}
