//! How many hidden edges a method's lists find.

use std::fmt;

use foldhash::HashSet;

use super::split::{Asker, Split};
use crate::error::Result;
use crate::graph::NodeId;
use crate::interrupt::Interrupt;
use crate::query::{Poll, Precision, Question, Ranked};
use crate::simrank::{CosineNeighbours, Ranking, Sparse, Votes};

/// An asker with up to this many items has few.
const FEW_ITEMS: usize = 5;
/// Lists that share their passes over the graph, and groups of them between two reports.
const LISTS_AT_ONCE: usize = 32;
const GROUPS_AT_ONCE: usize = 16;

/// A way to make recommendations. It displays as `mean`, `votes`, `popular` or `cosine`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// One of a store's rankings.
    Ranking(Ranking),
    /// The items with the most in-edges, for everyone.
    Popular,
    /// The items of the hundred sources that are most like the asker by the plain cosine.
    Cosine,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ranking(ranking) => ranking.fmt(f),
            Self::Popular => f.write_str("popular"),
            Self::Cosine => f.write_str("cosine"),
        }
    }
}

/// How well one method's lists find the hidden edges. Each figure runs from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Quality {
    /// What made the lists.
    pub method: Method,
    /// The share of an asker's hidden items that its list has, on average.
    pub recall: f64,
    /// The same, with hits near the top counting more: the normalised discounted cumulative gain.
    pub ndcg: f64,
    /// The share of a list's places that hold a hidden item.
    pub precision: f64,
    /// The share of all items that are in some list.
    pub coverage: f64,
    /// The recall for askers with five items or fewer, if there are any.
    pub few_recall: Option<f64>,
    /// Likewise.
    pub few_ndcg: Option<f64>,
    /// Each asker's recall and NDCG, added up.
    pub(super) merits: Vec<f64>,
}

/// Sums over some askers.
#[derive(Default)]
struct Totals {
    askers: f64,
    hits: f64,
    recall: f64,
    ndcg: f64,
    merits: Vec<f64>,
}

impl Totals {
    fn add(&mut self, asker: &Asker, list: &[NodeId], k: usize) {
        let gain = |place: usize| (place as f64 + 2.0).log2().recip();
        let hits = (0..list.len()).filter(|&at| asker.wanted.binary_search(&list[at]).is_ok());
        let count = hits.clone().count() as f64;
        self.askers += 1.0;
        self.hits += count;
        let recall = count / asker.all_wanted as f64;
        let ndcg = hits.map(gain).fold(0.0, |sum, gain| sum + gain)
            / (0..k.min(asker.all_wanted)).map(gain).sum::<f64>();
        self.recall += recall;
        self.ndcg += ndcg;
        self.merits.push(recall + ndcg);
    }
}

impl Split {
    /// `report` is told how many lists are done.
    pub fn quality(
        &self,
        method: Method,
        votes: Votes,
        k: usize,
        report: impl Fn(usize),
    ) -> Result<Quality> {
        match method {
            Method::Ranking(Ranking::Mean) => {
                self.judge(method, k, report, |askers| self.by_mean(askers, k))
            }
            Method::Ranking(Ranking::Votes) => {
                self.judge_each(method, k, report, |asker, question| {
                    self.source.by_votes(question, Poll { asker: Some(asker), votes })
                })
            }
            Method::Cosine => {
                let (source, neighbours) = (&self.source, self.cosine_neighbours()?);
                self.judge_each(method, k, report, |asker, question| {
                    source.voted(question, &neighbours.scores(asker, question.set, &source.solver))
                })
            }
            Method::Popular => {
                let graph = self.source.view.graph()?;
                let most = graph.outgoing.longest_row.saturating_add(k).saturating_add(1);
                let popular = self.source.popular(most, 1, &|id, _| self.is_item[id as usize])?;
                self.judge_each(method, k, report, |_, question| {
                    let new = popular.iter().filter(|it| question.may_list(it.id, it.name));
                    Ok(new.take(k).copied().collect())
                })
            }
        }
    }

    pub(super) fn by_votes_alone(&self, votes: Votes, k: usize) -> Result<Quality> {
        self.judge_each(
            Method::Ranking(Ranking::Votes),
            k,
            |_| {},
            |asker, question| {
                self.source.by_votes_alone(question, Poll { asker: Some(asker), votes })
            },
        )
    }

    fn cosine_neighbours(&self) -> Result<CosineNeighbours<'_>> {
        let view = &self.source.view;
        let (ageing, clock) = (view.head().settings.counting.ageing, view.head().timeline.clock);
        let mut scales = vec![ageing.weight_at(clock, 1.0, 0); view.head().ids as usize];
        for notes in view.all_row_notes() {
            let (target, notes) = notes?;
            scales[target as usize] = ageing.weight_at(clock, 1.0, notes.era);
        }
        Ok(CosineNeighbours::new(view.graph()?, scales))
    }

    fn question<'a>(
        &self,
        set: &'a Sparse,
        k: usize,
        allowed: &'a impl Fn(NodeId, &str) -> bool,
    ) -> Question<'a> {
        Question { set, k, min: 0.0, allowed, precision: Precision::usual(&self.source.budget()) }
    }

    fn by_mean(&self, askers: &[Asker], k: usize) -> Result<Vec<Vec<Ranked<'_>>>> {
        let sets = askers.iter().map(|asker| self.source.targets(asker.id).map(Sparse::ones));
        let sets = sets.collect::<Result<Vec<_>>>()?;
        let is_other = Vec::from_iter(askers.iter().map(|asker| move |id, _: &str| id != asker.id));
        let questions =
            sets.iter().zip(&is_other).map(|(set, allowed)| self.question(set, k, allowed));
        self.source.similar_each(&Vec::from_iter(questions), 0.0)
    }

    fn judge_each<'a>(
        &self,
        method: Method,
        k: usize,
        report: impl Fn(usize),
        list: impl Fn(NodeId, &Question) -> Result<Vec<Ranked<'a>>> + Sync,
    ) -> Result<Quality> {
        let one = |&Asker { id: asker, .. }: &Asker| {
            let items = self.source.weighted_targets(asker)?;
            list(asker, &self.question(&items, k, &|id, _| id != asker))
        };
        self.judge(method, k, report, |askers| askers.iter().map(one).collect())
    }

    fn judge<'a>(
        &self,
        method: Method,
        k: usize,
        report: impl Fn(usize),
        lists: impl Fn(&[Asker]) -> Result<Vec<Vec<Ranked<'a>>>> + Sync,
    ) -> Result<Quality> {
        let (solver, graph) = (&self.source.solver, self.source.view.graph()?);
        let (mut all, mut few, mut listed) =
            (Totals::default(), Totals::default(), HashSet::default());
        let interrupt = Interrupt::current();
        for askers in self.askers.chunks(LISTS_AT_ONCE * GROUPS_AT_ONCE * solver.threads()) {
            let groups = solver.map(askers.chunks(LISTS_AT_ONCE), |group| {
                interrupt.run(|| Interrupt::check().and_then(|()| lists(group)))
            });
            let groups = groups.into_iter().collect::<Result<Vec<_>>>()?;
            for (asker, list) in askers.iter().zip(groups.into_iter().flatten()) {
                let list = Vec::from_iter(list.iter().map(|found| found.id));
                all.add(asker, &list, k);
                if graph.outgoing.row(asker.id).ids.len() <= FEW_ITEMS {
                    few.add(asker, &list, k);
                }
                listed.extend(list);
            }
            report(all.askers as usize);
        }
        let of_few = |total: f64| (few.askers > 0.0).then(|| total / few.askers);
        Ok(Quality {
            method,
            recall: all.recall / all.askers,
            ndcg: all.ndcg / all.askers,
            precision: all.hits / (all.askers * k as f64),
            coverage: listed.len() as f64
                / self.is_item.iter().filter(|&&is| is).count().max(1) as f64,
            few_recall: of_few(few.recall),
            few_ndcg: of_few(few.ndcg),
            merits: all.merits,
        })
    }
}

impl Quality {
    /// What tuning makes as large as it can.
    pub(super) fn merit(&self) -> f64 {
        self.recall + self.ndcg
    }
}
