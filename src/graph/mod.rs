//! Ids, names and adjacency in memory.

mod accounts;
mod adjacency;
mod attributes;
mod balance;
mod changes;
mod colours;
mod entry;
mod input;
mod join;
mod layout;
mod mixing;
mod names;
mod order;
mod pages;
mod row;
mod sides;
mod stamps;
mod time;
mod transition;

pub(crate) use accounts::{Account, Accounts, MOST_DIAGONAL};
pub(crate) use adjacency::{Adjacency, AdjacencyBuilder, PAGE, Page, RowPart, USUAL_SCALES};
pub use attributes::{Attributes, Value};
pub(crate) use attributes::{
    Catalogue, MOST_ATTRIBUTES, NODE_KEY, TITLE, check_attributes, to_json,
};
pub(crate) use balance::Balance;
pub use changes::change::Change;
pub(crate) use changes::change_list::{ChangeList, EdgeChange, Op, Step};
pub(crate) use changes::position::{Position, Positions};
pub(crate) use colours::Colours;
pub(crate) use entry::Entry;
pub(crate) use input::by_target::{Arrival, by_target};
pub use input::edge_list::EdgeList;
pub(crate) use input::edges::Edges;
pub use input::input_format::InputFormat;
pub use input::reading::{Column, Reading, Repeats};
pub(crate) use join::{OfNode, among, join};
pub(crate) use layout::{GROUP, Group, Groups, Layout};
pub(crate) use mixing::Mixing;
pub(crate) use names::{Names, check_name};
pub(crate) use pages::lazy_pages::LazyPages;
pub(crate) use pages::shared_vec::SharedVec;
pub(crate) use row::Row;
pub(crate) use sides::{Side, check_crosses, check_id, full_name, has_side};
pub(crate) use stamps::{push_ranks, stamp};
pub use time::Time;
pub(crate) use transition::{Graph, GraphBuilder, breadth, in_safe_range};

/// A node's number within one store or edge list.
pub(crate) type NodeId = u32;

/// A neighbour and the weight of the edge to it. Rows of these are sorted by neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub id: NodeId,
    pub weight: f64,
}

impl OfNode for Link {
    type Value = f64;

    fn split(self) -> (NodeId, f64) {
        (self.id, self.weight)
    }
}

pub(crate) const MAX_NODES: usize = 1_000_000_000;
pub(crate) const ALL_IDS: std::ops::Range<NodeId> = 0..NodeId::MAX;

/// Says what is wrong with an edge's weight, if anything.
pub(crate) fn check_weight(weight: f64) -> Result<(), String> {
    if weight > 0.0 && weight.is_finite() {
        Ok(())
    } else {
        Err(format!("a weight must be positive and finite, not {weight}"))
    }
}

/// Whether a weight is as large as a Unix time from 1980 to 2100, in seconds or milliseconds.
pub(crate) fn looks_like_time(weight: f64) -> bool {
    [weight, weight / 1e3].iter().any(|seconds| (3.15e8..4.1e9).contains(seconds))
}

/// A sum whose rounding error does not grow with the number of terms (Neumaier's).
pub(crate) fn careful_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0f64, 0.0);
    for term in terms {
        let next = sum + term;
        lost += if sum.abs() >= term.abs() { (sum - next) + term } else { (term - next) + sum };
        sum = next;
    }
    sum + lost
}
