//! From one product to the best nodes, with walks for as few lengths as possible.
//!
//! A floor under a node's length is a ceiling over its score. The highest ceilings are lowered by
//! walks of two levels, and those that stay high get whole walks, until none could enter the list.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use foldhash::HashSet;

use super::stored::Overlaps;
use super::walked_lengths::Lengths;
use crate::error::Result;
use crate::graph::{Graph, NodeId, Row, join};
use crate::query::{Question, Ranked, Source};
use crate::simrank::{BLOCK, Part, Product, Sparse};

/// A whole walk seldom takes more than this share off a ceiling that two levels have lowered.
const USUAL_FALL: f64 = 0.04;

/// A ceiling in units, and its node.
type Ceiling = (i64, NodeId);

/// A list that may lack nodes.
pub(super) struct Open<'q, 'a> {
    pub question: &'q Question<'q>,
    /// The nodes that these settle are dealt with.
    pub stored: Option<Overlaps>,
    pub listed: &'q mut Vec<Ranked<'a>>,
}

pub(super) struct Candidates<'s, 'q, 'a> {
    source: &'a Source,
    list: &'s mut Open<'q, 'a>,
    lengths: &'s Lengths<'a>,
    /// The depths at which this list has had its turn.
    tried: &'s [Lengths<'a>],
    product: &'s Product,
    /// The asked node, if there is only one. The product is then yet to be divided by its length.
    single: Option<NodeId>,
    /// The last one is on top.
    best: BinaryHeap<((Reverse<i64>, &'a str), NodeId)>,
    /// Some node that could enter needs a greater depth.
    is_too_shallow: bool,
}

impl<'s, 'q, 'a> Candidates<'s, 'q, 'a> {
    pub fn new(
        source: &'a Source,
        list: &'s mut Open<'q, 'a>,
        lengths: &'s Lengths<'a>,
        tried: &'s [Lengths<'a>],
        product: &'s Product,
    ) -> Self {
        let single = (list.question.set.len() == 1).then(|| list.question.set.ids[0]);
        let best = list.listed.iter().map(|found| (found.order(), found.id)).collect();
        Self { source, list, lengths, tried, product, single, best, is_too_shallow: false }
    }

    /// Adds to the list, and says whether that is now whole.
    pub fn run(mut self, vector: &Sparse, is_bulk: bool) -> Result<bool> {
        let (mut rough, mut near) = (self.ceilings(), BTreeSet::<Ceiling>::new());
        loop {
            let (bar, k) = (self.bar(), self.list.question.k);
            // A full list may hold only low scores that were stored, and then all of it will go.
            let places = if self.best.len() < k { k - self.best.len() } else { k };
            let last = near.iter().nth_back(places.min(BLOCK) - 1);
            let enough = last.map_or(bar, |it| bar.max((it.0 as f64 * (1.0 - USUAL_FALL)) as i64));
            if rough.peek().is_some_and(|it| it.0 >= enough) {
                let nodes = self.take_rough(&mut rough, &mut near)?;
                if is_bulk {
                    self.lengths.find(self.filled_up(&nodes))?;
                    self.offer(&nodes)?;
                } else {
                    let terms = self.lengths.first_two_terms(&nodes)?;
                    near.extend(nodes.into_iter().zip(terms).map(|it| self.lower_ceiling(it)));
                }
            } else if near.last().is_some_and(|it| it.0 >= bar) {
                let (mut block, mut nodes) = (self.block(), Vec::new());
                while near.last().is_some_and(|it| {
                    it.0 >= bar && (self.lengths.is_walked(it.1) || block.takes(it.1))
                }) {
                    nodes.extend(near.pop_last().map(|it| it.1));
                }
                self.offer(&nodes)?;
            } else {
                break;
            }
            if self.single.is_some_and(|it| self.lengths.is_walked(it)) && self.length().is_none() {
                return Ok(false);
            }
        }
        // Even an empty list is of this depth only if that is enough for the asked node.
        self.lengths.find(self.single)?;
        let is_whole =
            self.length().is_some() && !self.is_too_shallow && self.leaves_out_little(vector)?;
        let ranked = |((Reverse(units), name), id)| Ranked { id, name, units };
        *self.list.listed = self.best.into_sorted_vec().into_iter().map(ranked).collect();
        Ok(is_whole)
    }

    /// What a score is divided by, beside the other node's length.
    fn length(&self) -> Option<f64> {
        self.single.map_or(Some(1.0), |node| self.lengths.get(node))
    }

    /// Its square, to within rounding.
    fn square(&self) -> f64 {
        self.single.map_or(1.0, |_| self.product.square())
    }

    /// What turns an overlap and a floor into a ceiling. It allows for the rounding of both lengths.
    fn scale(&self) -> f64 {
        (1.0 + self.lengths.walk.rounding()).powf(1.5) / self.square().sqrt()
    }

    /// The fewest units with which a node could enter the list.
    fn bar(&self) -> i64 {
        let Question { k, min, precision, .. } = *self.list.question;
        let last = self.best.peek().filter(|_| self.best.len() == k);
        last.map_or(precision.fewest_units(min), |((Reverse(units), _), _)| *units)
    }

    fn ceilings(&self) -> BinaryHeap<Ceiling> {
        let (Self { lengths, product, .. }, bar) = (self, self.bar());
        let (parts, none) = (&product.parts, Part::default());
        let (second, deep) =
            (if parts.len() > 2 { &parts[1] } else { &none }, &parts[parts.len() - 1]);
        let near = join(parts[0].overlaps.iter(), second.overlaps.iter())
            .map(|(node, a, b)| (node, (a, b)));
        let scale = self.scale();
        let ceilings = join(near, deep.overlaps.iter()).map(|(node, near, later)| {
            let (first, next) = near.unwrap_or_default();
            let [first, next, later] = [first, next, later].map(Option::unwrap_or_default);
            let floor = lengths.get(node).unwrap_or_else(|| {
                let first_term = lengths.walk.tails.first_terms[node as usize];
                (first_term + projected(next, second) + projected(later, deep)).sqrt()
            });
            (self.list.question.precision.units((first + next + later) * scale / floor), node)
        });
        ceilings.filter(|it| it.0 >= bar).collect()
    }

    fn lower_ceiling(&self, (node, first_two_terms): (NodeId, f64)) -> Ceiling {
        let deep = &self.product.parts[2];
        let floor = first_two_terms + projected(deep.overlaps.get(node), deep);
        let ceiling = self.overlap(node) * self.scale() / floor.sqrt();
        (self.list.question.precision.units(ceiling), node)
    }

    fn overlap(&self, node: NodeId) -> f64 {
        self.product.parts.iter().map(|part| part.overlaps.get(node)).sum()
    }

    /// A block of the next nodes that may be listed. Those that have a length move on to `near` at once.
    fn take_rough(
        &self,
        rough: &mut BinaryHeap<Ceiling>,
        near: &mut BTreeSet<Ceiling>,
    ) -> Result<Vec<NodeId>> {
        let (Open { question, stored, .. }, bar) = (&*self.list, self.bar());
        let (mut block, mut nodes, mut moved) = (Block::new(self.lengths), Vec::new(), 0);
        while let Some(&(ceiling, node)) =
            rough.peek().filter(|it| it.0 >= bar && moved < question.k)
        {
            if self.source.name(node)?.is_some_and(|name| question.may_list(node, name))
                && !stored.as_ref().map_or(Ok(false), |it| it.settles(self.source, node))?
            {
                if self.lengths.is_walked(node) {
                    near.insert((ceiling, node));
                    moved += 1;
                } else if block.takes(node) {
                    nodes.push(node);
                } else {
                    break;
                }
            }
            rough.pop();
        }
        Ok(nodes)
    }

    /// An empty one, but for a lane for the asked node if that needs it.
    fn block(&self) -> Block<'a> {
        let mut block = Block::new(self.lengths);
        self.single.filter(|&node| !self.lengths.is_walked(node)).map(|node| block.takes(node));
        block
    }

    /// With other nodes that the product has reached, since lanes cost little more when they are used.
    fn filled_up(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let Some(&first) = nodes.first() else { return Vec::new() };
        let reached = &self.product.parts[1].overlaps.ids;
        let (before, after) = reached.split_at(reached.partition_point(|&node| node < first));
        let others = after.iter().chain(before.iter().rev());
        let others = others.filter(|node| !self.lengths.is_walked(**node) && !nodes.contains(node));
        nodes.iter().chain(others).take(nodes.len().max(BLOCK)).copied().collect()
    }

    /// Scores these nodes, unless an earlier depth was enough for them.
    fn offer(&mut self, nodes: &[NodeId]) -> Result<()> {
        let (Question { k, precision, .. }, mut nodes) = (*self.list.question, nodes.to_vec());
        for earlier in self.tried {
            earlier.find(nodes.iter().copied())?;
            nodes.retain(|&node| earlier.get(node).is_none());
        }
        self.lengths
            .find(nodes.iter().copied().chain(self.single.filter(|_| !nodes.is_empty())))?;
        for node in nodes {
            let (Some(own), Some(asked)) = (self.lengths.get(node), self.length()) else {
                self.is_too_shallow = true;
                continue;
            };
            let units = precision.units(self.overlap(node) / asked / own);
            if let Some(name) = self.source.name(node)?.filter(|_| units >= self.bar()) {
                self.best.push(((Reverse(units), name), node));
                if self.best.len() > k {
                    self.best.pop();
                }
            }
        }
        Ok(())
    }

    /// Whether the promise holds for the nodes that were not walked, whatever their own tails are.
    fn leaves_out_little(&self, vector: &Sparse) -> Result<bool> {
        let (Question { k, precision, .. }, Product { parts, tail, stretch }) =
            (*self.list.question, self.product);
        let (bar, within) = (precision.score(self.bar()), precision.within);
        let promised = match self.best.len() == k {
            true => bar + 2.0 * within,
            false => self.list.question.min.max(0.0) + within,
        };
        let stretch = 1.0 + stretch / parts[parts.len() - 1].square.max(f64::MIN_POSITIVE);
        let room = self.square() * (promised * promised / (1.0 + within) - bar * bar * stretch);
        let Lengths { solver, walk, .. } = *self.lengths;
        Ok(promised >= 1.0
            || tail.min(walk.depth.most_tail(self.square())) <= room
            || self.has_all_allowed()?
            || room > 0.0 && solver.has_tail_below(walk, vector, room)?)
    }

    /// Whether the filters let no other node through, so that greater depths could add none.
    fn has_all_allowed(&self) -> Result<bool> {
        let listed = HashSet::from_iter(self.best.iter().map(|it| it.1));
        for node in 0..self.lengths.walk.graph.len() as NodeId {
            if self.lengths.has_in_edges(node)
                && !listed.contains(&node)
                && self
                    .source
                    .name(node)?
                    .is_some_and(|name| self.list.question.may_list(node, name))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The least that some levels add to the N of a node with this overlap, by Cauchy-Schwarz.
#[inline]
fn projected(overlap: f64, part: &Part) -> f64 {
    overlap * overlap / part.square.max(f64::MIN_POSITIVE)
}

/// The lanes of one walk. Twins share theirs.
struct Block<'a> {
    graph: &'a Graph,
    rows: HashSet<Row<'a>>,
}

impl<'a> Block<'a> {
    fn new(lengths: &Lengths<'a>) -> Self {
        Self { graph: lengths.walk.graph, rows: HashSet::default() }
    }

    /// Adds the node if there is room.
    fn takes(&mut self, node: NodeId) -> bool {
        let row = self.graph.incoming.row(node);
        self.rows.extend((self.rows.len() < BLOCK).then_some(row));
        self.rows.contains(&row)
    }
}
