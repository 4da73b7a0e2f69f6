//! A batch, and the type of its ids.

use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::Time;
use simrank_store::formats::{AttributeTable, read_attributes};

use crate::failure::{Failure, Outcome};
use crate::input::attributes::attributes;
use crate::input::cells::typed_name;
use crate::input::graphs::{EdgeList, input, reading_of};
use crate::input::keywords::Keywords;
use crate::input::table::row_of;
use crate::reader::Reader;
use crate::runtime::session::lock;

/// Which types some ids were given as.
#[derive(Clone, Copy, Default)]
pub struct IdTypes {
    pub integers: bool,
    pub strings: bool,
}

impl IdTypes {
    /// `None` stands for no ids.
    pub fn of(are_integers: Option<bool>) -> Self {
        Self { integers: are_integers == Some(true), strings: are_integers == Some(false) }
    }

    fn add(&mut self, is_integer: bool) {
        if is_integer { self.integers = true } else { self.strings = true }
    }
}

/// Nobody waits for the GIL or runs Python code while holding the mutex.
#[pyclass(frozen, module = "simrank_store._native")]
#[derive(Default)]
pub struct Batch(Mutex<(simrank_store::Batch, IdTypes)>);

impl Batch {
    fn of(changes: simrank_store::Batch, has_integer_ids: Option<bool>) -> Self {
        Self(Mutex::new((changes, IdTypes::of(has_integer_ids))))
    }

    /// A copy with the options of one commit.
    pub fn with(&self, options: &Bound<PyDict>) -> Outcome<(simrank_store::Batch, IdTypes)> {
        let (keywords, (mut batch, id_types)) = (Keywords(options), lock(&self.0).clone());
        batch.set_durable(!keywords.flag("no_sync")?).set_prune(keywords.flag("prune")?);
        batch.set_far_times(keywords.far_times()?);
        if let Some(least) = keywords.get("show_changes")? {
            batch.report_moves(least);
        }
        if let Some(cursor) = keywords.get::<Vec<u8>>("cursor")? {
            batch.set_cursor(cursor);
        }
        if let Some(name) = keywords.get::<Vec<u8>>("key")? {
            batch.set_key_name(name);
        }
        Ok((batch, id_types))
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    #[staticmethod]
    fn changes_to(py: Python, reader: &Reader, edges: &EdgeList) -> Outcome<Self> {
        Ok(Self::of(reader.read(py, |it| it.changes_to(&edges.list))?, edges.has_integer_ids()))
    }

    #[staticmethod]
    fn pruning(py: Python, reader: &Reader) -> Outcome<Self> {
        Ok(Self::of(reader.read(py, |snapshot| snapshot.pruning())?, None))
    }

    fn __len__(&self) -> usize {
        lock(&self.0).0.len()
    }

    fn edge(
        &self,
        kind: &str,
        source: &Bound<PyAny>,
        target: &Bound<PyAny>,
        value: Option<f64>,
        time: Option<&str>,
    ) -> Outcome {
        let ((source, is_integer), (target, is_too)) = (typed_name(source)?, typed_name(target)?);
        let (time, amount) = (time.map(str::parse::<Time>).transpose()?, value.unwrap_or(1.0));
        let (changes, id_types) = &mut *lock(&self.0);
        id_types.add(is_integer);
        id_types.add(is_too);
        match (kind, value, time) {
            ("add_edge", None, _) => changes.add_edge(&source, &target),
            ("add_edge", Some(weight), _) => changes.add_weighted_edge(&source, &target, weight),
            ("hide", ..) => changes.hide(&source, &target),
            ("unhide", ..) => changes.unhide(&source, &target),
            ("merge", ..) => changes.merge(&source, &target),
            ("remove_edge", ..) => changes.remove_edge(&source, &target),
            ("subtract_amount", ..) => changes.subtract_amount(&source, &target, amount),
            ("record", _, Some(time)) => changes.record(&source, &target, amount, time),
            ("record" | "add_amount", ..) => changes.add_amount(&source, &target, amount),
            _ => return Err(unknown(kind)),
        };
        Ok(())
    }

    fn node(&self, kind: &str, node: &Bound<PyAny>) -> Outcome {
        let (name, is_integer) = typed_name(node)?;
        let (changes, id_types) = &mut *lock(&self.0);
        id_types.add(is_integer);
        match kind {
            "add_node" => changes.add_node(&name),
            "remove_node" => changes.remove_node(&name),
            "watch" => changes.watch(&name),
            "unwatch" => changes.unwatch(&name),
            _ => return Err(unknown(kind)),
        };
        Ok(())
    }

    fn set_attributes(&self, node: &Bound<PyAny>, values: &Bound<PyAny>) -> Outcome {
        let ((name, is_integer), values) = (typed_name(node)?, attributes(values)?);
        let (changes, id_types) = &mut *lock(&self.0);
        id_types.add(is_integer);
        changes.set_attributes(&name, values);
        Ok(())
    }

    /// From the rows under these `titles`, or without any from a file.
    #[staticmethod]
    fn of_attributes(
        titles: Option<Vec<String>>,
        rows: &Bound<PyAny>,
        options: &Bound<PyDict>,
        like: &Reader,
    ) -> Outcome<Self> {
        let options = Keywords(options).read_options(reading_of(Some(like))?)?.hashtags(true);
        let changes = match titles {
            Some(titles) => {
                let mut table = AttributeTable::new("the frame", titles, &options)?;
                for row in rows.try_iter()? {
                    table.add(&row_of(&row?)?)?;
                }
                table.finish()?
            }
            None => {
                let input = input(rows)?;
                rows.py().detach(|| read_attributes(input, &options))?
            }
        };
        Ok(Self::of(changes.into_iter().collect(), None))
    }

    fn advance(&self, time: &str) -> Outcome {
        lock(&self.0).0.advance(time.parse()?);
        Ok(())
    }

    fn record_all(&self, py: Python, edges: &EdgeList) {
        py.detach(|| {
            let (changes, id_types) = &mut *lock(&self.0);
            edges.has_integer_ids().into_iter().for_each(|are_integers| id_types.add(are_integers));
            changes.record_all(&edges.list);
        });
    }
}

fn unknown(kind: &str) -> Failure {
    Failure::invalid(format!("{kind:?} is no kind of change"))
}
