//! The library's calls, one group at a time.

mod admin;
mod changes;
mod churn;
mod hubs;
mod interrupts;
mod merges;
mod moves;
mod opening;
mod queries;
mod readers;
mod sides;
mod split_build;
mod what_if;
