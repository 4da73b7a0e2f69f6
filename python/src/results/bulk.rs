//! Large results: as rows that come a few at a time, or as buffers with one Python object a node.

use std::sync::{Arc, Mutex};

use bytemuck::{Pod, cast_slice};
use indexmap::IndexSet;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyTuple};
use simrank_store::sprs::CsVecView;
use simrank_store::{Edge, Interrupt, Matrices, Pair, Result, Search, Snapshot};

use crate::failure::Outcome;
use crate::input::cells::Id;
use crate::runtime::jobs::Meter;
use crate::runtime::session::{Held, Session, lock};

/// Two names, and a score or a weight.
pub type Triples = Box<dyn Iterator<Item = Result<(String, String, f64)>> + Send>;

pub fn pairs(search: &Search, min: f64, limit: Option<usize>, normalised: bool) -> Result<Triples> {
    let row = |pair: Result<Pair>| pair.map(|Pair { a, b, score, .. }| (a, b, score));
    Ok(match normalised {
        true => Box::new(search.normalised_pairs(min, limit)?.map(row)),
        false => Box::new(search.pairs(min, limit)?.map(row)),
    })
}

/// Node by node, because `Snapshot::edges` borrows its snapshot.
pub fn edges(snapshot: Snapshot) -> Result<Triples> {
    let nodes = snapshot.nodes().collect::<Result<Vec<_>>>()?;
    let row = |Edge { source, target, weight, .. }| Ok((source, target, weight));
    Ok(Box::new(nodes.into_iter().flat_map(move |node| match snapshot.in_edges(&node) {
        Ok(edges) => edges.into_iter().map(row).collect(),
        Err(error) => vec![Err(error)],
    })))
}

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Listing {
    rows: Held<Mutex<Triples>>,
    are_integers: bool,
}

impl Listing {
    pub fn new(session: &Arc<Session>, rows: Triples) -> Outcome<Self> {
        let rows = Held::new(session, &*session.enter()?, Mutex::new(rows));
        Ok(Self { rows, are_integers: session.has_integer_ids() })
    }
}

#[pymethods]
impl Listing {
    fn take(&self, py: Python, count: usize) -> Outcome<Vec<(Id, Id, f64)>> {
        let id = |name| Id::new(name, self.are_integers);
        let typed = |row: Result<_>| Ok(row.map(|(a, b, value)| (id(a), id(b), value))?);
        py.detach(|| self.rows.with(|rows| lock(rows).by_ref().take(count).map(typed).collect()))
    }

    fn rest(&self, py: Python) -> Outcome<Columns> {
        let mut columns = Columns::new(self.are_integers);
        py.detach(|| {
            self.rows.with(|rows| {
                for row in lock(rows).by_ref() {
                    let (a, b, value) = Interrupt::check().and(row)?;
                    columns.push(&a, &b, value);
                }
                Ok(())
            })
        })?;
        Ok(columns)
    }
}

fn buffer<'py, T: Pod>(py: Python<'py>, values: Vec<T>) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, cast_slice(&values))
}

/// In Python: the distinct names, two buffers of positions among them, and one of values.
pub struct Columns {
    names: IndexSet<String, foldhash::fast::RandomState>,
    are_integers: bool,
    positions: [Vec<u32>; 2],
    values: Vec<f64>,
}

impl Columns {
    pub fn new(are_integers: bool) -> Self {
        let (names, positions, values) = Default::default();
        Self { names, are_integers, positions, values }
    }

    pub fn push(&mut self, a: &str, b: &str, value: f64) {
        for (name, positions) in [a, b].into_iter().zip(&mut self.positions) {
            let known = self.names.get_index_of(name);
            positions.push(known.unwrap_or_else(|| self.names.insert_full(name.into()).0) as u32);
        }
        self.values.push(value);
    }
}

impl<'py> IntoPyObject<'py> for Columns {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let names = Vec::from_iter(self.names.into_iter().map(|it| Id::new(it, self.are_integers)));
        let [a, b] = self.positions.map(|positions| buffer(py, positions));
        (names, a, b, buffer(py, self.values)).into_pyobject(py)
    }
}

/// In Python: the columns' names, and the three buffers of a CSR matrix.
pub struct SparseRows {
    names: Vec<Id>,
    starts: Vec<i64>,
    /// A store has at most a billion nodes.
    columns: Vec<i32>,
    values: Vec<f64>,
}

impl SparseRows {
    fn new(matrices: &Matrices, are_integers: bool) -> Self {
        let names = matrices.names().map(|name| Id::new(name.into(), are_integers)).collect();
        Self { names, starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    fn push(&mut self, row: CsVecView<f64>) {
        self.columns.extend(row.indices().iter().map(|&at| at as i32));
        self.values.extend(row.data());
        self.starts.push(self.values.len() as i64);
    }

    /// One row for each of these nodes, or else for all.
    pub fn scores(
        snapshot: &Snapshot,
        nodes: Option<Vec<String>>,
        are_integers: bool,
        meter: &Meter,
    ) -> Result<Self> {
        let matrices = snapshot.matrices()?;
        let nodes = nodes.unwrap_or_else(|| matrices.names().map(str::to_owned).collect());
        let mut rows = Self::new(&matrices, are_integers);
        meter.each(
            snapshot.each(&nodes, |node| matrices.column(node)),
            nodes.len(),
            |_, row| rows.push(row.view()),
        )?;
        Ok(rows)
    }

    pub fn nearest(search: &Search, k: usize, are_integers: bool) -> Result<Self> {
        let (graph, names) = search.knn_graph(k)?;
        let names = names.into_iter().map(|name| Id::new(name, are_integers)).collect();
        let mut rows = Self { names, starts: vec![0], columns: Vec::new(), values: Vec::new() };
        graph.outer_iterator().for_each(|row| rows.push(row));
        Ok(rows)
    }

    pub fn transition(snapshot: &Snapshot, are_integers: bool) -> Result<Self> {
        let matrices = snapshot.matrices()?;
        let mut rows = Self::new(&matrices, are_integers);
        matrices.transition()?.outer_iterator().for_each(|row| rows.push(row));
        Ok(rows)
    }
}

impl<'py> IntoPyObject<'py> for SparseRows {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let Self { names, starts, columns, values } = self;
        (names, buffer(py, starts), buffer(py, columns), buffer(py, values)).into_pyobject(py)
    }
}
