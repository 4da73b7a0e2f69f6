//! The past that a new store starts with: that of its log, if the rows have times.

use foldhash::{HashMap, HashSet};

use crate::error::Result;
use crate::events::{EdgeFact, Fact, Reach, Record};
use crate::graph::{EdgeList, NodeId, Repeats, Time};
use crate::settings::Settings;
use crate::storage::Place;
use crate::storage::codec::values;

/// A history's reach and its encoded records.
pub(super) type EncodedPast = (Option<Reach>, Vec<(Place, Vec<u8>)>);

/// `clock` is that of the new store. Without times, its reach has lost all up to [`Time::MAX`].
pub(super) fn past_of(
    list: &EdgeList,
    settings: Settings,
    clock: Option<Time>,
    span: Option<i64>,
) -> Result<EncodedPast> {
    let Some(times) = list.rows.times().filter(|all| !all.contains(&Time::LONG_AGO)) else {
        return Ok((Some(Reach::new(span, 0, Time::MAX)), Vec::new()));
    };
    let (ageing, repeats) = (settings.counting.ageing, settings.counting.repeats);
    let name = |node| list.names.get(node);
    // The rows that were too light are gone, and so the earlier ones of their edges must be.
    let skipped = HashSet::from_iter(list.hidden.hidden().filter(|_| repeats != Repeats::Sum));
    let is_skipped = |at| !skipped.is_empty() && skipped.contains(&list.ends(at));
    let mut rows = Vec::from_iter(
        (0..times.len()).filter(|&at| clock.is_none_or(|it| times[at] <= it) && !is_skipped(at)),
    );
    rows.sort_by_key(|&at| times[at]);
    let mut reach = Reach::new(span, 0, Time::MIN);
    reach.latest = clock.or(rows.last().map(|&at| times[at].min(Time::now()))).unwrap_or(Time::MIN);

    let (mut entries, mut is_born, mut heaviest) =
        (Vec::new(), vec![false; list.names.len()], HashMap::default());
    for at in rows {
        let ([a, b], weight, time) = (list.rows.ends[at], list.rows.weight(at), times[at]);
        for node in
            [a, b].into_iter().filter(|&node| !std::mem::replace(&mut is_born[node as usize], true))
        {
            entries.push((time, Fact::Node(node, true)));
        }
        let mut ways = vec![[a, b]];
        if settings.undirected && name(a) > name(b) {
            ways[0].reverse();
        } else if list.undirected && !settings.undirected && a != b {
            ways.push([b, a]);
        }
        for ends in ways {
            let fact = match repeats {
                Repeats::Sum => EdgeFact::Add(weight, time),
                Repeats::Max => {
                    let most = heaviest.entry(ends).or_insert(weight);
                    *most = weight.max(*most);
                    EdgeFact::Set(*most, time)
                }
                _ => EdgeFact::Set(weight, time),
            };
            entries.push((time, Fact::Edge(ends, fact)));
        }
    }
    entries.extend(clock.map(|clock| (clock, Fact::Clock)));

    let mut first_clock = None;
    if let Some(cutoff) =
        reach.cutoff(ageing).filter(|&it| entries.first().is_some_and(|first| first.0 <= it))
    {
        let (old, recent) = entries.split_at(entries.partition_point(|entry| entry.0 <= cutoff));
        let edge = |entry: &(Time, Fact)| {
            if let Fact::Edge(ends, _) = entry.1 { Some(ends) } else { None }
        };
        let changed: HashSet<[NodeId; 2]> =
            recent.iter().filter_map(edge).filter(|_| ageing.window.is_none()).collect();
        (first_clock, reach.lost) = (clock.and(old.last().map(|it| it.0)), cutoff);
        entries.retain(|entry| {
            entry.0 > cutoff || edge(entry).is_some_and(|it| changed.contains(&it))
        });
    }
    let records = (0..).zip(Record::parts(name, &entries, first_clock, reach.latest));
    Ok((
        Some(reach),
        records.map(|(part, it)| Ok(((0, part), values::encode(it)?))).collect::<Result<_>>()?,
    ))
}
