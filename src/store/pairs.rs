//! The best pairs overall, in order and in bounded memory.

use std::cmp::Reverse;

use super::{Matrices, Snapshot};
use crate::error::{Error, Result};
use crate::graph::NodeId;

/// Pairs ranked by one pass over the columns. A longer listing takes more passes.
const PAGE: usize = 1 << 22;

/// Two different nodes and their score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The name that sorts first.
    pub a: String,
    /// The other name.
    pub b: String,
    /// From 0 to 1.
    pub score: f64,
}

/// Quanta, then the positions of both names. Sorts best first.
type Rank = (Reverse<i64>, NodeId, NodeId);

impl Snapshot {
    /// The stored pairs that score at least `min`, each once, best first and ties by name. With a
    /// `limit`, only that many.
    ///
    /// Scores at or below the tolerance are left out. In a store with a watch list, these are the
    /// pairs with a watched node.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("survey", "a").add_edge("survey", "b"))?;
    /// for pair in store.snapshot().pairs(0.0, Some(10))? {
    ///     let pair = pair?;
    ///     assert_eq!((&*pair.a, &*pair.b, pair.score), ("a", "b", 0.24));
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pairs(
        &self,
        min: f64,
        limit: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<Pair>> + use<>> {
        self.pairs_by_pages(min, limit.unwrap_or(usize::MAX), PAGE)
    }

    fn pairs_by_pages(
        &self,
        min: f64,
        mut left: usize,
        page_len: usize,
    ) -> Result<impl Iterator<Item = Result<Pair>> + use<>> {
        if min.is_nan() {
            return Err(Error::Invalid("the least score to list is not a number".into()));
        }
        let (snapshot, matrices, budget) = (self.clone(), self.matrices()?, self.budget());
        let (mut page, mut last) = (Vec::new().into_iter(), None);
        Ok(std::iter::from_fn(move || {
            if page.len() == 0 && left > 0 {
                let wanted = left.min(page_len);
                let ranks = snapshot.page(&matrices, min, last, wanted);
                left = if ranks.as_ref().is_ok_and(|ranks| ranks.len() == wanted) {
                    left - wanted
                } else {
                    0
                };
                match ranks {
                    Ok(ranks) => page = ranks.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
            }
            let (Reverse(quanta), a, b) = *last.insert(page.next()?);
            let [a, b] = [a, b].map(|position| matrices.names.get(position).to_owned());
            Some(Ok(Pair { a, b, score: budget.score(quanta) }))
        }))
    }

    /// The `wanted` best pairs that rank after `after`.
    fn page(
        &self,
        matrices: &Matrices,
        min: f64,
        after: Option<Rank>,
        wanted: usize,
    ) -> Result<Vec<Rank>> {
        let budget = self.budget();
        let mut seen = vec![false; matrices.positions.len()];
        let (mut ranks, mut worst) = (Vec::new(), None::<Rank>);
        let mut floor = budget.noise() + 1;
        for column in self.view.columns() {
            let (node, entries) = column?;
            seen[node as usize] = true;
            for (other, quanta) in entries {
                if quanta >= floor
                    && !seen[other as usize]
                    && budget.score(quanta) >= min
                    && let (Some(a), Some(b)) =
                        (matrices.positions[node as usize], matrices.positions[other as usize])
                {
                    let rank = (Reverse(quanta), a.min(b), a.max(b));
                    if Some(rank) > after && worst.is_none_or(|worst| rank < worst) {
                        ranks.push(rank);
                    }
                }
                if ranks.len() == 2 * wanted {
                    let last_place = *ranks.select_nth_unstable(wanted - 1).1;
                    (floor, worst) = (last_place.0.0, Some(last_place));
                    ranks.truncate(wanted);
                }
            }
        }
        ranks.sort_unstable();
        ranks.truncate(wanted);
        Ok(ranks)
    }
}

#[cfg(test)]
mod tests {
    use crate::{EdgeList, Options, Store};

    #[test]
    fn pages_join_up_across_ties() {
        let (folder, mut star) = (tempfile::tempdir().unwrap(), EdgeList::new());
        let leaves = ["e", "c", "a", "d", "b", "f"];
        leaves.iter().for_each(|leaf| _ = star.add_edge("hub", leaf).unwrap());
        let snapshot = Store::build(folder.path(), &star, Options::default()).unwrap().snapshot();
        let expected = "ab ac ad ae af bc bd be bf cd ce cf de df ef";
        for page_len in [1, 2, 5, 15, 16] {
            let pairs = snapshot.pairs_by_pages(0.0, usize::MAX, page_len).unwrap();
            let listed: Vec<_> =
                pairs.map(|pair| pair.map(|pair| pair.a + &pair.b).unwrap()).collect();
            assert_eq!(listed.join(" "), expected);
        }
    }
}
