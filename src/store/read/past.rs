//! Asks about the graph as it was.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::events::Timeline;
use crate::graph::{NodeId, Time, full_name};
use crate::query::Source;
use crate::settings::{History, Point};
use crate::storage::{Head, Write};
use crate::store::{Snapshot, Store};
use crate::update::{PRESENT, Position, Replay};

/// Of a history without a given step, and of any.
const USUAL_POINTS: i64 = 100;
const MOST_POINTS: i64 = 10_000;

/// A pair's scores at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// When.
    pub at: Point,
    /// The plain score. Both are 0 while one of the nodes does not exist.
    pub score: f64,
    /// The normalised one.
    pub normalised: f64,
}

impl Store {
    /// [`Snapshot::at`], from the last commit.
    pub fn at(&self, point: impl Into<Point>) -> Result<Snapshot> {
        self.snapshot().at(point)
    }
}

impl Snapshot {
    /// The graph as it was, in a store with a [history](crate::Options::history). Its scores come from
    /// that graph, with the same bounds. Attributes and hidden items are today's.
    ///
    /// ```
    /// # use simrank_store::{History, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// let store = Store::open_or_create(folder.path(), Options::default().history(History::All))?;
    /// store.add_edge("survey", "a")?;
    /// let both = store.add_edge("survey", "b")?.number;
    /// store.remove_node("survey")?;
    /// assert_eq!((store.at(both)?.score("a", "b")?, store.score("a", "b")?), (0.24, 0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the point is not kept. It names the oldest that is.
    pub fn at(&self, point: impl Into<Point>) -> Result<Self> {
        let (mut source, _) = self.past(point.into())?;
        let (view, mut live) = (&source.view, 0u64);
        if view.is_ahead() && view.head().settings.counting.ageing.window.is_some() {
            // A replay does not count the events that it brings back.
            view.live_events()
                .try_for_each(|it| it.map(|it| live = live.saturating_add(it.1.count)))?;
            let head = Head { timeline: Timeline { live, ..view.head().timeline }, ..*view.head() };
            let counted = Write::new(view.database(), head).lay_over(view)?.ahead();
            source.view =
                counted.with_graph(view.graph()?.clone()).with_kept(view.kept()?.clone()).into();
        }
        Ok(Self { source, ..*self })
    }

    /// With the nodes whose in-edges differ from the last commit's.
    pub(super) fn past(&self, point: Point) -> Result<(Source, Vec<NodeId>)> {
        let last = self.source.committed();
        if point == Point::Commit(last.view.head().commit) {
            return Ok((last, Vec::new()));
        }
        last.check_costly(last.view.head().history.is_some())?;
        let replay = Replay::load(&last.view, point)?;
        let (view, touched) = replay.step(&last.view, [PRESENT, replay.position(point)?])?;
        Ok((last.ahead(view, &touched)?, touched.rows))
    }

    /// How much of its past the store keeps, if any.
    pub fn kept_history(&self) -> Option<History> {
        let span = self.source.committed().view.head().history?.span;
        Some(
            span.map_or(History::All, |it| History::Span(Duration::from_micros(it.unsigned_abs()))),
        )
    }

    /// Follows a pair through all that is kept, oldest first, up to the last commit.
    ///
    /// The points are the multiples of `every`, and the date of the last change. There can be 10,000.
    /// Without it there are up to about a hundred: dates if changes have times of their own, and otherwise commits.
    pub fn history(&self, a: &str, b: &str, every: Option<Duration>) -> Result<Vec<Moment>> {
        let last = self.source.committed();
        last.check_costly(last.view.head().history.is_some())?;
        let mut replay = Replay::load(&last.view, Point::Date(Time::MIN))?;
        let is_node =
            |name: &str| Ok(last.view.has_node(name)? || replay.names.find(name).is_some());
        let name = |node: &str| {
            let name = if last.view.is_bipartite() {
                full_name(node, None, is_node)?
            } else {
                node.into()
            };
            if is_node(&name)? {
                Ok(name.into_owned())
            } else {
                Err(Error::UnknownNode(node.into()))
            }
        };
        let [a, b] = [name(a)?, name(b)?];
        if every.is_none() && !replay.has_own_times() {
            replay = Replay::load(&last.view, Point::Commit(0))?;
        }
        let (mut snapshot, mut from, mut moments) =
            (Self { source: last, ..*self }, PRESENT, Vec::<Moment>::new());
        // From the present backwards, so that each step is short.
        for to in positions(&replay, every)?.into_iter().rev() {
            let (at, is_quiet) = (replay.point(to), replay.is_quiet([from, to]));
            if !is_quiet {
                let (view, touched) = replay.step(&snapshot.source.view, [from, to])?;
                snapshot.source = snapshot.source.ahead(view, &touched)?;
            }
            from = to;
            moments.push(match moments.last().filter(|_| is_quiet) {
                Some(later) => Moment { at, ..*later },
                None if !snapshot.view().has_node(&a)? || !snapshot.view().has_node(&b)? => {
                    Moment { at, score: 0.0, normalised: 0.0 }
                }
                None => Moment {
                    at,
                    score: snapshot.score(&a, &b)?,
                    normalised: snapshot.normalised_score(&a, &b)?,
                },
            });
        }
        moments.reverse();
        Ok(moments)
    }
}

/// Ascending.
fn positions(replay: &Replay, every: Option<Duration>) -> Result<Vec<Position>> {
    const SECONDS: [i64; 9] = [1, 10, 60, 600, 3600, 6 * 3600, 86_400, 7 * 86_400, 28 * 86_400];
    let (first, last) = (replay.first_change(), replay.range().end);
    if last == Position::MIN {
        return Ok(Vec::new());
    }
    let usual = (last.saturating_sub(first) / USUAL_POINTS).max(1);
    let is_dated = matches!(replay.point(last), Point::Date(_));
    let whole = SECONDS.into_iter().map(|it| it * 1_000_000).find(|&it| is_dated && it >= usual);
    let step = every.and_then(|it| History::Span(it).span()).or(whole).unwrap_or(usual);
    let start = first.saturating_add(step - 1).div_euclid(step).saturating_mul(step).max(first);
    if last.saturating_sub(start) / step >= MOST_POINTS {
        let (first, last) = (replay.point(first), replay.point(last));
        return Err(Error::invalid(format!(
            "from {first} to {last}, that step gives over {MOST_POINTS} points"
        )));
    }
    Ok((start..last).step_by(step as usize).chain([last]).collect())
}
