//! What a store keeps of its graph's past: changes, and never scores.

use serde::{Deserialize, Serialize};

use super::Ageing;
use crate::graph::{Names, NodeId, Time};

/// A record holds at most so many entries.
const PART: usize = 4096;

/// How far back a history reaches. The order of the fields is part of the format, here and below.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Reach {
    /// In microseconds. `None` keeps all.
    pub span: Option<i64>,
    /// No earlier commit can be asked for.
    pub first_commit: u64,
    /// Changes up to this date may be missing.
    pub lost: Time,
    /// That of the newest record.
    pub latest: Time,
    /// No record has an earlier `latest`.
    pub due: Time,
}

impl Reach {
    pub fn new(span: Option<i64>, first_commit: u64, lost: Time) -> Self {
        Self { span, first_commit, lost, latest: Time::MIN, due: Time::MIN }
    }

    /// Records up to this date can go. A window needs the events of its own length before the span.
    pub fn cutoff(self, ageing: Ageing) -> Option<Time> {
        Some(self.latest.plus(-self.span?).plus(-ageing.window.unwrap_or(0)))
    }
}

/// Some of one commit's changes. Nodes go by name, since their ids change and are used again.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub names: Vec<String>,
    /// The store's clock before the commit.
    pub clock: Option<Time>,
    /// Its clock afterwards, or without one the last date of any edge's change.
    pub latest: Time,
    /// Each with its own time. Otherwise it is just after the clock, or without one the commit's.
    pub entries: Vec<(Time, Fact)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Fact {
    /// An undirected edge has its names in order.
    Edge([NodeId; 2], EdgeFact),
    /// It is added (true) or removed.
    Node(NodeId, bool),
    /// It moves to the entry's date.
    Clock,
    /// The first became the second, so erasing that one reaches this one's past too.
    Merge([NodeId; 2]),
}

/// An amount comes with the time that it has as an event, and in its source's order.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum EdgeFact {
    /// All that the edge had before this commit, so that earlier records can go. A window needs none.
    Before(f64, Time),
    Add(f64, Time),
    Set(f64, Time),
    Remove,
}

impl Fact {
    pub fn nodes(&mut self) -> &mut [NodeId] {
        match self {
            Self::Edge(ends, _) | Self::Merge(ends) => ends,
            Self::Node(node, _) => std::slice::from_mut(node),
            Self::Clock => &mut [],
        }
    }
}

impl Record {
    /// The records for these entries, each with the names that it needs.
    pub fn parts<'a>(
        name: impl Fn(NodeId) -> &'a str,
        entries: &[(Time, Fact)],
        clock: Option<Time>,
        latest: Time,
    ) -> impl Iterator<Item = Self> {
        entries.chunks(PART).map(move |part| {
            let (mut own, mut entries) = (Names::default(), part.to_vec());
            for node in entries.iter_mut().flat_map(|entry| entry.1.nodes()) {
                *node = own.intern(name(*node)).unwrap_or(NodeId::MAX);
            }
            Self { names: own.iter().map(Into::into).collect(), clock, latest, entries }
        })
    }

    /// Without the entries that name one of these. `None` if it has none.
    pub fn without(&self, is_erased: impl Fn(&str) -> bool) -> Option<Self> {
        let erased = Vec::from_iter(self.names.iter().map(|name| is_erased(name)));
        erased.contains(&true).then(|| {
            let mut entries = self.entries.clone();
            entries.retain_mut(|entry| !entry.1.nodes().iter().any(|&node| erased[node as usize]));
            let name = |node| self.names[node as usize].as_str();
            let rest = Self::parts(name, &entries, self.clock, self.latest).next();
            rest.unwrap_or(Self { names: Vec::new(), entries: Vec::new(), ..*self })
        })
    }

    pub fn is_sound(&self) -> bool {
        let is_sound = |&(_, mut fact): &(Time, Fact)| {
            use EdgeFact::{Add, Before, Set};
            let has_amount = match fact {
                Fact::Edge(_, Before(it, _) | Add(it, _) | Set(it, _)) => {
                    it > 0.0 && it.is_finite()
                }
                _ => true,
            };
            has_amount && fact.nodes().iter().all(|&it| (it as usize) < self.names.len())
        };
        self.entries.len() <= PART && self.entries.iter().all(is_sound)
    }
}
