//! What a list is about, from the names that a caller gives.

use std::collections::BTreeMap;

use super::Snapshot;
use crate::error::{Error, Result};
use crate::graph::{NodeId, Side, check_weight};
use crate::query::{Poll, in_proportion};
use crate::simrank::{Ranking, Sparse};

#[derive(Default)]
pub(super) struct Topic {
    /// The nodes that the list is to be like.
    pub set: Sparse,
    /// Those that the caller named.
    pub asked: Vec<NodeId>,
    /// `None` to rank by the mean normalised score.
    pub poll: Option<Poll>,
    /// In a bipartite store, the side that popular nodes fill the list from.
    pub side: Option<Side>,
}

/// What a caller may choose about finding a topic.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Asking {
    /// `None` for the store's.
    pub ranking: Option<Ranking>,
    pub skips_unknown: bool,
    pub fills: bool,
}

impl Asking {
    /// The side of a bare id in a list of like nodes. Where an id may be unknown, finding it on one
    /// side says nothing: a new item would be taken for the user with its id.
    pub fn plain_side(self) -> Option<Side> {
        (self.fills || self.skips_unknown).then_some(Side::Right)
    }
}

impl Snapshot {
    fn poll(&self, asker: Option<NodeId>, asking: Asking) -> Option<Poll> {
        let settings = self.view().head().settings;
        let by_votes = asking.ranking.or(settings.ranking).unwrap_or_default() == Ranking::Votes;
        by_votes.then_some(Poll { asker, votes: settings.votes })
    }

    /// `None` for an unknown node, if that may be. A bare id is on the `plain` side.
    fn find(&self, name: &str, plain: Option<Side>, may_lack: bool) -> Result<Option<NodeId>> {
        match self.source.id_on(plain, name) {
            Err(Error::UnknownNode(_)) if may_lack => Ok(None),
            found => found.map(Some),
        }
    }

    /// That of a node, or of a name that the store lacks. Only a list that may be filled needs it.
    fn side_of(
        &self,
        id: Option<NodeId>,
        name: &str,
        plain: Side,
        asking: Asking,
    ) -> Result<Option<Side>> {
        if !asking.fills || !self.view().is_bipartite()? {
            return Ok(None);
        }
        let stored = id.map(|id| self.view().live_name(id)).transpose()?;
        Ok(Side::of(stored.as_deref().unwrap_or(name)).or(Some(plain)))
    }

    pub(super) fn about_node(&self, node: &str, asking: Asking) -> Result<Topic> {
        let id = self.find(node, asking.plain_side(), asking.fills)?;
        let (asked, side) = (Vec::from_iter(id), self.side_of(id, node, Side::Right, asking)?);
        Ok(Topic { set: Sparse::ones(asked.clone()), asked, poll: None, side })
    }

    /// The weights of a repeated node add up. A node without a weight counts once.
    pub(super) fn about_set(
        &self,
        nodes: impl IntoIterator<Item = (impl AsRef<str>, Option<f64>)>,
        plain: Option<Side>,
        asking: Asking,
    ) -> Result<Topic> {
        let mut members = Vec::new();
        for (node, weight) in nodes {
            let (node, checked) = (node.as_ref(), weight.map_or(Ok(()), check_weight));
            checked.map_err(|cause| Error::Invalid(format!("{node:?}: {cause}")))?;
            members.extend(self.find(node, plain, asking.skips_unknown)?.map(|id| (id, weight)));
        }
        // Scaled first, so that no sum overflows.
        let largest = members.iter().filter_map(|member| member.1).fold(0.0, f64::max);
        let mut set = BTreeMap::<NodeId, f64>::new();
        for (id, weight) in members {
            let sum = set.entry(id).or_default();
            *sum = weight.map_or(1.0, |weight| *sum + weight / largest);
        }
        let set = in_proportion(Sparse::from_iter(set));
        let side = self.side_of(set.ids.first().copied(), "", Side::Right, asking)?;
        Ok(Topic { asked: set.ids.clone(), set, poll: None, side })
    }

    pub(super) fn about_basket(
        &self,
        items: impl IntoIterator<Item = (impl AsRef<str>, Option<f64>)>,
        asking: Asking,
    ) -> Result<Topic> {
        Ok(Topic {
            poll: self.poll(None, asking),
            ..self.about_set(items, Some(Side::Right), asking)?
        })
    }

    pub(super) fn about_targets(&self, node: &str, asking: Asking) -> Result<Topic> {
        let id = self.find(node, Some(Side::Left), asking.fills)?;
        let side = self.side_of(id, node, Side::Left, asking)?.map(Side::other);
        let Some(id) = id else { return Ok(Topic { side, ..Topic::default() }) };
        let poll = self.poll(Some(id), asking);
        let set = match poll {
            Some(_) => self.source.weighted_targets(id)?,
            None => Sparse::ones(self.source.targets(id)?),
        };
        Ok(Topic { set, asked: vec![id], poll, side })
    }
}
