//! Keeps a store safe among Python's threads, forks and signals.

pub(crate) mod fork;
pub(crate) mod jobs;
pub(crate) mod session;
