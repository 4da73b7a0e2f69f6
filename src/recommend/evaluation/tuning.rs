//! Searches for the best ranking, and checks it on edges that the search has not seen.

use foldhash::HashMap;

use super::holdout::Split;
use super::metrics::{Method, Quality};
use crate::error::Result;
use crate::graph::NodeId;
use crate::recommend::votes::ByVotes;
use crate::settings::{Ranking, Votes};

/// The search ends after this many settings at the latest.
const MOST_TRIALS: usize = 70;

/// A setting is judged by so many parts of the askers in turn, until it has fallen behind.
const PARTS: usize = 6;
/// The edges that the lists of one trial may cross.
const EDGES_IN_A_TRIAL: usize = 2_000_000_000;
/// What any list costs, in edges.
const EDGES_FOR_A_LIST: usize = 30_000;
/// A voter with more items than this, such as a bot, is one that a sample would miss.
const LONG_BALLOT: usize = 4096;
/// A gain counts if it is this many times its standard error. Chance gives that once in forty tries.
const SURE_GAIN: f64 = 2.0;
const HOPELESS: f64 = -1.0;

/// A ranking and the settings for votes, with the quality of their lists.
type Judged = (Ranking, Votes, Quality);

/// Judges the store's ranking on `checked`, and then the one that it should have.
///
/// The search hides further edges of up to `sample` nodes. `report` is told the trials done, and the most.
pub(crate) fn tune(
    mut checked: Split,
    k: usize,
    sample: usize,
    seed: u64,
    report: impl Fn(usize, usize),
) -> Result<[Judged; 2]> {
    let judge = |split: &Split, (ranking, votes)| -> Result<Judged> {
        Ok((ranking, votes, split.quality(Method::Ranking(ranking), votes, k, |_| {})?))
    };
    let settings = checked.source.view.head().settings;
    let stored = (settings.ranking.unwrap_or_default(), settings.votes);
    let mut searched = Split::hiding(&checked.source, sample, seed, checked.include_own)?;
    let mut found = (Ranking::Votes, Votes::usual(checked.source.has_order()));
    if searched.askers() > 0 {
        searched.askers.truncate(affordable(&searched, found.1)?);
        let votes = best_votes(&searched, found.1, k, report)?;
        searched.askers = searched.askers_for_mean()?;
        let merit = |ranking| judge(&searched, (ranking, votes)).map(|it| it.2.merit());
        let is_mean = merit(Ranking::Mean)? > merit(Ranking::Votes)?;
        found = (if is_mean { Ranking::Mean } else { Ranking::Votes }, votes);
    }
    drop(searched);
    if [stored.0, found.0].contains(&Ranking::Mean) {
        checked.askers = checked.askers_for_mean()?;
    }
    let (before, after) = (judge(&checked, stored)?, judge(&checked, found)?);
    Ok(if gain(&before.2.merits, &after.2.merits) > SURE_GAIN {
        [before, after]
    } else {
        [before.clone(), before]
    })
}

/// The mean gain over the askers that both have, in standard errors.
fn gain(before: &[f64], after: &[f64]) -> f64 {
    let gains = Vec::from_iter(before.iter().zip(after).map(|(old, new)| new - old));
    let (askers, total) = (gains.len() as f64, gains.iter().sum::<f64>());
    let variance =
        gains.iter().map(|gain| (gain - total / askers).powi(2)).sum::<f64>() / (askers - 1.0);
    total / (variance * askers).sqrt()
}

/// How many of the askers a trial can take. It goes by the edges, so that the figures do not depend on the machine.
fn affordable(split: &Split, votes: Votes) -> Result<usize> {
    let (graph, mut edges) = (split.source.view.graph()?, 0);
    let degree = |node: &NodeId| graph.outgoing.row(*node).ids.len();
    let mut longest = HashMap::default();
    let mut longest_with = |&item: &NodeId| {
        *longest
            .entry(item)
            .or_insert_with(|| graph.incoming.row(item).ids.iter().map(degree).max())
    };
    let askers = split.askers.iter().take_while(|asker| {
        let items = graph.outgoing.row(asker.id).ids.iter().map(|&it| graph.incoming.row(it).ids);
        let reached: usize = items.clone().map(<[_]>::len).sum();
        // Sources that share an item, as a sample of the voters.
        let some = items.filter_map(|sources| sources.get(sources.len() / 2)).map(degree);
        let ballot = some.sum::<usize>() / degree(&asker.id).max(1);
        edges += EDGES_FOR_A_LIST + 4 * reached + 8 * ballot * reached.min(votes.voters as usize);
        let long = graph.outgoing.row(asker.id).ids.iter().filter_map(&mut longest_with).max();
        edges += 28 * long.unwrap_or(0).saturating_sub(LONG_BALLOT);
        edges <= EDGES_IN_A_TRIAL
    });
    Ok(askers.count().max(1))
}

/// Each moves one setting by so many steps.
const MOVES: [fn(Votes, f64) -> Votes; 9] = [
    |it, by| Votes {
        popularity_discount: (it.popularity_discount * 20.0 + 2.0 * by).round() / 20.0,
        ..it
    },
    |it, by| Votes { voter_discount: it.voter_discount + 0.25 * by, ..it },
    |it, by| Votes { sharpness: it.sharpness + by, ..it },
    |it, by| Votes { voters: (f64::from(it.voters) * by.exp2()).round() as u32, ..it },
    |it, by| Votes { shared_discount: it.shared_discount + 0.25 * by, ..it },
    |it, by| Votes { crowd_discount: it.crowd_discount + 0.5 * by, ..it },
    |it, by| Votes { recency: (it.recency * 10.0 + 2.0 * by).round() / 10.0, ..it },
    |it, by| Votes { distance_discount: it.distance_discount + 0.5 * by, ..it },
    |it, by| Votes { backward: (it.backward * 10.0 + 2.0 * by).round() / 10.0, ..it },
];
/// The last moves matter only where edges have an order.
const MOVES_WITHOUT_ORDER: usize = 6;

/// Changes one setting at a time, from the `usual` ones and whatever the store has now.
fn best_votes(
    split: &Split,
    usual: Votes,
    k: usize,
    report: impl Fn(usize, usize),
) -> Result<Votes> {
    // `None` unless they beat the `best`.
    let merits = |votes, best: &[f64]| -> Result<Option<Vec<f64>>> {
        let (ranker, mut own) =
            (ByVotes { source: &split.source, votes, deepens: false }, Vec::new());
        for part in split.askers.chunks(split.askers().div_ceil(PARTS)) {
            own.extend(
                split.judge(Method::Ranking(Ranking::Votes), &ranker, part, k, |_| {})?.merits,
            );
            if gain(best, &own) < HOPELESS {
                return Ok(None);
            }
        }
        Ok((best.is_empty() || own.iter().sum::<f64>() > best.iter().sum()).then_some(own))
    };
    let moves = if split.source.has_order() { &MOVES } else { &MOVES[..MOVES_WITHOUT_ORDER] };
    let (mut best, mut tried) = (usual, vec![usual]);
    let mut most = merits(best, &[])?.unwrap_or_default();
    for size in [1.0, 0.5] {
        let mut before = None;
        while before.replace(best) != Some(best) {
            for (step, by) in moves.iter().flat_map(|step| [(step, size), (step, -size)]) {
                loop {
                    let next = step(best, by);
                    if !next.is_in_range() || tried.contains(&next) || tried.len() == MOST_TRIALS {
                        break;
                    }
                    tried.push(next);
                    if let Some(better) = merits(next, &most)? {
                        (best, most) = (next, better);
                    }
                    report(tried.len(), MOST_TRIALS);
                }
            }
        }
    }
    report(MOST_TRIALS, MOST_TRIALS);
    Ok(best)
}
