//! Collects what a parser finds into an edge list, and counts it.

use std::fmt::Write;

use super::by_number::ByNumber;
use super::detect::Preamble;
use super::naming::Naming;
use super::odd_names::odd_names;
use super::options::ReadOptions;
use super::row_filter::{Places, RowFilter};
use super::summary::Summary;
use super::text::{Delimiter, Weights, as_integer, number};
use crate::graph::{
    EdgeList, MAX_NODES, NodeId, Reading, Side, Time, check_crosses, has_side, looks_like_time,
};
use crate::interrupt::Interrupt;
use crate::wording::{Message, Remedy, message};

/// How many nodes a size line may add that no row mentions, beyond ten for each edge.
const MAX_UNSEEN_NODES: u64 = 1_000_000;

pub(super) struct Builder {
    /// Its `undirected` flag holds for as long as every edge so far runs both ways.
    list: EdgeList,
    reverse: bool,
    always_undirected: bool,
    /// The current file says that all its edges run both ways.
    declared_undirected: bool,
    naming: Naming,
    integer_ids: bool,
    /// In a format whose edges carry one value, that is their weight.
    pub values_weigh: bool,
    has_ignored_values: bool,
    pub filter: RowFilter,
    /// What separates the items of a target that is a list.
    pub split: Option<Delimiter>,
    /// The number of the last basket, which those of the next file go on from.
    pub last_basket: u64,

    pub reading: Reading,
    /// The least and the greatest weight.
    weights: [f64; 2],
    notes: Vec<Message>,
    name: String,
    by_number: ByNumber,
    rows: u64,
    rows_of_earlier_files: u64,
    /// Directed edges, repeats included.
    arcs: u64,
    mixed: bool,
}

impl Builder {
    pub fn new(options: &ReadOptions) -> Self {
        let mut list = EdgeList::new();
        list.repeats = options.repeats;
        let reading = options.reading();
        Self {
            list,
            reverse: options.reverses(),
            always_undirected: options.undirected,
            naming: Naming::of(options),
            declared_undirected: false,
            integer_ids: reading.integer_ids,
            values_weigh: false,
            has_ignored_values: false,
            filter: RowFilter::new(options),
            split: options.item_separator(),
            last_basket: 0,
            reading,
            weights: [f64::INFINITY, 0.0],
            notes: Vec::new(),
            name: String::new(),
            by_number: ByNumber::default(),
            rows: 0,
            rows_of_earlier_files: 0,
            arcs: 0,
            mixed: false,
        }
    }

    pub fn list(&self) -> &EdgeList {
        &self.list
    }

    /// `file` is for notes, where there are several.
    pub fn begin_file(&mut self, file: Option<String>) {
        self.filter.places = Places { file, are_rows: false };
        self.filter.weights = Weights::default();
        (self.declared_undirected, self.rows_of_earlier_files) = (false, self.rows);
    }

    /// The current file's edges so far, repeats included.
    pub fn rows(&self) -> u64 {
        self.rows - self.rows_of_earlier_files
    }

    /// Whether there are edges, and none came with a weight.
    pub fn has_unweighted_rows(&self) -> bool {
        self.rows > 0 && !self.filter.has_weighed
    }

    /// Whether no earlier file had edges.
    pub fn is_first_file(&self) -> bool {
        self.rows_of_earlier_files == 0
    }

    pub fn is_bipartite(&self) -> bool {
        self.naming != Naming::Plain
    }

    /// Makes the current file's edges run both ways. Call it before the first, or if there was none.
    pub fn declare_undirected(&mut self) {
        self.declared_undirected = true;
    }

    /// Keeps the two sides' ids apart. Call it before the file's first node.
    pub fn declare_bipartite(&mut self) -> Result<(), Message> {
        if self.is_bipartite() {
            return Ok(());
        }
        self.naming = Naming::ByColumn;
        if self.list.node_count() > 0 {
            return Err(message![
                "this file is bipartite and an earlier one is not; give ",
                Remedy::Bipartite
            ]);
        }
        Ok(())
    }

    pub fn declare(&mut self, preamble: &Preamble) -> Result<(), Message> {
        self.declared_undirected |= preamble.undirected;
        if preamble.bipartite { self.declare_bipartite() } else { Ok(()) }
    }

    /// For an export, whose names and directions are a store's own, however its file was read.
    pub fn take_as_stored(&mut self, options: &ReadOptions) {
        (self.reverse, self.integer_ids) = (options.reverse, options.integer_ids);
        self.naming = if options.bipartite { Naming::ByColumn } else { Naming::Plain };
        self.split = None;
        self.filter.take_as_stored(options);
    }

    /// Adds a note, unless another file has had the same.
    pub fn note(&mut self, note: impl Into<Message>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// The weight of an edge that may carry a value. `None` if the edge is to be passed over.
    pub fn weight_of(&mut self, value: Option<&str>, line: u64) -> Result<Option<f64>, Message> {
        if self.values_weigh {
            return self.filter.weight_or_one(value, line);
        }
        self.has_ignored_values |=
            value.is_some_and(|it| !it.is_empty() && number(it) != Some(1.0));
        Ok(Some(1.0))
    }

    /// The sides of a row's two names.
    pub fn sides(&self, names: [&str; 2]) -> [Side; 2] {
        self.naming.sides(names)
    }

    /// The nodes that a row names.
    pub fn ends(&mut self, names: [&str; 2]) -> Result<[NodeId; 2], String> {
        let sides = self.sides(names);
        Ok([self.node(sides[0], names[0])?, self.node(sides[1], names[1])?])
    }

    /// Adds a row's edge, or its source with an edge to each item of its list.
    pub fn row<'a>(
        &mut self,
        names: [&str; 2],
        list: Option<impl IntoIterator<Item = &'a str>>,
        line: u64,
        mut add: impl FnMut(&mut Self, [NodeId; 2]),
    ) -> Result<(), String> {
        let Some(targets) = list else { return self.ends(names).map(|ends| add(self, ends)) };
        let mut targets = targets.into_iter().peekable();
        let [side, _] = self.sides([names[0], targets.peek().unwrap_or(&"")]);
        self.fan_out(side, names[0], targets, line, add)
    }

    /// Adds a node on this side, and an edge to each of the targets whose id is not passed over.
    pub fn fan_out<'a>(
        &mut self,
        side: Side,
        source: &str,
        targets: impl IntoIterator<Item = &'a str>,
        line: u64,
        mut add: impl FnMut(&mut Self, [NodeId; 2]),
    ) -> Result<(), String> {
        let node = self.node(side, source)?;
        for target in targets {
            if !self.filter.skips([source, target], line) {
                let target = self.node(side.other(), target)?;
                add(self, [node, target]);
            }
        }
        Ok(())
    }

    /// The node with this name, on this side if the graph has sides. Every reader comes through
    /// here or through [`numbered`](Self::numbered), so these are where an interrupt is heard.
    pub fn node(&mut self, side: Side, name: &str) -> Result<NodeId, String> {
        Interrupt::check().map_err(|error| error.to_string())?;
        let name = &*if self.integer_ids { as_integer(name) } else { name.into() };
        let prefix = self.naming.prefix(side, name);
        if !prefix.is_empty() && !name.is_empty() {
            self.name.clear();
            self.name.extend([prefix, name]);
            return self.by_number.intern(&mut self.list.names, &self.name);
        }
        self.by_number.intern(&mut self.list.names, name)
    }

    /// The node whose name is a number.
    pub fn numbered(&mut self, side: Side, number: u64) -> Result<NodeId, String> {
        Interrupt::check().map_err(|error| error.to_string())?;
        self.name.clear();
        let prefix = if self.is_bipartite() { side.prefix() } else { "" };
        write!(self.name, "{prefix}{number}").map_err(|error| error.to_string())?;
        self.by_number.intern(&mut self.list.names, &self.name)
    }

    /// Checks the node count of a size line against the limit, before anything is read.
    pub fn check_size(declared: u64) -> Result<(), String> {
        if declared > MAX_NODES as u64 {
            return Err(format!("the file declares {declared} nodes; the limit is {MAX_NODES}"));
        }
        Ok(())
    }

    /// Checks that what was read justifies making as many nodes as a size line declares.
    pub fn check_unseen(&self, declared: u64) -> Result<(), String> {
        let unseen = declared.saturating_sub(self.list.node_count() as u64);
        let limit = MAX_UNSEEN_NODES + 10 * self.rows;
        if unseen > limit {
            return Err(format!(
                "the file declares {declared} nodes, but {unseen} of them appear nowhere and the \
                 limit for that is {limit}; correct the size"
            ));
        }
        Ok(())
    }

    /// Adds whichever of the nodes from 1 to each side's size are still missing.
    pub fn fill(&mut self, sizes: [u64; 2]) -> Result<(), String> {
        let sizes = if self.is_bipartite() { sizes } else { [sizes[0].max(sizes[1]), 0] };
        self.check_unseen(sizes[0].saturating_add(sizes[1]))?;
        for (side, size) in Side::BOTH.into_iter().zip(sizes) {
            (1..=size).try_for_each(|number| self.numbered(side, number).map(drop))?;
        }
        Ok(())
    }

    /// The row of an export that holds only its store's clock.
    pub fn advance(&mut self, clock: Time) {
        self.list.clock = self.list.clock.max(Some(clock));
    }

    pub fn edge(&mut self, ends: [NodeId; 2], weight: f64, undirected: bool) {
        self.event(ends, weight, None, undirected);
    }

    pub fn event(&mut self, ends: [NodeId; 2], weight: f64, time: Option<Time>, undirected: bool) {
        self.weights = [self.weights[0].min(weight), self.weights[1].max(weight)];
        let [source, target] = if self.reverse { [ends[1], ends[0]] } else { ends };
        let undirected =
            undirected || self.always_undirected || self.declared_undirected || self.is_bipartite();
        if self.rows == 0 {
            self.list.undirected = undirected;
        } else if self.list.undirected && !undirected {
            self.list.spell_out_both_directions();
            self.mixed = true;
        }
        self.list.push(source, target, weight);
        self.list.times.extend(time);
        self.rows += 1;
        self.arcs += 1;
        if undirected && source != target {
            self.arcs += 1;
            if !self.list.undirected {
                self.list.push(target, source, weight);
                self.list.times.extend(time);
                self.mixed = true;
            }
        }
    }

    /// `layout` names the file, its format and its columns.
    pub fn finish(mut self, layout: &str) -> (EdgeList, Summary) {
        self.by_number = ByNumber::default();
        if self.rows == 0 {
            self.list.undirected =
                self.always_undirected || self.declared_undirected || self.is_bipartite();
        }
        let rows = self.list.keep_in_edges();
        let edges = rows.edge_count() as u64;
        let has_loop = |&node: &NodeId| rows.row(node).any(|link| link.id == node);
        let self_loops = (0..rows.node_count() as NodeId).filter(has_loop).count() as u64;
        let repeats = if self.list.undirected {
            self.rows - (edges + self_loops) / 2
        } else {
            self.arcs - edges
        };
        let kind = match (self.list.undirected, self.reverse) {
            _ if self.is_bipartite() => "bipartite (left:ID and right:ID, linked both ways)",
            (true, _) => "undirected (edges count both ways)",
            (_, false) if self.mixed => "partly undirected",
            (_, true) if self.mixed => "partly undirected, reversed",
            (_, false) => "directed",
            (_, true) => "directed, reversed",
        };
        self.notes.extend(self.filter.notes());
        // Kinds of event are mostly meant to add up, as they do by themselves in a store of events.
        let is_unsaid = self.list.repeats.is_none() && self.reading.time.is_none();
        if repeats > 0 && is_unsaid && !self.filter.takes_numbers {
            let cause = "of an edge's rows only the last counts; to add them up, give ";
            self.notes.push(message![cause, Remedy::Repeats]);
        }
        if self.has_ignored_values {
            self.notes.push(message![
                "ignored the edges' values; ",
                Remedy::WeightColumn(Some(3)),
                " makes them weights"
            ]);
        }
        if self.weights.into_iter().all(looks_like_time) {
            self.notes.push(message![
                "the weights look like times; if they are, give ",
                Remedy::TimeColumn,
                " instead"
            ]);
        }
        // An export of a bipartite store has the sides in its names.
        let EdgeList { names, ends, undirected, .. } = &self.list;
        let crosses = |ends: &[NodeId; 2]| check_crosses(ends.map(|end| names.get(end))).is_ok();
        let has_sides =
            *undirected && self.rows > 0 && names.iter().all(has_side) && ends.iter().all(crosses);
        let bipartite = self.is_bipartite() || has_sides;
        self.list.reading = Some(Reading { reverse: self.reverse, bipartite, ..self.reading });
        self.notes.extend(odd_names(&self.list.names));
        let (nodes, layout) = (self.list.node_count() as u64, format!("{layout}, {kind}"));
        (self.list, Summary { nodes, edges, repeats, self_loops, messages: self.notes, layout })
    }
}
