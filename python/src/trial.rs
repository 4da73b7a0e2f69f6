//! `evaluate` and `tune`: their options and results.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::{Quality, Trial, Votes};

use crate::input::EdgeList;
use crate::records::{Record, record};

/// The test edges, k, the sample and the seed.
pub type TrialOptions<'py> = (Option<Bound<'py, EdgeList>>, usize, Option<usize>, u64);

pub fn trial<'a>((test, k, sample, seed): &'a TrialOptions) -> Trial<'a> {
    let trial = sample.iter().copied().fold(Trial::default().k(*k).seed(*seed), Trial::sample);
    test.iter().fold(trial, |trial, edges| trial.test(&edges.get().list))
}

pub fn quality<'py>(py: Python<'py>, quality: &Quality) -> PyResult<Record<'py>> {
    let fields = record!(py, quality; recall, ndcg, precision, coverage, few_recall, few_ndcg);
    fields.set_item("method", quality.method.to_string())?;
    Ok(fields)
}

pub fn votes(py: Python, votes: Votes) -> PyResult<Record> {
    Ok(
        record!(py, votes; voters, shared_discount, voter_discount, sharpness, popularity_discount, crowd_discount),
    )
}
