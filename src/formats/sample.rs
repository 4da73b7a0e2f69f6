//! The top of a file, held in memory so that its layout can be judged.

use super::delimiter::Delimiter;
use super::fields::{BadQuote, Fields, continue_record};
use super::lines::{Line, Lines, is_content};
use crate::error::Result;

const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 18;

/// One row of the sample.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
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
pub(super) fn column(rows: &[Row], index: usize) -> impl Iterator<Item = &str> {
    rows.iter().map(move |row| row.cell(index)).filter(|cell| !cell.is_empty())
}

/// The next lines that are neither blank nor comments. They stay to be read again.
pub(super) fn peek(lines: &mut Lines) -> Result<Vec<Line>> {
    let (mut taken, mut bytes) = (Vec::new(), 0);
    while taken.len() < SAMPLE_LINES && bytes < SAMPLE_BYTES && lines.advance()? {
        bytes += lines.text().len();
        taken.push((lines.number(), lines.text().to_owned()));
    }
    let sample = taken.iter().filter(|(_, text)| is_content(text)).cloned().collect();
    lines.unread(taken);
    Ok(sample)
}

/// Splits the sample, leaving out rows of empty cells.
pub(super) fn split_rows(sample: &[Line], delimiter: &Delimiter) -> Vec<Row> {
    let mut fields = Fields::new(delimiter.clone());
    let (mut rows, mut rest) = (Vec::new(), sample.iter());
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
