//! The mathematics, without I/O.
//!
//! The measure is `S = C·Q·S·Qᵀ + (1-C)·I`. Every entry of S lies in [0, 1], and Q never increases
//! a vector's largest entry, nor Qᵀ its sum. The error bounds here rest on those facts.

mod accumulator;
mod ancestors;
mod cover;
mod cpu;
mod crowding;
mod gamma;
mod partial_sim;
mod rounding;
mod rows;
mod series;
mod solver;
mod thin_levels;
pub(crate) mod twins;
mod vector;
mod whole_levels;
mod workers;

pub(crate) use accumulator::Accumulator;
pub(crate) use ancestors::{Meeting, shared_ancestors};
pub(crate) use crowding::Crowding;
pub(crate) use gamma::RowChange;
pub(crate) use partial_sim::{Accuracy, Load};
pub(crate) use series::{Iteration, Series};
pub(crate) use solver::{BLOCK, Column, Solver};
pub(crate) use vector::Sparse;
pub(crate) use workers::give_way;
