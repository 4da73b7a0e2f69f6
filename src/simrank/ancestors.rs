//! Splits one score by where the two walks meet.
//!
//! `S(a,b) = Σₖ Σₓ D·Cᵏ·P(a's walk is at x after k steps)·P(b's is)`.

use foldhash::HashMap;

use super::{Accumulator, Equation, Sparse};
use crate::error::Result;
use crate::graph::{Graph, NodeId, join};
use crate::interrupt::Interrupt;

/// The part of a score from walks that meet at one node, after so many steps.
pub(crate) struct Meeting {
    pub ancestor: NodeId,
    pub distance: u32,
    pub share: f64,
}

/// The shares fall short of the score by at most `error`.
pub(crate) fn shared_ancestors(
    graph: &Graph,
    equation: Equation,
    pair: [NodeId; 2],
    error: f64,
) -> Result<Vec<Meeting>> {
    let mut accumulator = Accumulator::default();
    accumulator.fit(graph);
    let mut walks = pair.map(Sparse::unit);
    let (mut shares, mut decay, mut distance) = (Vec::new(), 1.0, 0);
    let (mut spare, mut level) = (error / 2.0, Vec::new());
    while decay * walks[0].mass() * walks[1].mass() * equation.most_score(graph) > error / 2.0 {
        Interrupt::check()?;
        level.extend(join(walks[0].iter(), walks[1].iter()).filter_map(|(ancestor, a, b)| {
            let share = equation.diagonal(graph, ancestor) * decay * a? * b?;
            Some(Meeting { ancestor, distance, share })
        }));
        // Far levels hold nearly every node with next to nothing each. Those are not worth listing.
        let floor = (1.0 - equation.damping) * spare / level.len() as f64;
        spare -=
            level.iter().map(|meeting| meeting.share).filter(|&share| share <= floor).sum::<f64>();
        shares.extend(level.drain(..).filter(|meeting| meeting.share > floor));
        walks = walks.map(|walk| accumulator.backward(graph, &walk));
        decay *= equation.damping;
        distance += 1;
    }
    Ok(shares)
}

/// For each ancestor and distance, the path of that length to `node` that its walk is likeliest to
/// take, from the ancestor on. `None` if there is no such path.
pub(crate) fn likeliest_paths(
    graph: &Graph,
    node: NodeId,
    starts: &[(NodeId, u32)],
) -> Result<Vec<Option<Vec<NodeId>>>> {
    // For each distance and node: the chance of the best path, and that path's next node.
    let mut levels = vec![HashMap::from_iter([(node, (1.0, node))])];
    for distance in 0..starts.iter().map(|start| start.1 as usize).max().unwrap_or(0) {
        Interrupt::check()?;
        let mut further = HashMap::<_, (f64, NodeId)>::default();
        for (&next, &(chance, _)) in &levels[distance] {
            for link in graph.incoming.row(next).links() {
                let path = (chance * link.weight * graph.incoming.scale(next), next);
                let best = further.entry(link.id).or_insert(path);
                *best = if path > *best { path } else { *best };
            }
        }
        levels.push(further);
    }
    let path = |&(ancestor, distance): &(NodeId, u32)| {
        let mut path = vec![ancestor];
        for level in levels[1..=distance as usize].iter().rev() {
            path.push(level.get(path.last()?)?.1);
        }
        path.ends_with(&[node]).then_some(path)
    };
    Ok(starts.iter().map(path).collect())
}
