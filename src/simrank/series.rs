//! The iteration of ξ and η, pruned to the affected area (Inc-SR).
//!
//! `ΔS = M + Mᵀ` with `M = Σₖ ξₖ·ηₖᵀ`, where `ξₖ₊₁ = C·Q̃·ξₖ` and `ηₖ₊₁ = Q̃·ηₖ`. Here `ξ₀ = eⱼ` and
//! `η₀ = C·γ`; the paper puts that factor C on ξ₀.

use super::accumulator::Accumulator;
use super::cover::cover;
use super::vector::Sparse;
use crate::graph::{Graph, NodeId};

/// Work to bound one entry of a term.
const COVER_WORK: usize = 8;

struct Term {
    xi: Sparse,
    eta: Sparse,
    xi_peak: f64,
    eta_peak: f64,
}

pub(crate) struct Series {
    terms: Vec<Term>,
    /// The products that were left out of the iteration move a pair by at most the sum of its two
    /// entries here. Their whole effect on S is what further iterating them would give.
    pub residue: Sparse,
}

/// A series that is being iterated, one term at a time, so that a caller can give up on a long one.
pub(crate) struct Iteration {
    damping: f64,
    floor: f64,
    /// The next ξ and η, before they are pruned.
    next_xi: Sparse,
    next_eta: Sparse,
    /// The error in that η whose effect on later terms is yet to be counted.
    eta_error: f64,
    terms: Vec<Term>,
    left_out: Vec<(NodeId, f64)>,
    term_bytes: usize,
}

impl Iteration {
    /// It will leave out products of `floor` or less. `gamma_error` bounds the error in `gamma`;
    /// its effect beyond the first term joins the residue.
    pub fn new(damping: f64, target: NodeId, gamma: Sparse, gamma_error: f64, floor: f64) -> Self {
        Self {
            damping,
            floor,
            next_xi: Sparse::from_iter([(target, 1.0)]),
            next_eta: gamma,
            eta_error: gamma_error,
            terms: Vec::new(),
            left_out: Vec::new(),
            term_bytes: 0,
        }
    }

    /// Adds a term on the new graph, unless none is left.
    pub fn step(&mut self, graph: &Graph, accumulator: &mut Accumulator) -> bool {
        let all_xi = std::mem::take(&mut self.next_xi);
        let all_eta = std::mem::take(&mut self.next_eta);
        let (xi_peak, eta_peak) = (all_xi.peak(), all_eta.peak());
        let (xi, small_xi) = all_xi.split_above(self.floor / eta_peak);
        let (eta, small_eta) = all_eta.split_above(self.floor / xi_peak);
        accumulator.work += (COVER_WORK * (all_xi.len() + all_eta.len())) as u64;
        cover(&small_xi, &all_eta, |id, bound| self.left_out.push((id, bound)));
        cover(&xi, &small_eta, |id, bound| self.left_out.push((id, bound)));

        // γ's error goes on from the target, even if all of γ was left out.
        let onward = if self.terms.is_empty() { &all_xi } else { &xi };
        let next_xi =
            accumulator.forward(graph, onward.iter().map(|(id, x)| (id, self.damping * x)));
        let eta_error = graph.rounding() * eta_peak + std::mem::take(&mut self.eta_error);
        self.left_out.extend(next_xi.iter().map(|(id, value)| (id, value * eta_error)));
        if xi.is_empty() || eta.is_empty() {
            return false;
        }
        if !next_xi.is_empty() {
            self.next_xi = next_xi;
            self.next_eta = accumulator.forward(graph, eta.iter());
        }
        self.term_bytes += xi.bytes() + eta.bytes();
        self.terms.push(Term { xi, eta, xi_peak, eta_peak });
        true
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.term_bytes + size_of_val(&self.left_out[..])
    }

    pub fn finish(self, accumulator: &mut Accumulator) -> Series {
        self.left_out.into_iter().for_each(|(id, amount)| accumulator.add(id, amount));
        Series { terms: self.terms, residue: accumulator.take() }
    }
}

impl Series {
    /// A number for each node, such that no pair moves by more than the sum of its two.
    pub fn bounds(&self, accumulator: &mut Accumulator) -> Sparse {
        for Term { xi, eta, .. } in &self.terms {
            accumulator.work += (COVER_WORK * (xi.len() + eta.len())) as u64;
            cover(xi, eta, |id, bound| accumulator.add(id, bound));
        }
        accumulator.take()
    }

    /// Those of all the ξₖ and ηₖ.
    pub fn entries(&self) -> usize {
        self.terms.iter().map(|term| term.xi.len() + term.eta.len()).sum()
    }

    /// The outer products whose sum is ΔS, each with its second vector's peak.
    pub(super) fn products(&self) -> impl Iterator<Item = (&Sparse, &Sparse, f64)> {
        self.terms.iter().flat_map(|Term { xi, eta, xi_peak, eta_peak }| {
            [(xi, eta, *eta_peak), (eta, xi, *xi_peak)]
        })
    }
}
