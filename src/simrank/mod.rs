//! The mathematics, without I/O.
//!
//! The scores solve the [`Equation`], which also bounds them. No score is negative, and Q never
//! increases a vector's largest entry, nor Qᵀ its sum. The error bounds here rest on those facts.

mod ancestors;
mod bounds;
mod equation;
mod incremental;
pub(crate) mod jeh_widom;
mod kernel;
mod measure;
mod single_source;
mod solver;
pub(crate) mod twins;
mod walks;
mod workers;

pub(crate) use ancestors::{Meeting, likeliest_paths, shared_ancestors};
pub(crate) use bounds::accuracy::{Accuracy, Crowding, Load};
pub(crate) use bounds::budget::{Budget, ROUNDING, gamma_rounding};
pub(crate) use equation::Equation;
pub(crate) use incremental::delta_rows::Terms;
pub(crate) use incremental::gamma::RowChange;
pub(crate) use incremental::reach::nodes_in_reach;
pub(crate) use incremental::series::{Iteration, Series};
pub(crate) use kernel::accumulator::Accumulator;
pub(crate) use kernel::cpu::prefetch;
pub(crate) use kernel::paged::Paged;
pub(crate) use kernel::vector::{Column, Sparse};
pub use measure::Measure;
pub(crate) use single_source::columns::ONE_BY_ONE;
pub(crate) use single_source::whole_levels::NODES_IN_CACHE;
pub(crate) use solver::{BLOCK, Solver};
pub(crate) use walks::depth::Depth;
pub(crate) use walks::products::{PRODUCTS_AT_ONCE, Part, Product};
pub(crate) use walks::steps::Walk;
pub(crate) use walks::tails::Tails;
pub(crate) use workers::give_way;

// What the folders here share with each other only.
use bounds::accuracy::GoOn;
use bounds::rounding::{FACTOR_ROUNDINGS, Rounding, rounded};
use kernel::cpu::Instructions;
use kernel::vector::{Careful, Lanes, Single, Wide, ones};
