//! Weighs a whole list of edges or events.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::{Ageing, EventLog, FarTimes, Timeline, Weighed, Weigher};
use crate::error::{Error, Result};
use crate::graph::{
    Arrival, EdgeChange, EdgeList, Edges, Link, NodeId, Op, Repeats, Time, by_target, check_weight,
};
use crate::wording::{Remedy, message};

/// Times beyond a leap are taken for mistakes if they are no more than one in this many.
const RARE: usize = 100;

/// How a list's rows count. The result is that of recording its events in order of time.
pub(crate) struct WholeList {
    undirected: bool,
    repeats: Repeats,
    ageing: Ageing,
    /// The first row that counts.
    first: usize,
    /// In a store of events, the times that do.
    times: Option<RangeInclusive<Time>>,
    timeline: Timeline,
}

impl WholeList {
    pub fn of(
        list: &EdgeList,
        undirected: bool,
        repeats: Repeats,
        ageing: Ageing,
        far_times: FarTimes,
    ) -> Result<Self> {
        let first = if repeats == Repeats::Sum { 0 } else { list.replaced };
        (first..list.replaced)
            .try_for_each(|at| check_weight(list.rows.weight(at)))
            .map_err(Error::invalid)?;
        let timeline = ageing.is_timed().then(|| timeline(list, ageing, far_times)).transpose()?;
        let times = timeline.map(|it| ageing.first_live(it.clock)..=it.clock.unwrap_or(Time::MIN));
        let (undirected, timeline) = (undirected || list.undirected, timeline.unwrap_or_default());
        Ok(Self { undirected, repeats, ageing, first, times, timeline })
    }

    pub fn clock(&self) -> Option<Time> {
        self.timeline.clock
    }

    /// Without the events that do not count. The other methods take these rows.
    pub fn counted<'a>(&self, mut rows: Cow<'a, Edges>) -> Cow<'a, Edges> {
        if let Some((counted, times)) = self.times.as_ref().zip(rows.times())
            && !times.iter().all(|time| counted.contains(time))
        {
            let kept = Vec::from_iter(times.iter().map(|time| counted.contains(time)));
            rows.to_mut().retain(&kept);
        }
        rows
    }

    /// The ends and the position of each row that counts, in each direction that it runs.
    pub fn arcs(&self, rows: &Edges) -> impl Iterator<Item = ([NodeId; 2], usize)> {
        rows.arcs(self.first, self.undirected)
    }

    /// Shows `visit` the in-edges of each of so many ids, in order.
    pub fn weigh(
        &self,
        rows: &Edges,
        ids: usize,
        mut visit: impl FnMut(NodeId, Weighed) -> Result<()>,
    ) -> Result<()> {
        let (mut weigher, mut edits) = (Weigher::new(self.ageing), Vec::new());
        let arcs = || self.arcs(rows);
        by_target(rows, ids, arcs, |target, rows| {
            if self.repeats != Repeats::Sum {
                let edges = rows.chunk_by(|a, b| a.source == b.source);
                let links = edges.map(|rows| self.chosen(rows)).collect();
                return visit(target, Weighed { links, ..Weighed::default() });
            }
            edits.clear();
            edits.extend(rows.iter().map(|&Arrival { source, weight, time }| {
                let op = Op::Add(weight, self.times.is_some().then_some(time));
                EdgeChange { source, target, op }
            }));
            visit(target, weigher.weigh(&Weighed::default(), &[], &edits)?)
        })
    }

    /// Shows `visit` the time of the newest row of each id's out-edges, if it `keeps_order`.
    pub fn stamps(
        &self,
        rows: &Edges,
        ids: usize,
        keeps_order: impl Fn(NodeId) -> bool,
        mut visit: impl FnMut(NodeId, Vec<Link>) -> Result<()>,
    ) -> Result<()> {
        if rows.times().is_none() {
            return Ok(());
        }
        let reversed = || self.arcs(rows).map(|([a, b], at)| ([b, a], at));
        by_target(rows, ids, reversed, |source, rows| {
            let newest =
                |own: &[Arrival]| Link::stamped(own[0].source, own.iter().map(|it| it.time).max()?);
            let edges = rows.chunk_by(|a, b| a.source == b.source);
            if keeps_order(source) {
                visit(source, edges.filter_map(newest).collect())
            } else {
                Ok(())
            }
        })
    }

    /// The one of an edge's rows that counts.
    fn chosen(&self, rows: &[Arrival]) -> Link {
        let values = |row: &Arrival| (row.weight, Some(row.time));
        let better =
            |held, row| if self.repeats.replaces(values(row), values(held)) { row } else { held };
        let row = rows[1..].iter().fold(&rows[0], better);
        Link { id: row.source, weight: row.weight }
    }

    /// What a store, which may be `undirected`, keeps of the rows as events.
    pub fn events(&self, undirected: bool, rows: Cow<Edges>) -> (EventLog, Timeline) {
        if self.ageing.window.is_none() {
            return (EventLog::default(), self.timeline);
        }

        // In a directed store, each direction has events of its own.
        let rows =
            if self.undirected && !undirected { rows.both_ways() } else { rows.into_owned() };
        let live = rows.len() as u64;
        (EventLog::of(rows, undirected), Timeline { live, ..self.timeline })
    }
}

fn timeline(list: &EdgeList, ageing: Ageing, far_times: FarTimes) -> Result<Timeline> {
    let Some(given) = list.rows.times().filter(|it| !it.contains(&Time::LONG_AGO)) else {
        let cause = "a window or a half-life needs a time for every edge; name their column with ";
        return Err(Error::invalid(message![cause, Remedy::TimeColumn]));
    };
    (0..given.len())
        .try_for_each(|at| ageing.check_amount(list.rows.weight(at)))
        .map_err(Error::invalid)?;
    let mut times = given.to_vec();
    times.sort_unstable();
    let (now, len) = (Time::now(), times.len());
    let first_rare = len.saturating_sub((len / RARE).max(1)).max(1);
    let in_the_future = |time| ageing.in_the_future(None, time, now);
    let past = times.partition_point(|&time| in_the_future(time).is_none());
    let leap = |at: usize| Some((at, ageing.too_far(Some(times[at - 1]), times[at], now)?));
    let far = (first_rare..past)
        .find_map(leap)
        .or_else(|| Some((past, in_the_future(*times.get(past)?)?)));
    match (far, far_times) {
        (Some((at, why)), FarTimes::Refuse) => {
            let edge = given.iter().position(|&time| time == times[at]).unwrap_or(0);
            let [source, target] = list.ends(edge);
            let event = format!("the event from {source:?} to {target:?}: ");
            Err(Error::invalid(message![event, FarTimes::refusal(&why)]))
        }
        (Some((at, _)), FarTimes::Skip) => {
            Ok(Timeline { clock: times[..at].last().copied(), live: 0, dropped: (len - at) as u64 })
        }
        _ => match list.clock.and_then(in_the_future) {
            Some(why) if far_times != FarTimes::Accept => {
                Err(Error::invalid(FarTimes::doubt(format!("the clock {why}"))))
            }
            _ => Ok(Timeline { clock: times.last().copied().max(list.clock), live: 0, dropped: 0 }),
        },
    }
}
