//! A row of typed cells.

use std::fmt;
use std::ops::Range;

use half::f16;

use crate::error::{Error, Result};
use crate::graph::Time;

/// Beyond this, the cells and listed items of a line are mostly repeats or gaps.
pub(super) const MAX_CELLS: usize = 250_000;
pub(super) const TOO_MANY_CELLS: &str = "the line has more values than the limit of 250,000";

/// One value of a [`Row`]. It displays as a file would have it.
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
    /// In a matrix, whether there is an edge.
    Bool(bool),
    /// A number so large that its type cannot tell it from its neighbours. It is no id.
    Rounded(f64),
    /// Says what it is instead of an id, a weight or a time. That matters only if it is used as one.
    Unfit(&'a str),
}

impl Cell<'_> {
    /// The shortest decimal that rounds to a 32-bit float: 0.1, where a cast gives 0.10000000149.
    pub fn from_f32(value: f32) -> Self {
        Self::below(1 << f32::MANTISSA_DIGITS, value.to_string().parse().unwrap_or(value.into()))
    }

    /// The same for a 16-bit float, given as its bits.
    pub fn from_f16_bits(bits: u16) -> Self {
        let value = f16::from_bits(bits);
        let exact = value.to_f64();
        let mut decimals = (0..5).filter_map(|digits| format!("{exact:.digits$e}").parse().ok());
        let shortest = decimals.find(|&decimal| f16::from_f64(decimal) == value);
        Self::below(1 << f16::MANTISSA_DIGITS, shortest.unwrap_or(exact))
    }

    /// A number of a type that holds every integer below this bound.
    pub(super) fn below(bound: u64, number: f64) -> Self {
        if number.abs() >= bound as f64 { Self::Rounded(number) } else { Self::Number(number) }
    }

    /// Whether this id is an integer, as a whole number such as `2.0` is, or else a text.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if it is neither.
    pub fn is_integer_id(self) -> Result<bool> {
        let is_exact = |number: f64| number.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64;
        Err(Error::invalid(match self {
            Self::Text(_) => return Ok(false),
            Self::Integer(_) => return Ok(true),
            Self::Number(number) if number.fract() == 0.0 && is_exact(number) => return Ok(true),
            _ if self.is_blank() => "an id is missing".into(),
            Self::Number(number) | Self::Rounded(number) if number.fract() == 0.0 => format!(
                "the id {number:e} has lost digits, since floats of that size cannot tell \
                 neighbouring ids apart; save the ids as text or as integers"
            ),
            _ => format!("{self} is no id: those are integers or strings"),
        }))
    }

    pub(crate) fn is_blank(self) -> bool {
        matches!(self, Self::Missing | Self::Text(""))
            || matches!(self, Self::Number(it) if it.is_nan())
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Missing => Ok(()),
            Self::Number(number) if number.is_nan() => Ok(()),
            // Adding 0 turns -0 into 0.
            Self::Number(number) | Self::Rounded(number) => (number + 0.0).fmt(f),
            Self::Integer(number) => f.write_str(itoa::Buffer::new().format(number)),
            Self::Text(text) | Self::Unfit(text) => f.write_str(text),
            Self::Time(time) => time.fmt(f),
            Self::Bool(truth) => truth.fmt(f),
        }
    }
}

/// A cell as a row holds it.
#[derive(Clone, Debug)]
pub(super) enum Held {
    Plain(Cell<'static>),
    Text(Range<usize>),
    Unfit(Range<usize>),
    List(Vec<Held>),
}

impl Held {
    pub const MISSING: Self = Self::Plain(Cell::Missing);
}

/// The cells of one row of a [`Table`](crate::formats::Table). Its buffers serve row after row.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub(crate) line: u64,
    /// Its line starts like `#rust`, and no option says whether that makes it a comment.
    pub(crate) may_be_comment: bool,
    /// It comes from an export, whose names are exact.
    pub(super) keeps_padding: bool,
    pub(super) cells: Vec<Held>,
    pub(super) text: String,
}

impl Row {
    /// What stands for a list where one value is asked for.
    pub(crate) const LIST: &str = "a list";

    /// Removes the cells.
    pub fn clear(&mut self) {
        self.cells.clear();
        self.text.clear();
        self.may_be_comment = false;
    }

    /// Adds a cell. A text loses the blanks round it, as it does in a file.
    pub fn push(&mut self, cell: Cell) {
        let held = self.hold(cell);
        self.cells.push(held);
    }

    /// Adds a cell that holds a list.
    pub fn push_list<'a>(&mut self, items: impl IntoIterator<Item = Cell<'a>>) {
        let items = items.into_iter().map(|item| self.hold(item)).collect();
        self.cells.push(Held::List(items));
    }

    /// Adds a text with any blanks round it.
    pub(crate) fn push_exact(&mut self, text: &str) {
        let span = self.store(text);
        self.cells.push(Held::Text(span));
    }

    pub(crate) fn push_exact_cell(&mut self, cell: Cell) {
        if let Cell::Text(text) = cell { self.push_exact(text) } else { self.push(cell) }
    }

    fn store(&mut self, text: &str) -> Range<usize> {
        self.text.push_str(text);
        self.text.len() - text.len()..self.text.len()
    }

    pub(super) fn hold(&mut self, cell: Cell) -> Held {
        Held::Plain(match cell {
            Cell::Text(text) if self.keeps_padding => return Held::Text(self.store(text)),
            Cell::Text(text) => return Held::Text(self.store(text.trim())),
            Cell::Unfit(what) => return Held::Unfit(self.store(what)),
            Cell::Missing => Cell::Missing,
            Cell::Integer(number) => Cell::Integer(number),
            Cell::Number(number) => Cell::Number(number),
            Cell::Time(time) => Cell::Time(time),
            Cell::Bool(truth) => Cell::Bool(truth),
            Cell::Rounded(number) => Cell::Rounded(number),
        })
    }

    /// The cell at an index, after missing ones if the row is shorter.
    pub(super) fn slot(&mut self, at: usize) -> &mut Held {
        if self.cells.len() <= at {
            self.cells.resize(at + 1, Held::MISSING);
        }
        &mut self.cells[at]
    }

    fn view<'a>(&'a self, held: &'a Held) -> Cell<'a> {
        match held {
            Held::Plain(cell) => *cell,
            Held::Text(span) => Cell::Text(&self.text[span.clone()]),
            Held::Unfit(span) => Cell::Unfit(&self.text[span.clone()]),
            Held::List(_) => Cell::Unfit(Self::LIST),
        }
    }

    pub(crate) fn get(&self, at: usize) -> Cell<'_> {
        self.cells.get(at).map_or(Cell::Missing, |held| self.view(held))
    }

    /// Empty unless the cell is a text.
    pub(crate) fn text(&self, at: usize) -> &str {
        if let Cell::Text(text) = self.get(at) { text } else { "" }
    }

    pub(crate) fn list(&self, at: usize) -> Option<Vec<Cell<'_>>> {
        let Some(Held::List(items)) = self.cells.get(at) else { return None };
        Some(items.iter().map(|item| self.view(item)).collect())
    }

    pub(crate) fn cells(&self) -> impl ExactSizeIterator<Item = Cell<'_>> {
        self.cells.iter().map(|held| self.view(held))
    }

    /// The number of cells up to the last that is not blank.
    pub(crate) fn width(&self) -> usize {
        self.cells.iter().rposition(|held| !self.view(held).is_blank()).map_or(0, |last| last + 1)
    }
}
