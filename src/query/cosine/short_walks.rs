//! Normalised lists from short walks, on a balanced graph.
//!
//! One product gives every node a ceiling on its score, and only the few best are walked.

use std::sync::PoisonError;

use super::known_lengths::Bounds;
use super::short_bounds::{Members, ShortBounds};
use crate::error::Result;
use crate::graph::{Entry, Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::query::{Question, Ranked, Source};
use crate::simrank::{BLOCK, PRODUCTS_AT_ONCE, Sparse, SquaredLength, Start, Tails};

/// On a smaller graph, long walks are quick too, and come nearer to the truth.
const FEWEST_EDGES: u64 = 10_000;
/// Up to here, stored lengths and one long walk are the quicker way for a set, which often takes
/// several short tries.
const FEWEST_EDGES_FOR_STORED_SETS: u64 = 400_000;
/// A product keeps its levels whole. They may hold this many entries, or as many as there are edges.
const MOST_LEVEL_ENTRIES: usize = 1 << 25;
const TRIES: usize = 4;
/// As multiples of the allowed error: the share of a product that its tail may have, and the share of
/// the series at which a member's walk ends. That tail is bounded closely, so it can be large.
const PRODUCT_TAIL: f64 = 0.4;
const MEMBER_TAIL: f64 = 8.0;
/// Likewise for what the way back may drop. That is most of its entries on a graph that mixes slowly.
const DROPPING: f64 = 2.8;
/// A set's scores are lower, and its vector shorter. So half of its share is traded for this many
/// times the square of the allowed error.
const SPARE_TAIL_OF_A_SET: f64 = 1.6;
/// A candidate's walk is one step longer than a member's, or if need be up to this many.
const MOST_FURTHER_STEPS: usize = 2;
/// Walking this many candidates costs about as much as a longer product.
const CROWD: usize = 5 * BLOCK;
/// Lengths are forgotten when there are this many.
const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Clone, Copy)]
struct ShortSearch<'a> {
    source: &'a Source,
    graph: &'a Graph,
    tails: &'a Tails,
    within: f64,
}

/// How far one try walks.
#[derive(Clone, Copy)]
struct Effort {
    /// The product's tail, as a share of the first try's.
    tail: f64,
    /// Those of a member's walk.
    steps: usize,
}

/// A list that keeps the promise, or else the effort to try next.
type Try<'a> = Result<Vec<Ranked<'a>>, Effort>;

impl Source {
    /// Fills in those of the missing lists that short walks can vouch for.
    pub(crate) fn by_short_walks<'a>(
        &'a self,
        questions: &[Question],
        lists: &mut [Option<Vec<Ranked<'a>>>],
    ) -> Result<()> {
        let suits = |&at: &usize| {
            let is_stored_set = questions[at].set.len() > 1 && self.has_all_columns();
            let fewest = if is_stored_set { FEWEST_EDGES_FOR_STORED_SETS } else { FEWEST_EDGES };
            lists[at].is_none() && self.view.head().edges >= fewest
        };
        let open = Vec::from_iter((0..lists.len()).filter(suits));
        if open.is_empty() {
            return Ok(());
        }
        let (graph, equation) = (self.graph()?, self.budget().equation);
        let within = questions[0].precision.within;
        let entries = equation.steps_to(PRODUCT_TAIL * within) * graph.len();
        let lanes = (MOST_LEVEL_ENTRIES.max(graph.incoming.edges) / entries).min(PRODUCTS_AT_ONCE);
        let tails =
            (lanes > 0).then(|| self.cache.tails.get_or_init(|| Tails::of(graph, equation)));
        let Some(Some(tails)) = tails else { return Ok(()) };
        let search = ShortSearch { source: self, graph, tails, within };

        let first = Effort { tail: 1.0, steps: equation.steps_to(MEMBER_TAIL * within).max(2) };
        let mut open = Vec::from_iter(open.into_iter().map(|at| (at, first)));
        for _ in 0..TRIES {
            // Lanes take their memory whether they are used or not.
            for group in
                std::mem::take(&mut open).chunks(if lanes < PRODUCTS_AT_ONCE { 1 } else { lanes })
            {
                let asked =
                    Vec::from_iter(group.iter().map(|&(at, effort)| (&questions[at], effort)));
                for (&(at, _), tried) in group.iter().zip(search.try_each(&asked)?) {
                    match tried {
                        Ok(list) => lists[at] = Some(list),
                        Err(effort) => open.push((at, effort)),
                    }
                }
            }
        }
        Ok(())
    }
}

impl<'a> ShortSearch<'a> {
    fn try_each(self, asked: &[(&Question, Effort)]) -> Result<Vec<Try<'a>>> {
        Interrupt::check()?;
        let members =
            asked.iter().map(|(question, effort)| self.members(question.set, effort.steps));
        let members = members.collect::<Result<Vec<_>>>()?;
        let starts = asked.iter().zip(&members).map(|((question, effort), members)| {
            let (vector, share) = (&members.vector, effort.tail * PRODUCT_TAIL * self.within);
            let spare = effort.tail * SPARE_TAIL_OF_A_SET * self.within.powi(2);
            let dropping = DROPPING * self.within;
            match question.set.len() {
                1 => Start { vector, share, spare: 0.0, dropping },
                _ => Start { vector, share: share / 2.0, spare, dropping },
            }
        });
        let products =
            self.source.solver.short_products(self.graph, self.tails, &Vec::from_iter(starts));
        let bounds = products
            .into_iter()
            .zip(&members)
            .map(|(it, members)| ShortBounds::new(it, self.tails, members));
        bounds
            .zip(asked)
            .map(|(bounds, &(question, effort))| self.list(question, &bounds, effort))
            .collect()
    }

    fn members(self, set: &Sparse, steps: usize) -> Result<Members> {
        let linked = set.iter().filter(|&(node, _)| self.tails.first_terms[node as usize] > 0.0);
        let linked = Sparse::from_iter(linked);
        let lengths = if set.len() == 1 { Vec::new() } else { self.lengths(&linked.ids, steps)? };
        Ok(Members::new(linked, lengths, set.mass()))
    }

    /// Of distinct nodes.
    fn lengths(self, nodes: &[NodeId], steps: usize) -> Result<Vec<SquaredLength>> {
        let Self { source, graph, tails, within, .. } = self;
        let known = || source.cache.short_lengths.lock().unwrap_or_else(PoisonError::into_inner);
        let key = |at: usize| (nodes[at], steps, within.to_bits());
        let mut lengths = {
            let known = known();
            Vec::from_iter((0..nodes.len()).map(|at| known.get(&key(at)).copied()))
        };
        let missing = Vec::from_iter((0..nodes.len()).filter(|&at| lengths[at].is_none()));
        for places in missing.chunks(BLOCK) {
            Interrupt::check()?;
            let block = Vec::from_iter(places.iter().map(|&at| nodes[at]));
            let walked = source.solver.short_lengths(graph, tails, &block, steps, within);
            let mut known = known();
            if known.len() >= MOST_REMEMBERED {
                known.clear();
            }
            for (&at, length) in places.iter().zip(walked) {
                known.insert(key(at), length);
                lengths[at] = Some(length);
            }
        }
        Ok(lengths.into_iter().flatten().collect())
    }

    /// Takes the candidates in order of their ceilings, until no other could enter the list.
    fn list(self, question: &Question, bounds: &ShortBounds, effort: Effort) -> Result<Try<'a>> {
        let Question { set, k, min, .. } = *question;
        let eligible = |id, name: &str| question.may_list(id, name);
        let ceilings = bounds.ceilings().filter(|&(_, most)| most >= min);
        // Scores are not negative, so their bits sort as they do.
        let ceilings =
            Vec::from_iter(ceilings.map(|(id, most)| Entry::new(id, most.to_bits() as i64)));
        let ceiling = |bits: i64| f64::from_bits(bits as u64);
        let mut count = (k.min(ceilings.len()) + 1).next_multiple_of(BLOCK);
        loop {
            let mut candidates = self.source.best(ceilings.clone(), count + 1, &eligible)?;
            let next = candidates.get(count).map_or(0.0, |found| ceiling(found.units));
            candidates.truncate(count);

            // Where the last score is low, the product's tail lifts too many ceilings over the bar.
            let last = candidates
                .get(k - 1)
                .map_or(min.max(0.0), |last| bounds.rough_score(last.id).likely);
            let (bar, to_keep) = (last + self.within, bounds.tail_to_keep(last, self.within / 2.0));
            let crowd = ceilings.iter().filter(|entry| ceiling(entry.value) > bar).count();
            let is_crowded = next > bar && crowd > count + set.len() + CROWD;
            if to_keep < 1.0 && (is_crowded || bounds.ceiling_of_the_others() > bar) {
                return Ok(Err(Effort { tail: effort.tail * to_keep.min(0.5), ..effort }));
            }

            let Some(listed) = self.best_of(question, bounds, &candidates, effort.steps)? else {
                return Ok(Err(Effort { tail: effort.tail / 2.0, steps: effort.steps + 1 }));
            };
            if next <= question.bar(&listed) {
                return Ok(Ok(listed));
            }
            count *= 2;
        }
    }

    /// Walks the candidates, and further those that leave a doubt. `None` if doubts remain.
    fn best_of(
        self,
        question: &Question,
        bounds: &ShortBounds,
        candidates: &[Ranked<'a>],
        members_steps: usize,
    ) -> Result<Option<Vec<Ranked<'a>>>> {
        let Question { k, min, precision, .. } = *question;
        let mut scored =
            Vec::from_iter(candidates.iter().map(|&found| (found, bounds.rough_score(found.id))));
        // Any score up to a ceiling this low keeps the promise.
        let mut doubts =
            Vec::from_iter((0..scored.len()).filter(|&at| scored[at].1.most > self.within / 2.0));
        for steps in members_steps + 1..=members_steps + MOST_FURTHER_STEPS {
            let nodes = Vec::from_iter(doubts.iter().map(|&at| scored[at].0.id));
            for (&at, length) in doubts.iter().zip(self.lengths(&nodes, steps)?) {
                let (found, score) = &mut scored[at];
                *score = bounds.narrow(*score, found.id, steps, length);
            }
            scored
                .iter_mut()
                .for_each(|(found, score)| found.units = precision.units(score.likely));
            scored.sort_unstable_by_key(|(found, _)| found.order());
            let fewest = precision.fewest_units(min);
            let len = scored.partition_point(|(found, _)| found.units >= fewest).min(k);
            let listed = Vec::from_iter(scored[..len].iter().map(|&(found, _)| found));
            let bar = question.bar(&listed);
            let is_sure = |at: usize, score: Bounds| {
                if at < len { precision.holds(score) } else { score.most <= bar }
            };
            doubts = Vec::from_iter((0..scored.len()).filter(|&at| !is_sure(at, scored[at].1)));
            if doubts.is_empty() {
                return Ok((bounds.ceiling_of_the_others() <= bar).then_some(listed));
            }
        }
        Ok(None)
    }
}
