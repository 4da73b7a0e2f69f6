//! What every kind of table gives: a look at its top, and then its rows from the first.

use super::cell::{Cell, Row};
use super::delimiter::Delimiter;
use super::preamble::Preamble;
use crate::error::{Error, Result};
use crate::wording::{Message, Remedy, message};

pub(crate) const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 1 << 19;
/// More than a name can have.
const SAMPLE_LETTERS: usize = 1025;

/// A line's number, or 0 for the whole file, and what is wrong there.
pub(crate) type Fault = (u64, Message);

pub(crate) trait Source: Send {
    /// It waits for no more than `least` lines.
    fn top(&mut self, least: usize) -> Result<Top>;

    /// Says that only these cells will be looked at.
    fn select(&mut self, _columns: &[usize]) -> Result<()> {
        Ok(())
    }

    /// Fills an empty row with the next one, if there is one.
    fn read(&mut self, row: &mut Row) -> Result<bool>;

    /// All titles so far, where later rows can bring new ones.
    fn keys(&self) -> &[String] {
        &[]
    }

    /// Asks for numbers and texts as such, and says whether the source tells them apart.
    fn keep_kinds(&mut self) -> bool {
        false
    }

    /// Those of a source of text.
    fn lines(&mut self) -> Option<&mut crate::formats::bytes::Lines> {
        None
    }
}

/// The first rows of a table, which the rules for its layout go by.
#[derive(Default)]
pub(crate) struct Top {
    /// Those of a table that has its titles apart from its rows.
    pub titles: Option<Row>,
    pub rows: Vec<Sample>,
    /// The table goes on.
    pub is_cut: bool,
    pub preamble: Preamble,
    /// That of delimited text.
    pub delimiter: Option<Delimiter>,
    /// What a summary calls the table.
    pub kind: String,
    cells: usize,
}

impl Top {
    /// Adds a row unless it is blank, and says whether there is room for more.
    pub fn push(&mut self, row: &Row) -> bool {
        if row.width() > 0 {
            self.rows.push(Sample::of(row));
            self.cells += row.cells().len() + row.text.len() / 32;
        }
        self.is_cut = self.rows.len() >= SAMPLE_ROWS || self.cells >= SAMPLE_CELLS;
        !self.is_cut
    }

    /// That of the first row.
    pub fn line(&self) -> u64 {
        self.rows.first().filter(|_| self.titles.is_none()).map_or(0, |row| row.line)
    }

    /// Asks which of these readings is meant, and shows the first rows.
    pub fn question(&self, doubt: &str, readings: Vec<(String, Vec<Remedy>)>) -> Fault {
        (self.line(), question(doubt, &self.first_rows(), readings))
    }

    pub fn first_rows(&self) -> Vec<Sample> {
        self.titles
            .iter()
            .map(Sample::of)
            .chain(self.rows.iter().take(4).cloned())
            .take(4)
            .collect()
    }
}

/// A row as text.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sample {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Sample {
    pub fn of(row: &Row) -> Self {
        let text = |cell| match cell {
            Cell::Text(text) => text.chars().take(SAMPLE_LETTERS).collect(),
            other => other.to_string(),
        };
        Self { line: row.line, cells: row.cells().map(text).collect() }
    }

    pub fn cell(&self, at: usize) -> &str {
        self.cells.get(at).map_or("", String::as_str)
    }

    /// The cells that are not blank.
    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that is not blank. A stray one far to the right is left out.
    pub fn width(&self) -> usize {
        let last = |cells: &[String]| cells.iter().rposition(|cell| !cell.is_empty());
        let end = last(&self.cells).unwrap_or(0);
        match last(&self.cells[..end]) {
            Some(before) if end - before > 256 => before + 1,
            _ => last(&self.cells).map_or(0, |at| at + 1),
        }
    }
}

/// The cells of one column that are not blank.
pub(crate) fn column(rows: &[Sample], at: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.cell(at)).filter(|cell| !cell.is_empty())
}

/// A doubt, the rows that raise it, and each reading with its options. The likeliest comes first.
pub(crate) fn question(
    doubt: &str,
    rows: &[Sample],
    readings: Vec<(String, Vec<Remedy>)>,
) -> Message {
    let mut message = message![doubt, ":"];
    for row in rows {
        let short = |cell: &String| match cell.char_indices().nth(30) {
            Some((cut, _)) => format!("{}...", &cell[..cut]),
            None => cell.clone(),
        };
        let cells = row.cells.iter().take(row.width().min(8)).map(short);
        let cells = Vec::from_iter(cells.chain((row.width() > 8).then(|| "...".into())));
        message = message![message.new_line(), "    ", cells.join(" | ")];
    }
    message = message.new_line().then("It could be:");
    for (reading, options) in readings {
        let options = options.into_iter().fold(message!["(give"], |all, it| message![all, " ", it]);
        message = message![message.new_line(), "  - ", reading, " ", options, ")"];
    }
    message
}

/// What messages call a table and its rows.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    pub file: String,
    /// It has numbered rows, and no lines.
    pub has_rows: bool,
    /// It is one of several.
    pub is_part: bool,
}

impl Origin {
    pub fn error(&self, (line, cause): Fault) -> Error {
        match (line, self.has_rows) {
            (0, _) => Error::input(&self.file, None, cause),
            (_, true) => Error::input(&self.file, None, message![format!("row {line}: "), cause]),
            (_, false) => Error::input(&self.file, Some(line), cause),
        }
    }

    /// For a note, which stands below the name of the first file.
    pub fn place(&self, line: u64) -> String {
        let file = if self.is_part { format!(" of {}", self.file) } else { String::new() };
        format!("{} {line}{file}", if self.has_rows { "row" } else { "line" })
    }
}
