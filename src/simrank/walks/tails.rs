//! Bounds what the rest of a walk can add to its squared length, from the level that it has reached.
//!
//! No later level has a squared norm above this one's squared mass. A better bound holds if the graph
//! is *balanced*: no node has more weight going out than coming in, as in any undirected graph. With
//! x the nodes' in-weights, `Qᵀ·x ≤ x`. So if `p ≤ m·x + e`, then by Cauchy-Schwarz
//!
//! ```text
//! ‖(Qᵀ)ᵏ·p‖ ≤ m·‖x‖ + √(max x · Σᵢ e[i]² / x[i])
//! ```
//!
//! Where the nodes have two colours, `max x` is that of the level's colour. `m = 0` suits a walk that is still near its start, and a larger m one that has spread out like x.

use super::level::{Level, PIECE, PerLane, add_lanes};
use crate::graph::{Graph, NodeId, PAGE, USUAL_SCALES};
use crate::simrank::{Equation, Instructions, Lanes, ones};

/// Two totals of the same weights may differ by this share.
const SLACK: f64 = 1e-9;
/// A walk that has spread over one of two sides holds twice x's share of its mass at each node.
const SPREAD_OUT: f64 = 2.02;

/// What walks need to know of a graph. It takes one pass over the nodes, and over any weights.
pub(crate) struct Tails {
    pub(super) equation: Equation,
    balance: Option<Balance>,
    /// The first term of each node's N, which is `C·‖√D·row of Q‖²`.
    pub first_terms: Vec<f64>,
    // These are as of now. What the graph remembers of them depends on its history, and no score may.
    pub(super) longest_row: usize,
    pub(super) has_extreme_weights: bool,
    /// The nodes with over [`PIECE`] out-edges.
    pub(super) hubs: Vec<NodeId>,
}

/// Of x.
#[derive(Default)]
struct Balance {
    /// For each colour.
    peaks: [f64; 2],
    mass: f64,
    square: f64,
}

impl Tails {
    pub fn of(graph: &Graph, equation: Equation) -> Self {
        let (Graph { incoming, outgoing, .. }, damping) = (graph, equation.damping);
        let mut tails = Self {
            equation,
            balance: Some(Balance::default()),
            first_terms: Vec::with_capacity(graph.len()),
            longest_row: 0,
            has_extreme_weights: false,
            hubs: Vec::new(),
        };
        let colours = graph.colours();
        for node in 0..graph.len() as NodeId {
            let (scale, targets) = (incoming.scale(node), outgoing.row(node).ids.len());
            let weight = if incoming.row(node).ids.is_empty() { 0.0 } else { scale.recip() };
            let colour = colours.map_or(0, |all| all.get(node));
            if targets > 0 && weight * outgoing.scale(node) * (1.0 + SLACK) < 1.0 {
                tails.balance = None;
            } else if let Some(Balance { peaks, mass, square }) = &mut tails.balance {
                peaks[colour] = peaks[colour].max(weight);
                (*mass, *square) = (*mass + weight, *square + weight * weight);
            }
            tails.longest_row = tails.longest_row.max(targets);
            tails.has_extreme_weights |= !USUAL_SCALES.contains(&scale);
            tails.hubs.extend((targets > PIECE).then_some(node));
            tails.first_terms.push(match graph.accounts() {
                None => damping * (1.0 - damping) * graph.square_of_row(node),
                Some(all) => {
                    let term = |(id, q): (NodeId, f64)| q * q * all.get(id).diagonal();
                    damping * graph.row_of_q(node).map(term).sum::<f64>()
                }
            });
        }
        tails
    }

    pub(super) fn is_balanced(&self) -> bool {
        self.balance.is_some()
    }

    /// The most that `Σₖ₌₁ Cᵏ·‖√D·(Qᵀ)ᵏ·level‖²` can be. `start` is the mass that each lane began with.
    pub(super) fn after<V: Lanes>(&self, graph: &Graph, level: &mut Level<V>, start: V) -> PerLane {
        let (Equation { damping }, none) = (self.equation, Balance::default());
        let (x, colours) = (self.balance.as_ref().unwrap_or(&none), graph.colours());
        let spread = start.times(if x.mass > 0.0 { SPREAD_OUT / x.mass } else { 0.0 });
        // For each colour, the mean peak over the levels after one of that colour.
        let [a, b] = if colours.is_some() { x.peaks } else { [x.peaks[0]; 2] };
        let peaks = [b + damping * a, a + damping * b].map(|sum| sum / (1.0 + damping));
        let mut totals = [PerLane::default(); 3];
        Instructions::widest().run(
            #[inline(always)]
            || {
                let zero = V::splat(0.0);
                for (page, marks, values) in level.pages() {
                    let (mut mass, mut whole, mut excess) = (zero, zero, zero);
                    for slot in ones(marks) {
                        let colour =
                            colours.map_or(0, |all| all.get((page * PAGE + slot) as NodeId));
                        let (share, weight) =
                            (values[slot], graph.incoming.page(page).scales[slot].recip());
                        let over = share.minus(spread).larger(zero);
                        mass = mass.plus(share.times(weight));
                        whole =
                            whole.plus(share.times(weight).times_each(share.times(peaks[colour])));
                        excess =
                            excess.plus(over.times(weight).times_each(over.times(peaks[colour])));
                    }
                    add_lanes(&mut totals[0], mass);
                    add_lanes(&mut totals[1], whole);
                    add_lanes(&mut totals[2], excess);
                }
            },
        );
        let series = self.equation.most_diagonal(graph) * damping / (1.0 - damping);
        std::array::from_fn(|lane| {
            let [mass, whole, excess] = totals.map(|total| total[lane]);
            let split = spread.lane(lane % V::N) * x.square.sqrt() + excess.sqrt();
            let norm =
                if self.balance.is_some() { mass.min(whole.sqrt()).min(split) } else { mass };
            series * norm * norm
        })
    }
}
