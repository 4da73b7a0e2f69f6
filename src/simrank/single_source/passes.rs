//! Which rows of a graph a product passes over, at each step.

use std::ops::Range;

use crate::graph::{Graph, Layout, Mixing, NodeId};
use crate::simrank::kernel::gather::RowSet;
use crate::simrank::{Lanes, Sparse};

/// In a graph with two sides, every level lies on one of them, so a pass need take only that one.
///
/// The lanes that start on the other side than the first run one step late, and so share its passes.
#[derive(Clone, Copy)]
pub(crate) struct Passes<'a, V> {
    layout: Option<&'a Layout>,
    mixing: Option<&'a Mixing>,
    /// The side at time 0. `None` if each pass takes all nodes.
    first: Option<usize>,
    /// 1 in the lanes that run late, and 0 in the others.
    pub late: V,
}

impl<'a, V: Lanes> Passes<'a, V> {
    /// For a graph that is too large for a second copy of its edges.
    pub fn without_layout() -> Self {
        Self { layout: None, mixing: None, first: None, late: V::splat(0.0) }
    }

    pub fn new(graph: &'a Graph, start: &Sparse<V>) -> Self {
        let (layout, mut masses) = (graph.layout(), [V::splat(0.0); 2]);
        let first = start.ids.first().and_then(|&id| layout.side(id));
        for (id, value) in start.iter() {
            let mass = &mut masses[usize::from(layout.side(id) != first)];
            *mass = mass.plus(value.magnitude());
        }
        // Finding the mixing costs as much as it saves a single lane.
        let mixing = (V::N > 1).then(|| graph.mixing()).flatten();
        let all = Self { layout: Some(layout), mixing, ..Self::without_layout() };
        match masses[0].smaller(masses[1]).exceeds(0.0) {
            true => all,
            false => {
                Self { first, late: V::from_fn(|at| f64::from(masses[1].lane(at) > 0.0)), ..all }
            }
        }
    }

    pub fn has_layout(self) -> bool {
        self.layout.is_some()
    }

    /// By how many steps the last lane is late.
    pub fn lag(self) -> usize {
        self.late.exceeds(0.0).into()
    }

    pub fn side(self, time: usize) -> Option<usize> {
        self.first.map(|first| (first + time) % 2)
    }

    #[inline(always)]
    pub fn is_on(self, time: usize, node: NodeId) -> bool {
        self.first.is_none() || self.layout.and_then(|layout| layout.side(node)) == self.side(time)
    }

    #[inline(always)]
    pub fn is_main(self, node: NodeId) -> bool {
        self.mixing.is_some_and(|mixing| mixing.is_main[node as usize])
    }

    /// The mean weights that the two levels after this one meet, if they are known.
    pub fn mixing(self, time: usize) -> Option<[Range<f64>; 2]> {
        let mixing = self.mixing.filter(|_| time + 1 >= Mixing::STEPS + self.lag())?;
        Some([1, 2].map(|later| mixing.mean_weight(self.side(time + later))))
    }

    /// For a step of the walk.
    pub fn outgoing(self, graph: &'a Graph, time: usize) -> RowSet<'a> {
        match self.layout {
            Some(layout) => {
                RowSet::Laid(graph, &layout.outgoing, layout.groups_of(self.side(time)), 0)
            }
            None => RowSet::Plain(graph, &graph.outgoing),
        }
    }

    /// For a step back, which need not give the nodes below `wanted`.
    pub fn incoming(self, graph: &'a Graph, time: usize, wanted: NodeId) -> RowSet<'a> {
        match self.layout {
            Some(layout) => {
                RowSet::Laid(graph, &layout.incoming, layout.groups_of(self.side(time)), wanted)
            }
            None => RowSet::Plain(graph, &graph.incoming),
        }
    }
}
