//! Splits one score by where the two walks meet.
//!
//! `S(a,b) = Σₖ Σₓ D·Cᵏ·P(a's walk is at x after k steps)·P(b's is)`.

use std::mem::take;

use super::{Accumulator, Equation, Sparse};
use crate::error::Result;
use crate::graph::{Graph, NodeId, join};
use crate::interrupt::Interrupt;

/// The part of a score from walks that meet at one node, after so many steps.
#[derive(Clone, Copy)]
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
    // For each distance and node: the next node on its best path, plus one. Zeros take no memory.
    let (mut levels, mut chances) = (Vec::new(), vec![(node, 1.0)]);
    let mut further = vec![0.0; graph.len()];
    for _ in 0..starts.iter().map(|start| start.1).max().unwrap_or(0) {
        Interrupt::check()?;
        let (mut nexts, mut reached) = (vec![0; graph.len()], Vec::new());
        for &(next, chance) in &chances {
            for (id, q) in graph.row_of_q(next) {
                let (best, its_next) = (&mut further[id as usize], &mut nexts[id as usize]);
                reached.extend((*its_next == 0).then_some(id));
                if (chance * q, next + 1) > (*best, *its_next) {
                    (*best, *its_next) = (chance * q, next + 1);
                }
            }
        }
        chances = Vec::from_iter(reached.iter().map(|&id| (id, take(&mut further[id as usize]))));
        levels.push(nexts);
    }
    let path = |&(ancestor, distance): &(NodeId, u32)| {
        let mut path = vec![ancestor];
        for level in levels[..distance as usize].iter().rev() {
            path.push(level[*path.last()? as usize].checked_sub(1)?);
        }
        path.ends_with(&[node]).then_some(path)
    };
    Ok(starts.iter().map(path).collect())
}
