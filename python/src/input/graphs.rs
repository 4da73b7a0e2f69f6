//! Whole graphs: and the files that they come from.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString, PyTuple};
use simrank_store::formats::{self, Input, Reading, Summary};

use super::cells::Id;
use super::keywords::Keywords;
use crate::failure::{Failure, Outcome};
use crate::reader::Reader;
use crate::results::records::record;
use crate::runtime::session::has_integer_ids;
use crate::wording::worded;

#[pyclass(frozen, module = "simrank_store._native")]
pub struct EdgeList {
    pub list: simrank_store::EdgeList,
    pub(super) summary: Summary,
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
    like.map_or(Ok(None), |reader| {
        reader.with(|snapshot| Ok(Some(snapshot.reading()?.unwrap_or_default())))
    })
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
