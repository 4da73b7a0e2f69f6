//! Takes a view to another point of its graph's past.
//!
//! Each edge that changed between the two points is removed, and gets again what its entries up to the
//! new one give it. That is a preview like any other, so all else about the past comes for free.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use super::{Request, Rules, preview};
use crate::error::{Error, Result};
use crate::events::{Ageing, EdgeFact, Fact, FarTimes, Reach, Timeline};
use crate::graph::{ChangeList, Names, NodeId, Op, Time};
use crate::interrupt::Interrupt;
use crate::settings::Point;
use crate::storage::{Head, Touched, View, Write};
use crate::wording::{Remedy, message};

/// A commit's number or a date, whichever a [`Replay`] goes by. Entries up to it count.
pub(crate) type Position = i64;

/// That of the last commit.
pub(crate) const PRESENT: Position = i64::MAX;

/// What an entry is about: an edge, or with [`NO_NODE`] a node or the clock.
type Subject = [NodeId; 2];
const NO_NODE: NodeId = NodeId::MAX;

/// A history in memory.
pub(crate) struct Replay {
    pub names: Names,
    reach: Reach,
    head: Head,
    by_date: bool,
    /// By subject, and then in order.
    entries: Vec<(Position, Fact)>,
    /// Each entry's position and subject, ascending.
    changes: Vec<(Position, Subject)>,
    /// The same for the time of each event of a window.
    events: Vec<(Position, Subject)>,
    /// Each position at which the clock moves, and where to.
    clocks: Vec<(Position, Option<Time>)>,
}

fn subject(fact: Fact) -> Subject {
    match fact {
        Fact::Edge(ends, _) => ends,
        Fact::Node(node, _) => [node, NO_NODE],
        Fact::Clock | Fact::Merge(_) => [NO_NODE; 2],
    }
}

/// Those after the lower of two positions, up to the higher.
fn between<T>(sorted: &[(Position, T)], [a, b]: [Position; 2]) -> &[(Position, T)] {
    let [start, end] = [a.min(b), a.max(b)].map(|end| sorted.partition_point(|it| it.0 <= end));
    &sorted[start..end]
}

impl Replay {
    /// Loads what it takes to reach this point, and later ones of its kind.
    pub fn load(view: &View, earliest: Point) -> Result<Self> {
        let head = *view.head();
        let Some(reach) = head.history else {
            let cause = "this store keeps no history; only one that was built with ";
            return Err(Error::invalid(message![
                cause,
                Remedy::History,
                ", or has had it turned on, does"
            ]));
        };
        let ageing = head.settings.counting.ageing;
        let first = match earliest {
            Point::Commit(commit) if ageing.window.is_none() => {
                commit.saturating_add(1).max(reach.first_commit)
            }
            _ => reach.first_commit,
        };
        let (names, entries, changes, events, clocks) = Default::default();
        let by_date = matches!(earliest, Point::Date(_));
        let mut replay = Self { names, reach, head, by_date, entries, changes, events, clocks };
        let mut first_clock = None;
        for found in view.past(first) {
            let ((commit, _), record) = Interrupt::check().and(found)?;
            first_clock.get_or_insert(record.clock);
            let numbers =
                record.names.iter().map(|name| replay.names.intern(name).map_err(Error::Corrupt));
            let numbers = numbers.collect::<Result<Vec<_>>>()?;
            for (date, mut fact) in record.entries {
                fact.nodes().iter_mut().for_each(|node| *node = numbers[*node as usize]);
                replay.add(
                    if by_date { date.unix_micros() } else { commit as Position },
                    date,
                    fact,
                    ageing,
                );
            }
        }
        replay.clocks.push((Position::MIN, first_clock.unwrap_or(head.timeline.clock)));
        replay.entries.sort_by_key(|entry| subject(entry.1));
        replay.changes.sort_unstable();
        replay.events.sort_unstable();
        replay.clocks.sort_unstable();
        replay.clocks.dedup_by(|later, earlier| later.1 <= earlier.1);
        Ok(replay)
    }

    fn add(&mut self, position: Position, date: Time, fact: Fact, ageing: Ageing) {
        self.entries.push((position, fact));
        self.changes.push((position, subject(fact)));
        match fact {
            Fact::Clock => self.clocks.push((position, Some(date))),
            Fact::Edge(ends, EdgeFact::Add(_, time)) if ageing.is_timed() => {
                self.clocks.push((position, Some(time)));
                self.events.extend(ageing.window.map(|_| (time.unix_micros(), ends)));
            }
            _ => {}
        }
    }

    /// The oldest point that is kept, and that of the last change.
    pub fn range(&self) -> Range<Position> {
        let (Reach { first_commit, lost, .. }, window) =
            (self.reach, self.head.settings.counting.ageing.window);
        let (oldest, newest) = match self.by_date {
            true => (lost.unix_micros(), self.changes.last().map_or(lost.unix_micros(), |it| it.0)),
            false => (first_commit as Position, self.head.commit as Position),
        };
        // A window must have all its events.
        let least = window.filter(|_| lost > Time::MIN).map(|window| lost.plus(window));
        let is_whole = self.clocks.iter().find(|it| it.1 >= least).map_or(newest, |it| it.0);
        let is_whole =
            least.filter(|_| self.by_date).map_or(is_whole, |it| is_whole.max(it.unix_micros()));
        oldest.max(is_whole)..newest.max(oldest).max(is_whole)
    }

    /// The oldest point, or where all dates are kept that of the first change.
    pub fn first_change(&self) -> Position {
        let first = self.changes.first().map(|it| it.0);
        first.filter(|_| self.range().start == Position::MIN).unwrap_or(self.range().start)
    }

    /// Whether some changes are dated by times of their own.
    pub fn has_own_times(&self) -> bool {
        self.entries.iter().any(|entry| match *entry {
            (date, Fact::Edge(_, EdgeFact::Add(_, time) | EdgeFact::Set(_, time))) => {
                date == time.unix_micros()
            }
            _ => false,
        })
    }

    pub fn point(&self, position: Position) -> Point {
        match self.by_date {
            true => Point::Date(Time::from_unix_micros(position)),
            false => Point::Commit(position as u64),
        }
    }

    /// Fails unless the point is kept.
    pub fn position(&self, point: Point) -> Result<Position> {
        let (position, last) = match point {
            Point::Commit(commit) => (commit.try_into().unwrap_or(PRESENT), self.head.commit),
            Point::Date(date) => (date.unix_micros(), 0),
        };
        let (kind, oldest) = (if self.by_date { "" } else { "commit " }, self.range().start);
        if position < oldest {
            let oldest = self.point(oldest);
            Err(Error::invalid(format!(
                "{kind}{point} is not kept; the oldest point is {kind}{oldest}"
            )))
        } else if !self.by_date && position > last as Position {
            Err(Error::invalid(format!(
                "the last commit is {last}, not {point}; write a date as 2024-03-01"
            )))
        } else {
            Ok(position)
        }
    }

    fn clock(&self, position: Position) -> Option<Time> {
        match position {
            PRESENT => self.head.timeline.clock,
            _ => self.clocks[self.clocks.partition_point(|it| it.0 <= position).max(1) - 1].1,
        }
    }

    /// Whether the graph is the same at both.
    pub fn is_quiet(&self, ends: [Position; 2]) -> bool {
        between(&self.changes, ends).is_empty()
    }

    fn entries_of(&self, wanted: Subject) -> impl Iterator<Item = (Position, Fact)> + Clone {
        let rest = &self.entries[self.entries.partition_point(|it| subject(it.1) < wanted)..];
        rest.iter().copied().take_while(move |it| subject(it.1) == wanted)
    }

    /// The amounts that make up an edge, with their times.
    fn amounts(&self, edge: Subject, position: Position) -> Vec<(f64, Time)> {
        let mut amounts = Vec::new();
        for (index, (own, fact)) in self.entries_of(edge).enumerate() {
            match fact {
                Fact::Edge(_, EdgeFact::Before(amount, time)) if index == 0 => {
                    amounts.push((amount, time))
                }
                _ if own > position => {}
                Fact::Edge(_, EdgeFact::Add(amount, time)) => amounts.push((amount, time)),
                Fact::Edge(_, EdgeFact::Set(weight, time)) => amounts = vec![(weight, time)],
                Fact::Edge(_, EdgeFact::Remove) => amounts.clear(),
                _ => {}
            }
        }
        amounts
    }

    /// `None` if no entry is about the node.
    fn has_node(&self, node: NodeId, position: Position) -> Option<bool> {
        let mut all = self
            .entries_of([node, NO_NODE])
            .map(|(own, fact)| (own, fact == Fact::Node(node, true)));
        let first = all.clone().next()?;
        Some(all.by_ref().filter(|it| it.0 <= position).last().map_or(!first.1, |it| it.1))
    }

    /// Takes a view `from` one position `to` another.
    pub fn step(&self, view: &View, [from, to]: [Position; 2]) -> Result<(View, Touched)> {
        let (counting, clock) = (self.head.settings.counting, self.clock(to));
        let starts = [from, to]
            .map(|it| counting.ageing.first_live(self.clock(it)).unix_micros().saturating_sub(1));
        let changed =
            between(&self.changes, [from, to]).iter().chain(between(&self.events, starts));
        let (mut list, mut doubtful) = (ChangeList::default(), BTreeSet::new());
        // A build would leave out the nodes without edges, whenever they were pruned.
        let prunes = self.by_date && counting.prunes;
        for subject in BTreeSet::from_iter(changed.map(|it| it.1)) {
            match subject {
                [NO_NODE, _] => {}
                [node, NO_NODE] if !prunes && self.has_node(node, to) == Some(true) => {
                    list.node(self.names.get(node), true)
                }
                [node, NO_NODE] => _ = doubtful.insert(node),
                ends => {
                    let [source, target] = ends.map(|node| self.names.get(node));
                    list.edge(source, target, Op::Remove);
                    for (amount, time) in self
                        .amounts(ends, to)
                        .into_iter()
                        .filter(|it| it.1.unix_micros() > starts[1])
                    {
                        list.edge(source, target, Op::Add(amount, Some(time)));
                    }
                    doubtful.extend(
                        ends.into_iter()
                            .filter(|&it| prunes || self.has_node(it, to) == Some(false)),
                    );
                }
            }
        }
        let commit =
            if self.by_date { self.head.commit } else { (to as u64).min(self.head.commit) };
        let head = Head {
            commit,
            history: None,
            timeline: Timeline { clock, ..view.head().timeline },
            ..*view.head()
        };
        let view = Write::new(view.database(), head)
            .lay_over(view)?
            .with_graph(view.graph()?.clone())
            .with_kept(view.kept()?.clone());
        let (view, mut touched) = replayed(&view, list)?;

        let mut list = ChangeList::default();
        for name in doubtful.into_iter().map(|node| self.names.get(node)) {
            if view.id(name)?.is_some_and(|id| view.graph().is_ok_and(|it| it.is_isolated(id))) {
                list.node(name, false);
            }
        }
        let (view, later) = replayed(&view, list)?;
        touched.names.extend(later.names);
        Ok((view, touched))
    }
}

fn replayed(view: &View, changes: ChangeList) -> Result<(View, Touched)> {
    let rules = vec![Rules::new(FarTimes::Accept, false, Time::now())];
    preview(view, &Request { is_replay: true, ..Request::new(Cow::Owned(changes), rules) })
}
