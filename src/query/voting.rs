//! Lists by votes, and the lists of popular nodes that fill short ones.

use super::{Allowed, Question, Ranked, Source};
use crate::error::Result;
use crate::graph::{Adjacency, Entry, NodeId};
use crate::simrank::{Election, Sparse, Votes};
use crate::storage::Head;

/// As a share of a set's largest weight. Less would change no score, and could underflow.
const LEAST_WEIGHT: f64 = 1e-30;

/// The last bits of a score depend on the order of its sum, and must not break ties.
const NOISY_BITS: u32 = 20;

/// The same ratios, with a largest weight of 1.
pub(crate) fn in_proportion(mut set: Sparse) -> Sparse {
    let largest = set.peak();
    set.values.iter_mut().for_each(|weight| *weight = (*weight / largest).max(LEAST_WEIGHT));
    set
}

/// Who asks for votes.
#[derive(Clone, Copy)]
pub(crate) struct Poll {
    /// `None` for a visitor who is not in the graph.
    pub asker: Option<NodeId>,
    pub votes: Votes,
}

/// What the vote says of one recommendation.
pub(crate) enum Support {
    /// The shares of the asker's items.
    Votes(Sparse),
    /// It got no vote, so its score is the mean normalised score times this.
    Depth(f64),
}

impl Source {
    /// The nodes that this one points to, by what those edges weigh now.
    pub fn weighted_targets(&self, id: NodeId) -> Result<Sparse> {
        let (rows, Head { settings, timeline, .. }) = (self.rows_of_one_age()?, self.view.head());
        let row = rows.unwrap_or(&self.view.graph()?.outgoing).row(id);
        let mut targets = Sparse::from_iter(row.links().map(|link| (link.id, link.weight)));
        if rows.is_none() {
            for (&target, weight) in targets.ids.iter().zip(&mut targets.values) {
                let era = self.view.row_notes(target)?.era;
                *weight = settings.counting.ageing.weight_at(timeline.clock, *weight, era);
            }
        }
        Ok(in_proportion(targets))
    }

    /// Each node's out-edges, if their weights can be compared. Under a half-life, only those of one
    /// node's in-edges are stored as of the same time.
    fn rows_of_one_age(&self) -> Result<Option<&Adjacency>> {
        let (graph, settings) = (self.view.graph()?, self.view.head().settings);
        Ok(match settings.undirected {
            true => Some(&graph.incoming),
            false => settings.counting.ageing.half_life.is_none().then_some(&graph.outgoing),
        })
    }

    fn election<'a>(
        &'a self,
        items: &'a Sparse,
        Poll { asker, votes }: Poll,
    ) -> Result<Election<'a>> {
        let weighed_ballots = self.rows_of_one_age()?;
        Ok(Election { graph: self.view.graph()?, votes, items, asker, weighed_ballots })
    }

    /// If the votes leave the list short, the nodes that are most like the set follow. Their scores
    /// are scaled to lie below every vote's.
    pub fn by_votes(&self, question: &Question, poll: Poll) -> Result<Vec<Ranked<'_>>> {
        let scores = self.election(question.set, poll)?.scores(&self.solver);
        let mut listed = self.voted(question, &scores)?;
        if listed.len() < question.k
            && let scale = depth_scale(&scores)
            && question.min <= scale
        {
            let is_new = |id, name: &str| scores.get(id) == 0.0 && (question.allowed)(id, name);
            let (k, min) = (question.k - listed.len(), question.min / scale);
            let deeper = self.similar(&Question { k, min, allowed: &is_new, ..*question })?;
            let scaled = |it: &Ranked| units(question.precision.score(it.units) * scale);
            listed.extend(deeper.iter().map(|found| Ranked { units: scaled(found), ..*found }));
        }
        Ok(listed)
    }

    /// The same without those that follow.
    pub(super) fn by_votes_alone(
        &self,
        question: &Question,
        poll: Poll,
    ) -> Result<Vec<Ranked<'_>>> {
        self.voted(question, &self.election(question.set, poll)?.scores(&self.solver))
    }

    pub(super) fn voted(&self, question: &Question, scores: &Sparse) -> Result<Vec<Ranked<'_>>> {
        let entries = scores.iter().map(|(id, score)| Entry::new(id, units(score))).collect();
        let mut listed = self.best(entries, question.k, &|id, name| question.may_list(id, name))?;
        listed.truncate(
            listed
                .partition_point(|it| question.min <= 0.0 || vote_score(it.units) >= question.min),
        );
        Ok(listed)
    }

    pub fn support(&self, items: &Sparse, poll: Poll, other: NodeId) -> Result<Support> {
        let election = self.election(items, poll)?;
        Ok(match election.shares(&self.solver, other) {
            Ok(shares) => Support::Votes(shares),
            Err(scores) => Support::Depth(depth_scale(&scores)),
        })
    }

    /// The nodes with the most in-edges, which are their units, and with `least` or more.
    pub fn popular(&self, k: usize, least: i64, allowed: Allowed) -> Result<Vec<Ranked<'_>>> {
        let graph = self.view.graph()?;
        let degree = |id| Entry::new(id, graph.incoming.row(id).ids.len() as i64);
        let degrees = (0..graph.len() as NodeId).map(degree);
        self.best(degrees.filter(|entry| entry.value >= least).collect(), k, allowed)
    }
}

fn depth_scale(scores: &Sparse) -> f64 {
    scores.values.iter().copied().filter(|&score| score > 0.0).fold(1.0, f64::min)
}

/// A positive float's bits sort as it does. Only popular nodes that fill a list have 0.
fn units(score: f64) -> i64 {
    ((score.to_bits() + (1 << (NOISY_BITS - 1))) >> NOISY_BITS).max(1) as i64
}

/// The score of a match by votes, to nine digits.
pub(crate) fn vote_score(units: i64) -> f64 {
    let score = f64::from_bits((units as u64) << NOISY_BITS);
    format!("{score:.8e}").parse().unwrap_or(score)
}
