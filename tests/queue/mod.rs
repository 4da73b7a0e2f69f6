//! The queue, and the reads that include it.

mod batching;
mod latest;
pub mod order;
mod retries;
mod stopped;
