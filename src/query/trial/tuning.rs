//! Searches for the best settings of the votes, by changing one at a time.

use super::quality::Method;
use super::split::Split;
use crate::error::Result;
use crate::simrank::{Ranking, Votes};

/// The search ends after this many settings at the latest.
const MOST_TRIALS: usize = 70;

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

/// It starts from the default, whatever the store has now. `report` is told the trials done, and the most.
pub(crate) fn best_votes(split: &Split, k: usize, report: impl Fn(usize, usize)) -> Result<Votes> {
    let merit = |votes| -> Result<f64> {
        Ok(split.by_votes_alone(Method::Ranking(Ranking::Votes), votes, k, |_| {})?.merit())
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
