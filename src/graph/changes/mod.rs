//! Changes to a graph, one by one and in lists.

pub(super) mod change;
pub(super) mod change_list;
pub(super) mod position;
