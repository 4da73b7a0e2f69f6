//! Files of changes, events, names and pairs.

use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::formats::{self, Changes};

use super::cells::Id;
use super::graphs::{input, reading_of};
use super::keywords::Keywords;
use crate::failure::Outcome;
use crate::reader::Reader;
use crate::results::records::{Fields, fields};
use crate::runtime::session::{has_integer_ids, lock};
use crate::wording::worded;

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

#[pyfunction]
pub fn read_names(source: &Bound<PyAny>, options: &Bound<PyDict>) -> Outcome<Vec<String>> {
    let (input, options) = (input(source)?, Keywords(options).read_options(None)?);
    let names = source.py().detach(|| formats::read_names(input, &options))?;
    Ok(names.into_iter().map(|(_, name)| name).collect())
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
