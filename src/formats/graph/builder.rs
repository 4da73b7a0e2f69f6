//! Collects what a reader finds.

use foldhash::HashMap;

use super::by_number::ByNumber;
use super::repeats::Settler;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Cell, Origin, Sample, as_integer, number};
use crate::formats::schema::{Kinds, Naming, Sink, Values};
use crate::graph::{ChangeList, Names, NodeId, Reading, Side, Time};
use crate::interrupt::Interrupt;
use crate::wording::{Message, Remedy, message};

mod finish;

pub(super) struct Builder {
    pub names: Names,
    pub settler: Settler,
    pub values: Values,
    /// What the store is to remember.
    pub reading: Reading,
    /// In a format whose edges carry one value, that is their weight.
    pub values_weigh: bool,
    /// The current file says that all its edges run both ways.
    pub declared_undirected: bool,
    /// If it is open whether there are two kinds of node: what the titles say, and the first rows.
    pub open_kinds: Option<(Kinds, Vec<Sample>)>,
    /// Edges so far, repeats included.
    pub rows: u64,
    pub baskets: u64,
    options: ReadOptions,
    naming: Naming,
    by_number: ByNumber,
    /// The nodes that stay without edges too. It ends early.
    is_declared: Vec<bool>,
    origins: Vec<Origin>,
    /// The file and line of each edge's last weight that was zero or negative.
    losses: HashMap<[NodeId; 2], (usize, u64)>,
    clock: Option<Time>,
    hidden: ChangeList,
    has_ignored_values: bool,
    is_mixed: bool,
    notes: Vec<Message>,
}

impl Sink for Builder {
    fn values(&mut self) -> &mut Values {
        &mut self.values
    }

    fn read_as(&mut self, options: &ReadOptions) {
        self.values.begin(options);
        self.naming = Naming::of(options);
    }

    fn add_edge(
        &mut self,
        ids: [&str; 2],
        values: (f64, Option<Time>),
        undirected: bool,
    ) -> Result<(), Message> {
        let sides = self.naming.sides(ids);
        let ends = [self.intern(sides[0], ids[0])?, self.intern(sides[1], ids[1])?];
        self.event(ends, values, undirected);
        Ok(())
    }

    fn add_node(&mut self, id: &str) -> Result<(), Message> {
        Ok(self.node(self.naming.sides([id, ""])[0], id).map(drop)?)
    }

    fn advance(&mut self, clock: Time) {
        self.clock = self.clock.max(Some(clock));
    }
}

impl Builder {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            names: Names::default(),
            settler: Settler::new(options),
            values: Values::default(),
            reading: options.reading(),
            values_weigh: false,
            declared_undirected: false,
            open_kinds: None,
            rows: 0,
            baskets: 0,
            options: options.clone(),
            naming: Naming::of(options),
            by_number: ByNumber::default(),
            is_declared: Vec::new(),
            origins: Vec::new(),
            losses: HashMap::default(),
            clock: None,
            hidden: ChangeList::default(),
            has_ignored_values: false,
            is_mixed: false,
            notes: Vec::new(),
        }
    }

    pub fn begin_file(&mut self, origin: Origin, options: &ReadOptions) {
        self.values.begin(options);
        (self.values.origin, self.declared_undirected) = (origin.clone(), false);
        self.origins.push(origin);
    }

    pub fn expect(&self, ids: [Cell; 2]) {
        for (side, id) in Side::BOTH.into_iter().zip(ids) {
            self.by_number.prefetch(self.naming.prefix(side, ""), id);
        }
    }

    pub fn is_bipartite(&self) -> bool {
        self.naming != Naming::Plain
    }

    /// Whether no option, store or earlier file has said how many kinds of node there are.
    pub fn are_kinds_open(&self) -> bool {
        self.options.bipartite.is_none()
            && self.options.like.is_none()
            && self.names.len() == 0
            && !self.is_bipartite()
    }

    /// Keeps the two sides' ids apart, unless an option says not to. Call it before the file's first node.
    pub fn declare_bipartite(&mut self) -> Result<(), Message> {
        if self.is_bipartite() || self.options.bipartite == Some(false) {
            return Ok(());
        } else if self.names.len() > 0 {
            return Err(message![
                "this file is bipartite and an earlier one is not; give ",
                Remedy::Bipartite
            ]);
        }
        self.naming = Naming::ByColumn;
        Ok(())
    }

    /// Adds a note, unless another file has had the same.
    pub fn note(&mut self, note: impl Into<Message>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// The weight of an edge that may carry a value. `None` if the edge is to be passed over.
    pub fn weight_of(&mut self, value: Option<Cell>, line: u64) -> Result<Option<f64>, Message> {
        self.values.line = line;
        match value.filter(|it| !it.is_blank()) {
            Some(value) if self.values_weigh => return self.values.weight(value),
            Some(Cell::Bool(_)) | None => {}
            Some(value) => {
                self.has_ignored_values |=
                    !self.has_ignored_values && number(&value.to_string()) != Some(1.0)
            }
        }
        Ok(Some(1.0))
    }

    pub fn sides(&self, ids: [&str; 2]) -> [Side; 2] {
        self.naming.sides(ids)
    }

    fn intern(&mut self, side: Side, id: &str) -> Result<NodeId, String> {
        self.by_number.intern(&mut self.names, self.naming.prefix(side, id), id)
    }

    /// Declares a node, on this side if the graph has sides. An interrupt is heard here.
    pub fn node(&mut self, side: Side, id: &str) -> Result<NodeId, String> {
        Interrupt::check().map_err(|error| error.to_string())?;
        let id = if self.values.reading.integer_ids { as_integer(id) } else { id.into() };
        let node = self.intern(side, &id)?;
        self.is_declared.resize(self.names.len(), false);
        self.is_declared[node as usize] = true;
        Ok(node)
    }

    pub fn numbered(&mut self, side: Side, number: u64) -> Result<NodeId, String> {
        self.node(side, itoa::Buffer::new().format(number))
    }

    pub fn edge(&mut self, ends: [NodeId; 2], weight: f64, undirected: bool) {
        self.event(ends, (weight, None), undirected);
    }

    fn is_all_undirected(&self) -> bool {
        self.options.undirected || self.declared_undirected || self.is_bipartite()
    }

    pub fn event(&mut self, mut ends: [NodeId; 2], values: (f64, Option<Time>), undirected: bool) {
        let (undirected, settler) = (undirected || self.is_all_undirected(), &mut self.settler);
        if self.values.reading.reverse {
            ends.reverse();
        }
        if self.rows == 0 {
            settler.undirected = undirected;
        } else if settler.undirected && !undirected {
            settler.spell_out_both_directions();
            self.is_mixed = true;
        }
        self.rows += 1;
        settler.edges.push(ends, values);
        if undirected && !settler.undirected && ends[0] != ends[1] {
            settler.edges.push([ends[1], ends[0]], values);
            self.is_mixed = true;
        }
        if values.0 <= 0.0 {
            settler.has_losses = true;
            self.losses.insert(ends, (self.origins.len() - 1, self.values.line));
        }
        if settler.is_due() {
            settler.settle(self.names.len());
        }
    }
}
