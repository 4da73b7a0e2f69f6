//! The iteration of ξ and η, pruned to the affected area (Inc-SR).
//!
//! `ΔS = M + Mᵀ` with `M = Σₖ ξₖ·ηₖᵀ`, where `ξₖ₊₁ = C·Q̃·ξₖ` and `ηₖ₊₁ = Q̃·ηₖ`. Here `ξ₀ = eⱼ` and
//! `η₀ = C·γ`; the paper puts that factor C on ξ₀.

use std::mem::take;

use super::cover::cover;
use super::delta_rows::Terms;
use crate::graph::{Graph, NodeId};
use crate::simrank::{Accumulator, Instructions, Paged, Sparse};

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

/// What a series does to the own scores.
pub(crate) struct OwnChanges {
    pub changes: Sparse,
    /// As in a [`Series`].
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
    has_begun: bool,
    terms: Vec<[Paged; 2]>,
    /// Roughly the memory in use, by the series too once it is whole.
    pub bytes: usize,
    /// Those of the [`Series`], so far.
    bounds: Sparse,
    residue: Sparse,
}

impl Iteration {
    /// It will leave out products of `floor` or less. `gamma_error` bounds the error in `gamma`;
    /// its effect beyond the first term joins the residue.
    pub fn new(damping: f64, target: NodeId, gamma: Paged, gamma_error: f64, floor: f64) -> Self {
        Self {
            damping,
            floor,
            next: Some((Sparse::unit(target), gamma)),
            eta_error: gamma_error,
            has_begun: false,
            terms: Vec::new(),
            bytes: 0,
            bounds: Sparse::default(),
            residue: Sparse::default(),
        }
    }

    /// For a change to one node's entry of D.
    pub fn of_diagonal(damping: f64, node: NodeId, change: f64, floor: f64) -> Self {
        let mut half = Paged::default();
        half.add([(node, change / 2.0)]);
        Self::new(damping, node, half, 0.0, floor)
    }

    /// Adds terms on the new graph, until none is left or it has done this much work. Returns the
    /// series once it is whole.
    pub fn run(&mut self, graph: &Graph, work: u64, sums: &mut Accumulator) -> Option<Series> {
        let end = sums.work + work;
        let [mut bounds, mut left_out] =
            [&self.bounds, &self.residue].map(|it| Vec::from_iter(it.iter()));
        while let Some((xi, eta)) = self.next.take_if(|_| sums.work <= end) {
            let xi = self.step(graph, xi, &eta, &mut left_out, sums);
            sums.work += charge(&xi, &eta, &mut bounds);
            let mut paged_xi = Paged::default();
            paged_xi.add(xi.iter());
            self.bytes += paged_xi.bytes() + eta.bytes();
            self.terms.push([paged_xi, eta]);
        }
        [self.bounds, self.residue] = [bounds, left_out].map(|amounts| {
            amounts.into_iter().for_each(|(id, amount)| sums.add(id, amount));
            sums.take()
        });
        self.next.is_none().then(|| Series {
            terms: Terms::new(take(&mut self.terms)),
            bounds: take(&mut self.bounds),
            residue: take(&mut self.residue),
        })
    }

    /// Runs the whole series on the new graph, and keeps no term.
    pub(crate) fn on_own_scores(
        mut self,
        graph: &Graph,
        [sums, changes, residue]: &mut [Accumulator; 3],
    ) -> OwnChanges {
        let mut left_out = Vec::new();
        while let Some((xi, eta)) = self.next.take() {
            for (id, value) in self.step(graph, xi, &eta, &mut left_out, sums).iter() {
                let change = 2.0 * value * eta.get(id);
                changes.add(id, change);
                residue.add(id, f64::EPSILON * (change.abs() + changes.get(id).abs()));
            }
            left_out.drain(..).for_each(|(id, amount)| residue.add(id, amount));
        }
        OwnChanges { changes: changes.take(), residue: residue.take() }
    }

    /// Makes the next ξ and η, and returns the part of this ξ that counts.
    fn step(
        &mut self,
        graph: &Graph,
        all_xi: Sparse,
        eta: &Paged,
        left_out: &mut Vec<(NodeId, f64)>,
        sums: &mut Accumulator,
    ) -> Sparse {
        let eta_peak = eta.peak();
        let (xi, small_xi) = all_xi.split_above(self.floor / eta_peak);
        sums.work += charge(&small_xi, eta, left_out);

        // γ's error goes on from the target, even if all of γ was left out.
        let mut next_xi = sums.forward(graph, if self.has_begun { &xi } else { &all_xi });
        self.has_begun = true;
        next_xi.values.iter_mut().for_each(|value| *value *= self.damping);
        // Q raises no peak, so the next ξ tells which entries of η are not worth a step.
        let dropped = eta_peak.min(self.floor / next_xi.peak());
        let eta_error = dropped + graph.rounding() * eta_peak + take(&mut self.eta_error);
        left_out.extend(next_xi.iter().map(|(id, value)| (id, value * eta_error)));
        if dropped < eta_peak {
            self.next = Some((next_xi, sums.forward_above(graph, eta, dropped)));
        }
        xi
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
