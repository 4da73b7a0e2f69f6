//! Orders nodes so that those which are computed together have much in common.

use foldhash::HashMap;

use super::{Graph, NodeId};

/// About as far as a column's walk goes at the default settings.
const WALK_STEPS: usize = 12;
/// Walks of which a smaller share lasts are all as good as over.
const MOST_HALVINGS: f64 = 30.0;

impl Graph {
    /// All nodes. Numbered so, neighbours in id share their walks and their similar nodes, which
    /// speeds up blocks of columns and shortens the gaps that columns store.
    pub fn locality_order(&self) -> Vec<NodeId> {
        let (mut order, lasting) = (self.breadth_first(), self.lasting_shares());
        // A block of columns costs as much as its widest walk, so those that soon end go together.
        order.sort_by_cached_key(|&node| (-lasting[node as usize].log2()).min(MOST_HALVINGS) as u8);
        self.gather_twins(&mut order);
        order
    }

    fn breadth_first(&self) -> Vec<NodeId> {
        let mut roots: Vec<NodeId> = (0..self.len() as NodeId).collect();
        roots.sort_by_key(|&node| std::cmp::Reverse(self.outgoing.row(node).ids.len()));
        let mut seen = vec![false; self.len()];
        let (mut order, mut next) = (Vec::with_capacity(self.len()), 0);
        for root in roots {
            if !std::mem::replace(&mut seen[root as usize], true) {
                order.push(root);
            }
            while let Some(&node) = order.get(next) {
                next += 1;
                let near = self.outgoing.row(node).ids.iter().chain(self.incoming.row(node).ids);
                order.extend(near.filter(|&&id| !std::mem::replace(&mut seen[id as usize], true)));
            }
        }
        order
    }

    /// For each node, the share of the walks against the edges that last [`WALK_STEPS`] steps.
    fn lasting_shares(&self) -> Vec<f64> {
        (0..WALK_STEPS).fold(vec![1.0; self.len()], |shares, _| self.incoming.means(&shares))
    }

    /// Moves each node up to the first with the same in-edges, if it has any.
    pub fn gather_twins(&self, nodes: &mut [NodeId]) {
        let (mut firsts, mut position) = (HashMap::default(), 0u32);
        let mut placed = Vec::from_iter(nodes.iter().map(|&node| {
            let row = self.incoming.row(node);
            position += 1;
            let first =
                if row.ids.is_empty() { position } else { *firsts.entry(row).or_insert(position) };
            (first, node)
        }));
        placed.sort_by_key(|place| place.0);
        nodes.iter_mut().zip(placed).for_each(|(node, place)| *node = place.1);
    }
}
