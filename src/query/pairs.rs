//! The best pairs overall, in order and in bounded memory.

use std::cmp::Reverse;

use super::{LinkRules, Precision, Question, Source};
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{Column, Sparse};
use crate::storage::Kept;

/// Pairs ranked by one pass over the columns. A longer listing takes more passes.
const PAGE: usize = 1 << 22;
/// Nodes whose normalised lists are made at once, for each thread.
const NODES_AT_ONCE: usize = 64;

/// Units of score, then the positions of both names. Sorts best first.
type Rank = (Reverse<i64>, NodeId, NodeId);

/// Yields the positions of two names, the lower first, and their score.
pub(crate) struct PairListing {
    source: Source,
    /// For each id whose node may be listed, its place in order of name.
    positions: Vec<Option<NodeId>>,
    /// `None` for plain scores.
    precision: Option<Precision>,
    links: LinkRules,
    min: f64,
    limit: usize,
    left: usize,
    page_len: usize,
    page: std::vec::IntoIter<Rank>,
    last: Option<Rank>,
}

impl PairListing {
    pub fn new(
        source: Source,
        mut positions: Vec<Option<NodeId>>,
        precision: Option<Precision>,
        links: LinkRules,
        min: f64,
        limit: usize,
    ) -> Result<Self> {
        let by_degree = source.link_test(LinkRules { min_shared: 0, ..links }, &[], &[])?;
        for (id, position) in (0..).zip(&mut positions) {
            position.take_if(|_| !by_degree.passes(id));
        }
        let (page, left) = (Vec::new().into_iter(), limit);
        Ok(Self {
            source,
            positions,
            precision,
            links,
            min,
            limit,
            left,
            page_len: PAGE,
            page,
            last: None,
        })
    }

    /// The `wanted` best pairs that rank after the last one given out.
    fn next_page(&self, wanted: usize) -> Result<Vec<Rank>> {
        let mut page = Page { listing: self, wanted, ranks: Vec::new(), worst: None };
        match self.precision {
            Some(precision) => self.offer_normalised(&mut page, precision)?,
            None => self.offer_plain(&mut page)?,
        }
        page.ranks.sort_unstable();
        page.ranks.truncate(wanted);
        Ok(page.ranks)
    }

    fn offer_plain(&self, page: &mut Page) -> Result<()> {
        let Source { view, solver, .. } = &self.source;
        let (budget, mut seen) = (self.source.budget(), vec![false; self.positions.len()]);
        let mut offer = |node: NodeId, entries: Vec<Entry>| {
            seen[node as usize] = true;
            let links = self.source.link_test(self.links, &[node], &[node])?;
            for entry @ Entry { id: other, value: quanta } in entries {
                if quanta > budget.noise()
                    && !seen[other as usize]
                    && budget.score(quanta) >= self.min
                    && links.passes(other)
                {
                    page.offer(node, entry);
                }
            }
            Interrupt::check()
        };
        if !view.is_ahead() && !view.kept()?.is_none() {
            return view
                .columns()
                .try_for_each(|column| column.and_then(|(node, entries)| offer(node, entries)));
        }
        let mut nodes = view.kept()?.listed(view.head().ids).into_owned();
        nodes.retain(|&node| self.positions[node as usize].is_some());
        let quantise = |column: &Column| budget.quantised(&column.scores);
        solver.columns(self.source.graph()?, &nodes, budget.accuracy(), quantise, offer)
    }

    fn offer_normalised(&self, page: &mut Page, precision: Precision) -> Result<()> {
        let Source { view, solver, .. } = &self.source;
        let kept = view.kept()?;
        let nodes = kept.listed(view.head().ids);
        let partners = |&node: &NodeId| self.partners(node, kept, precision);
        for nodes in nodes.chunks(NODES_AT_ONCE * solver.threads()) {
            Interrupt::check()?;
            for (&node, partners) in nodes.iter().zip(solver.map(nodes, partners)) {
                partners?.into_iter().for_each(|partner| page.offer(node, partner));
            }
        }
        Ok(())
    }

    /// The normalised pairs that fall to `node`. A pair falls to its shorter node, so that only
    /// the few that are short themselves need the graph; or to its first watched one.
    fn partners(&self, node: NodeId, kept: &Kept, precision: Precision) -> Result<Vec<Entry>> {
        if self.positions[node as usize].is_none() {
            return Ok(Vec::new());
        }
        let (source, length) = (&self.source, self.source.length(node)?.likely);
        // Every page of lengths is loaded before a node is offered, so none fails here.
        let falls_to_node = |other: NodeId| match kept {
            Kept::Watched(_) => other > node || !kept.is_none() && !kept.has(other),
            Kept::All => source.length(other).is_ok_and(|its| (its.likely, other) > (length, node)),
        };
        let shortest = match kept {
            Kept::Watched(_) => 0.0,
            Kept::All => (length * length - source.budget().tolerance).max(0.0).sqrt(),
        };
        let (set, k, min) = (&Sparse::unit(node), self.limit, self.min);
        let links = source.link_test(self.links, &[node], &[node])?;
        let allowed = &|other: NodeId, _: &str| {
            self.positions[other as usize].is_some() && falls_to_node(other) && links.passes(other)
        };
        let question = Question { set, asker: None, k, min, allowed, precision };
        let listed = source.similar_among_longer(&question, shortest)?;
        Ok(listed.into_iter().map(|found| Entry::new(found.id, found.units)).collect())
    }
}

impl Iterator for PairListing {
    type Item = Result<([NodeId; 2], f64)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.page.len() == 0 && self.left > 0 {
            let wanted = self.left.min(self.page_len);
            let ranks = self.next_page(wanted);
            let is_full = ranks.as_ref().is_ok_and(|ranks| ranks.len() == wanted);
            self.left = if is_full { self.left - wanted } else { 0 };
            match ranks {
                Ok(ranks) => self.page = ranks.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        let (Reverse(units), a, b) = *self.last.insert(self.page.next()?);
        let score = match self.precision {
            Some(precision) => precision.score(units),
            None => self.source.budget().score(units),
        };
        Some(Ok(([a, b], score)))
    }
}

/// The best pairs of one pass so far.
struct Page<'a> {
    listing: &'a PairListing,
    wanted: usize,
    ranks: Vec<Rank>,
    /// Once the page is full, a pair must rank before this to enter it.
    worst: Option<Rank>,
}

impl Page<'_> {
    #[inline]
    fn offer(&mut self, node: NodeId, Entry { id: other, value: units }: Entry) {
        if self.worst.is_some_and(|(Reverse(worst), ..)| units < worst) {
            return;
        }
        let positions = &self.listing.positions;
        let (Some(a), Some(b)) = (positions[node as usize], positions[other as usize]) else {
            return;
        };
        let rank = (Reverse(units), a.min(b), a.max(b));
        if Some(rank) > self.listing.last && self.worst.is_none_or(|worst| rank < worst) {
            self.ranks.push(rank);
        }
        if self.ranks.len() == 2 * self.wanted {
            self.worst = Some(*self.ranks.select_nth_unstable(self.wanted - 1).1);
            self.ranks.truncate(self.wanted);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simrank::{Budget, Equation};
    use crate::{EdgeList, Measure, Options, Store};

    #[test]
    fn pages_join_up_across_ties() {
        let (folder, mut star) = (tempfile::tempdir().unwrap(), EdgeList::new());
        let leaves = ["e", "c", "a", "d", "b", "f"];
        leaves.iter().for_each(|leaf| _ = star.add_edge("hub", leaf).unwrap());
        let snapshot = Store::build(folder.path(), &star, Options::default()).unwrap().snapshot();
        let expected = "01 02 03 04 05 12 13 14 15 23 24 25 34 35 45";
        let budget = Budget::new(Equation { damping: 0.6 }, Measure::Linear, 1e-4);
        for precision in [None, Some(Precision::usual(&budget))] {
            for page_len in [1, 2, 5, 15, 16] {
                let (_, pairs) = snapshot.search().pair_listing(precision, 0.0, None).unwrap();
                let listed = PairListing { page_len, ..pairs }.map(|pair| pair.unwrap().0);
                let listed: Vec<_> = listed.map(|[a, b]| format!("{a}{b}")).collect();
                assert_eq!(listed.join(" "), expected);
            }
        }
    }
}
