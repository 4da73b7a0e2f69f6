//! Normalised scores from walks. A pair takes the first depth that is enough for both of its nodes.

use super::candidates::{Candidates, Open};
use super::walked_lengths::Lengths;
use crate::error::Result;
use crate::graph::NodeId;
use crate::query::{Precision, Source};
use crate::simrank::{PRODUCTS_AT_ONCE, Sparse};

impl Source {
    pub(super) fn walked_pair(&self, a: NodeId, b: NodeId, precision: Precision) -> Result<i64> {
        for lengths in self.walked_lengths(precision)? {
            if !lengths.has_in_edges(a) || !lengths.has_in_edges(b) {
                break;
            }
            lengths.find([a, b])?;
            if let (Some(first), Some(second)) = (lengths.get(a), lengths.get(b)) {
                let product = self.solver.products(lengths.walk, &[&Sparse::unit(a)], 0)?;
                return Ok(precision.units(product[0].parts[0].overlaps.get(b) / first / second));
            }
        }
        Ok(0)
    }

    pub(super) fn complete_by_walks<'a>(&'a self, open: Vec<Open<'_, 'a>>) -> Result<()> {
        let Some(precision) = open.first().map(|it| it.question.precision) else { return Ok(()) };
        // Many lists will need most lengths anyway, so they do less to avoid them.
        let is_bulk = open.len() > 1;
        // With each list, the depths that were enough for the asked nodes.
        let mut open = Vec::from_iter(open.into_iter().map(|list| (list, Vec::new())));
        for lengths in self.walked_lengths(precision)? {
            // One node's length can wait for a block of candidates.
            let sets = open.iter().map(|(list, _)| list.question.set);
            let members = sets.filter(|set| is_bulk || set.len() > 1).flat_map(|set| &set.ids);
            lengths.find(members.copied().filter(|&node| lengths.has_in_edges(node)))?;
            let (mut ready, mut later) = (Vec::new(), Vec::new());
            for list in open {
                match vector(list.0.question.set, &lengths) {
                    Some(vector) => ready.extend((!vector.is_empty()).then_some((vector, list))),
                    None => later.push(list),
                }
            }
            while !ready.is_empty() {
                let group = ready.split_off(ready.len().saturating_sub(PRODUCTS_AT_ONCE));
                let vectors = Vec::from_iter(group.iter().map(|(vector, _)| vector));
                let products =
                    self.solver.products(lengths.walk, &vectors, if is_bulk { 1 } else { 2 })?;
                for ((asked, (mut list, mut tried)), product) in group.into_iter().zip(products) {
                    if !Candidates::new(self, &mut list, &lengths, &tried, &product)
                        .run(&asked, is_bulk)?
                    {
                        tried.extend(vector(list.question.set, &lengths).map(|_| lengths.clone()));
                        later.push((list, tried));
                    }
                }
            }
            open = later;
            if open.is_empty() {
                break;
            }
        }
        Ok(())
    }
}

/// `share / √N` for each member with in-edges, or the unit vector of a single node. `None` if the depth
/// is known not to be enough for some member.
fn vector(set: &Sparse, lengths: &Lengths) -> Option<Sparse> {
    let size = set.mass();
    let entry = |(node, weight): (NodeId, f64)| match set.len() {
        1 => (!lengths.is_walked(node) || lengths.get(node).is_some()).then_some((node, 1.0)),
        _ => Some((node, weight / (size * lengths.get(node)?))),
    };
    set.iter().filter(|&(node, _)| lengths.has_in_edges(node)).map(entry).collect()
}
