//! Rows that are values already, as those of a data frame are.

use std::fmt::{self, Write};

use half::f16;

use super::builder::Builder;
use super::detect::{Columns, are_titles, is_bare, unsplit_lists};
use super::options::ReadOptions;
use super::row_filter::with_way_past;
use super::summary::Summary;
use super::text::{EXACT_FLOATS, Row, SAMPLE_LINES, check_ends, items};
use crate::error::{Error, Result};
use crate::graph::{EdgeList, Side, Time, check_weight};
use crate::interrupt::Interrupt;
use crate::wording::{Message, Remedy, message};

/// One value of a [`Table`]. It displays as a file would have it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// A null.
    Missing,
    /// Any signed or unsigned integer.
    Integer(i128),
    /// NaN counts as missing.
    Number(f64),
    /// An empty one counts as missing.
    Text(&'a str),
    /// A moment.
    Time(Time),
}

impl Cell<'_> {
    /// The shortest decimal that rounds to a 32-bit float: 0.1, where a cast gives 0.10000000149.
    pub fn from_f32(value: f32) -> Self {
        Self::Number(value.to_string().parse().unwrap_or(value.into()))
    }

    /// The same for a 16-bit float, given as its bits.
    pub fn from_f16_bits(bits: u16) -> Self {
        let value = f16::from_bits(bits);
        let exact = value.to_f64();
        let mut decimals = (0..5).filter_map(|digits| format!("{exact:.digits$e}").parse().ok());
        Self::Number(decimals.find(|&decimal| f16::from_f64(decimal) == value).unwrap_or(exact))
    }

    /// Whether this id is an integer, as a whole number such as `2.0` is, or else a text.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if it is neither.
    pub fn is_integer_id(self) -> Result<bool> {
        match self {
            Self::Text(_) => Ok(false),
            Self::Integer(_) => Ok(true),
            Self::Number(number) if number.fract() == 0.0 && number.abs() < EXACT_FLOATS => {
                Ok(true)
            }
            _ if self.to_string().is_empty() => Err(Error::invalid("an id is missing")),
            _ => Err(Error::invalid(format!("{self} is no id: those are integers or strings"))),
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Missing => Ok(()),
            Self::Number(number) if number.is_nan() => Ok(()),
            // Adding 0 turns -0 into 0.
            Self::Number(number) => (number + 0.0).fmt(f),
            Self::Integer(number) => f.write_str(itoa::Buffer::new().format(number)),
            Self::Text(text) => f.write_str(text),
            Self::Time(time) => time.fmt(f),
        }
    }
}

/// Makes an edge list from rows of values, by the rules and options of
/// [`read_edges`](super::read_edges). Messages count the rows from 1.
///
/// Ids are all integers or all texts; in a bipartite graph, within each side. A store remembers
/// which, in [`Reading::integer_ids`](super::Reading::integer_ids).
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
    name: String,
    options: ReadOptions,
    graph: Builder,
    layout: String,
    rows: u64,
    /// For each side, once it has an id. Without sides, the first serves both columns.
    are_integers: [Option<bool>; 2],
    texts: [String; 2],
    /// The first rows that have no list, to see whether their targets should have been split.
    sample: Vec<Row>,
}

impl Table {
    /// `name` is what messages call it.
    pub fn new(name: &str, options: &ReadOptions) -> Self {
        let mut graph = Builder::new(options);
        graph.filter.places.are_rows = true;
        let (name, options, layout) = (name.to_owned(), options.clone(), name.to_owned());
        let (rows, are_integers, texts, sample) = Default::default();
        Self { name, options, graph, layout, rows, are_integers, texts, sample }
    }

    /// Which of these columns hold the source, the target, the weight and the time, from 0: as the
    /// options say, or else the titles.
    pub fn choose_columns(&mut self, titles: Vec<String>) -> Result<[Option<usize>; 4]> {
        let (width, sample) = (titles.len(), [Row { line: 1, cells: titles.clone() }]);
        let columns = Columns::choose(titles, &sample, false, &self.options);
        let columns = columns.map_err(|cause| self.error(cause))?;
        if columns.last() >= width {
            return Err(self.error(format!("there is no {}", columns.label(columns.last()))));
        }
        // Whoever names a column has seen the others.
        let ReadOptions { source, target, weight_column, like, .. } = &self.options;
        if source.is_none() && target.is_none() && weight_column.is_none() && like.is_none() {
            let notes = [columns.ignored(width), columns.items_first()];
            notes.into_iter().flatten().for_each(|note| self.graph.note(note));
        }
        columns.remember(&mut self.graph.reading);
        self.graph.reading.width = width;
        self.layout = format!("{}: {}", self.name, columns.describe());
        Ok(columns.chosen())
    }

    /// Whether these are titles that people give to the endpoints' columns, and hardly to nodes.
    pub fn are_titles(titles: &[String]) -> bool {
        are_titles(&Vec::from_iter(titles.iter().filter(|title| is_bare(title)).cloned()))
    }

    /// Adds a node that needs no edges. In a bipartite graph, `is_target` gives its side.
    pub fn add_node(&mut self, id: Cell, is_target: bool) -> Result<()> {
        let side = if is_target { Side::Right } else { Side::Left };
        let node = self
            .check_kind(usize::from(is_target), id)
            .and_then(|()| Ok(self.graph.node(side, &id.to_string())?));
        Interrupt::check().and(node.map(drop).map_err(|cause| self.error(cause)))
    }

    /// Adds an edge. Without a weight it weighs 1.
    pub fn add_row(
        &mut self,
        ends: [Cell; 2],
        weight: Option<Cell>,
        time: Option<Cell>,
    ) -> Result<()> {
        let list = self.graph.split.as_ref().and_then(|separator| match ends[1] {
            Cell::Text(text) => items(text, Some(separator)),
            other => other.to_string().is_empty().then(Vec::new),
        });
        match list {
            Some(list) => {
                // A text has no other way to list the integers that the sources are.
                let are_integers = ends[0].is_integer_id().is_ok_and(|it| it);
                let are_integers = are_integers && !self.graph.is_bipartite();
                let cell = |item| match str::parse(item) {
                    Ok(number) if are_integers => Cell::Integer(number),
                    _ => Cell::Text(item),
                };
                let targets = Vec::from_iter(list.into_iter().map(cell));
                self.add_list(ends[0], &targets, weight, time)
            }
            None => {
                if self.sample.len() < SAMPLE_LINES {
                    self.sample.push(Row { line: 1, cells: ends.map(|it| it.to_string()).into() });
                }
                self.add(ends, None, weight, time)
            }
        }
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
        self.add([source; 2], Some(targets), weight, time)
    }

    /// The rows so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The graph, and what to tell the user about it.
    pub fn finish(mut self) -> Result<(EdgeList, Summary)> {
        self.options.check_weights()?;
        if self.graph.has_unweighted_rows() {
            self.options.check_unweighted().map_err(|cause| self.error(cause))?;
        }
        let checked = self.graph.filter.weights.check();
        checked.map_err(|(row, cause)| self.error(message![format!("row {row}: "), cause]))?;
        self.graph.filter.check_times(&self.name)?;
        if let Some(are_integers) = self.are_integers[0].filter(|_| !self.graph.is_bipartite()) {
            self.graph.reading.integer_ids = are_integers || self.options.integer_ids;
        }
        if self.options.like.is_none() && self.graph.reading.width > 0 {
            unsplit_lists(&self.sample, [0, 1]).into_iter().for_each(|note| self.graph.note(note));
        }
        Ok(self.graph.finish(&self.layout))
    }

    fn add(
        &mut self,
        ends: [Cell; 2],
        list: Option<&[Cell]>,
        weight: Option<Cell>,
        time: Option<Cell>,
    ) -> Result<()> {
        self.rows += 1;
        let mut texts = std::mem::take(&mut self.texts);
        let [source, target] = &mut texts;
        let names = [text_of(ends[0], source), text_of(ends[1], target)];
        let added = self.row(ends, names, list, [weight, time]);
        self.texts = texts;
        added.or_else(|cause| {
            Interrupt::check().and(Err(self.error(message![format!("row {}: ", self.rows), cause])))
        })
    }

    fn row(
        &mut self,
        ends: [Cell; 2],
        names: [&str; 2],
        list: Option<&[Cell]>,
        [weight, time]: [Option<Cell>; 2],
    ) -> Result<(), Message> {
        let line = self.rows;
        let Some(needed) = self.graph.filter.ids(names, list.is_some(), line) else {
            return Ok(());
        };
        check_ends(needed).map_err(|cause| with_way_past(cause, needed))?;
        if list.is_some_and(<[_]>::is_empty) {
            self.check_kind(0, ends[0])?;
            return Ok(self.graph.node(Side::Left, names[0]).map(drop)?);
        }
        let Some(weight) = self.weight(weight)? else { return Ok(()) };
        let time = time.map(|cell| self.time(cell)).transpose()?;
        self.check_kind(0, ends[0])?;
        let texts = match list {
            Some(targets) => Some(self.names_of(targets)?),
            None => self.check_kind(1, ends[1]).map(|()| None)?,
        };
        let list = texts.as_ref().map(|all| all.iter().map(String::as_str));
        Ok(self
            .graph
            .row(names, list, line, |graph, ends| graph.event(ends, weight, time, false))?)
    }

    fn names_of(&mut self, targets: &[Cell]) -> Result<Vec<String>, Message> {
        let mut names = Vec::from_iter(targets.iter().map(Cell::to_string));
        for (&target, name) in targets.iter().zip(&names) {
            if !name.is_empty() && !self.graph.filter.passes_over(name) {
                self.check_kind(1, target)?;
            }
        }
        names.retain(|name| !name.is_empty());
        Ok(names)
    }

    /// `None` if the row is to be passed over.
    fn weight(&mut self, cell: Option<Cell>) -> Result<Option<f64>, Message> {
        let (Some(cell), filter) = (cell, &mut self.graph.filter) else { return Ok(Some(1.0)) };
        let number = match cell {
            Cell::Number(weight) => Some(weight),
            Cell::Integer(weight) => Some(weight as f64),
            _ => None,
        };
        match number.filter(|&weight| filter.takes_numbers && check_weight(weight).is_ok()) {
            Some(weight) => Ok(filter.unless_light(weight, self.rows)),
            None => filter.weight(&cell.to_string(), self.rows),
        }
    }

    fn time(&mut self, cell: Cell) -> Result<Time, Message> {
        match cell {
            Cell::Time(time) => Ok(time),
            other => self.graph.filter.time(&other.to_string(), self.rows),
        }
    }

    fn check_kind(&mut self, side: usize, id: Cell) -> Result<(), Message> {
        let is_integer = id.is_integer_id().map_err(|error| error.to_string())?;
        let known = &mut self.are_integers[if self.graph.is_bipartite() { side } else { 0 }];
        if *known.get_or_insert(is_integer) == is_integer || self.options.integer_ids {
            return Ok(());
        }
        let (found, others) = match is_integer {
            true => (format!("{id} is an integer"), "strings"),
            false => (format!("{:?} is a string", id.to_string()), "integers"),
        };
        Err(message![
            format!("the ids are of mixed types: {found}, and earlier ones are {others}; "),
            "convert them to one type, or give ",
            Remedy::Bipartite,
            " if sources and targets are different things"
        ])
    }

    fn error(&self, cause: impl Into<Message>) -> Error {
        Error::input(&self.name, None, cause)
    }
}

fn text_of<'a>(cell: Cell<'a>, buffer: &'a mut String) -> &'a str {
    if let Cell::Text(text) = cell {
        return text;
    }
    buffer.clear();
    _ = write!(buffer, "{cell}");
    buffer
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("name", &self.name).finish_non_exhaustive()
    }
}
