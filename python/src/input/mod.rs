//! Python's values, files and keywords as the library's.

pub(crate) mod arrow;
pub(crate) mod attributes;
pub(crate) mod cells;
pub(crate) mod feeds;
pub(crate) mod graphs;
pub(crate) mod keywords;
pub(crate) mod table;
