//! Splits a line into fields.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::cell::{MAX_CELLS, Row, TOO_MANY_CELLS};
use super::delimiter::Delimiter;
use super::spelling::is_attributes;
use crate::error::Result;
use crate::formats::bytes::{Lines, MAX_LINE_BYTES};
use crate::wording::excerpt;

const UNCLOSED: &str = "a quote is never closed; inside a quoted name, write a quote as \"\"";
/// It takes the place of a delimiter of several bytes, which the CSV reader does not know.
const ONE_BYTE: &str = "\u{1f}";

pub(crate) struct Fields {
    pub delimiter: Delimiter,
    /// Either ends a field.
    marks: [u8; 2],
    csv: Reader,
    unquoted: Vec<u8>,
}

impl Fields {
    pub fn new(delimiter: Delimiter) -> Self {
        let [mark, other] = match &delimiter {
            Delimiter::Blanks => *b" \t",
            Delimiter::Text(text) => {
                [(if text.len() == 1 { text } else { ONE_BYTE }).as_bytes()[0], b'\n']
            }
        };
        let csv = ReaderBuilder::new().delimiter(mark).terminator(Terminator::Any(other)).build();
        Self { delimiter, marks: [mark, other], csv, unquoted: Vec::new() }
    }

    /// Adds a line's fields to a row, without padding or quotes.
    pub fn split(&mut self, line: &str, row: &mut Row) -> Result<(), String> {
        let shortened;
        let (mut rest, blanks) = match &self.delimiter {
            Delimiter::Text(text) if text.len() > 1 => {
                shortened = line.replace(text, ONE_BYTE);
                (shortened.as_str(), false)
            }
            delimiter => (line, *delimiter == Delimiter::Blanks),
        };
        let tab_pads = !self.delimiter.starts_with('\t');
        let has_attributes = line.trim_end().ends_with('}');
        for count in 0..MAX_CELLS {
            rest =
                rest.trim_start_matches(|it: char| it.is_whitespace() && (it != '\t' || tab_pads));
            if blanks && (rest.is_empty() || count >= 2 && rest.starts_with("# ")) {
                return Ok(());
            } else if has_attributes && count >= 2 && is_attributes(rest.trim_end()) {
                row.push_exact(rest.trim_end());
                return Ok(());
            }
            let (read, goes_on) = if rest.starts_with('"') {
                self.quoted(rest, row)?
            } else {
                let end = rest.bytes().position(|it| self.marks.contains(&it));
                row.push_exact(rest[..end.unwrap_or(rest.len())].trim_end());
                (end.map_or(0, |at| at + 1), end.is_some())
            };
            if !goes_on {
                return Ok(());
            }
            rest = &rest[read..];
        }
        Err(TOO_MANY_CELLS.into())
    }

    /// Adds the field that the text starts with. Returns its length, and whether another follows.
    fn quoted(&mut self, text: &str, row: &mut Row) -> Result<(usize, bool), String> {
        self.unquoted.resize(self.unquoted.len().max(text.len() + 1), 0);
        self.csv.reset();
        let (state, read, written) = self.csv.read_field(text.as_bytes(), &mut self.unquoted);
        let goes_on = matches!(state, ReadFieldResult::Field { .. });
        let padded = &text[..read - usize::from(goes_on)];
        let raw = padded.trim_end();
        row.push_exact(self.value(raw, written - (padded.len() - raw.len()), goes_on)?);
        Ok((read, goes_on))
    }

    /// The CSV reader forgives any quotes, so its result is checked against the field.
    fn value<'a>(&'a self, raw: &'a str, length: usize, goes_on: bool) -> Result<&'a str, String> {
        let value = str::from_utf8(&self.unquoted[..length]).unwrap_or_default();
        if raw.len() == value.len() + value.matches('"').count() + 2 && raw.ends_with('"') {
            Ok(value)
        } else if !goes_on && raw.matches('"').count() % 2 == 1 {
            Err(UNCLOSED.into())
        } else if self.delimiter.cut(raw).1.is_none()
            && !raw.contains('\n')
            && !raw.contains("\\\"")
        {
            // The quotes are part of a name that was written raw, as in: "Heroes" remix
            Ok(raw)
        } else {
            Err(format!(
                "{} has a stray quote; inside a quoted name, write a quote as \"\"",
                excerpt(raw)
            ))
        }
    }

    /// Makes a row of the current line, and of those after it that a quoted field runs on into.
    pub fn record(&mut self, lines: &mut Lines, row: &mut Row) -> Result<()> {
        row.clear();
        row.line = lines.number();
        let mut outcome = self.split(lines.text(), row);
        if outcome.as_ref().is_err_and(|it| it == UNCLOSED) && self.delimiter != Delimiter::Blanks {
            let mut record = lines.text().to_owned();
            while record.len() <= MAX_LINE_BYTES && lines.advance()? {
                record.extend(["\n", lines.text()]);
                if lines.text().matches('"').count() % 2 == 1 {
                    row.clear();
                    outcome = self.split(&record, row);
                    // Most writers of TSV quote nothing, so these are rows.
                    let mut tabs = record.lines().map(|line| line.matches('\t').count());
                    if tabs.next().is_some_and(|first| first > 0 && tabs.all(|it| it == first)) {
                        outcome = Err(UNCLOSED.into());
                    }
                    break;
                }
            }
        }
        outcome.map_err(|cause| lines.error_at(Some(row.line), cause))
    }
}
