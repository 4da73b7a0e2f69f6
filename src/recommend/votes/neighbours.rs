//! Ranks items by the votes of the sources that are most like an asker.
//!
//! A source's likeness is the first term of its SimRank with the asker, with hubs discounted.

use super::order::{Anchor, Order};
use crate::error::Result;
use crate::graph::{Adjacency, Graph, NodeId, Row, join};
use crate::settings::Votes;
use crate::simrank::{Solver, Sparse};

/// Likenesses that differ by less than this share tie, since rounding depends on the order of the ids.
const TIE: f64 = 1e-12;

/// Keeps the ratios of overlaps finite and above 0, however far apart the weights are.
const LEAST_OVERLAP: f64 = 1e-100;

/// One asker's vote.
pub(super) struct NeighbourVote<'a> {
    pub graph: &'a Graph,
    pub solver: &'a Solver,
    pub votes: Votes,
    /// The asker's items, by weight and age. None counts more than 1.
    pub items: Sparse,
    /// It is no voter.
    pub asker: Option<NodeId>,
    /// Each source's edges, with weights that can be compared. Without them, all weigh the same.
    pub weighted_rows: Option<&'a Adjacency>,
    /// `None` if neither the asker's items nor any voter's have one.
    pub order: Option<Order>,
}

pub(super) struct Voter<'a> {
    node: NodeId,
    /// The sum over the shared items, before the voter's own discount.
    overlap: f64,
    /// Its share of all votes.
    share: f64,
    /// The ranks of its items, if they have any.
    order: Option<(Anchor, &'a [u32])>,
}

fn discount(row: Row, power: f64) -> f64 {
    (row.ids.len().max(1) as f64).powf(-power)
}

/// [`discount`] for many rows. Most degrees are small and recur, so those are remembered.
struct Discount {
    power: f64,
    known: [f64; 4096],
}

impl Discount {
    fn new(power: f64) -> Self {
        Self { power, known: [0.0; 4096] }
    }

    fn of(&mut self, row: Row) -> f64 {
        let mut too_large = 0.0;
        let known = self.known.get_mut(row.ids.len()).unwrap_or(&mut too_large);
        if *known == 0.0 {
            *known = discount(row, self.power);
        }
        *known
    }
}

impl NeighbourVote<'_> {
    /// Each item that got a vote, with a score of at most 1.
    pub fn scores(&self, voters: &[Voter]) -> Sparse {
        self.tally(voters, self.votes.popularity_discount)
    }

    /// The same if the asker's own items may be listed. Each scores at least as if the asker were the
    /// first voter, since nobody else may have it.
    pub fn scores_with_own(&self, voters: &[Voter]) -> Sparse {
        let share = voters.iter().map(|voter| voter.share).reduce(f64::max).unwrap_or(1.0);
        let own = self.items.iter().map(|(item, weight)| {
            let row = self.graph.incoming.row(item);
            (item, share * weight * discount(row, self.votes.popularity_discount))
        });
        let scores = self.scores(voters);
        let higher = |(item, a, b): (_, Option<f64>, Option<f64>)| {
            (item, a.unwrap_or(0.0).max(b.unwrap_or(0.0)))
        };
        join(scores.iter(), own).map(higher).collect()
    }

    fn tally(&self, voters: &[Voter], discount: f64) -> Sparse {
        let mut scores = self.solver.with_sums(self.graph, |[sums]| {
            let mut weights = Vec::new();
            for voter in voters {
                let (edges, scale) = self.ballot(voter, &mut weights);
                sums.push(edges, voter.share * scale);
            }
            sums.take()
        });
        let mut discount = Discount::new(discount);
        for (&item, score) in scores.ids.iter().zip(&mut scores.values) {
            *score *= discount.of(self.graph.incoming.row(item));
        }
        scores
    }

    /// Splits one item's score among the asker's items. Each vote is split as the voter's overlap is.
    pub fn shares(&self, voters: &[Voter], other: NodeId) -> Sparse {
        let discount = discount(self.graph.incoming.row(other), self.votes.popularity_discount);
        let vote = |voter: &Voter| {
            let weights = &mut Vec::new();
            let (edges, scale) = self.ballot(voter, weights);
            Some((
                voter.node,
                discount * voter.share * scale * edges.weight_of(other)? / voter.overlap,
            ))
        };
        let votes = Sparse::from_iter(voters.iter().filter_map(vote));
        let share = |(item, row, factor): (NodeId, Row, f64)| {
            let both = join(row.links(), votes.iter());
            (item, both.filter_map(|(_, weight, vote)| Some(factor * weight? * vote?)).sum())
        };
        self.factors().map(share).filter(|&(_, share)| share > 0.0).collect()
    }

    /// Each of the asker's items, its in-edges, and what it adds to a source's overlap for each unit of
    /// that edge's weight. An edge counts by how it compares with the item's others.
    fn factors(&self) -> impl Iterator<Item = (NodeId, Row<'_>, f64)> {
        let (incoming, mut discount) =
            (&self.graph.incoming, Discount::new(self.votes.shared_discount));
        self.items.iter().map(move |(item, weight)| {
            let (row, factor) = (incoming.row(item), weight * discount.of(incoming.row(item)));
            match self.weighted_rows {
                Some(_) => (item, row, factor * row.ids.len() as f64 * incoming.scale(item)),
                None => (item, Row { weights: &[], ..row }, factor),
            }
        })
    }

    /// In order of id. `ranks_of` gives the ranks of a source's items.
    pub fn voters<'r>(
        &self,
        ranks_of: impl Fn(NodeId) -> Result<&'r [u32]>,
    ) -> Result<Vec<Voter<'r>>> {
        let Self { graph, solver, votes, .. } = *self;
        let overlaps = solver.with_sums(graph, |[sums]| {
            self.factors().for_each(|(_, row, factor)| sums.push(row, factor));
            sums.take()
        });
        let mut discount = Discount::new(votes.voter_discount);
        let likeness = |(node, overlap): (NodeId, f64)| match Some(node) == self.asker {
            true => 0.0,
            false => overlap * discount.of(graph.outgoing.row(node)),
        };
        let likenesses = Vec::from_iter(overlaps.iter().map(likeness));
        let (mut ranked, last) = (likenesses.clone(), votes.voters as usize - 1);
        let least = match last < ranked.len() {
            true => *ranked.select_nth_unstable_by(last, |a, b| b.total_cmp(a)).1,
            false => 0.0,
        };
        let most = likenesses.iter().copied().fold(0.0, f64::max);
        let chosen = overlaps.iter().zip(likenesses).filter(|&(_, it)| it > least * (1.0 - TIE));
        let voter = |((node, overlap), likeness): (_, f64)| Voter {
            node,
            overlap,
            share: (likeness / most).powf(votes.sharpness),
            order: None,
        };
        let mut voters = Vec::from_iter(chosen.map(voter));
        if votes.crowd_discount > 0.0 {
            self.discount_crowds(&mut voters);
        }
        if let Some(order) = &self.order {
            for voter in &mut voters {
                let ranks = ranks_of(voter.node)?;
                let anchor = order.anchor(graph.outgoing.row(voter.node).ids, ranks);
                voter.share *= anchor.recency;
                voter.order = (!ranks.is_empty()).then_some((anchor, ranks));
            }
        }
        let total: f64 = voters.iter().map(|voter| voter.share).sum();
        voters.iter_mut().for_each(|voter| voter.share /= total);
        Ok(voters)
    }

    /// Voters who share many items with the others would otherwise say the same thing many times.
    fn discount_crowds(&self, voters: &mut [Voter]) {
        let crowd = self.tally(voters, self.votes.shared_discount);
        let own_parts = self.solver.with_sums(self.graph, |[sums]| {
            crowd.iter().for_each(|(item, votes)| sums.add(item, votes));
            let own_part = |voter: &Voter| {
                let items = self.graph.outgoing.row(voter.node).ids.iter();
                let with_crowd: f64 = items.map(|&item| sums.get(item)).sum();
                voter.overlap / with_crowd.max(LEAST_OVERLAP)
            };
            let parts = Vec::from_iter(voters.iter().map(own_part));
            sums.drain_pages(|_| {});
            parts
        });
        let most = own_parts.iter().copied().fold(0.0, f64::max);
        for (voter, part) in voters.iter_mut().zip(own_parts) {
            voter.share *= (part / most).max(LEAST_OVERLAP).powf(self.votes.crowd_discount);
        }
    }

    /// What a voter gives to each of its items, and the scale that makes the heaviest a whole vote.
    fn ballot<'b>(&'b self, voter: &Voter, weights: &'b mut Vec<f64>) -> (Row<'b>, f64) {
        let unweighed = || Row { weights: &[], ..self.graph.outgoing.row(voter.node) };
        let row = self.weighted_rows.map_or_else(unweighed, |rows| rows.row(voter.node));
        let heaviest = row.weights.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let scale = heaviest.max(f64::MIN_POSITIVE).recip();
        let Some((order, (anchor, ranks))) = self.order.as_ref().zip(voter.order) else {
            return (row, scale);
        };
        weights.clear();
        weights.extend(ranks.iter().map(|&rank| order.share(anchor, rank)));
        weights.iter_mut().zip(row.weights).for_each(|(share, weight)| *share *= weight);
        (Row { weights, ..row }, scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Link;

    #[test]
    fn twins_share_a_vote() {
        let link = |id| Link { id, weight: 1.0 };
        // 0, 1 and 2 have the asker's item, 3. The twins 0 and 1 have 4 too, and 2 has 5.
        let rows = [(3, vec![0, 1, 2]), (4, vec![0, 1]), (5, vec![2])];
        let links = rows.map(|(id, row)| (id, Vec::from_iter(row.into_iter().map(link))));
        let mut graph = Graph::default();
        graph.grow(6);
        graph.replace_rows(links.iter().map(|(id, row)| (*id, &row[..])));
        let plain = Votes { shared_discount: 0.0, popularity_discount: 0.0, ..Votes::default() };
        // Their overlaps with the crowd are 5, 5 and 4.
        for (crowd_discount, expected) in [(0.0, 1.0 / 3.0), (1.0, 0.25 / (0.2 + 0.2 + 0.25))] {
            let (votes, items) = (Votes { crowd_discount, ..plain }, Sparse::ones(vec![3]));
            let (graph, solver, (asker, weighted_rows, order)) =
                (&graph, &Solver::new(1), Default::default());
            let vote = NeighbourVote { graph, solver, votes, items, asker, weighted_rows, order };
            let scores = vote.scores(&vote.voters(|_| Ok(&[])).unwrap());
            assert!((scores.get(5) - expected).abs() < 1e-12);
        }
    }
}
