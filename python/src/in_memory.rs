//! Jeh-Widom scores without a store, for the networkx backend.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use simrank_store::{EdgeList, Measure, Options};

use crate::failure::Outcome;

#[pyclass(frozen, module = "simrank_store._native")]
pub struct InMemory(simrank_store::InMemory);

#[pymethods]
impl InMemory {
    /// Each node in turn takes its degree of the targets and weights. A weight of 0 is no edge.
    #[new]
    fn new(
        py: Python,
        degrees: Vec<usize>,
        targets: Vec<usize>,
        weights: Vec<f64>,
        damping: f64,
        tolerance: f64,
    ) -> Outcome<Self> {
        let options = Options::default().measure(Measure::JehWidom).damping(damping);
        let solve = || {
            let (mut edges, mut links) = (EdgeList::new(), targets.iter().zip(weights));
            (0..degrees.len()).try_for_each(|node| edges.add_node(&node.to_string()).map(drop))?;
            for (source, &degree) in degrees.iter().enumerate() {
                for (target, weight) in links.by_ref().take(degree).filter(|link| link.1 != 0.0) {
                    edges.add_weighted_edge(&source.to_string(), &target.to_string(), weight)?;
                }
            }
            simrank_store::InMemory::new(&edges, options.tolerance(tolerance))
        };
        Ok(Self(py.detach(solve)?))
    }

    /// Each as an array of doubles.
    fn columns<'py>(
        &self,
        py: Python<'py>,
        nodes: Vec<usize>,
    ) -> Outcome<Vec<Bound<'py, PyBytes>>> {
        let columns = py.detach(|| self.0.columns(&nodes))?;
        Ok(columns.into_iter().map(|it| PyBytes::new(py, bytemuck::cast_slice(&it))).collect())
    }
}
