//! Chooses the changes to some entries of D that take away those nodes' excess.

use sprs::CsMat;
use sprs::prod::mul_acc_mat_vec_csr;

use super::gmres;
use super::limits::Limits;
use super::meetings::Meetings;
use super::mixed::Mixed;
use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::simrank::{Equation, Sparse};

/// The rows of B are rough, so a finer solution would gain nothing.
const SHARE_LEFT: f64 = 1e-5;

/// The new entries of D for these ascending nodes, each with its excess and its row of B.
pub(super) fn corrected<'a>(
    graph: &Graph,
    equation: Equation,
    limits: Limits,
    excess: &Sparse,
    row_of: impl Fn(NodeId) -> &'a Meetings,
) -> Result<Vec<f64>> {
    let nodes = &excess.ids;
    let meetings = among(nodes, graph, |node| row_of(node).listed.iter());
    let mixed = Vec::from_iter(nodes.iter().map(|&node| row_of(node).mixed));
    // If walks met only at their first step, I minus this would be the inverse. That settles paths
    // and cycles at once, which would take a step for each of their nodes.
    let first_meetings = among(nodes, graph, |node| {
        graph.row_of_q(node).map(move |(id, q)| (id, -equation.damping * q.powi(2)))
    });
    let times = |x: &[f64]| {
        let shifts = plus_product(&first_meetings, x);
        let of_mixed = Mixed::times(graph, || nodes.iter().copied().zip(shifts.iter().copied()));
        let mut product = plus_product(&meetings, &shifts);
        product.iter_mut().zip(&mixed).for_each(|(sum, &row)| *sum += of_mixed(row));
        product
    };
    let error = (SHARE_LEFT * excess.peak()).max(limits.least_correction() / 4.0);
    let too_high = plus_product(&first_meetings, &gmres::solve(times, &excess.values, error)?);
    let lowered = |(&node, by)| limits.allowed(equation.diagonal(graph, node) - by);
    Ok(nodes.iter().zip(too_high).map(lowered).collect())
}

/// The square matrix of these nodes' rows and columns.
fn among<I: Iterator<Item = (NodeId, f64)>>(
    nodes: &[NodeId],
    graph: &Graph,
    row_of: impl Fn(NodeId) -> I,
) -> CsMat<f64> {
    let place = |id| match nodes.len() == graph.len() {
        true => Some(id as usize),
        false => nodes.binary_search(&id).ok(),
    };
    let (mut starts, mut places, mut values) = (vec![0], Vec::new(), Vec::new());
    for &node in nodes {
        for (place, value) in row_of(node).filter_map(|(id, value)| Some((place(id)?, value))) {
            places.push(place);
            values.push(value);
        }
        starts.push(places.len());
    }
    CsMat::new((nodes.len(), nodes.len()), starts, places, values)
}

/// `(I + matrix)·x`
fn plus_product(matrix: &CsMat<f64>, x: &[f64]) -> Vec<f64> {
    let mut sum = x.to_vec();
    mul_acc_mat_vec_csr(matrix.view(), x, &mut sum);
    sum
}
