//! Finds the few lists that can differ between two graphs.
//!
//! A normalised score is a cosine of two walks, so it moves little unless one of them does. Products
//! for the nodes whose walks can move show which other lists they can enter or leave.

use super::walked_lengths::Lengths;
use crate::error::Result;
use crate::graph::{Graph, NodeId, join};
use crate::interrupt::Interrupt;
use crate::query::{Precision, Source};
use crate::simrank::{PRODUCTS_AT_ONCE, Product, Sparse};

/// As shares of the allowed error. A walk's bound is far above what it does to any one score.
const LEAST_WALK_MOVE: f64 = 0.4;
const LEAST_SCORE_MOVE: f64 = 0.02;
/// If more than one node in so many moves, listing all is quicker.
const FEW: usize = 4;
/// Products whose results are held at once.
const AT_ONCE: usize = 16 * PRODUCTS_AT_ONCE;

pub(crate) struct Moved {
    /// For each id, whether its walk can move.
    pub walks: Vec<bool>,
    /// For each other id whose score moves with one of those, at least the highest that it had with any.
    pub highest: Vec<Option<f64>>,
}

impl Source {
    /// Since an `earlier` graph, whose ids include this one's, and which differs in these ascending rows.
    /// `None` if it takes longer to find out than to list so many nodes.
    pub fn moved_since(
        &self,
        earlier: &Self,
        rows: &[NodeId],
        lists: usize,
        precision: Precision,
    ) -> Result<Option<Moved>> {
        let (Some(old), Some(new)) =
            (earlier.walked_lengths(precision)?.next(), self.walked_lengths(precision)?.next())
        else {
            return Ok(None);
        };
        if FEW * rows.len() > lists {
            return Ok(None);
        }
        let (ids, within) = (old.walk.graph.len(), precision.within);
        let floor = |lengths: &Lengths, node: usize| {
            lengths.walk.tails.first_terms.get(node).map_or(0.0, |it| it.sqrt())
        };
        let mut walks = vec![false; ids];
        for (node, moves) in self.walk_moves(&old, new.walk.graph, rows)?.iter() {
            let node = node as usize;
            walks[node] =
                moves > LEAST_WALK_MOVE * within * floor(&old, node).min(floor(&new, node));
        }
        let moved =
            Vec::from_iter((0..ids as NodeId).filter(|&it| walks[it as usize]).map(Sparse::unit));
        if FEW * moved.len() > lists {
            return Ok(None);
        }
        let mut highest = vec![None; ids];
        for group in moved.chunks(AT_ONCE) {
            for (old_one, new_one) in
                self.products(&old, group)?.iter().zip(&self.products(&new, group)?)
            {
                for (node, was, is) in join(by_length(old_one), by_length(new_one)) {
                    let (node, was) = (node as usize, was.unwrap_or(0.0));
                    if (was - is.unwrap_or(0.0)).abs()
                        > LEAST_SCORE_MOVE * within * floor(&old, node)
                    {
                        highest[node] =
                            Some(f64::max(highest[node].unwrap_or(0.0), was / floor(&old, node)));
                    }
                }
            }
        }
        Ok(Some(Moved { walks, highest }))
    }

    /// Bounds how far each node's walk moves. A row that changes by δ moves its own by `√(C·δᵀ·S·δ)`,
    /// and passes `√C` of that on along Q.
    fn walk_moves(&self, old: &Lengths, after: &Graph, rows: &[NodeId]) -> Result<Sparse> {
        let (before, damping) = (old.walk.graph, self.budget().equation.damping);
        let has = |node: &NodeId| (*node as usize) < after.len();
        // No score is negative, so a row's gains and losses can be taken apart.
        let part = |row: NodeId, sign: f64| {
            let both = join(
                before.row_of_q(row),
                has(&row).then(|| after.row_of_q(row)).into_iter().flatten(),
            );
            let changes =
                both.map(|(node, was, is)| (node, sign * (is.unwrap_or(0.0) - was.unwrap_or(0.0))));
            Sparse::from_iter(changes.filter(|it| it.1 > 0.0))
        };
        let parts = Vec::from_iter(rows.iter().flat_map(|&row| [part(row, 1.0), part(row, -1.0)]));
        let mut squares = Vec::new();
        for group in parts.chunks(AT_ONCE) {
            // No entry of D is above 1.
            let own = group.iter().map(|part| part.values.iter().map(|it| it * it).sum::<f64>());
            squares.extend(
                self.products(old, group)?.iter().zip(own).map(|(it, own)| it.square() + own),
            );
        }
        let by_row = rows
            .iter()
            .zip(squares.chunks(2))
            .map(|(&row, two)| (row, (damping * (two[0] + two[1])).sqrt()));
        let root = |graph: &Graph, node| graph.diagonal_share(node).sqrt();
        let by_diagonal = (0..after.len() as NodeId)
            .map(|node| (node, (root(before, node) - root(after, node)).abs()));
        let mut moves =
            Sparse::sum(vec![by_row.collect(), by_diagonal.filter(|it| it.1 > 0.0).collect()]);
        let mut term = Sparse::from_iter(moves.iter().filter(|it| has(&it.0)));
        let least = old
            .walk
            .tails
            .first_terms
            .iter()
            .filter(|&&it| it > 0.0)
            .fold(1.0, |a, &b| f64::min(a, b))
            .sqrt();
        while term.peak() > LEAST_SCORE_MOVE * old.walk.depth.within * least {
            Interrupt::check()?;
            term = self.solver.with_sums(after, |[sums]| sums.forward(after, &term));
            term.values.iter_mut().for_each(|value| *value *= damping.sqrt());
            moves = Sparse::sum(vec![moves, term.clone()]);
        }
        Ok(moves)
    }

    /// On all cores. A vector counts only as far as the graph has its nodes.
    fn products(&self, lengths: &Lengths, vectors: &[Sparse]) -> Result<Vec<Product>> {
        Interrupt::check()?;
        let (walk, solver) = (lengths.walk, &self.solver);
        let found = solver.map(vectors.chunks(PRODUCTS_AT_ONCE), |group| {
            let own = |vector: &Sparse| {
                Sparse::from_iter(vector.iter().filter(|it| (it.0 as usize) < walk.graph.len()))
            };
            let group = Vec::from_iter(group.iter().map(own));
            solver.products(walk, &Vec::from_iter(&group), 0)
        });
        Ok(found.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

/// Each node's overlap with a node, over that one's length.
fn by_length(product: &Product) -> impl Iterator<Item = (NodeId, f64)> {
    let length = product.square().sqrt().max(f64::MIN_POSITIVE);
    product.parts[0].overlaps.iter().map(move |(node, overlap)| (node, overlap / length))
}
