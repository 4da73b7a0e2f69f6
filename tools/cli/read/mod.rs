//! The commands that query a store.

pub(super) mod arguments;
pub(super) mod explain;
pub(super) mod export;
pub(super) mod lists;
pub(super) mod past;
pub(super) mod reader;
pub(super) mod titles;
pub(super) mod unknown;
