//! Scores and lists against independent solvers.

pub mod events;
mod extremes;
mod in_memory;
mod inboxes;
mod jeh_widom;
mod large_graphs;
mod paper;
mod random_changes;
mod similar;
mod small_graphs;
mod walks;
