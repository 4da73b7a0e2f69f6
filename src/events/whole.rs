//! Weighs a whole list of edges or events.

use serde::{Deserialize, Serialize};

use super::{Ageing, EventKey, FarTimes, RowNotes, Tally, Timeline, Weighed, Weigher};
use crate::error::{Error, Result};
use crate::graph::{EdgeChange, EdgeList, InEdges, NodeId, Op, Repeats, Time, check_weight};
use crate::wording::{Remedy, message};

/// Times beyond a leap are taken for mistakes if they are no more than one in this many.
const RARE: usize = 100;

/// What a store keeps beside its in-edges.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Extras {
    pub notes: Vec<(NodeId, RowNotes)>,
    pub events: Vec<(EventKey, Tally)>,
    pub timeline: Timeline,
}

impl Extras {
    /// Gives every node a new number, and sorts by those.
    pub fn renumber(
        &mut self,
        undirected: bool,
        number: impl Fn(NodeId) -> Result<NodeId>,
    ) -> Result<()> {
        for (target, notes) in &mut self.notes {
            *target = number(*target)?;
            renumber_sources(&mut notes.exact, &number)?;
            renumber_sources(&mut notes.faint, &number)?;
        }
        for (key, _) in &mut self.events {
            *key = EventKey::new(number(key.target)?, number(key.source)?, key.time, undirected);
        }
        self.notes.sort_unstable_by_key(|notes| notes.0);
        self.events.sort_unstable_by_key(|event| event.0);
        Ok(())
    }
}

fn renumber_sources<T>(
    notes: &mut [(NodeId, T)],
    number: impl Fn(NodeId) -> Result<NodeId>,
) -> Result<()> {
    for (source, _) in notes.iter_mut() {
        *source = number(*source)?;
    }
    notes.sort_unstable_by_key(|note| note.0);
    Ok(())
}

/// The result is that of recording the list's events in order of time.
pub(crate) fn weigh_list(
    list: &EdgeList,
    undirected: bool,
    repeats: Repeats,
    ageing: Ageing,
    far_times: FarTimes,
) -> Result<(InEdges, Extras)> {
    let mut extras = Extras::default();
    if repeats != Repeats::Sum {
        return Ok((list.in_edges(undirected, repeats), extras));
    }
    (0..list.replaced)
        .try_for_each(|at| check_weight(list.rows.weight(at)))
        .map_err(Error::invalid)?;
    let time = |at: usize| list.rows.values(at).1.filter(|_| ageing.is_timed());
    if ageing.is_timed() {
        extras.timeline = timeline(list, ageing, far_times)?;
    }
    let clock = extras.timeline.clock;
    let counted = ageing.first_live(clock)..=clock.unwrap_or(Time::MIN);
    let mut rows = vec![Vec::new(); list.names.len()];
    list.rows.each(0, undirected || list.undirected, |[source, target], at| {
        if time(at).is_none_or(|time| counted.contains(&time)) {
            rows[target as usize].push((source, at));
        }
    });

    let (mut edges, mut weigher) =
        (InEdges::new(), Weigher::new(ageing, undirected, [None, clock], &|_| Ok(Vec::new())));
    for (target, mut row) in (0..).zip(rows) {
        row.sort_unstable();
        let op = |at| Op::Add(list.rows.weight(at), time(at));
        let edits: Vec<_> =
            row.into_iter().map(|(source, at)| EdgeChange { target, source, op: op(at) }).collect();
        let Weighed { links, notes } = weigher.weigh(&Weighed::default(), &edits)?;
        edges.push(&links);
        extras.notes.extend((notes != RowNotes::default()).then_some((target, notes)));
        extras
            .events
            .extend(weigher.events.drain(..).filter_map(|(key, tally)| Some((key, tally?))));
    }
    extras.timeline.live = weigher.added;
    Ok((edges, extras))
}

fn timeline(list: &EdgeList, ageing: Ageing, far_times: FarTimes) -> Result<Timeline> {
    let Some(given) = list.rows.times() else {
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
