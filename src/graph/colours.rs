//! Two colours for a graph's nodes, such that every edge joins the two.

use super::{Adjacency, NodeId, PAGE};

/// Which colour a component starts with depends on the graph's history, so no score may depend on it.
#[derive(Clone)]
pub(crate) struct Colours(Vec<u64>);

impl Colours {
    pub(super) fn of(rows: &[&Adjacency], len: usize) -> Option<Self> {
        let bits = |page: &[u8]| page.iter().rfold(0, |bits, &it| bits << 1 | u64::from(it));
        Some(Self(two_sides(rows, len)?.chunks(PAGE).map(bits).collect()))
    }

    /// 0 or 1.
    #[inline(always)]
    pub fn get(&self, node: NodeId) -> usize {
        (self.page(node as usize / PAGE) >> (node as usize % PAGE)) as usize & 1
    }

    /// A bit for each node.
    #[inline(always)]
    pub fn page(&self, page: usize) -> u64 {
        self.0.get(page).copied().unwrap_or(0)
    }

    /// With these new edges, if it is enough to recolour nodes that were isolated.
    pub(super) fn after(
        &self,
        added: &[[NodeId; 2]],
        was_isolated: impl Fn(NodeId) -> bool,
    ) -> Option<Self> {
        let mut colours = self.clone();
        let is_bad = |all: &Self, &[a, b]: &[NodeId; 2]| all.get(a) == all.get(b);
        for edge in added {
            let free = edge.iter().find(|&&node| was_isolated(node));
            if let Some(node) = free.filter(|_| is_bad(&colours, edge)).map(|&node| node as usize) {
                colours.0.resize(colours.0.len().max(node / PAGE + 1), 0);
                colours.0[node / PAGE] ^= 1 << (node % PAGE);
            }
        }
        added.iter().all(|edge| !is_bad(&colours, edge)).then_some(colours)
    }
}

/// Colours the nodes breadth-first. `None` at the first edge within one colour.
pub(super) fn two_sides(rows: &[&Adjacency], len: usize) -> Option<Vec<u8>> {
    const UNSEEN: u8 = 2;
    let (mut sides, mut order, mut next) = (vec![UNSEEN; len], Vec::new(), 0);
    for root in 0..len {
        if sides[root] == UNSEEN {
            sides[root] = 0;
            order.push(root as NodeId);
        }
        while let Some(&node) = order.get(next) {
            next += 1;
            let other = 1 - sides[node as usize];
            for &id in rows.iter().flat_map(|rows| rows.row(node).ids) {
                if sides[id as usize] != other {
                    (sides[id as usize] == UNSEEN).then_some(())?;
                    sides[id as usize] = other;
                    order.push(id);
                }
            }
        }
    }
    Some(sides)
}
