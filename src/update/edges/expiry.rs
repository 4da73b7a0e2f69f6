//! Finds what is left of the edges whose events leave the window.

use crate::error::Result;
use crate::events::{Amount, EventKey, Expired, Left, Tally};
use crate::graph::{NodeId, Time};
use crate::interrupt::Interrupt;
use crate::storage::View;

/// Looking up one edge's events takes as long as passing over this many records.
const RECORDS_PER_LOOKUP: u64 = 16;

#[derive(Default)]
pub(super) struct Expiry {
    /// By target and source, as their events are stored.
    edges: Vec<((NodeId, NodeId), Left)>,
    /// The source and the place of each, in order. An undirected loop is not here again.
    mirrors: Vec<(NodeId, u32)>,
    undirected: bool,
    pub events: u64,
    /// With those that had expired before.
    pub records: Option<Expired>,
}

impl Expiry {
    /// For the window that starts at `first_live`.
    pub fn of(view: &View, first_live: Time) -> Result<Self> {
        let head = view.head();
        let mut expiry =
            Self { records: head.expired, undirected: head.settings.undirected, ..Self::default() };
        if first_live <= view.first_live() {
            return Ok(expiry);
        }
        let most = (head.timeline.live + head.expired_records()) / RECORDS_PER_LOOKUP + 1;
        let keys = view.events_between(view.first_live()..first_live).take(most as usize);
        let mut keys = keys.collect::<Result<Vec<_>>>()?;
        let Some(&first) = keys.first() else { return Ok(expiry) };
        expiry.records.get_or_insert(Expired { first, records: 0 });
        if keys.len() as u64 == most {
            drop(keys);
            expiry.read(view, first_live, view.live_events())?;
        } else {
            keys.sort_unstable();
            keys.dedup_by_key(|key| key.edge());
            for key in keys {
                // Under a half-life all are needed, and otherwise only the first that stays.
                let (fades, mut stay) = (head.settings.counting.ageing.half_life.is_some(), 0);
                let events = view.events_of([key.source, key.target]).take_while(|event| {
                    stay += usize::from(event.as_ref().is_ok_and(|it| it.0.time >= first_live));
                    fades || stay < 2
                });
                expiry.read(view, first_live, events)?;
            }
        }
        let others =
            (0..).zip(&expiry.edges).filter(|(_, (it, _))| !expiry.undirected || it.0 != it.1);
        expiry.mirrors = others.map(|(at, ((_, source), _))| (*source, at)).collect();
        expiry.mirrors.sort_unstable();
        Ok(expiry)
    }

    /// Takes the live events of some edges, in order.
    fn read(
        &mut self,
        view: &View,
        first_live: Time,
        events: impl Iterator<Item = Result<(EventKey, Tally)>>,
    ) -> Result<()> {
        let ageing = view.head().settings.counting.ageing;
        let (mut events, mut rest) = (events.peekable(), Vec::new());
        let (mut gone, mut last) = (Amount::default(), None);
        while let Some((key, tally)) = events.next().transpose()? {
            if key.time < first_live {
                (last, self.events) = (Some(key.time), self.events.saturating_add(tally.count));
                self.records.iter_mut().for_each(|expired| expired.records += 1);
                gone += &tally.amount;
            } else if last.is_some() {
                rest.push((tally.amount.weight(), key.time));
            }
            if !matches!(events.peek(), Some(Ok((next, _))) if next.edge() == key.edge())
                && let Some(last) = last.take()
            {
                let gone = std::mem::take(&mut gone);
                let left = match ageing.half_life {
                    Some(_) => Left::faded(ageing, &rest),
                    None => (!rest.is_empty()).then_some(Left::Less(gone)),
                };
                self.edges.push((key.edge(), left.unwrap_or(Left::Nothing(last))));
                rest.clear();
                Interrupt::check()?;
            }
        }
        Ok(())
    }

    /// Each target and source, as their events are stored.
    pub fn edges(&self) -> impl Iterator<Item = ((NodeId, NodeId), &Left)> {
        self.edges.iter().map(|(edge, left)| (*edge, left))
    }

    /// Some come twice.
    pub fn targets(&self) -> impl Iterator<Item = NodeId> {
        self.ends([true, self.undirected])
    }

    pub fn sources(&self) -> impl Iterator<Item = NodeId> {
        self.ends([self.undirected, true])
    }

    /// By source.
    pub fn in_edges(&self, target: NodeId) -> Vec<(NodeId, &Left)> {
        self.edges_at(target, [true, self.undirected])
    }

    pub fn out_edges(&self, source: NodeId) -> Vec<(NodeId, &Left)> {
        self.edges_at(source, [self.undirected, true])
    }

    /// Those that are stored as targets, as sources, or both.
    fn ends(&self, [as_target, as_source]: [bool; 2]) -> impl Iterator<Item = NodeId> {
        let targets = self.edges.chunk_by(|a, b| a.0.0 == b.0.0).map(|row| row[0].0.0);
        let sources = self.mirrors.chunk_by(|a, b| a.0 == b.0).map(|row| row[0].0);
        targets.take_while(move |_| as_target).chain(sources.take_while(move |_| as_source))
    }

    /// An undirected edge is stored under its higher id, so the other ends come in order.
    fn edges_at(&self, node: NodeId, [as_target, as_source]: [bool; 2]) -> Vec<(NodeId, &Left)> {
        let own = self.edges[self.edges.partition_point(|it| it.0.0 < node)..].iter();
        let own =
            own.take_while(|it| as_target && it.0.0 == node).map(|(edge, left)| (edge.1, left));
        let mirrors = self.mirrors[self.mirrors.partition_point(|it| it.0 < node)..].iter();
        let mirrored =
            mirrors.take_while(|it| as_source && it.0 == node).map(|it| &self.edges[it.1 as usize]);
        own.chain(mirrored.map(|(edge, left)| (edge.0, left))).collect()
    }

    /// For an edge as its events are stored.
    pub fn left_of(&self, edge: (NodeId, NodeId)) -> Option<&Left> {
        Some(&self.edges[self.edges.binary_search_by_key(&edge, |it| it.0).ok()?].1)
    }
}
