//! The mathematics, without I/O.
//!
//! The scores solve the [`Equation`], which also bounds them. No score is negative, and Q never
//! increases a vector's largest entry, nor Qᵀ its sum. The error bounds here rest on those facts.

mod accumulator;
mod accuracy;
mod ancestors;
mod budget;
mod columns;
mod cosine;
mod cover;
mod cpu;
mod crowding;
mod election;
mod ending;
mod equation;
mod gamma;
mod gather;
pub(crate) mod jeh_widom;
mod levels;
mod measure;
mod paged;
mod partial_sim;
mod ranking;
mod reach;
mod rounding;
mod rows;
mod series;
mod short_products;
mod short_walks;
mod solver;
mod tails;
mod turns;
pub(crate) mod twins;
mod vector;
mod whole_levels;
mod workers;

pub(crate) use accumulator::Accumulator;
pub(crate) use accuracy::{Accuracy, Crowding, Load};
pub(crate) use ancestors::{Meeting, likeliest_paths, shared_ancestors};
pub(crate) use budget::{Budget, ROUNDING, gamma_rounding};
pub(crate) use columns::ONE_BY_ONE;
pub(crate) use cosine::CosineNeighbours;
pub(crate) use election::Election;
pub(crate) use equation::Equation;
pub(crate) use gamma::RowChange;
pub use measure::Measure;
pub(crate) use paged::Paged;
pub use ranking::{Ranking, Votes};
pub(crate) use reach::nodes_in_reach;
pub(crate) use rows::Terms;
pub(crate) use series::{Iteration, Series};
pub(crate) use short_products::{PRODUCTS_AT_ONCE, ShortProduct, Start};
pub(crate) use short_walks::SquaredLength;
pub(crate) use solver::{BLOCK, Solver};
pub(crate) use tails::Tails;
pub(crate) use vector::{Column, Sparse};
pub(crate) use whole_levels::NODES_IN_CACHE;
pub(crate) use workers::give_way;
