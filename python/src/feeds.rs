//! Files of changes, events, names and pairs.

use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::Change;
use simrank_store::formats::{self, Changes};

use crate::cells::Id;
use crate::failure::{Failure, Outcome};
use crate::input::{input, reading_of};
use crate::keywords::Keywords;
use crate::reader::Reader;
use crate::session::{has_integer_ids, lock};
use crate::wording::worded;

/// The fields of Python's `Change`, with the time in microseconds.
pub type Fields = (&'static str, Id, Option<Id>, Option<f64>, Option<i64>);

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Feed {
    changes: Mutex<Changes>,
    are_integers: bool,
}

#[pymethods]
impl Feed {
    #[new]
    fn new(
        source: &Bound<PyAny>,
        are_events: bool,
        options: &Bound<PyDict>,
        like: Option<&Reader>,
    ) -> Outcome<Self> {
        let (keywords, like) = (Keywords(options), reading_of(like)?);
        let are_integers = has_integer_ids(like.as_ref()) || keywords.flag("integer_ids")?;
        let (input, options) = (input(source)?, keywords.read_options(like)?);
        let read = if are_events { formats::read_events } else { formats::read_changes };
        let changes = source.py().detach(|| read(input, &options))?;
        Ok(Self { changes: Mutex::new(changes), are_integers })
    }

    fn next(&self, py: Python) -> Outcome<Option<Fields>> {
        let next = py.detach(|| lock(&self.changes).next().transpose());
        next?.map(|(_, change)| fields(change, self.are_integers)).transpose()
    }

    fn notes(&self, py: Python) -> Vec<String> {
        py.detach(|| lock(&self.changes).messages()).iter().map(worded).collect()
    }
}

pub fn fields(change: Change, are_integers: bool) -> Outcome<Fields> {
    let id = |name| Id::new(name, are_integers);
    let edge =
        |kind, source, target, value, time| (kind, id(source), Some(id(target)), value, time);
    Ok(match change {
        Change::AddEdge { source, target, weight } => {
            edge("add_edge", source, target, weight, None)
        }
        Change::RemoveEdge { source, target } => edge("remove_edge", source, target, None, None),
        Change::AddAmount { source, target, amount } => {
            edge("add_amount", source, target, Some(amount), None)
        }
        Change::SubtractAmount { source, target, amount } => {
            edge("subtract_amount", source, target, Some(amount), None)
        }
        Change::Record { source, target, amount, time } => {
            edge("record", source, target, Some(amount), Some(time.unix_micros()))
        }
        Change::AddNode(node) => ("add_node", id(node), None, None, None),
        Change::RemoveNode(node) => ("remove_node", id(node), None, None, None),
        Change::Advance(time) => {
            ("advance", Id::new(String::new(), false), None, None, Some(time.unix_micros()))
        }
        other => {
            return Err(Failure::invalid(format!("cannot pass on {other:?}")));
        }
    })
}

#[pyfunction]
pub fn read_names(source: &Bound<PyAny>, options: &Bound<PyDict>) -> Outcome<Vec<String>> {
    let (input, options) = (input(source)?, Keywords(options).read_options(None)?);
    Ok(source.py().detach(|| formats::read_names(input, &options))?)
}

#[pyfunction]
pub fn read_labels(
    source: &Bound<PyAny>,
    options: &Bound<PyDict>,
    like: Option<&Reader>,
) -> Outcome<Vec<(Id, String)>> {
    let (keywords, like) = (Keywords(options), reading_of(like)?);
    let are_integers = has_integer_ids(like.as_ref()) || keywords.flag("integer_ids")?;
    let (input, options) = (input(source)?, keywords.read_options(like)?);
    let labels = source.py().detach(|| formats::read_labels(input, &options))?;
    Ok(labels.into_iter().map(|(name, title)| (Id::new(name, are_integers), title)).collect())
}

#[pyfunction]
pub fn read_pairs(
    source: &Bound<PyAny>,
    options: &Bound<PyDict>,
) -> Outcome<Vec<(String, String)>> {
    let (input, options) = (input(source)?, Keywords(options).read_options(None)?);
    source
        .py()
        .detach(|| formats::read_pairs(input, &options)?.map(|pair| Ok(pair?.1.into())).collect())
}
