//! `evaluate` and `tune`: their options.

use pyo3::prelude::*;
use simrank_store::Trial;

use crate::input::graphs::EdgeList;

/// The test edges, k, the sample and the seed.
pub type TrialOptions<'py> = (Option<Bound<'py, EdgeList>>, usize, Option<usize>, u64);

pub fn trial<'a>((test, k, sample, seed): &'a TrialOptions) -> Trial<'a> {
    let trial = sample.iter().copied().fold(Trial::default().k(*k).seed(*seed), Trial::sample);
    test.iter().fold(trial, |trial, edges| trial.test(&edges.get().list))
}
