//! Moves one node's edges to another, such as a guest's to an account.

use super::{Batch, Commit, Snapshot, Store};
use crate::error::{Error, Result};
use crate::events::{Amount, EventKey, FarTimes, Weighed};
use crate::graph::{NodeId, Repeats, Side, Time, full_name};
use crate::interrupt::Interrupt;

impl Store {
    /// Moves a node's edges and live events to another node and removes it, in one commit. If `into`
    /// is new, that is a rename.
    ///
    /// Where both have an edge with the same node, the weights add up if the store's repeats do.
    /// Otherwise the heavier stays. An edge between the two is dropped. In a bipartite store, a bare
    /// `from` is on the left side.
    pub fn merge(&self, from: &str, into: &str) -> Result<Commit> {
        self.commit_after_queue(|store| store.merging(from, into))
    }
}

/// The full names of a merge's nodes.
pub(super) struct Merge {
    id: NodeId,
    from: String,
    pub into: String,
    /// `into` must take the other's place on the watch list.
    pub is_watched: bool,
}

impl Snapshot {
    /// The batch that [`Store::merge`] would commit, for a dry run or to add a cursor to.
    pub fn merging(&self, from: &str, into: &str) -> Result<Batch> {
        let merge = self.merge(from, into)?;
        let mut batch = self.moving(&merge)?;
        if merge.is_watched {
            batch.watch(&merge.into);
        }
        Ok(batch)
    }

    pub(super) fn merge(&self, from: &str, into: &str) -> Result<Merge> {
        let (view, id) = (self.view(), self.source.id_on(Some(Side::Left), from)?);
        let from = view.live_name(id)?;
        let into = match view.is_bipartite()? {
            true => full_name(into, Side::of(&from), |name| view.has_node(name))?.into(),
            false => into.to_owned(),
        };
        if view.is_bipartite()? && Side::of(&from).is_some_and(|side| Side::of(&into) != Some(side))
        {
            return Err(Error::Invalid(format!("{from:?} and {into:?} are on different sides")));
        }
        Ok(Merge { id, is_watched: from != into && view.kept()?.watches(id), from, into })
    }

    /// A merge's changes, but for the watch list.
    pub(super) fn moving(&self, &Merge { id, ref from, ref into, .. }: &Merge) -> Result<Batch> {
        let (view, mut batch) = (self.view(), Batch::new());
        if from == into {
            return Ok(batch);
        }
        // The store has accepted these times before.
        batch.set_far_times(FarTimes::Accept).remove_node(from).add_node(into);
        let mut edges =
            Vec::from_iter(self.source.sources(id)?.into_iter().map(|other| [other, id]));
        if !view.head().settings.undirected {
            let others = self.source.targets(id)?.into_iter().filter(|&other| other != id);
            edges.extend(others.map(|other| [id, other]));
        }
        // All of the node's in-edges lie in one row.
        let (heir, own_row) = (view.id(into)?, view.weighed(id)?);
        let heirs_row = heir.map(|heir| view.weighed(heir)).transpose()?.unwrap_or_default();
        for edge in edges.into_iter().filter(|edge| !edge.map(Some).contains(&heir)) {
            let name = |end| if end == id { Ok(into.to_string()) } else { view.live_name(end) };
            // A window has the edge's events, and needs no row.
            let row = (edge[1] != id && view.head().settings.counting.ageing.window.is_none())
                .then(|| view.weighed(edge[1]))
                .transpose()?;
            let names = [name(edge[0])?, name(edge[1])?];
            let source = if edge[0] == id { heir } else { Some(edge[0]) };
            let heirs = source.and_then(|source| row.as_ref().unwrap_or(&heirs_row).sum(source));
            self.copy_edge(edge, row.as_ref().unwrap_or(&own_row), heirs, names, &mut batch)?;
            Interrupt::check()?;
        }
        Ok(batch)
    }

    /// Adds what an edge holds to the one with these names, which may have a weight already.
    fn copy_edge(
        &self,
        [source, target]: [NodeId; 2],
        row: &Weighed,
        own: Option<Amount>,
        [a, b]: [String; 2],
        batch: &mut Batch,
    ) -> Result<()> {
        let (view, head) = (self.view(), self.view().head());
        let (counting, missing) =
            (head.settings.counting, || Error::Corrupt("an edge has only one end".into()));
        if counting.ageing.window.is_some() {
            let key = |time| EventKey::new(target, source, time, head.settings.undirected);
            for event in view.events(key(Time::MIN)..=key(Time::MAX)) {
                let (key, tally) = event?;
                batch.record(&a, &b, tally.amount.weight(), key.time);
            }
            return Ok(());
        }

        if let Some(clock) = head.timeline.clock {
            let (amount, time) =
                counting.ageing.event_worth(row.faded(source).ok_or_else(missing)?, clock);
            batch.record(&a, &b, amount, time);
            return Ok(());
        }
        let weight = row.sum(source).ok_or_else(missing)?.weight();
        match (own, counting.repeats) {
            (Some(_), Repeats::Sum) => _ = batch.add_amount(&a, &b, weight),
            (Some(own), _) if own.weight() >= weight => {}
            _ => _ = batch.add_weighted_edge(&a, &b, weight),
        }
        Ok(())
    }
}
