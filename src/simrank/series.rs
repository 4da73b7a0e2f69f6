//! The iteration of ξ and η, pruned to the affected area (Inc-SR).
//!
//! `ΔS = M + Mᵀ` with `M = Σₖ ξₖ·ηₖᵀ`, where `ξₖ₊₁ = C·Q̃·ξₖ` and `ηₖ₊₁ = Q̃·ηₖ`. Here `ξ₀ = eⱼ` and
//! `η₀ = C·γ`; the paper puts that factor C on ξ₀.

use super::partial_sim::Pruned;
use super::spread::Spread;
use super::vector::Sparse;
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
        let none = Sparse::default();
        let xi = Sparse::from_iter([(target, 1.0)]);
        let mut term = Term { xi, xi_peak: 1.0, eta_peak: gamma.peak(), eta: gamma };
        let (mut terms, mut left_out) = (Vec::new(), Vec::new());
        loop {
            let mut xi = Sparse::default();
            spread.forward(graph, &term.xi, &none, |id, value| {
                let value = damping * value;
                if value * term.eta_peak > floor {
                    xi.push(id, value);
                } else if value > 0.0 {
                    left_out.push((id, value * (term.eta_peak + gamma_error)));
                }
            });
            if xi.is_empty() {
                terms.push(term);
                break;
            }
            let xi_peak = xi.peak();
            let mut large = Pruned::new(floor / xi_peak, Sparse::default());
            term.eta.iter().for_each(|(id, value)| large.offer(id, value));
            let eta_error = large.dropped + std::mem::take(&mut gamma_error);
            left_out.extend(xi.iter().map(|(id, value)| (id, value * eta_error)));

            let mut eta = Pruned::new(0.0, Sparse::default());
            spread.forward(graph, &large.kept, &none, |id, value| eta.offer(id, value));
            let next = Term { xi, xi_peak, eta_peak: eta.kept.peak(), eta: eta.kept };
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

    /// Row `node` of M, as multiples of vectors: `(factor, vector, its ∞-norm)`.
    pub fn row(&self, node: NodeId) -> impl Iterator<Item = (f64, &Sparse, f64)> {
        self.terms.iter().map(move |term| (term.xi.get(node), &term.eta, term.eta_peak))
    }

    /// Column `node` of M, in the same form.
    pub fn column(&self, node: NodeId) -> impl Iterator<Item = (f64, &Sparse, f64)> {
        self.terms.iter().map(move |term| (term.eta.get(node), &term.xi, term.xi_peak))
    }
}
