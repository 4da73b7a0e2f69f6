//! Whole graphs from Python's rows and from Arrow streams.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyDict, PyString};
use simrank_store::formats::{self, Cell, Row};

use super::cells::{AN_ID, cell, is_list, push, typed_cell, wrong_type};
use super::graphs::{EdgeList, reading_of};
use super::keywords::Keywords;
use crate::failure::{Failure, Outcome};
use crate::reader::Reader;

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

    fn look(
        &mut self,
        titles: &Bound<PyAny>,
        first_rows: Vec<Bound<PyAny>>,
        is_cut: bool,
    ) -> Outcome<Vec<usize>> {
        let rows = first_rows.iter().map(row_of).collect::<PyResult<Vec<_>>>()?;
        Ok(self.open()?.look(row_of(titles)?, &rows, is_cut)?)
    }

    /// Whole rows of a table that has been looked at.
    fn add(&mut self, rows: Vec<Bound<PyAny>>) -> Outcome {
        rows.iter().try_for_each(|row| Ok(self.open()?.add(&mut row_of(row)?)?))
    }

    fn add_arrow(&mut self, capsule: &Bound<PyCapsule>) -> Outcome {
        let (table, stream) = (self.open()?, super::arrow::stream(capsule)?);
        Ok(capsule.py().detach(|| table.add_arrow(stream))?)
    }

    fn add_nodes(&mut self, nodes: Vec<Bound<PyAny>>, are_targets: bool) -> Outcome {
        nodes.iter().try_for_each(|node| {
            Ok(self.open()?.add_node(typed_cell(node, || AN_ID.into())?, are_targets)?)
        })
    }

    /// Each is a source and a target, and perhaps a weight and a time.
    fn add_edges(&mut self, rows: Vec<Bound<PyAny>>) -> Outcome {
        rows.iter().try_for_each(|row| add_edge(self.open()?, row))
    }

    fn finish(&mut self, py: Python) -> Outcome<EdgeList> {
        let table = self.0.take().ok_or_else(Failure::closed)?;
        let (list, summary) = py.detach(|| table.finish())?;
        Ok(EdgeList { list, summary })
    }
}

pub fn row_of(values: &Bound<PyAny>) -> PyResult<Row> {
    let mut row = Row::default();
    values.try_iter()?.try_for_each(|value| push(&mut row, &value?)).map(|()| row)
}

fn add_edge(table: &mut formats::Table, row: &Bound<PyAny>) -> Outcome {
    let number = table.rows() + 1;
    let wanted = |what: &'static str| move || format!("row {number}: {what}");
    let is_other = row.is_instance_of::<PyString>()
        || row.is_instance_of::<PyBytes>()
        || row.is_instance_of::<PyDict>();
    let items = row.try_iter().ok().filter(|_| !is_other).into_iter().flatten();
    let values = items.take(5).collect::<PyResult<Vec<_>>>()?;
    if !(2..=4).contains(&values.len()) {
        return Err(
            wrong_type(row, &wanted("a row is (source, target[, weight[, time]])")()).into()
        );
    }
    let weight =
        values.get(2).map(|it| typed_cell(it, wanted("a weight is a number"))).transpose()?;
    // Dates and times of every library print as ISO 8601.
    let printed = values.get(3).map(|time| time.str()).transpose()?;
    let time = match values.get(3).zip(printed.as_ref()) {
        Some((time, _)) if cell(time)? == Some(Cell::Missing) => Some(Cell::Missing),
        time => time.map(|(_, text)| text.to_str().map(Cell::Text)).transpose()?,
    };
    let (source, target) = (typed_cell(&values[0], wanted(AN_ID))?, &values[1]);
    if !is_list(target) {
        return Ok(table.add_row([source, typed_cell(target, wanted(AN_ID))?], weight, time)?);
    }
    let items = target.try_iter()?.collect::<PyResult<Vec<_>>>()?;
    let targets = items.iter().map(|item| typed_cell(item, wanted(AN_ID)));
    Ok(table.add_list(source, &targets.collect::<PyResult<Vec<_>>>()?, weight, time)?)
}

#[pyfunction]
pub fn are_titles(titles: Vec<String>) -> bool {
    formats::Table::are_titles(&titles)
}

#[pyfunction]
pub fn are_two_kinds(source: String, target: String) -> bool {
    formats::Table::are_two_kinds([source, target])
}
