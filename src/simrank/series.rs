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

impl Series {
    /// Iterates on the new graph, leaving out products of about `floor` or less.
    /// `gamma_error` bounds the error in `gamma`; its effect beyond the first term joins the residue.
    pub fn new(
        graph: &Graph,
        damping: f64,
        target: NodeId,
        (gamma, mut gamma_error): (Sparse, f64),
        floor: f64,
        spread: &mut Spread,
    ) -> Self {
        let xi = Sparse::from_iter([(target, 1.0)]);
        let mut term = Term { xi, xi_peak: 1.0, eta_peak: gamma.peak(), eta: gamma };
        let (mut terms, mut left_out) = (Vec::new(), Vec::new());
        loop {
            let mut xi = Sparse::default();
            for (id, value) in spread.forward(graph, term.xi.iter()).iter() {
                let value = damping * value;
                if value * term.eta_peak > floor {
                    xi.push(id, value);
                } else {
                    left_out.push((id, value * (term.eta_peak + gamma_error)));
                }
            }
            if xi.is_empty() {
                terms.push(term);
                break;
            }
            let xi_peak = xi.peak();
            let (small, mut dropped) = (floor / xi_peak, 0.0f64);
            let large = term.eta.iter().filter(|(_, value)| {
                dropped = if value.abs() > small { dropped } else { value.abs().larger(dropped) };
                value.abs() > small
            });
            let eta = spread.forward(graph, large);
            let eta_error = dropped + std::mem::take(&mut gamma_error);
            left_out.extend(xi.iter().map(|(id, value)| (id, value * eta_error)));
            let next = Term { xi, xi_peak, eta_peak: eta.peak(), eta };
            terms.push(std::mem::replace(&mut term, next));
        }
        left_out.into_iter().for_each(|(id, amount)| spread.add(id, amount));
        Self { terms, residue: spread.take() }
    }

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
