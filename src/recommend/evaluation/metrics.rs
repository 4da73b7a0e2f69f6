//! How many hidden edges a method's lists find.

use std::fmt;

use foldhash::HashSet;

use super::holdout::{Asker, Split};
use crate::error::Result;
use crate::graph::NodeId;
use crate::interrupt::Interrupt;
use crate::query::{Precision, Question, Ranked, Ranker};
use crate::recommend::cosine::ByCosine;
use crate::recommend::popular::ByPopularity;
use crate::recommend::recommender;
use crate::settings::{Ranking, Votes};

/// An asker with up to this many items has few.
const FEW_ITEMS: usize = 5;
/// Lists that share their passes over the graph, and groups of them between two reports.
const LISTS_AT_ONCE: usize = 32;
const GROUPS_AT_ONCE: usize = 16;
/// The askers that judge the mean, times the size of the graph.
const EDGES_FOR_MEAN: usize = 250_000_000;
const FEWEST_FOR_MEAN: usize = 32;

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
    /// The nodes that were asked. On a large graph the mean is slow, and is judged by only some.
    pub askers: u64,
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
        let is_slow = method == Method::Ranking(Ranking::Mean);
        let askers = if is_slow { &self.askers_for_mean()? } else { &self.askers };
        let ranker: Box<dyn Ranker> = match method {
            Method::Ranking(ranking) => recommender(&self.source, ranking, votes),
            Method::Cosine => Box::new(ByCosine::new(&self.source)?),
            Method::Popular => Box::new(ByPopularity::new(&self.source, &self.is_item, k)?),
        };
        self.judge(method, &*ranker, askers, k, report)
    }

    /// As many as take some seconds. The figures must not depend on the machine, so this goes by the edges.
    pub(super) fn askers_for_mean(&self) -> Result<Vec<Asker>> {
        let graph = self.source.view.graph()?;
        let count = (EDGES_FOR_MEAN / (graph.incoming.edges + graph.len())).max(FEWEST_FOR_MEAN);
        let is_quick = |it: &&Asker| graph.outgoing.row(it.id).ids.len() <= 8 * count;
        let quick = Vec::from_iter(self.askers.iter().filter(is_quick).take(count).cloned());
        Ok(if quick.is_empty() { self.askers[..1].to_vec() } else { quick })
    }

    fn lists<'a>(
        &self,
        ranker: &'a dyn Ranker,
        askers: &[Asker],
        k: usize,
    ) -> Result<Vec<Vec<Ranked<'a>>>> {
        let sets =
            askers.iter().map(|asker| ranker.set_of(asker.id)).collect::<Result<Vec<_>>>()?;
        let is_other = |&Asker { id: asker, .. }: &Asker| {
            let hidden = self.source.view.hidden_from(&self.source.live_name(asker)?)?;
            Ok(move |id, name: &str| {
                id != asker && hidden.binary_search_by(|it| it.as_str().cmp(name)).is_err()
            })
        };
        let is_other = askers.iter().map(is_other).collect::<Result<Vec<_>>>()?;
        let precision = Precision::usual(&self.source.budget());
        let question = |at: usize| {
            let (set, asker, allowed) = (&sets[at], Some(askers[at].id), &is_other[at]);
            Question {
                asker,
                include_own: self.include_own,
                ..Question::new(set, k, allowed, precision)
            }
        };
        ranker.lists(&Vec::from_iter((0..askers.len()).map(question)))
    }

    pub(super) fn judge(
        &self,
        method: Method,
        ranker: &dyn Ranker,
        askers: &[Asker],
        k: usize,
        report: impl Fn(usize),
    ) -> Result<Quality> {
        let (solver, graph) = (&self.source.solver, self.source.view.graph()?);
        let (mut all, mut few, mut listed) =
            (Totals::default(), Totals::default(), HashSet::default());
        let interrupt = Interrupt::current();
        for askers in askers.chunks(LISTS_AT_ONCE * GROUPS_AT_ONCE * solver.threads()) {
            let groups = solver.map(askers.chunks(LISTS_AT_ONCE), |group| {
                interrupt.run(|| Interrupt::check().and_then(|()| self.lists(ranker, group, k)))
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
            askers: askers.len() as u64,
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
