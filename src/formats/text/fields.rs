//! Splits a line into fields.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::delimiter::Delimiter;
use super::lines::{Lines, MAX_LINE_BYTES};
use super::values::is_attributes;
use crate::error::Result;
use crate::wording::{Message, excerpt};

/// Why a line cannot be split.
pub(crate) enum BadQuote {
    Unclosed,
    Stray(String),
}

impl From<BadQuote> for Message {
    fn from(fault: BadQuote) -> Self {
        let what = match fault {
            BadQuote::Unclosed => "a quote is never closed".into(),
            BadQuote::Stray(text) => format!("{} has a stray quote", excerpt(&text)),
        };
        format!("{what}; inside a quoted name, write a quote as \"\"").into()
    }
}

/// Adds a line to a record with an open quote, and tells whether that closes the quote.
pub(crate) fn continue_record(record: &mut String, line: &str) -> bool {
    record.push('\n');
    record.push_str(line);
    line.matches('"').count() % 2 == 1
}

/// The fields of one line, without padding or quotes. Its buffers serve line after line.
pub(crate) struct Fields {
    delimiter: Delimiter,
    /// Reads quoted fields. It knows no padding or runs of blanks, so the rest is cut here.
    csv: Reader,
    unquoted: Vec<u8>,
    text: String,
    spans: Vec<(usize, usize)>,
}

impl Fields {
    pub fn new(delimiter: Delimiter) -> Self {
        let (separator, terminator) = match &delimiter {
            Delimiter::Blanks => (b' ', b'\t'),
            Delimiter::Text(text) => (text.bytes().next().unwrap_or(b','), b'\n'),
        };
        let csv = ReaderBuilder::new()
            .delimiter(separator)
            .terminator(Terminator::Any(terminator))
            .build();
        Self { delimiter, csv, unquoted: Vec::new(), text: String::new(), spans: Vec::new() }
    }

    pub fn delimiter(&self) -> &Delimiter {
        &self.delimiter
    }

    /// The field at an index from 0, empty if the line is too short.
    pub fn get(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |&(start, end)| &self.text[start..end])
    }

    /// Every field, empty ones at the end included.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.spans.len()).map(|index| self.get(index))
    }

    /// The number of fields up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.spans.iter().rposition(|(start, end)| start < end).map_or(0, |last| last + 1)
    }

    /// Takes fields that are apart already.
    pub fn fill<'a>(&mut self, fields: impl Iterator<Item = &'a str>) {
        self.text.clear();
        self.spans.clear();
        for field in fields {
            self.text.push_str(field);
            self.spans.push((self.text.len() - field.len(), self.text.len()));
        }
    }

    /// Where doubled quotes make no sense of a line, it tries the backslashes that Spark writes.
    pub fn split(&mut self, line: &str) -> Result<(), BadQuote> {
        self.split_doubled(line).or_else(|fault| {
            let pieces = line.split("\\\\").map(|piece| piece.replace("\\\"", "\"\""));
            self.split_doubled(&Vec::from_iter(pieces).join("\\")).map_err(|_| fault)
        })
    }

    fn split_doubled(&mut self, line: &str) -> Result<(), BadQuote> {
        self.text.clear();
        self.spans.clear();
        let blanks = self.delimiter == Delimiter::Blanks;
        let tab_pads = !self.delimiter.starts_with('\t');
        let (mut next, padding) = (Some(line), line.len() - line.trim_end().len());
        while let Some(rest) = next {
            let rest =
                rest.trim_start_matches(|c: char| c.is_whitespace() && (c != '\t' || tab_pads));
            let past_endpoints = self.spans.len() >= 2;
            if blanks && (rest.is_empty() || (past_endpoints && rest.starts_with("# "))) {
                break;
            }
            let (start, unpadded) = (self.text.len(), &rest[..rest.len().saturating_sub(padding)]);
            next = if rest.starts_with('"') {
                self.push_quoted(rest)?
            } else if past_endpoints && is_attributes(unpadded) {
                self.text.push_str(unpadded);
                None
            } else {
                let (field, after) = self.delimiter.cut(rest);
                self.text.push_str(field.trim_end());
                after
            };
            self.spans.push((start, self.text.len()));
        }
        Ok(())
    }

    /// Splits the current line, and those after it that a quoted field runs on into.
    pub fn split_record(&mut self, lines: &mut Lines) -> Result<()> {
        let first = lines.number();
        let mut outcome = self.split(lines.text());
        if matches!(outcome, Err(BadQuote::Unclosed)) && self.delimiter != Delimiter::Blanks {
            let mut record = lines.text().to_owned();
            while record.len() <= MAX_LINE_BYTES && lines.advance()? {
                if continue_record(&mut record, lines.text()) {
                    outcome = self.split(&record);
                    break;
                }
            }
        }
        outcome.map_err(|fault| lines.error_at(Some(first), fault))
    }

    /// Takes the field that opens `rest` with a quote, and returns what follows its delimiter.
    fn push_quoted<'a>(&mut self, rest: &'a str) -> Result<Option<&'a str>, BadQuote> {
        if self.unquoted.len() < rest.len() {
            self.unquoted.resize(rest.len(), 0);
        }
        self.csv.reset();
        let (state, read, written) = self.csv.read_field(rest.as_bytes(), &mut self.unquoted);
        let delimited = matches!(state, ReadFieldResult::Field { .. });
        let Some((raw, tail)) = rest.split_at_checked(read - usize::from(delimited)) else {
            return Err(BadQuote::Stray(rest.to_owned()));
        };
        let (gap, after) = self.delimiter.cut(tail);
        // The CSV reader forgives text after the closing quote. The lengths show if there was any.
        let field = raw.trim_end();
        let value = &self.unquoted[..written.saturating_sub(raw.len() - field.len())];
        let value = str::from_utf8(value).unwrap_or_default();
        let quotes = value.matches('"').count();
        if field.len() == value.len() + quotes + 2 && field.ends_with('"') && gap.is_empty() {
            self.text.push_str(value);
        } else if !delimited && field.matches('"').count() % 2 == 1 {
            return Err(BadQuote::Unclosed);
        } else if self.delimiter.cut(field).1.is_none()
            && gap.is_empty()
            && !field.contains('\n')
            && !field.contains("\\\"")
        {
            // The quotes are part of a name that was written raw, as in: "Heroes" remix
            self.text.push_str(field);
        } else {
            return Err(BadQuote::Stray(field.to_owned()));
        }
        Ok(after)
    }
}
