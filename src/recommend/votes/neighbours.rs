//! Ranks items by the votes of the sources that are most like an asker.
//!
//! A source's likeness is the first term of its SimRank with the asker, with hubs discounted.

use crate::graph::{Adjacency, Graph, NodeId, Row, join};
use crate::settings::Votes;
use crate::simrank::{Solver, Sparse};

/// Likenesses that differ by less than this share tie, since rounding depends on the order of the ids.
const TIE: f64 = 1e-12;

/// Keeps the ratios of overlaps finite and above 0, however far apart the weights are.
const LEAST_OVERLAP: f64 = 1e-100;

/// One asker's vote.
#[derive(Clone, Copy)]
pub(crate) struct NeighbourVote<'a> {
    pub graph: &'a Graph,
    pub votes: Votes,
    /// The asker's items, with weights of at most 1.
    pub items: &'a Sparse,
    /// It is no voter.
    pub asker: Option<NodeId>,
    /// Each source's edges, with weights that can be compared with each other, if there are such rows.
    pub weighted_rows: Option<&'a Adjacency>,
}

struct Voter {
    node: NodeId,
    /// The sum over the shared items, before the voter's own discount.
    overlap: f64,
    /// Its share of all votes.
    share: f64,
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
    pub fn scores(self, solver: &Solver) -> Sparse {
        self.tally(solver, &self.voters(solver), self.votes.popularity_discount)
    }

    fn tally(self, solver: &Solver, voters: &[Voter], discount: f64) -> Sparse {
        let mut scores = solver.with_sums(self.graph, |[sums]| {
            for voter in voters {
                let (edges, scale) = self.edges_of(voter.node);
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
    /// If it got no vote, the error holds the [`scores`](Self::scores) of those that did.
    pub fn shares(self, solver: &Solver, other: NodeId) -> Result<Sparse, Sparse> {
        let (voters, power) = (self.voters(solver), self.votes.popularity_discount);
        let discount = discount(self.graph.incoming.row(other), power);
        let vote = |&Voter { node, overlap, share }: &Voter| {
            let (edges, scale) = self.edges_of(node);
            let weight = edges.links().nth(edges.ids.binary_search(&other).ok()?)?.weight;
            Some((node, discount * share * scale * weight / overlap))
        };
        let votes = Sparse::from_iter(voters.iter().filter_map(vote));
        let share = |(item, factor): (NodeId, f64)| {
            let both = join(self.graph.incoming.row(item).links(), votes.iter());
            (item, both.filter_map(|(_, weight, vote)| Some(factor * weight? * vote?)).sum())
        };
        let shares: Sparse = self.factors().map(share).filter(|&(_, share)| share > 0.0).collect();
        if shares.is_empty() { Err(self.tally(solver, &voters, power)) } else { Ok(shares) }
    }

    /// What each of the asker's items adds to a source's overlap, for each unit of that edge's weight.
    /// An edge counts by how it compares with the item's others.
    fn factors(self) -> impl Iterator<Item = (NodeId, f64)> {
        let (incoming, mut discount) =
            (&self.graph.incoming, Discount::new(self.votes.shared_discount));
        self.items.iter().map(move |(item, weight)| {
            let row = incoming.row(item);
            (item, weight * discount.of(row) * row.ids.len() as f64 * incoming.scale(item))
        })
    }

    /// In order of id.
    fn voters(self, solver: &Solver) -> Vec<Voter> {
        let Self { graph, votes, .. } = self;
        let overlaps = solver.with_sums(graph, |[sums]| {
            self.factors().for_each(|(item, factor)| sums.push(graph.incoming.row(item), factor));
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
        };
        let mut voters = Vec::from_iter(chosen.map(voter));
        if votes.crowd_discount > 0.0 {
            self.discount_crowds(solver, &mut voters);
        }
        let total: f64 = voters.iter().map(|voter| voter.share).sum();
        voters.iter_mut().for_each(|voter| voter.share /= total);
        voters
    }

    /// Voters who share many items with the others would otherwise say the same thing many times.
    fn discount_crowds(self, solver: &Solver, voters: &mut [Voter]) {
        let crowd = self.tally(solver, voters, self.votes.shared_discount);
        let own_parts = solver.with_sums(self.graph, |[sums]| {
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

    /// A voter's edges, and the scale that makes the heaviest a whole vote.
    fn edges_of(&self, voter: NodeId) -> (Row<'_>, f64) {
        let unweighed = || Row { weights: &[], ..self.graph.outgoing.row(voter) };
        let row = self.weighted_rows.map_or_else(unweighed, |rows| rows.row(voter));
        let heaviest = row.weights.iter().copied().reduce(f64::max).unwrap_or(1.0);
        (row, heaviest.max(f64::MIN_POSITIVE).recip())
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
            let (votes, items) = (Votes { crowd_discount, ..plain }, &Sparse::ones(vec![3]));
            let vote =
                NeighbourVote { graph: &graph, votes, items, asker: None, weighted_rows: None };
            assert!((vote.scores(&Solver::new(1)).get(5) - expected).abs() < 1e-12);
        }
    }
}
