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
/// Nodes whose normalised lists are made at once.
const NODES_AT_ONCE: usize = 32;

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
        let mut nodes = kept.listed(view.head().ids).into_owned();
        nodes.retain(|&node| self.positions[node as usize].is_some());
        for nodes in nodes.chunks(2 * NODES_AT_ONCE * solver.threads()) {
            Interrupt::check()?;
            let min = page.worst.map_or(self.min, |(Reverse(units), ..)| precision.score(units));
            let partners = |nodes| self.partners(nodes, kept, min, precision);
            for pairs in solver.map(nodes.chunks(NODES_AT_ONCE), partners) {
                pairs?.into_iter().for_each(|(node, partner)| page.offer(node, partner));
            }
        }
        Ok(())
    }

    /// The normalised pairs that fall to these nodes. A pair falls to its first kept node. With stored
    /// lengths it falls to the shorter one, so that only the few that are short themselves need the graph.
    fn partners(
        &self,
        nodes: &[NodeId],
        kept: &Kept,
        min: f64,
        precision: Precision,
    ) -> Result<Vec<(NodeId, Entry)>> {
        let (source, mut asked) = (&self.source, Vec::new());
        let length = |node| match source.has_all_columns() {
            true => source.stored_length(node).map(|it| it.likely),
            false => Ok(0.0),
        };
        if source.has_all_columns() {
            source.shortest_length()?;
        }
        for &node in nodes {
            let (own, links) = (length(node)?, source.link_test(self.links, &[node], &[node])?);
            // Every page of lengths has just been loaded, so none fails here.
            let falls_to_node = move |other: NodeId| {
                length(other).is_ok_and(|its| (its, other) > (own, node))
                    || !kept.is_none() && !kept.has(other)
            };
            let allowed = move |other: NodeId, _: &str| {
                self.positions[other as usize].is_some()
                    && falls_to_node(other)
                    && links.passes(other)
            };
            let shortest = (own * own - source.budget().tolerance).max(0.0).sqrt();
            asked.push((Sparse::unit(node), allowed, shortest));
        }
        let questions = asked.iter().map(|(set, allowed, shortest)| Question {
            min,
            shortest: *shortest,
            ..Question::new(set, self.limit, allowed, precision)
        });
        let lists = nodes.iter().zip(source.similar_each(&Vec::from_iter(questions))?);
        let pairs = lists.flat_map(|(&node, list)| {
            list.into_iter().map(move |found| (node, Entry::new(found.id, found.units)))
        });
        Ok(pairs.collect())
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
