//! Who has entered or left each node's list.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::query::Match;
use crate::settings::Point;
use crate::store::Snapshot;

/// Lists that are held at once.
const AT_ONCE: usize = 4096;
/// The lists that only pick the nodes to look at have this many times the allowed error.
const ROUGH: f64 = 4.0;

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
        if rows.is_empty() || k == 0 {
            return Ok(Vec::new());
        }
        let rough = new.within((ROUGH * self.precision.within).min(0.5))?;
        let mut asked = Vec::from_iter(&names);
        if let Some(moved) =
            new.source.moved_since(&old.source, &rows, names.len(), k, self.precision)?
        {
            let id = |name: &str| match new.view().id(name)? {
                None => old.source.id(name),
                Some(id) => Ok(id),
            };
            let mut reached = Vec::new();
            for name in std::mem::take(&mut asked) {
                reached.extend(moved.reaches(id(name)?).then_some(name));
            }
            for group in reached.chunks(AT_ONCE) {
                for (&name, list) in group.iter().zip(rough.lists(group, k.saturating_mul(2))?) {
                    let list = list.iter().map(|it| Ok((id(&it.node)?, it.score)));
                    asked.extend(
                        moved
                            .may_differ(id(name)?, &list.collect::<Result<Vec<_>>>()?)
                            .then_some(name),
                    );
                }
            }
        }
        let mut changes = Vec::new();
        for group in asked.chunks(AT_ONCE) {
            for ((&node, was), is) in
                group.iter().zip(old.lists(group, k)?).zip(new.lists(group, k)?)
            {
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
