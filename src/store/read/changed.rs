//! Who has entered or left each node's list.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::query::Match;
use crate::settings::Point;
use crate::store::Snapshot;

/// Lists that are held at once.
const AT_ONCE: usize = 4096;

/// A node that has entered or left another's list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct ListChange {
    /// Whose list it is.
    pub node: String,
    /// Otherwise it has left.
    pub has_entered: bool,
    /// The node that has done so.
    pub other: String,
}

impl Snapshot {
    /// Who has entered or left each node's list of the `k` most [similar](Self::similar), between a point
    /// and the last commit. It is sorted by node. Without `nodes` it is for all, removed ones included.
    ///
    /// It lists only the nodes that the changes can reach. So it agrees with two full listings, apart from
    /// ties within the error.
    pub fn changed(
        &self,
        since: impl Into<Point>,
        k: usize,
        nodes: Option<&[String]>,
    ) -> Result<Vec<ListChange>> {
        let (source, rows) = self.past(since.into())?;
        let (old, new) =
            (Self { source, ..*self }, Self { source: self.source.committed(), ..*self });
        let names = match nodes {
            Some(nodes) => {
                let name = |node: &String| match new.full_name(node) {
                    Err(Error::UnknownNode(_)) => old.full_name(node),
                    found => found,
                };
                nodes.iter().map(name).collect::<Result<BTreeSet<_>>>()?
            }
            None => old.nodes().chain(new.nodes()).collect::<Result<_>>()?,
        };
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let moved = new.source.moved_since(&old.source, &rows, names.len(), self.precision)?;
        // `None` if the node's own walk may have moved, and otherwise its highest score with one that has.
        let reach = |name: &str| -> Result<Option<Option<f64>>> {
            let id = old.view().id(name)?.map(|id| id as usize);
            Ok(id
                .zip(moved.as_ref())
                .filter(|(id, all)| !all.walks[*id])
                .map(|(id, all)| all.highest[id]))
        };
        let (mut asked, mut changes) = (Vec::new(), Vec::new());
        for name in &names {
            asked.extend((reach(name)? != Some(None)).then_some(name));
        }
        for group in asked.chunks(AT_ONCE) {
            let (mut doubtful, mut lists) = (Vec::new(), Vec::new());
            for (&name, list) in group.iter().zip(new.lists(group, k)?) {
                let bar = list.last().filter(|_| list.len() == k).map_or(0.0, |it| it.score);
                let mut may_differ = reach(name)?.is_none_or(|highest| highest >= Some(bar));
                for other in &list {
                    may_differ = may_differ || reach(&other.node)?.is_none();
                }
                doubtful.extend(may_differ.then_some(name));
                lists.extend(may_differ.then_some(list));
            }
            let mut both = Vec::from_iter(doubtful.iter().zip(old.lists(&doubtful, k)?).zip(lists));
            both.retain(|((_, was), is)| members(was) != members(is));
            if !new.view().kept()?.is_none() {
                // Stored scores may break a near tie otherwise than walks do.
                let again = new.exact().lists(&Vec::from_iter(both.iter().map(|it| *it.0.0)), k)?;
                both.iter_mut().zip(again).for_each(|(it, list)| it.1 = list);
            }
            for ((&node, was), is) in both {
                let (was, is) = (members(&was), members(&is));
                let change = |&other: &&str| ListChange {
                    node: node.clone(),
                    has_entered: is.contains(other),
                    other: other.into(),
                };
                changes.extend(was.symmetric_difference(&is).map(change));
            }
        }
        changes.sort_unstable();
        Ok(changes)
    }

    /// That of a node which does not exist is empty.
    fn lists(&self, nodes: &[&String], k: usize) -> Result<Vec<Vec<Match>>> {
        self.search()
            .skip_unknown()
            .similar_each(nodes, k)
            .map(|(_, list)| Interrupt::check().and(list))
            .collect()
    }
}

fn members(list: &[Match]) -> BTreeSet<&str> {
    list.iter().map(|it| it.node.as_str()).collect()
}
