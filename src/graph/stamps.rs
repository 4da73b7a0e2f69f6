//! The time of each edge, which gives a source's edges their order.
//!
//! A source's times are held and stored as a row of links, whose weights stand for them.

use super::{Link, NodeId, Time};

/// With this added, a time has the bits of a float near 2, and those sort as times do.
const OFFSET: i64 = 1 << 62;

impl Link {
    /// `None` for an edge that has no time.
    pub fn stamped(id: NodeId, time: Time) -> Option<Self> {
        let bits = || (time.min(Time::FAR_AHEAD).unix_micros() + OFFSET) as u64;
        (time > Time::LONG_AGO).then(|| Self { id, weight: f64::from_bits(bits()) })
    }
}

/// The time that a [stamped](Link::stamped) link's weight stands for.
pub(crate) fn stamp(weight: f64) -> Time {
    Time::from_unix_micros((weight.to_bits() as i64).wrapping_sub(OFFSET))
}

/// Appends each edge's rank: 0 without a time, and otherwise from 1 for the oldest. Ties share one.
pub(crate) fn push_ranks(ranks: &mut Vec<u32>, targets: &[NodeId], stamps: &[Link]) {
    let (first, mut timed, mut at) = (ranks.len(), Vec::with_capacity(stamps.len()), 0);
    ranks.resize(first + targets.len(), 0);
    for link in stamps {
        at += targets[at..].iter().take_while(|&&id| id < link.id).count();
        timed.extend((targets.get(at) == Some(&link.id)).then_some((link.weight.to_bits(), at)));
    }
    timed.sort_unstable();
    for (rank, ties) in (1..).zip(timed.chunk_by(|a, b| a.0 == b.0)) {
        ties.iter().for_each(|&(_, at)| ranks[first + at] = rank);
    }
}
