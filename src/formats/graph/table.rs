//! Rows that are values already, as those of a data frame are.

use std::fmt;

use super::builder::Builder;
use super::files::shape;
use super::shape::Shape;
use super::summary::Summary;
use crate::error::{Error, Result};
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Cell, Origin, Row, Sample, Top};
use crate::formats::schema::{Kinds, Schema, is_edge_header, kinds};
use crate::graph::{EdgeList, InputFormat, Side};
use crate::interrupt::Interrupt;
use crate::wording::{Message, Remedy, message};

/// Makes an edge list from rows of values, by the rules and options of
/// [`read_edges`](crate::formats::read_edges). Messages count the rows from 1.
///
/// Either add edges one by one, or [`look`](Self::look) at the top of a table and then
/// [`add`](Self::add) its rows. A store remembers whether all ids were integers, in
/// [`Reading::integer_ids`](crate::formats::Reading::integer_ids).
///
/// ```
/// use simrank_store::formats::{Cell, ReadOptions, Table};
///
/// let mut table = Table::new("ratings", &ReadOptions::default().bipartite(true));
/// table.add_row([Cell::Integer(1), Cell::Text("tea")], Some(Cell::Number(4.5)), None)?;
/// let (edges, _) = table.finish()?;
/// assert_eq!(edges.edges().next(), Some(("left:1", "right:tea", 4.5)));
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub struct Table {
    options: ReadOptions,
    graph: Builder,
    /// That of a table which has been looked at.
    shape: Option<Box<dyn Shape>>,
    /// That of edges which come one by one.
    plain: Schema,
    row: Row,
    rows: u64,
}

impl Table {
    /// `name` is what messages call it.
    pub fn new(name: &str, options: &ReadOptions) -> Self {
        let mut graph = Builder::new(options);
        graph.begin_file(Origin { file: name.into(), has_rows: true, is_part: false }, options);
        Self {
            options: options.clone(),
            graph,
            shape: None,
            plain: Schema::plain(options),
            row: Row::default(),
            rows: 0,
        }
    }

    /// Whether these are titles that people give to the endpoints' columns, and hardly to nodes.
    pub fn are_titles(titles: &[String]) -> bool {
        is_edge_header(&Sample { line: 0, cells: titles.to_vec() }, &ReadOptions::default())
    }

    /// Whether these are the titles of two kinds of node, such as users and items.
    pub fn are_two_kinds(titles: [String; 2]) -> bool {
        kinds(&titles, [0, 1]) == Kinds::Two
    }

    /// Settles what the columns mean from their titles and the first rows, which it does not add.
    /// `is_cut` says that more rows follow. Returns the columns that count, from 0.
    pub fn look(&mut self, titles: Row, first_rows: &[Row], is_cut: bool) -> Result<Vec<usize>> {
        let (width, mut top) = (titles.cells().len(), Top::default());
        first_rows.iter().all(|row| top.push(row));
        (top.titles, top.is_cut) = (Some(titles), top.is_cut || is_cut);
        self.choose(top)?;
        Ok(self.shape.as_ref().and_then(|it| it.columns()).unwrap_or((0..width).collect()))
    }

    fn choose(&mut self, mut top: Top) -> Result<()> {
        let format = self.options.given.format.unwrap_or(InputFormat::Edges);
        top.kind = "a table".into();
        let shape = shape(format, &top, &self.options, &mut self.graph);
        self.shape = Some(shape.map_err(|fault| self.graph.values.origin.error(fault))?);
        Ok(())
    }

    /// Adds the next row of a table that has been looked at.
    pub fn add(&mut self, row: &mut Row) -> Result<()> {
        self.rows += 1;
        row.line = self.rows;
        let shape = self
            .shape
            .as_mut()
            .ok_or_else(|| Error::invalid("look at a table before adding its rows"))?;
        let added = if row.width() > 0 { shape.add(row, &mut self.graph) } else { Ok(()) };
        self.blame_row(added)
    }

    /// Adds all rows of a table in Arrow's format. If it has been looked at, the fields are the
    /// columns that count, in that order.
    #[cfg(feature = "arrow")]
    pub fn add_arrow(
        &mut self,
        batches: impl arrow_array::RecordBatchReader + Send + 'static,
    ) -> Result<()> {
        use crate::formats::rows::{Batches, Rows, Source};
        let (origin, schema) = (self.graph.values.origin.clone(), batches.schema());
        let source = match &self.shape {
            Some(shape) => {
                let places = shape.columns().unwrap_or((0..schema.fields().len()).collect());
                Batches::placed(
                    &origin.file,
                    Box::new(batches),
                    places.into_iter().map(|at| at..at + 1).collect(),
                )
            }
            None => {
                let mut source =
                    Batches::new(&origin.file, &schema, Box::new(batches), &self.options);
                self.choose(source.top(0)?)?;
                source
            }
        };
        let mut rows = Rows { origin, source: Box::new(source) };
        self.shape
            .iter_mut()
            .try_for_each(|shape| super::files::feed(&mut rows, &mut **shape, &mut self.graph))
    }

    /// Adds a node that needs no edges. In a bipartite graph, `is_target` gives its side.
    pub fn add_node(&mut self, id: Cell, is_target: bool) -> Result<()> {
        let (end, buffer) = (usize::from(is_target), &mut String::new());
        let node = match self.graph.values.id(id, end, &Row::default(), buffer) {
            Ok(Some(id)) => self.graph.node(Side::BOTH[end], id).map(drop).map_err(Message::from),
            other => other.map(drop),
        };
        let checked = node.and_then(|()| self.check_types());
        Interrupt::check().and(checked.map_err(|cause| self.graph.values.origin.error((0, cause))))
    }

    /// Adds an edge. Without a weight it weighs 1.
    pub fn add_row(
        &mut self,
        ends: [Cell; 2],
        weight: Option<Cell>,
        time: Option<Cell>,
    ) -> Result<()> {
        self.row.clear();
        ends.into_iter().for_each(|end| self.row.push_exact_cell(end));
        self.add_plain(weight, time)
    }

    /// Adds a row with an edge to each of these targets. If there is none, it adds the source alone.
    /// Missing targets are left out.
    pub fn add_list(
        &mut self,
        source: Cell,
        targets: &[Cell],
        weight: Option<Cell>,
        time: Option<Cell>,
    ) -> Result<()> {
        self.row.clear();
        self.row.push_exact_cell(source);
        self.row.push_list(targets.iter().copied());
        self.add_plain(weight, time)
    }

    fn add_plain(&mut self, weight: Option<Cell>, time: Option<Cell>) -> Result<()> {
        if self.graph.are_kinds_open() {
            self.graph.open_kinds = Some((Kinds::Untitled, Vec::new()));
        }
        self.graph
            .open_kinds
            .iter_mut()
            .filter(|it| it.1.len() < 4)
            .for_each(|it| it.1.push(Sample::of(&self.row)));
        [weight, time].into_iter().for_each(|value| self.row.push(value.unwrap_or(Cell::Missing)));
        self.plain.columns.weight =
            weight.and(Some(2)).filter(|_| self.options.weighted != Some(false));
        self.plain.columns.time = time.and(Some(3)).filter(|_| !self.options.given.no_times);
        (self.rows, self.row.line, self.graph.values.needs_times) =
            (self.rows + 1, self.rows + 1, true);
        let added = self.plain.add(&self.row, &mut self.graph).and_then(|_| self.check_types());
        self.blame_row(added)
    }

    /// Edges that come one by one give their ids back as they went in, so 1 and "1" must not meet.
    fn check_types(&self) -> Result<(), Message> {
        if self.graph.values.id_types != [true; 2]
            || self.graph.is_bipartite()
            || self.options.given.integer_ids
        {
            return Ok(());
        }
        let advice = message![
            "convert them to one type, or give ",
            Remedy::Bipartite,
            " if sources and targets are different things"
        ];
        Err(message!["the ids are of mixed types, integers and strings; ", advice])
    }

    fn blame_row(&self, added: Result<(), Message>) -> Result<()> {
        Interrupt::check()
            .and(added.map_err(|cause| self.graph.values.origin.error((self.rows, cause))))
    }

    /// The rows so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The graph, and what to tell the user about it.
    pub fn finish(self) -> Result<(EdgeList, Summary)> {
        let Self { options, mut graph, shape, .. } = self;
        let origin = graph.values.origin.clone();
        options.check()?;
        let layout = shape.map(|mut shape| shape.finish(&mut graph)).transpose();
        let layout = layout
            .and_then(|it| graph.values.check().map(|()| it))
            .map_err(|fault| origin.error(fault))?;
        if graph.values.id_types != [false; 2] && !graph.is_bipartite() {
            graph.reading.integer_ids = !graph.values.id_types[0] || options.given.integer_ids;
        }
        graph.finish(
            &origin.file,
            &layout.map_or(origin.file.clone(), |it| format!("{}: {it}", origin.file)),
        )
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("name", &self.graph.values.origin.file)
            .finish_non_exhaustive()
    }
}
