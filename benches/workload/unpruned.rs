//! The paper's Inc-uSR, dense, unpruned and in memory, beside a store on the same small graph.

use serde_json::{Value, json};

use crate::graphs::{Change, Graph};
use crate::measure::{summary, timed};
use crate::reference::{DAMPING as C, column, transition};

const NODES: usize = 3000;
const CHANGES: usize = 40;
/// What a tolerance of 1e-4 takes.
const ITERATIONS: usize = 18;

pub fn run() -> Value {
    let whole = Graph::generated(NODES);
    let (mut graph, changes) = whole.stream(CHANGES);
    let all_columns = |graph: &Graph| {
        let q = transition(graph);
        (0..NODES).map(|node| column(&q, NODES, node)).collect::<Vec<_>>()
    };
    let mut scores = all_columns(&graph);
    let seconds =
        changes.iter().map(|&change| timed(|| update(&mut scores, &mut graph, change)).1).collect();
    let truth = all_columns(&graph);
    assert!(
        scores.iter().flatten().zip(truth.iter().flatten()).all(|(a, b)| (a - b).abs() <= 1e-4)
    );
    json!({"nodes": NODES, "edges": whole.edges.len(), "unpruned": summary(seconds), "store": crate::suite::updates(&whole)})
}

fn times(q: &[(usize, usize, f64)], vector: &[f64], factor: f64) -> Vec<f64> {
    let mut product = vec![0.0; NODES];
    q.iter().for_each(|&(j, i, share)| product[j] += factor * share * vector[i]);
    product
}

fn update(scores: &mut [Vec<f64>], graph: &mut Graph, change @ (add, (i, j)): Change) {
    let old_q = transition(graph);
    graph.change(&[change]);
    let degree = old_q.iter().filter(|entry| entry.0 == j).count() as f64;
    let step = if add { 1.0 } else { -1.0 };
    let (alpha, p) = if degree + step == 0.0 {
        (-1.0, 0.0)
    } else {
        (-step / (degree + step), step / (degree + step))
    };

    let y = times(&old_q, &scores[i], p);
    let r = |x: usize| (scores[j][x] - if x == j { 1.0 - C } else { 0.0 }) / C;
    let mut eta: Vec<_> = (0..NODES).map(|x| y[x] + alpha * r(x)).collect();
    eta[j] += (p * p * scores[i][i] + 2.0 * alpha * y[j] + alpha * alpha * r(j)) / 2.0;
    let mut xi = vec![0.0; NODES];
    xi[j] = C;

    let q = transition(graph);
    let next = |(xi, eta): &(Vec<f64>, Vec<f64>)| Some((times(&q, xi, C), times(&q, eta, 1.0)));
    let terms: Vec<_> = std::iter::successors(Some((xi, eta)), next).take(ITERATIONS).collect();
    for (a, row) in scores.iter_mut().enumerate() {
        for (xi, eta) in &terms {
            row.iter_mut()
                .zip(xi.iter().zip(eta))
                .for_each(|(score, (x, e))| *score += xi[a] * e + eta[a] * x);
        }
    }
}
