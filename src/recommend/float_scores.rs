//! Ranks by scores of any size, which a fixed number of decimals would turn into ties.

use crate::error::Result;
use crate::graph::Entry;
use crate::query::{Question, Ranked, Source};
use crate::simrank::Sparse;

/// The last bits of a score depend on the order of its sum, and must not break ties.
const NOISY_BITS: u32 = 20;

pub(super) fn best<'a>(
    source: &'a Source,
    question: &Question,
    scores: &Sparse,
) -> Result<Vec<Ranked<'a>>> {
    let entries = scores.iter().map(|(id, score)| Entry::new(id, units(score))).collect();
    let mut listed = source.best(entries, question.k, &|id, name| question.may_list(id, name))?;
    listed.retain(|found| question.min <= 0.0 || score(found.units) >= question.min);
    Ok(listed)
}

/// A positive float's bits sort as it does.
pub(super) fn units(score: f64) -> i64 {
    ((score.to_bits() + (1 << (NOISY_BITS - 1))) >> NOISY_BITS).max(1) as i64
}

/// To nine digits.
pub(super) fn score(units: i64) -> f64 {
    let score = f64::from_bits((units as u64) << NOISY_BITS);
    format!("{score:.8e}").parse().unwrap_or(score)
}
