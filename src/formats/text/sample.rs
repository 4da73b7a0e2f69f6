//! The top of a file, held in memory so that its layout can be judged.

use super::delimiter::Delimiter;
use super::fields::{BadQuote, Fields, continue_record};
use super::lines::{Line, Lines};
use crate::error::Result;

pub(crate) const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 18;

/// One row of the sample.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub line: u64,
    /// Empty if the line could not be split.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// The cells of one column that are not empty.
pub(crate) fn column(rows: &[Row], index: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.cell(index)).filter(|cell| !cell.is_empty())
}

#[derive(Default)]
pub(crate) struct Sample {
    /// Those that are neither blank nor comments.
    pub lines: Vec<Line>,
    pub comments: Vec<Line>,
    /// The file goes on.
    pub is_cut: bool,
}

impl Sample {
    /// The next lines, which stay to be read again.
    pub fn peek(lines: &mut Lines) -> Result<Self> {
        let (mut sample, mut taken, mut bytes) = (Self::default(), Vec::new(), 0);
        while !sample.is_cut && lines.advance()? {
            let line = (lines.number(), lines.text().to_owned());
            if lines.is_comment() {
                sample.comments.push(line.clone());
            } else if lines.is_content() {
                sample.lines.push(line.clone());
            }
            bytes += line.1.len();
            taken.push(line);
            sample.is_cut = taken.len() == SAMPLE_LINES || bytes >= SAMPLE_BYTES;
        }
        lines.unread(taken);
        Ok(sample)
    }

    pub fn of_line(number: u64, text: &str) -> Self {
        Self { lines: vec![(number, text.to_owned())], ..Self::default() }
    }

    /// Splits the lines, leaving out rows of empty cells.
    pub fn rows(&self, delimiter: &Delimiter) -> Vec<Row> {
        let mut fields = Fields::new(delimiter.clone());
        let (mut rows, mut rest) = (Vec::new(), self.lines.iter());
        while let Some((line, text)) = rest.next() {
            let mut outcome = fields.split(text);
            if matches!(outcome, Err(BadQuote::Unclosed)) && *delimiter != Delimiter::Blanks {
                let mut record = text.clone();
                if rest.any(|(_, text)| continue_record(&mut record, text)) {
                    outcome = fields.split(&record);
                }
            }
            if outcome.is_err() {
                rows.push(Row { line: *line, cells: Vec::new() });
            } else if fields.width() > 0 {
                rows.push(Row { line: *line, cells: fields.iter().map(str::to_owned).collect() });
            }
        }
        rows
    }
}
