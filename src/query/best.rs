//! Picks the best k of some scored nodes: filters first, and ties by name.

use std::cmp::Reverse;

use super::Source;
use crate::error::Result;
use crate::graph::NodeId;
use crate::storage::Entry;

/// Whether the node of this id and name may be listed.
pub(crate) type Allowed<'a> = &'a dyn Fn(NodeId, &str) -> bool;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranked<'a> {
    pub id: NodeId,
    pub name: &'a str,
    /// The score as a whole number, so that ties are plain to see.
    pub units: i64,
}

impl Source {
    /// Best first. It looks at few more names than it must.
    pub(super) fn best(
        &self,
        mut candidates: Vec<Entry>,
        k: usize,
        allowed: Allowed,
    ) -> Result<Vec<Ranked<'_>>> {
        let (mut found, mut wanted) = (Vec::new(), k);
        while found.len() < k && !candidates.is_empty() {
            let cut = candidates.len().saturating_sub(wanted);
            let least = candidates.select_nth_unstable_by_key(cut, |&(_, units)| units).1.1;
            // Ties with the last place stay in until their names are known.
            for (id, units) in candidates.extract_if(.., |(_, units)| *units >= least) {
                // A watched column of format 1 may hold a trace of a removed node.
                if let Some(name) = self.name(id)?.filter(|name| allowed(id, name)) {
                    found.push(Ranked { id, name, units });
                }
            }
            // A filter that turned some down is likely to turn down more.
            wanted = wanted.saturating_mul(8);
        }
        if k < found.len() {
            found.select_nth_unstable_by_key(k, Ranked::order);
            found.truncate(k);
        }
        found.sort_unstable_by_key(Ranked::order);
        Ok(found)
    }
}

impl<'a> Ranked<'a> {
    fn order(&self) -> (Reverse<i64>, &'a str) {
        (Reverse(self.units), self.name)
    }
}
