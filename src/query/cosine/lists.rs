//! The normalised score `ρ(a,b) = S(a,b) / √(N(a)·N(b))`, where `N(a) = S(a,a) - D[a]`.
//!
//! Every candidate gets bounds on its score, and a list is given out once they keep the promise. The
//! stored scores are tried first, then [short walks](super::short_walks), and then long ones, which
//! always suffice.

use foldhash::{HashMap, HashSet};

use super::known_lengths::{Bounds, floor};
use super::overlaps::{Blend, Overlaps, Shortlist};
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::query::top_k::FILTER_GROWTH;
use crate::query::{Precision, Question, Ranked, Source};
use crate::simrank::{Budget, Sparse};
use crate::storage::View;

/// The shares of the allowed error that a walked length may add, and a computed numerator. Two
/// lengths and a numerator must leave a little for their product and for rounding.
const SHARE: f64 = 0.25;
const OVERLAP_SHARE: f64 = 0.35;
/// A length whose ends differ by this many times the allowed error is too rough to rank by.
const ROUGH: f64 = 2.0;
/// A candidate's length is first walked only to this many times the allowed error, which settles most.
const FIRST_TRY: f64 = 1.6;
/// A larger set is cheaper as one product with the graph than as stored columns, unless those are
/// sure to answer.
const FEW_MEMBERS: usize = 16;
/// Fetching a column takes about as long as such a product spends on this many edges.
const EDGES_PER_COLUMN: u64 = 2000;

/// The largest tolerance, in two digits, at which `similar` is sure never to need the graph.
pub(crate) fn sufficient_tolerance(budget: &Budget, greatest_breadth: i64) -> f64 {
    let (within, least_n) =
        (Precision::usual(budget).within, floor(budget, greatest_breadth).powi(2));
    let tolerance = (within * least_n / (2.0 + 2.0 * within)).clamp(1e-100, 0.1);
    let scale = 10f64.powi(1 - tolerance.log10().floor() as i32);
    (tolerance * scale).floor() / scale
}

/// A list, and whether its bounds keep the promise.
struct Answer<'a> {
    listed: Vec<Ranked<'a>>,
    sure: bool,
}

impl Source {
    pub fn similar(&self, question: &Question) -> Result<Vec<Ranked<'_>>> {
        self.similar_among_longer(question, 0.0)
    }

    /// For a caller that allows no node whose length could be below `shortest`.
    pub(crate) fn similar_among_longer(
        &self,
        question: &Question,
        shortest: f64,
    ) -> Result<Vec<Ranked<'_>>> {
        Ok(self.similar_each(std::slice::from_ref(question), shortest)?.pop().unwrap_or_default())
    }

    /// The same for questions of one precision, whose walks share their passes over the graph.
    pub fn similar_each(
        &self,
        questions: &[Question],
        shortest: f64,
    ) -> Result<Vec<Vec<Ranked<'_>>>> {
        let stored = questions.iter().map(|question| self.by_stored_scores(question, shortest));
        let mut lists = stored.collect::<Result<Vec<_>>>()?;
        self.by_short_walks(questions, &mut lists)?;
        let rest = |(list, question): (Option<_>, _)| {
            list.map_or_else(|| self.by_long_walks(question, shortest), Ok)
        };
        lists.into_iter().zip(questions).map(rest).collect()
    }

    fn lengths_of(&self, set: &Sparse) -> Result<Vec<Bounds>> {
        set.ids.iter().map(|&id| self.length(id)).collect()
    }

    fn by_stored_scores(
        &self,
        question: &Question,
        shortest: f64,
    ) -> Result<Option<Vec<Ranked<'_>>>> {
        if question.k == 0 || question.set.is_empty() {
            return Ok(Some(Vec::new()));
        }
        if !self.has_all_columns() {
            return Ok(None);
        }
        let blend = Blend::new(question.set, &self.lengths_of(question.set)?);
        if blend.weights.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let shortest = shortest.max(self.shortest_length()?);
        if !self.columns_are_worth_trying(&blend, question.precision.within * shortest) {
            return Ok(None);
        }
        let answer = self.answer(question, &self.stored_overlaps(&blend)?, shortest, false)?;
        Ok(answer.sure.then_some(answer.listed))
    }

    fn by_long_walks(&self, question: &Question, shortest: f64) -> Result<Vec<Ranked<'_>>> {
        let (set, within) = (question.set, question.precision.within);
        let mut lengths = self.lengths_of(set)?;
        if lengths.iter().all(|length| length.least.is_infinite()) {
            return Ok(Vec::new());
        }
        let shortest = shortest.max(self.shortest_length()?);
        // A large set seldom needs all its lengths to be fine, and walking them is most of the work.
        let mut slack = if set.len() > 1 { ROUGH } else { SHARE };
        loop {
            for (id, length) in set.ids.iter().zip(&mut lengths) {
                if length.is_wider_than(slack * within) {
                    *length = self.walk_length(*id, SHARE * within)?;
                }
            }
            let overlaps = self
                .computed_overlaps(&Blend::new(set, &lengths), OVERLAP_SHARE * within * shortest)?;
            let answer = self.answer(question, &overlaps, shortest, true)?;
            // The shares make less than the whole, so the last round is always sure.
            if answer.sure || slack == SHARE {
                return Ok(answer.listed);
            }
            slack = SHARE;
        }
    }

    /// ρ of one pair, the same either way round.
    pub fn normalised_score(&self, a: NodeId, b: NodeId, precision: Precision) -> Result<f64> {
        if a == b {
            return Ok(1.0);
        }
        let (a, b) = (a.min(b), a.max(b));
        let (blend, length) = (Blend::of_one(a, self.length(a)?), self.length(b)?);
        if blend.weights.is_empty() || length.least.is_infinite() {
            return Ok(0.0);
        }
        if self.has_all_columns() {
            let quanta = self.view.entry(a, b)?.ok_or_else(|| View::missing_column(a))?;
            let overlap = self.budget().score(quanta) * blend.weights.mass();
            let stored = Overlaps::stored(Sparse::default(), &blend, self.budget().tolerance);
            let score = stored.score(overlap, length);
            if precision.holds(score) {
                return Ok(precision.score(precision.units(score.likely)));
            }
        }
        let share = SHARE * precision.within;
        let blend = Blend::of_one(a, self.walk_length(a, share)?);
        let length = self.walk_length(b, share)?;
        let overlaps =
            self.computed_overlaps(&blend, OVERLAP_SHARE * precision.within * length.least)?;
        Ok(precision.score(precision.units(overlaps.score(overlaps.values.get(b), length).likely)))
    }

    /// `allowed_error` is what the shortest node's overlap may be off by.
    fn columns_are_worth_trying(&self, blend: &Blend, allowed_error: f64) -> bool {
        let (count, error) = (blend.weights.len(), self.budget().tolerance * blend.weights.mass());
        count <= FEW_MEMBERS
            || error <= allowed_error / 2.0
                && count as u64 * EDGES_PER_COLUMN <= self.view.head().edges
    }

    /// Ranks, and with `may_walk` goes on walking the lengths that leave a doubt.
    fn answer(
        &self,
        question: &Question,
        overlaps: &Overlaps,
        shortest: f64,
        may_walk: bool,
    ) -> Result<Answer<'_>> {
        let Question { set, k, min, precision, .. } = *question;
        let eligible = |id, name: &str| question.may_list(id, name);
        let (mut walked, mut wanted) = (HashMap::default(), k.saturating_add(set.len()));
        let mut finely_walked = HashSet::default();
        loop {
            let Shortlist { scores, cut } = self.shortlist(overlaps, &walked, wanted)?;
            let related = scores.iter().filter(|(_, score)| score.least > 0.0);
            let ranks = related.map(|&(id, score)| Entry::new(id, precision.units(score.likely)));
            let fewest = precision.fewest_units(min.max(cut));
            let listed =
                self.best(ranks.filter(|rank| rank.value >= fewest).collect(), k, &eligible)?;
            if listed.len() < k && cut > min.max(0.0) {
                wanted = wanted.saturating_mul(FILTER_GROWTH);
                continue;
            }

            let mut doubts = Vec::new();
            for found in &listed {
                let length = walked.get(&found.id).copied().unwrap_or(self.length(found.id)?);
                let score = overlaps.score(overlaps.values.get(found.id), length);
                if !precision.holds(score)
                    || may_walk && length.is_wider_than(ROUGH * precision.within)
                {
                    doubts.push(found.id);
                }
            }
            let bar = question.bar(&listed);
            // Walking the listed moves the bar, so those who might beat it wait until then.
            if doubts.iter().all(|id| finely_walked.contains(id)) {
                let is_listed: HashSet<_> = listed.iter().map(|found| found.id).collect();
                for (id, score) in scores {
                    if score.most > bar
                        && !is_listed.contains(&id)
                        && self.name(id)?.is_some_and(|name| eligible(id, name))
                    {
                        doubts.push(id);
                    }
                }
            }
            let absent = overlaps.score(0.0, Bounds::exactly(shortest));
            let sure = doubts.is_empty() && absent.most <= bar;
            doubts.retain(|id| may_walk && !finely_walked.contains(id));
            if doubts.is_empty() {
                return Ok(Answer { listed, sure });
            }
            for id in doubts {
                let is_first = !walked.contains_key(&id);
                finely_walked.extend((!is_first).then_some(id));
                let share = if is_first { FIRST_TRY } else { SHARE };
                walked.insert(id, self.walk_length(id, share * precision.within)?);
            }
        }
    }
}
