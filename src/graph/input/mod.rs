//! A whole graph as it is handed over, and how its file was read.

pub(super) mod by_target;
pub(super) mod edge_list;
pub(super) mod edges;
pub(super) mod input_format;
pub(super) mod reading;
