//! Finds the few lists that can differ between two graphs.
//!
//! A normalised score is a cosine of two walks, so it moves little unless one of them does. Products
//! for the nodes whose walks can move show which other lists they can enter or leave.

use foldhash::HashMap;

use super::walked_lengths::Lengths;
use crate::error::Result;
use crate::graph::{Graph, NodeId, join};
use crate::interrupt::Interrupt;
use crate::query::{Precision, Source};
use crate::simrank::{PRODUCTS_AT_ONCE, Product, Sparse};

/// As shares of the allowed error. A walk's bound is far above what it does to any one score.
const LEAST_WALK_MOVE: f64 = 0.5;
const LEAST_SCORE_MOVE: f64 = 0.02;
/// If more than one node in so many moves, listing all is quicker.
const FEW: usize = 4;
/// Products whose results are held at once.
const AT_ONCE: usize = 16 * PRODUCTS_AT_ONCE;

/// Stands for 0 in a divisor.
const TINY: f64 = 1e-100;

/// The pairs whose scores have moved.
pub(crate) struct Moved {
    /// Of each list that has any.
    moves: HashMap<NodeId, Moves>,
    /// A moved walk's length, over what it was.
    stretches: HashMap<NodeId, f64>,
    /// Of the lists.
    k: usize,
    least_move: f64,
}

#[derive(Default)]
struct Moves {
    highest: Vec<Move>,
    /// A ceiling over all others.
    rest: f64,
}

struct Move {
    other: NodeId,
    /// The pair's old overlap, over today's.
    ratio: f64,
    /// Over its score at both points.
    ceiling: f64,
}

impl Moved {
    pub fn reaches(&self, node: NodeId) -> bool {
        self.moves.contains_key(&node)
    }

    /// Whether the first k of today's list can have been others. It has 2k nodes, if there are so many.
    pub fn may_differ(&self, node: NodeId, list: &[(NodeId, f64)]) -> bool {
        let Some(Moves { highest, rest }) = self.moves.get(&node) else { return false };
        let mut unlisted = HashMap::from_iter(highest.iter().map(|it| (it.other, it)));
        let stretch = |node| self.stretches.get(&node).unwrap_or(&1.0);
        // The least that one of the first k scored, and the most that another did.
        let (mut first, mut others) = (if list.len() < self.k { 0.0 } else { 1f64 }, *rest);
        for (at, &(other, score)) in list.iter().enumerate() {
            let (was, doubt) = unlisted.remove(&other).map_or((score, 0.0), |it| {
                (score * it.ratio * stretch(node) * stretch(other), self.least_move / 2.0)
            });
            first = if at < self.k { first.min(was - doubt) } else { first };
            others = if at < self.k { others } else { others.max(was + doubt) };
        }
        let last = list.get(self.k.saturating_mul(2) - 1).map_or(0.0, |it| it.1);
        first < unlisted.values().fold(others.max(last), |most, it| most.max(it.ceiling))
    }

    fn add(&mut self, node: NodeId, found: Move) {
        let (Moves { highest, rest }, kept) =
            (self.moves.entry(node).or_default(), self.k.saturating_mul(3));
        if found.ceiling > *rest {
            highest.push(found);
        }
        if highest.len() / 2 > kept {
            *rest = highest
                .select_nth_unstable_by(kept, |a, b| b.ceiling.total_cmp(&a.ceiling))
                .1
                .ceiling;
            highest.truncate(kept);
        }
    }
}

impl Source {
    /// Since an `earlier` graph, whose ids include this one's, and which differs in these ascending rows.
    /// `None` if it takes longer to find out than to list so many nodes, with k from 1 in each list.
    pub fn moved_since(
        &self,
        earlier: &Self,
        rows: &[NodeId],
        lists: usize,
        k: usize,
        precision: Precision,
    ) -> Result<Option<Moved>> {
        if FEW * rows.len() > lists {
            return Ok(None);
        }
        let (Some(old), Some(new)) =
            (earlier.walked_lengths(precision)?.next(), self.walked_lengths(precision)?.next())
        else {
            return Ok(None);
        };
        let floors = |node: NodeId| {
            [&old, &new]
                .map(|it| it.walk.tails.first_terms.get(node as usize).map_or(0.0, |it| it.sqrt()))
        };
        let is_far = |&(node, moves): &(NodeId, f64)| {
            floors(node).iter().any(|floor| moves > LEAST_WALK_MOVE * precision.within * floor)
        };
        let walks = self.walk_moves(&old, new.walk.graph, rows)?;
        let walks = Vec::from_iter(walks.iter().filter(is_far).map(|it| Sparse::unit(it.0)));
        if FEW * walks.len() > lists {
            return Ok(None);
        }
        let (moves, stretches, least_move) =
            (HashMap::default(), HashMap::default(), LEAST_SCORE_MOVE * precision.within);
        let mut moved = Moved { moves, stretches, k, least_move };
        for group in walks.chunks(AT_ONCE) {
            let both = self.products(&old, group)?.into_iter().zip(self.products(&new, group)?);
            for (node, (was, is)) in group.iter().map(|it| it.ids[0]).zip(both) {
                let lengths = [&was, &is].map(|it| it.square().sqrt().max(TINY));
                moved.stretches.insert(node, lengths[1] / lengths[0]);
                for (other, was, is) in
                    join(was.parts[0].overlaps.iter(), is.parts[0].overlaps.iter())
                {
                    let (overlaps, floors) =
                        ([was, is].map(Option::unwrap_or_default), floors(other));
                    let [was, is] =
                        [0, 1].map(|at| overlaps[at] / lengths[at] / floors[at].max(TINY));
                    if other != node && (was - is).abs() > least_move {
                        let (ratio, ceiling) = (overlaps[0] / overlaps[1].max(TINY), was.max(is));
                        moved.add(node, Move { other, ratio, ceiling });
                        moved.add(other, Move { other: node, ratio, ceiling });
                    }
                }
            }
        }
        Ok(Some(moved))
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
