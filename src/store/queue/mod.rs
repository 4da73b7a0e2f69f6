//! Writes that are durable at once, and get their scores in the background.

pub(super) mod applier;
pub(super) mod backlog;
pub(super) mod drain;
pub(super) mod enqueue;
mod front;
pub(super) mod idempotency;
pub(super) mod intake;
pub(super) mod pending;
