//! The sources that are most like an asker vote for their own items.

mod neighbours;
mod order;
mod ranker;

pub(super) use ranker::ByVotes;
