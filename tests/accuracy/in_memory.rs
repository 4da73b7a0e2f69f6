//! Columns without a store.

use fastrand::Rng;
use simrank_store::{InMemory, Measure, Options};

use crate::common::*;

#[test]
fn columns_come_in_the_edge_lists_order_and_keep_the_tolerance() {
    for (measure, tolerance) in
        [(Measure::Linear, 1e-4), (Measure::JehWidom, 1e-4), (Measure::JehWidom, 1e-9)]
    {
        let mut model = Model { measure, ..Model::random(&mut Rng::with_seed(1), 80, 200) };
        model.nodes.insert("isolated".into());
        let options = Options::default().measure(measure).damping(0.9).tolerance(tolerance);
        let (scores, truth) =
            (InMemory::new(&model.edge_list(), options).unwrap(), model.solve(0.9));
        let all = Vec::from_iter(0..model.nodes.len());
        for nodes in [&all[..], &[7, 3, 7], &[]] {
            let columns = scores.columns(nodes).unwrap();
            assert_eq!(columns.len(), nodes.len());
            for (&a, column) in nodes.iter().zip(&columns) {
                all.iter().for_each(|&b| assert_near(column[b], truth.scores[a][b], tolerance));
                assert!(nodes.iter().zip(&columns).all(|(&b, other)| other[a] == column[b]));
            }
        }
        assert_fails(scores.columns(&[all.len()]), &all.len().to_string());
    }
}
