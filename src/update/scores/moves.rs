//! Finds the pairs whose score a commit moves: from stored columns, or else from the graph.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::patch::{Patch, Pending};
use crate::error::Result;
use crate::graph::{Entry, Graph, NodeId, join};
use crate::interrupt::Interrupt;
use crate::simrank::{BLOCK, Budget, Column, Solver, nodes_in_reach};
use crate::storage::codec::column;
use crate::storage::{Kept, View};
use crate::update::edges::NetChanges;

/// A report keeps this many of the largest moves.
const MOST_MOVES: usize = 1_000_000;
/// For each thread. Their old columns wait in memory for the new.
const BLOCKS_AT_ONCE: usize = 4;
/// More than subtracting two scores can be off, and far less than any quantum.
const SUBTRACTION_ERROR: f64 = 1e-15;

/// A pair of different nodes whose score changed. A node that is absent scores 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// The name that sorts first.
    pub a: String,
    /// The other name.
    pub b: String,
    /// The score before the commit.
    pub old: f64,
    /// The score after it.
    pub new: f64,
}

/// Moves, largest first and then by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moves {
    pub list: Vec<Move>,
    /// Moves were left out, to bound memory or time.
    pub truncated: bool,
}

/// A move of exactly `least` counts, whatever subtraction makes of it.
fn reaches(old: f64, new: f64, least: f64) -> bool {
    old != new && (new - old).abs() >= least - SUBTRACTION_ERROR
}

impl Moves {
    pub fn at_least(&self, least: f64) -> Self {
        let list: Vec<_> =
            self.list.iter().filter(|pair| reaches(pair.old, pair.new, least)).cloned().collect();
        Self { truncated: self.truncated && list.len() == self.list.len(), list }
    }
}

/// A move in ids and quanta.
struct Found {
    column: NodeId,
    row: NodeId,
    old: i64,
    new: i64,
}

pub(crate) struct MoveFinder<'a> {
    before: &'a View,
    net: &'a NetChanges<'a>,
    /// After the changes.
    kept: &'a Kept,
    /// The only columns that are compared beside those of removed nodes, if not all are.
    examined: Option<Vec<NodeId>>,
    budget: Budget,
    least: f64,
    found: Vec<Found>,
    /// Once the report is full, a move must be larger than this to enter it.
    bar: Option<u64>,
    /// The columns come from the graph, whichever are stored.
    is_computed: bool,
    has_passed_over: bool,
}

impl<'a> MoveFinder<'a> {
    /// Without a `least` move, it finds none and reads nothing.
    pub fn new(before: &'a View, net: &'a NetChanges, kept: &'a Kept, least: Option<f64>) -> Self {
        let least = least.unwrap_or(f64::INFINITY);
        let budget = before.head().settings.budget();
        Self {
            before,
            net,
            kept,
            examined: None,
            budget,
            least,
            found: Vec::new(),
            bar: None,
            is_computed: false,
            has_passed_over: false,
        }
    }

    /// Fetches only the columns in which the patch could hold a move.
    pub(super) fn see_patch(&mut self, patch: &Patch) -> Result<()> {
        // A pair's move comes from both its columns, unless each answers for itself.
        let part = if *self.kept == Kept::All { self.least / 2.0 } else { self.least };
        let is_suspect = |&(node, pending): &(NodeId, &Pending)| {
            let largest = self.budget.raw(pending.largest_move.try_into().unwrap_or(i64::MAX));
            reaches(0.0, largest, part) && !self.net.removes(node)
        };
        let mut suspects: Vec<_> =
            patch.columns().filter(is_suspect).map(|(node, _)| node).collect();
        suspects.sort_unstable();
        self.examined = (*self.kept == Kept::All).then(|| suspects.clone());
        for node in suspects {
            self.see_column(node, &patch.column(self.before, node)?)?;
        }
        Ok(())
    }

    /// Computes the columns that can hold a move in both graphs, but only the `most` that can move most.
    pub fn see_graphs(
        &mut self,
        before: &Graph,
        after: &Graph,
        solver: &Solver,
        most: usize,
    ) -> Result<()> {
        if self.least.is_infinite() {
            return Ok(());
        }
        let (budget, graphs) = (self.budget, [&self.net.grown(before), after]);
        // Two computed scores can differ by less than the tolerance without any move.
        (self.is_computed, self.least) = (true, self.least.max(budget.raw(budget.noise())));
        let targets = self.net.rows.iter().map(|row| row.target);
        let mut nodes =
            nodes_in_reach(graphs, targets, budget.equation.damping, self.least, solver)?;
        self.has_passed_over = nodes.len() > most;
        nodes.truncate(most);
        nodes.sort_unstable();
        self.examined = Some(nodes.clone());
        let quantise = |column: &Column| budget.quantised(&column.scores);
        for nodes in nodes.chunks(BLOCKS_AT_ONCE * BLOCK * solver.threads()) {
            let mut old = VecDeque::new();
            solver.columns(graphs[0], nodes, budget.accuracy(), quantise, |_, column| {
                old.push_back(column);
                Interrupt::check()
            })?;
            solver.columns(graphs[1], nodes, budget.accuracy(), quantise, |node, new| {
                self.compare(node, &old.pop_front().unwrap_or_default(), &new);
                Interrupt::check()
            })?;
        }
        Ok(())
    }

    pub fn see_packed(&mut self, node: NodeId, new: &[u8]) -> Result<()> {
        if self.least.is_infinite() {
            return Ok(());
        }
        // These bytes never left memory, so they decode.
        self.see_column(node, &column::decode(new).unwrap_or_default())
    }

    fn see_column(&mut self, node: NodeId, new: &[Entry]) -> Result<()> {
        self.compare(node, &self.before.column(node)?.unwrap_or_default(), new);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Moves> {
        if self.least.is_infinite() {
            return Ok(Moves::default());
        }
        if !self.is_computed {
            self.net.removed_ids().try_for_each(|node| self.see_column(node, &[]))?;
        }
        self.keep_largest();
        let mut names: HashMap<_, _> =
            self.net.added.iter().map(|node| (node.id, Some(node.name.to_string()))).collect();
        let mut list = Vec::with_capacity(self.found.len());
        for &Found { column: a, row: b, old, new } in &self.found {
            for node in [a, b] {
                if let std::collections::hash_map::Entry::Vacant(name) = names.entry(node) {
                    name.insert(self.before.name(node)?);
                }
            }
            if let (Some(Some(a)), Some(Some(b))) = (names.get(&a), names.get(&b)) {
                let (a, b) = (a.min(b).clone(), a.max(b).clone());
                list.push((
                    old.abs_diff(new),
                    Move { a, b, old: self.budget.score(old), new: self.budget.score(new) },
                ));
            }
        }
        list.sort_unstable_by(|(x, p), (y, q)| (y, &p.a, &p.b).cmp(&(x, &q.a, &q.b)));
        let list = list.into_iter().map(|(_, pair)| pair).collect();
        Ok(Moves { list, truncated: self.bar.is_some() || self.has_passed_over })
    }

    /// Whether this column is stored before the commit, and after it unless its node goes.
    fn follows(&self, node: NodeId) -> bool {
        match self.net.watch.get(&node) {
            _ if self.is_computed => true,
            Some(_) => self.net.removes(node),
            None => self.kept.has(node),
        }
    }

    /// A pair that is in two columns is reported from the first, which is where `score` reads it.
    fn reports(&self, column: NodeId, row: NodeId) -> bool {
        let is_examined = |nodes: &Vec<_>| {
            nodes.binary_search(&row).is_ok() || !self.is_computed && self.net.removes(row)
        };
        let is_seen_there = self.follows(row) && self.examined.as_ref().is_none_or(is_examined);
        row > column || row < column && !is_seen_there
    }

    fn compare(&mut self, node: NodeId, old: &[Entry], new: &[Entry]) {
        if !self.follows(node) {
            return;
        }
        for (other, old, new) in join(old.iter().copied(), new.iter().copied()) {
            let (old, new) = (old.unwrap_or(0).max(0), new.unwrap_or(0).max(0));
            if Some(old.abs_diff(new)) > self.bar
                && reaches(self.budget.score(old), self.budget.score(new), self.least)
                && self.reports(node, other)
            {
                self.found.push(Found { column: node, row: other, old, new });
                if self.found.len() == 2 * MOST_MOVES {
                    self.keep_largest();
                }
            }
        }
    }

    fn keep_largest(&mut self) {
        if self.found.len() > MOST_MOVES {
            let size = |found: &Found| found.old.abs_diff(found.new);
            let (_, first_out, _) = self
                .found
                .select_nth_unstable_by_key(MOST_MOVES, |found| std::cmp::Reverse(size(found)));
            self.bar = Some(size(first_out));
            self.found.truncate(MOST_MOVES);
        }
    }
}
