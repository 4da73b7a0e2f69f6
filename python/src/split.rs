//! A build in parts, for `distributed.py`.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use simrank_store::{Options, Step};

use crate::failure::Outcome;
use crate::input::graphs::EdgeList;
use crate::input::keywords::Keywords;
use crate::runtime::jobs::Meter;
use crate::store::Store;

fn step(mirrors: bool) -> Step {
    if mirrors { Step::Mirror } else { Step::Compute }
}

/// Dask runs a task on each of a worker's threads.
fn for_a_task() -> Options {
    Options::default().threads(1)
}

#[pyclass(frozen, module = "simrank_store._native")]
pub struct SplitBuild(simrank_store::SplitBuild);

#[pymethods]
impl SplitBuild {
    #[staticmethod]
    fn check_destination(path: PathBuf) -> Outcome {
        Ok(simrank_store::SplitBuild::check_destination(path)?)
    }

    #[staticmethod]
    fn plan(
        folder: PathBuf,
        edges: &EdgeList,
        parts: usize,
        options: &Bound<PyDict>,
        meter: &Meter,
    ) -> Outcome<Self> {
        let (py, options) = (options.py(), Keywords(options).options(meter)?);
        Ok(Self(
            py.detach(|| simrank_store::SplitBuild::plan(folder, &edges.list, parts, options))?,
        ))
    }

    #[staticmethod]
    fn open(py: Python, folder: PathBuf) -> Outcome<Self> {
        Ok(Self(py.detach(|| simrank_store::SplitBuild::open(folder, for_a_task()))?))
    }

    fn parts(&self) -> usize {
        self.0.parts()
    }

    fn missing(&self, mirrors: bool) -> Vec<usize> {
        self.0.missing(step(mirrors))
    }

    fn run(&self, py: Python, mirrors: bool, part: usize) -> Outcome<bool> {
        Ok(py.detach(|| self.0.run(step(mirrors), part))?)
    }

    fn plan_bytes(&self, py: Python) -> Outcome<Vec<u8>> {
        Ok(py.detach(|| self.0.plan_bytes())?)
    }

    fn gather(&self, py: Python, part: usize) -> Outcome<Vec<u8>> {
        Ok(py.detach(|| self.0.gather(part))?)
    }

    fn keep(&self, py: Python, mirrors: bool, part: usize, result: &[u8]) -> Outcome {
        Ok(py.detach(|| self.0.keep(step(mirrors), part, result))?)
    }

    fn assemble(&self, py: Python, path: PathBuf) -> Outcome<Store> {
        Store::opened(py, path, true, |path| self.0.assemble(path))
    }

    fn remove(&self, py: Python) -> Outcome {
        Ok(py.detach(|| self.0.remove())?)
    }
}

#[pyclass(frozen, module = "simrank_store._native")]
pub struct Plan(simrank_store::Plan);

#[pymethods]
impl Plan {
    #[new]
    fn new(py: Python, plan: &[u8]) -> Outcome<Self> {
        Ok(Self(py.detach(|| simrank_store::Plan::from_bytes(plan))?))
    }

    fn compute(&self, py: Python, part: usize) -> Outcome<Vec<u8>> {
        Ok(py.detach(|| self.0.compute(part, &for_a_task()))?)
    }

    fn mirror(&self, py: Python, gathered: &[u8]) -> Outcome<Vec<u8>> {
        Ok(py.detach(|| self.0.mirror(gathered))?)
    }
}
