//! Whole graphs: from files, rows and Arrow streams.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyInt, PyString, PyTuple};
use simrank_store::formats::{self, Cell, Input, Reading, Summary};

use super::arrow::{self, ArrowStream};
use super::cells::{AN_ID, Id, cell, weight_cell, wrong_type};
use super::keywords::Keywords;
use crate::failure::{Failure, Outcome};
use crate::reader::Reader;
use crate::results::records::record;
use crate::runtime::session::has_integer_ids;
use crate::wording::worded;

#[pyclass(frozen, module = "simrank_store._native")]
pub struct EdgeList {
    pub list: simrank_store::EdgeList,
    summary: Summary,
}

impl EdgeList {
    /// `None` if it has no ids.
    pub fn has_integer_ids(&self) -> Option<bool> {
        (self.list.node_count() > 0).then(|| has_integer_ids(self.list.reading()))
    }
}

#[pymethods]
impl EdgeList {
    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let fields = record!(py, self.summary; nodes, edges, repeats, self_loops);
        fields.set_item("notes", Vec::from_iter(self.summary.messages().iter().map(worded)))?;
        fields.set_item("description", self.summary.to_string())?;
        Ok(fields)
    }

    fn head(&self, count: usize) -> Vec<(Id, Id, f64)> {
        let id = |name: &str| Id::new(name.into(), self.has_integer_ids() == Some(true));
        self.list.edges().take(count).map(|(a, b, weight)| (id(a), id(b), weight)).collect()
    }
}

/// A path, or a pair of a name and a function that reads so many bytes or characters.
pub fn input(source: &Bound<PyAny>) -> Outcome<Input> {
    if source.is_instance_of::<PyTuple>() {
        let (name, read): (String, Py<PyAny>) = source.extract()?;
        return Ok(Input::from_reader(&name, FileObject { read, left: Cursor::default() }));
    }
    Ok(Input::open(source.extract::<PathBuf>()?)?)
}

struct FileObject {
    read: Py<PyAny>,
    left: Cursor<Vec<u8>>,
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left.position() == self.left.get_ref().len() as u64 {
            let bytes = Python::attach(|py| {
                let chunk = self.read.bind(py).call1((buffer.len(),))?;
                match chunk.cast::<PyString>() {
                    Ok(text) => Ok::<_, PyErr>(text.to_str()?.into()),
                    Err(_) => Ok(chunk.cast::<PyBytes>()?.as_bytes().to_vec()),
                }
            });
            self.left = Cursor::new(bytes.map_err(io::Error::other)?);
        }
        self.left.read(buffer)
    }
}

pub fn reading_of(like: Option<&Reader>) -> Outcome<Option<Reading>> {
    like.map_or(Ok(None), |reader| reader.with(|snapshot| Ok(snapshot.reading()?)))
}

#[pyfunction]
pub fn read_files(
    py: Python,
    sources: Vec<Bound<PyAny>>,
    options: &Bound<PyDict>,
    like: Option<&Reader>,
) -> Outcome<EdgeList> {
    let options = Keywords(options).read_options(reading_of(like)?)?;
    let inputs = sources.iter().map(input).collect::<Outcome<Vec<_>>>()?;
    let all = inputs.into_iter().reduce(Input::and);
    let all = all.ok_or_else(|| Failure::invalid("no file was given".into()))?;
    let (list, summary) = py.detach(|| formats::read_edges(all, &options))?;
    Ok(EdgeList { list, summary })
}

#[pyclass(module = "simrank_store._native")]
pub struct Table(Option<formats::Table>);

impl Table {
    fn open(&mut self) -> Outcome<&mut formats::Table> {
        self.0.as_mut().ok_or_else(Failure::closed)
    }
}

#[pymethods]
impl Table {
    #[new]
    fn new(name: &str, options: &Bound<PyDict>, like: Option<&Reader>) -> Outcome<Self> {
        let options = Keywords(options).read_options(reading_of(like)?)?;
        Ok(Self(Some(formats::Table::new(name, &options))))
    }

    fn choose_columns(&mut self, titles: Vec<String>) -> Outcome<[Option<usize>; 4]> {
        Ok(self.open()?.choose_columns(titles)?)
    }

    fn add_nodes(&mut self, nodes: Vec<Bound<PyAny>>, are_targets: bool) -> Outcome {
        for node in &nodes {
            let id = cell(node)?.ok_or_else(|| wrong_type(node, AN_ID))?;
            self.open()?.add_node(id, are_targets)?;
        }
        Ok(())
    }

    /// Each is a source and a target, and perhaps a weight and a time. Without `has_weights`, a third
    /// value is the time.
    fn add_rows(&mut self, rows: Vec<Bound<PyAny>>, has_weights: bool) -> Outcome {
        rows.iter().try_for_each(|row| add_row(self.open()?, row, has_weights))
    }

    fn add_arrow(
        &mut self,
        py: Python,
        stream: &ArrowStream,
        columns: [Option<usize>; 4],
    ) -> Outcome {
        let table = self.open()?;
        py.detach(|| arrow::add_rows(stream, columns, table))
    }

    fn finish(&mut self, py: Python) -> Outcome<EdgeList> {
        let table = self.0.take().ok_or_else(Failure::closed)?;
        let (list, summary) = py.detach(|| table.finish())?;
        Ok(EdgeList { list, summary })
    }
}

fn add_row(table: &mut formats::Table, row: &Bound<PyAny>, has_weights: bool) -> Outcome {
    let number = table.rows() + 1;
    let wrong =
        |value: &Bound<PyAny>, wanted: &str| wrong_type(value, &format!("row {number}: {wanted}"));
    let is_text = row.is_instance_of::<PyString>() || row.is_instance_of::<PyBytes>();
    let items = row
        .try_iter()
        .ok()
        .filter(|_| !is_text && !row.is_instance_of::<PyDict>())
        .into_iter()
        .flatten();
    let values = items.take(5).collect::<PyResult<Vec<_>>>()?;
    if !(2..=4).contains(&values.len()) {
        return Err(wrong(row, "a row is (source, target[, weight[, time]])").into());
    }
    let id = |value| cell(value)?.ok_or_else(|| wrong(value, AN_ID));
    let weight = |value| weight_cell(value)?.ok_or_else(|| wrong(value, "a weight is a number"));
    let weight = values.get(2).filter(|_| has_weights).map(weight).transpose()?;
    // Dates and times of every library print as ISO 8601.
    let printed;
    let time = match values.get(2 + usize::from(has_weights)) {
        None => None,
        Some(time) if time.is_none() => Some(Cell::Missing),
        Some(time) => {
            printed = time.str()?;
            Some(Cell::Text(printed.to_str()?))
        }
    };
    let (source, target) = (id(&values[0])?, &values[1]);
    if !is_list(target) {
        return Ok(table.add_row([source, id(target)?], weight, time)?);
    }
    let items = target.try_iter()?.collect::<PyResult<Vec<_>>>()?;
    let targets = items.iter().map(|item| cell(item)?.ok_or_else(|| wrong(item, AN_ID)));
    Ok(table.add_list(source, &targets.collect::<PyResult<Vec<_>>>()?, weight, time)?)
}

/// A tuple is not, because it may be meant as one node.
fn is_list(value: &Bound<PyAny>) -> bool {
    let is_id = value.is_instance_of::<PyString>() || value.is_instance_of::<PyInt>();
    let is_other = || value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyBytes>();
    !is_id && !is_other() && !value.is_instance_of::<PyDict>() && value.len().is_ok()
}

#[pyfunction]
pub fn are_titles(titles: Vec<String>) -> bool {
    formats::Table::are_titles(&titles)
}
