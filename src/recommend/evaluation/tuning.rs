//! Searches for the best ranking, and checks it on edges that the search has not seen.

use super::holdout::Split;
use super::metrics::{Method, Quality};
use crate::error::Result;
use crate::recommend::votes::ByVotes;
use crate::settings::{Ranking, Votes};

/// The search ends after this many settings at the latest.
const MOST_TRIALS: usize = 70;

/// Lists by the mean are slow, so it is judged by no more askers.
const ASKERS_FOR_MEAN: usize = 1000;
/// A gain counts if it is this many times its standard error. Chance gives that once in forty tries.
const SURE_GAIN: f64 = 2.0;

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
    let (mut searched, mut found) = (Split::hiding(&checked.source, sample, seed)?, <_>::default());
    if searched.askers() > 0 {
        let votes = best_votes(&searched, k, report)?;
        searched.askers.truncate(ASKERS_FOR_MEAN);
        let merit = |ranking| judge(&searched, (ranking, votes)).map(|it| it.2.merit());
        let is_mean = merit(Ranking::Mean)? > merit(Ranking::Votes)?;
        found = (if is_mean { Ranking::Mean } else { Ranking::Votes }, votes);
    }
    drop(searched);
    if [stored.0, found.0].contains(&Ranking::Mean) {
        checked.askers.truncate(ASKERS_FOR_MEAN);
    }
    let (before, after) = (judge(&checked, stored)?, judge(&checked, found)?);
    Ok(if is_sure_gain(&before.2, &after.2) { [before, after] } else { [before.clone(), before] })
}

/// A paired test over the askers.
fn is_sure_gain(before: &Quality, after: &Quality) -> bool {
    let gains = before.merits.iter().zip(&after.merits).map(|(old, new)| new - old);
    let (askers, mean) = (gains.len() as f64, after.merit() - before.merit());
    let variance = gains.map(|gain| (gain - mean).powi(2)).sum::<f64>() / (askers - 1.0);
    mean > SURE_GAIN * (variance / askers).sqrt()
}

/// Each moves one setting by so many steps.
const MOVES: [fn(Votes, f64) -> Votes; 6] = [
    |it, by| Votes {
        popularity_discount: (it.popularity_discount * 20.0 + 2.0 * by).round() / 20.0,
        ..it
    },
    |it, by| Votes { voter_discount: it.voter_discount + 0.25 * by, ..it },
    |it, by| Votes { sharpness: it.sharpness + by, ..it },
    |it, by| Votes { voters: (f64::from(it.voters) * by.exp2()).round() as u32, ..it },
    |it, by| Votes { shared_discount: it.shared_discount + 0.25 * by, ..it },
    |it, by| Votes { crowd_discount: it.crowd_discount + 0.5 * by, ..it },
];

/// Changes one setting at a time. It starts from the default, whatever the store has now.
fn best_votes(split: &Split, k: usize, report: impl Fn(usize, usize)) -> Result<Votes> {
    let merit = |votes| -> Result<f64> {
        let ranker = ByVotes { source: &split.source, votes, deepens: false };
        Ok(split.judge(Method::Ranking(Ranking::Votes), &ranker, k, |_| {})?.merit())
    };
    let (mut best, mut tried) = (Votes::default(), vec![Votes::default()]);
    let mut most = merit(best)?;
    for size in [1.0, 0.5] {
        let mut before = None;
        while before.replace(best) != Some(best) {
            for (step, by) in MOVES.into_iter().flat_map(|step| [(step, size), (step, -size)]) {
                loop {
                    let next = step(best, by);
                    if !next.is_in_range() || tried.contains(&next) || tried.len() == MOST_TRIALS {
                        break;
                    }
                    tried.push(next);
                    let found = merit(next)?;
                    report(tried.len(), MOST_TRIALS);
                    if found > most {
                        (best, most) = (next, found);
                    }
                }
            }
        }
    }
    report(MOST_TRIALS, MOST_TRIALS);
    Ok(best)
}
