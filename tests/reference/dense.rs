//! A dense solver that shares no code with the library.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use simrank_store::Measure;

use super::Model;

/// The true scores, to about 1e-14.
pub struct Dense {
    pub index: BTreeMap<String, usize>,
    pub scores: Vec<Vec<f64>>,
    /// The diagonal of `C·Q·S·Qᵀ`.
    pub squared_lengths: Vec<f64>,
}

thread_local! {
    /// Tests put several questions to each commit, and one solve answers them all.
    static LAST: RefCell<Option<(Model, f64, Rc<Dense>)>> = const { RefCell::new(None) };
}

impl Model {
    pub fn solve(&self, damping: f64) -> Rc<Dense> {
        LAST.with_borrow_mut(|last| {
            last.take_if(|(model, its_damping, _)| model != self || *its_damping != damping);
            let solve = || (self.clone(), damping, Rc::new(Dense::of(self, damping)));
            last.get_or_insert_with(solve).2.clone()
        })
    }
}

impl Dense {
    /// Iterates `S = C·Q·S·Qᵀ` on the whole matrix, and each time adds `1 - C` to its diagonal or sets that to 1.
    fn of(model: &Model, damping: f64) -> Self {
        let index: BTreeMap<_, _> = model.nodes.iter().cloned().zip(0..).collect();
        let n = index.len();
        let mut q = vec![Vec::new(); n];
        for ((source, target), &weight) in &model.edges {
            q[index[target]].push((index[source], weight));
        }
        for row in &mut q {
            let largest = row.iter().map(|entry| entry.1).fold(0.0, f64::max);
            let total: f64 = row.iter().map(|entry| entry.1 / largest).sum();
            row.iter_mut().for_each(|entry| entry.1 = entry.1 / largest / total);
        }
        let (mut scores, mut half) = (vec![vec![0.0; n]; n], vec![vec![0.0; n]; n]);
        let mut squared_lengths = vec![0.0; n];
        for _ in 0..=1e-14f64.log(damping) as usize {
            multiply(&q, &scores, &mut half);
            for (a, row) in scores.iter_mut().enumerate() {
                row.iter_mut().zip(&half).for_each(|(value, row)| *value = damping * row[a]);
            }
            multiply(&q, &scores, &mut half);
            std::mem::swap(&mut scores, &mut half);
            for (a, row) in scores.iter_mut().enumerate() {
                squared_lengths[a] = row[a];
                row[a] =
                    if model.measure == Measure::Linear { row[a] + 1.0 - damping } else { 1.0 };
            }
        }
        Self { index, scores, squared_lengths }
    }

    /// 0 if either node is absent.
    pub fn get(&self, a: &str, b: &str) -> f64 {
        self.index.get(a).zip(self.index.get(b)).map_or(0.0, |(&a, &b)| self.scores[a][b])
    }
}

/// Each row of `q` lists its columns and values.
fn multiply(q: &[Vec<(usize, f64)>], matrix: &[Vec<f64>], product: &mut [Vec<f64>]) {
    for (row, sums) in q.iter().zip(product) {
        sums.fill(0.0);
        for &(source, share) in row {
            sums.iter_mut().zip(&matrix[source]).for_each(|(sum, value)| *sum += share * value);
        }
    }
}
