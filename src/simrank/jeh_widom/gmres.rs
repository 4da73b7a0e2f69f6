//! GMRES, which solves a linear system from products with its matrix alone.
//!
//! Simpler iterations diverge on cycles and stars at a high damping, and BiCGSTAB can break down.

use crate::error::Result;
use crate::interrupt::Interrupt;

/// The vectors that a cycle may keep. This doubles whenever one fails to halve the residual.
const FIRST_CYCLE: usize = 16;
const LONGEST_CYCLE: usize = 512;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, value)| *to += factor * value);
}

/// An x for which `times(x)` is within `error` of `wanted` in every entry, or else the best it finds.
pub(super) fn solve(
    times: impl Fn(&[f64]) -> Vec<f64>,
    wanted: &[f64],
    error: f64,
) -> Result<Vec<f64>> {
    let (mut x, mut steps, mut last) = (vec![0.0; wanted.len()], FIRST_CYCLE, f64::INFINITY);
    loop {
        let mut residual = wanted.to_vec();
        add(&mut residual, -1.0, &times(&x));
        let length = dot(&residual, &residual).sqrt();
        steps *= if length < last / 2.0 { 1 } else { 2 };
        if residual.iter().all(|entry| entry.abs() <= error) || steps > LONGEST_CYCLE {
            return Ok(x);
        }
        last = length;
        add(&mut x, 1.0, &cycle(&times, residual, steps, error)?);
    }
}

/// The best answer among the first `steps` powers of the matrix times `wanted`, which is not 0.
fn cycle(
    times: impl Fn(&[f64]) -> Vec<f64>,
    wanted: Vec<f64>,
    steps: usize,
    error: f64,
) -> Result<Vec<f64>> {
    let (mut x, mut length) = (vec![0.0; wanted.len()], dot(&wanted, &wanted).sqrt());
    let (mut next, mut right_side) = (wanted, vec![length]);
    // An orthonormal basis, and the matrix in it, which the rotations make triangular.
    let (mut basis, mut columns, mut rotations) = (Vec::new(), Vec::new(), Vec::new());
    while basis.len() < steps && right_side[basis.len()].abs() > error {
        Interrupt::check()?;
        next.iter_mut().for_each(|entry| *entry /= length);
        let product = times(&next);
        basis.push(std::mem::replace(&mut next, product));
        let mut column = Vec::from_iter(basis.iter().map(|vector| {
            let part = dot(&next, vector);
            add(&mut next, -part, vector);
            part
        }));
        length = dot(&next, &next).sqrt();
        column.push(length);
        let last = basis.len() - 1;
        rotations.iter().enumerate().for_each(|(at, &by)| rotate(&mut column[at..], by));
        let size = column[last].hypot(length);
        rotations.push((column[last] / size, length / size));
        right_side.push(0.0);
        rotate(&mut column[last..], rotations[last]);
        rotate(&mut right_side[last..], rotations[last]);
        columns.push(column);
    }
    for (at, column) in columns.iter().enumerate().rev() {
        let factor = right_side[at] / column[at];
        add(&mut right_side[..at], -factor, column);
        add(&mut x, factor, &basis[at]);
    }
    Ok(x)
}

/// Rotates the first two entries.
fn rotate(pair: &mut [f64], (cos, sin): (f64, f64)) {
    (pair[0], pair[1]) = (cos * pair[0] + sin * pair[1], cos * pair[1] - sin * pair[0]);
}
