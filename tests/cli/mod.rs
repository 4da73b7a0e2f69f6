//! The commands, as a user runs them.

mod commands;
mod events;
mod feeds;
mod formats;
mod lists;
mod manual;
mod shop;
mod sides;
mod wording;
