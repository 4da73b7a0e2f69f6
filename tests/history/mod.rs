//! The graph's past, against the dense solver.

mod commands;
mod lists;
mod points;
