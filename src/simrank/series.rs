//! The iteration of ξ and η, pruned to the affected area (Inc-SR).
//!
//! `ΔS = M + Mᵀ` with `M = Σₖ ξₖ·ηₖᵀ`, where `ξₖ₊₁ = C·Q̃·ξₖ` and `ηₖ₊₁ = Q̃·ηₖ`. Here `ξ₀ = eⱼ` and
//! `η₀ = C·γ`; the paper puts that factor C on ξ₀.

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
    bounds: Vec<(NodeId, f64)>,
    left_out: Vec<(NodeId, f64)>,
    term_bytes: usize,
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
            bounds: Vec::new(),
            left_out: Vec::new(),
            term_bytes: 0,
        }
    }

    /// Adds terms on the new graph, until none is left or it has done this much work. Returns the
    /// series once it is whole.
    pub fn run(&mut self, graph: &Graph, work: u64, sums: &mut Accumulator) -> Option<Series> {
        let end = sums.work + work;
        while let Some((xi, eta)) = self.next.take() {
            self.step(graph, xi, eta, sums);
            if self.next.is_some() && sums.work > end {
                return None;
            }
        }
        let [bounds, residue] = [&mut self.bounds, &mut self.left_out].map(|amounts| {
            std::mem::take(amounts).into_iter().for_each(|(id, amount)| sums.add(id, amount));
            sums.take()
        });
        Some(Series { terms: Terms::new(std::mem::take(&mut self.terms)), bounds, residue })
    }

    fn step(&mut self, graph: &Graph, all_xi: Sparse, eta: Paged, sums: &mut Accumulator) {
        let eta_peak = eta.peak();
        let (xi, small_xi) = all_xi.split_above(self.floor / eta_peak);
        sums.work +=
            charge(&xi, &eta, &mut self.bounds) + charge(&small_xi, &eta, &mut self.left_out);

        // γ's error goes on from the target, even if all of γ was left out.
        let mut next_xi = sums.forward(graph, if self.terms.is_empty() { &all_xi } else { &xi });
        next_xi.values.iter_mut().for_each(|value| *value *= self.damping);
        // Q raises no peak, so the next ξ tells which entries of η are not worth a step.
        let dropped = eta_peak.min(self.floor / next_xi.peak());
        let eta_error = dropped + graph.rounding() * eta_peak + std::mem::take(&mut self.eta_error);
        self.left_out.extend(next_xi.iter().map(|(id, value)| (id, value * eta_error)));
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
        let amounts = self.left_out.capacity() + self.bounds.capacity();
        self.term_bytes + amounts * size_of::<(NodeId, f64)>()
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
