//! The iteration of ξ and η, pruned to the affected area (Inc-SR).
//!
//! `ΔS = M + Mᵀ` with `M = Σₖ ξₖ·ηₖᵀ`, where `ξₖ₊₁ = C·Q̃·ξₖ` and `ηₖ₊₁ = Q̃·ηₖ`. Here `ξ₀ = eⱼ` and
//! `η₀ = C·γ`; the paper puts that factor C on ξ₀.

use std::mem::take;

use super::accumulator::Accumulator;
use super::cover::cover;
use super::cpu::Instructions;
use super::paged::Paged;
use super::rows::Terms;
use super::vector::Sparse;
use crate::graph::{Graph, NodeId};

/// Work to bound one entry of a term.
const COVER_WORK: usize = 8;

pub(crate) struct Series {
    pub terms: Terms,
    /// The terms move no pair by more than the sum of its two entries here.
    pub bounds: Sparse,
    /// The same for the products that were left out. Their whole effect on S is what further
    /// iterating them would give.
    pub residue: Sparse,
}

/// A series that is iterated a little at a time, so that a caller can give up on a long one.
pub(crate) struct Iteration {
    damping: f64,
    floor: f64,
    /// The next ξ and η, before they are pruned.
    next: Option<(Sparse, Paged)>,
    /// The error in that η whose effect on later terms is yet to be counted.
    eta_error: f64,
    terms: Vec<[Paged; 2]>,
    term_bytes: usize,
    /// Those of the [`Series`], so far.
    bounds: Sparse,
    residue: Sparse,
}

/// The parts of the bounds and of the residue, before each node's are added up.
struct Amounts {
    bounds: Vec<(NodeId, f64)>,
    left_out: Vec<(NodeId, f64)>,
}

impl Iteration {
    /// It will leave out products of `floor` or less. `gamma_error` bounds the error in `gamma`;
    /// its effect beyond the first term joins the residue.
    pub fn new(damping: f64, target: NodeId, gamma: Paged, gamma_error: f64, floor: f64) -> Self {
        Self {
            damping,
            floor,
            next: Some((Sparse::from_iter([(target, 1.0)]), gamma)),
            eta_error: gamma_error,
            terms: Vec::new(),
            term_bytes: 0,
            bounds: Sparse::default(),
            residue: Sparse::default(),
        }
    }

    /// Adds terms on the new graph, until none is left or it has done this much work. Returns the
    /// series once it is whole.
    pub fn run(&mut self, graph: &Graph, work: u64, sums: &mut Accumulator) -> Option<Series> {
        let end = sums.work + work;
        let mut amounts = Amounts {
            bounds: self.bounds.iter().collect(),
            left_out: self.residue.iter().collect(),
        };
        while let Some((xi, eta)) = self.next.take_if(|_| sums.work <= end) {
            self.step(graph, xi, eta, &mut amounts, sums);
        }
        [self.bounds, self.residue] = [amounts.bounds, amounts.left_out].map(|amounts| {
            amounts.into_iter().for_each(|(id, amount)| sums.add(id, amount));
            sums.take()
        });
        self.next.is_none().then(|| Series {
            terms: Terms::new(take(&mut self.terms)),
            bounds: take(&mut self.bounds),
            residue: take(&mut self.residue),
        })
    }

    fn step(
        &mut self,
        graph: &Graph,
        all_xi: Sparse,
        eta: Paged,
        amounts: &mut Amounts,
        sums: &mut Accumulator,
    ) {
        let eta_peak = eta.peak();
        let (xi, small_xi) = all_xi.split_above(self.floor / eta_peak);
        sums.work +=
            charge(&xi, &eta, &mut amounts.bounds) + charge(&small_xi, &eta, &mut amounts.left_out);

        // γ's error goes on from the target, even if all of γ was left out.
        let mut next_xi = sums.forward(graph, if self.terms.is_empty() { &all_xi } else { &xi });
        next_xi.values.iter_mut().for_each(|value| *value *= self.damping);
        // Q raises no peak, so the next ξ tells which entries of η are not worth a step.
        let dropped = eta_peak.min(self.floor / next_xi.peak());
        let eta_error = dropped + graph.rounding() * eta_peak + take(&mut self.eta_error);
        amounts.left_out.extend(next_xi.iter().map(|(id, value)| (id, value * eta_error)));
        if dropped < eta_peak {
            self.next = Some((next_xi, sums.forward_above(graph, &eta, dropped)));
        }
        let mut paged_xi = Paged::default();
        paged_xi.add(xi.iter());
        self.term_bytes += paged_xi.bytes() + eta.bytes();
        self.terms.push([paged_xi, eta]);
    }

    /// Roughly the memory in use, by the series too once it is whole.
    pub fn bytes(&self) -> usize {
        self.term_bytes
    }
}

/// Adds a [`cover`] of `ξ·ηᵀ` to `amounts`, and returns the work.
fn charge(xi: &Sparse, eta: &Paged, amounts: &mut Vec<(NodeId, f64)>) -> u64 {
    if xi.is_empty() {
        return 0;
    }
    // Below this size η is the longer side, so only what rises above it needs sorting out.
    let base = eta.size_after(xi.len());
    let excess = Instructions::widest().run(
        #[inline(always)]
        || eta.excess(base),
    );
    cover(xi, &excess, |id, bound| amounts.push((id, bound)));
    amounts.extend(xi.iter().map(|(id, value)| (id, value * base)));
    (COVER_WORK * (xi.len() + excess.len() + eta.tiles.len())) as u64
}
