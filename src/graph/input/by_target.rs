//! Groups rows of edges by their target, with little memory beside them.

use std::ops::Range;

use super::edges::Edges;
use crate::graph::{NodeId, Time};

/// The rows are read this many times, each time for a share of the targets.
const PASSES: usize = 8;
const LEAST_AT_ONCE: usize = 1 << 16;
const MOST_AT_ONCE: usize = 1 << 26;

/// One row, as its target has it.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub source: NodeId,
    pub weight: f64,
    /// [`Time::MIN`] if the rows have no times.
    pub time: Time,
}

/// Shows `visit` each of so many targets in turn with its rows, by source and then in their order.
///
/// `arcs` lists the source, target and position of each row that counts. It must list the same each time.
pub(crate) fn by_target<E, A: Iterator<Item = ([NodeId; 2], usize)>>(
    edges: &Edges,
    nodes: usize,
    arcs: impl Fn() -> A,
    mut visit: impl FnMut(NodeId, &mut [Arrival]) -> Result<(), E>,
) -> Result<(), E> {
    let mut starts = vec![0usize; nodes + 1];
    arcs().for_each(|([_, target], _)| starts[target as usize + 1] += 1);
    (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
    let at_once = starts[nodes].div_ceil(PASSES).clamp(LEAST_AT_ONCE, MOST_AT_ONCE);
    let (mut targets, mut rows): (Range<usize>, _) = (0..0, Vec::new());
    while targets.end < nodes {
        let first = starts[targets.end];
        let end = starts.partition_point(|&start| start < first + at_once).min(nodes);
        targets = targets.end..end;
        rows.resize(starts[end] - first, Arrival { source: 0, weight: 1.0, time: Time::MIN });
        let mut next = Vec::from_iter(starts[targets.clone()].iter().map(|start| start - first));
        arcs().for_each(|([source, target], at)| {
            if let Some(place) = next.get_mut((target as usize).wrapping_sub(targets.start)) {
                let (weight, time) = edges.values(at);
                rows[*place] = Arrival { source, weight, time: time.unwrap_or(Time::MIN) };
                *place += 1;
            }
        });
        for target in targets.clone() {
            let own = &mut rows[starts[target] - first..starts[target + 1] - first];
            own.sort_by_key(|row| row.source);
            visit(target as NodeId, own)?;
        }
    }
    Ok(())
}
