//! The iteration of ξ and η, pruned to the affected area (Inc-SR).
//!
//! `ΔS = M + Mᵀ` with `M = Σₖ ξₖ·ηₖᵀ`, where `ξₖ₊₁ = C·Q̃·ξₖ` and `ηₖ₊₁ = Q̃·ηₖ`. Here `ξ₀ = eⱼ` and
//! `η₀ = C·γ`; the paper puts that factor C on ξ₀.

use super::spread::Spread;
use super::vector::{Lanes, Sparse};
use crate::graph::{Graph, NodeId};

pub(crate) struct Term {
    pub xi: Sparse,
    pub eta: Sparse,
    pub xi_peak: f64,
    pub eta_peak: f64,
}

pub(crate) struct Series {
    pub terms: Vec<Term>,
    /// For each node, a bound on its row of the products that were left out of the iteration.
    /// Their whole effect on S is what further iterating them would give.
    pub residue: Sparse,
}

/// A series that is being iterated, one term at a time, so that a caller can give up on a long one.
pub(crate) struct Iteration {
    damping: f64,
    floor: f64,
    /// The error in `last`'s η whose effect on later terms is yet to be counted.
    eta_error: f64,
    last: Term,
    earlier: Vec<Term>,
    left_out: Vec<(NodeId, f64)>,
    term_bytes: usize,
}

impl Iteration {
    /// It will leave out products of about `floor` or less. `gamma_error` bounds the error in
    /// `gamma`; its effect beyond the first term joins the residue.
    pub fn new(damping: f64, target: NodeId, gamma: Sparse, gamma_error: f64, floor: f64) -> Self {
        let xi = Sparse::from_iter([(target, 1.0)]);
        let last = Term { xi, xi_peak: 1.0, eta_peak: gamma.peak(), eta: gamma };
        let (earlier, left_out) = (Vec::new(), Vec::new());
        Self { damping, floor, eta_error: gamma_error, last, earlier, left_out, term_bytes: 0 }
    }

    /// Adds a term on the new graph, unless none is left.
    pub fn step(&mut self, graph: &Graph, spread: &mut Spread) -> bool {
        let (term, mut xi) = (&self.last, Sparse::default());
        for (id, value) in spread.forward(graph, term.xi.iter()).iter() {
            let value = self.damping * value;
            if value * term.eta_peak > self.floor {
                xi.push(id, value);
            } else {
                self.left_out.push((id, value * (term.eta_peak + self.eta_error)));
            }
        }
        if xi.is_empty() {
            return false;
        }
        let xi_peak = xi.peak();
        let (small, mut dropped) = (self.floor / xi_peak, 0.0f64);
        let large = term.eta.iter().filter(|(_, value)| {
            dropped = if value.abs() > small { dropped } else { value.abs().larger(dropped) };
            value.abs() > small
        });
        let eta = spread.forward(graph, large);
        let rounding = graph.rounding() * term.eta_peak;
        let eta_error = dropped + rounding + std::mem::take(&mut self.eta_error);
        self.left_out.extend(xi.iter().map(|(id, value)| (id, value * eta_error)));
        self.term_bytes += xi.bytes() + eta.bytes();
        let next = Term { xi, xi_peak, eta_peak: eta.peak(), eta };
        self.earlier.push(std::mem::replace(&mut self.last, next));
        true
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.term_bytes + size_of_val(&self.left_out[..])
    }

    pub fn finish(mut self, spread: &mut Spread) -> Series {
        self.earlier.push(self.last);
        self.left_out.into_iter().for_each(|(id, amount)| spread.add(id, amount));
        Series { terms: self.earlier, residue: spread.take() }
    }
}

impl Series {
    /// The nodes whose row of M is not zero, each with a bound on that row.
    pub fn row_bounds(&self, spread: &mut Spread) -> Sparse {
        self.terms.iter().for_each(|term| spread.add_scaled(&term.xi, term.eta_peak));
        spread.take()
    }

    /// Leaves out the nodes at which no ηₖ is above `share` of its peak. A row of M is then whole,
    /// but for entries that are no larger than that share of its bound.
    pub fn narrow(&mut self, share: f64, spread: &mut Spread) {
        for Term { eta, eta_peak, .. } in &self.terms {
            eta.iter()
                .filter(|(_, value)| value.abs() > share * eta_peak)
                .for_each(|(id, _)| spread.add(id, 1.0));
        }
        for term in &mut self.terms {
            term.eta = term.eta.iter().filter(|&(id, _)| spread.holds(id)).collect();
        }
        spread.drain(|_, _| {});
    }

    /// Row `node` of M, as multiples of vectors: `(factor, vector, its ∞-norm)`.
    pub fn row(&self, node: NodeId) -> impl Iterator<Item = (f64, &Sparse, f64)> {
        self.terms.iter().map(move |term| (term.xi.get(node), &term.eta, term.eta_peak))
    }

    /// Column `node` of M, in the same form.
    pub fn column(&self, node: NodeId) -> impl Iterator<Item = (f64, &Sparse, f64)> {
        self.terms.iter().map(move |term| (term.eta.get(node), &term.xi, term.xi_peak))
    }
}
