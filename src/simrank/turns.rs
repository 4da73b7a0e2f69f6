//! Which side of a graph a product is on, at each step.

use std::ops::Range;

use super::vector::{Lanes, Sparse};
use crate::graph::{Graph, Layout, NodeId};

/// In a graph with two sides, every level lies on one of them, so a pass need take only that one.
///
/// The lanes that start on the other side than the first run one step late, and so share its passes.
#[derive(Clone, Copy)]
pub(super) struct Turns<'a, V> {
    pub layout: &'a Layout,
    /// The side at time 0. `None` if each pass takes all nodes.
    first: Option<usize>,
    /// 1 in the lanes that run late, and 0 in the others.
    pub late: V,
}

impl<'a, V: Lanes> Turns<'a, V> {
    pub fn new(graph: &'a Graph, start: &Sparse<V>) -> Self {
        let (layout, mut masses) = (graph.layout(), [V::splat(0.0); 2]);
        let first = start.ids.first().and_then(|&id| layout.side(id));
        for (id, value) in start.iter() {
            let mass = &mut masses[usize::from(layout.side(id) != first)];
            *mass = mass.plus(value.magnitude());
        }
        match masses[0].smaller(masses[1]).exceeds(0.0) {
            true => Self { layout, first: None, late: V::splat(0.0) },
            false => {
                Self { layout, first, late: V::from_fn(|at| f64::from(masses[1].lane(at) > 0.0)) }
            }
        }
    }

    /// By how many steps the last lane is late.
    pub fn lag(self) -> usize {
        self.late.exceeds(0.0).into()
    }

    fn side(self, time: usize) -> Option<usize> {
        self.first.map(|first| (first + time) % 2)
    }

    #[inline(always)]
    pub fn is_on(self, time: usize, node: NodeId) -> bool {
        self.first.is_none() || self.layout.side(node) == self.side(time)
    }

    pub fn groups(self, time: usize) -> Range<usize> {
        self.layout.groups_of(self.side(time))
    }
}
