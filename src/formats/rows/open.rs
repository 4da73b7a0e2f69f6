//! Opens a file as a table, whatever holds its rows.

use super::cell::Row;
use super::delimited::Delimited;
use super::json_lines::{JsonLines, is_object};
use super::separator::Purpose;
use super::source::{Origin, SAMPLE_ROWS, Sample, Source, Top};
use crate::error::{Error, Result};
use crate::formats::bytes::{Input, Lines, Text, Unpacked};
use crate::formats::options::ReadOptions;
use crate::graph::InputFormat;
use crate::interrupt::Interrupt;

/// Says whether a row is the header that the caller looks for, to choose among sheets.
type IsHeader<'a> = &'a dyn Fn(&Sample) -> bool;

pub(crate) struct Rows {
    pub origin: Origin,
    pub source: Box<dyn Source>,
}

impl Rows {
    /// Of an input that must be a single file.
    pub fn open(
        input: Input,
        options: &ReadOptions,
        purpose: Purpose,
        is_header: IsHeader,
    ) -> Result<Self> {
        let bytes = input.into_single()?.unpack()?;
        match bytes.binary_format() {
            Some(format) => Self::of_binary(bytes, format, options, is_header),
            None => Self::of_text(
                Text::open(bytes, options.given.encoding.as_deref())?,
                options,
                purpose,
            ),
        }
    }

    #[cfg_attr(not(feature = "xlsx"), expect(unused_variables))]
    pub fn of_binary(
        bytes: Unpacked,
        format: InputFormat,
        options: &ReadOptions,
        is_header: IsHeader,
    ) -> Result<Self> {
        let has_rows = format == InputFormat::Parquet;
        let origin = Origin { file: bytes.name.clone(), has_rows, is_part: false };
        match format {
            #[cfg(feature = "parquet")]
            InputFormat::Parquet => Ok(Self {
                origin,
                source: Box::new(super::parquet::Parquet::open(bytes, options)?),
            }),
            #[cfg(feature = "xlsx")]
            InputFormat::Xlsx => {
                let (reading, is_named) = (options.reading(), options.given.sheet.is_some());
                let sheet = super::workbook::Workbook::open(bytes, &reading, is_named, is_header)?;
                Ok(Self { origin, source: Box::new(sheet) })
            }
            _ => {
                let cause =
                    format!("reading this file needs the `{format}` feature of simrank-store");
                Err(Error::input(&origin.file, None, cause))
            }
        }
    }

    pub fn of_text(text: Text, options: &ReadOptions, purpose: Purpose) -> Result<Self> {
        let origin = Origin { file: text.file.clone(), ..Origin::default() };
        let mut lines = Lines::new(text);
        let (mut ahead, _) = lines.look_ahead(1);
        let is_json =
            ahead.advance_to_content().is_ok_and(|found| found) && is_object(ahead.text());
        let may_be_json = purpose != Purpose::Names && options.given.delimiter.is_none();
        let source: Box<dyn Source> = match options.given.format {
            Some(InputFormat::JsonLines) | None if is_json && may_be_json => {
                Box::new(JsonLines::new(lines, &options.wanted_titles()))
            }
            _ => Box::new(Delimited::new(lines, options, purpose)?),
        };
        Ok(Self { origin, source })
    }

    /// It waits for a whole sample.
    pub fn top(&mut self) -> Result<Top> {
        self.source.top(2 * SAMPLE_ROWS)
    }

    /// What `choose` makes of the rows that have arrived. While that is nothing, or an error that a
    /// header below could settle, it waits for one line more.
    pub fn choose_early<T>(
        &mut self,
        choose: impl Fn(&Top) -> Result<T, super::source::Fault>,
    ) -> Result<T> {
        let mut least = 1;
        loop {
            let top = self.source.top(least)?;
            let has_row = top.rows.iter().any(|row| row.filled().count() >= 2);
            let may_wait = top.is_cut
                && top.rows.len() <= 10
                && least < SAMPLE_ROWS
                && self.source.lines().is_some();
            match choose(&top) {
                Ok(chosen) if has_row || !may_wait => return Ok(chosen),
                Err(fault) if !may_wait => return Err(self.origin.error(fault)),
                _ => least += 1,
            }
        }
    }

    /// Moves on to the next row. An interrupt is heard here.
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        Interrupt::check()?;
        self.source.read(row)
    }
}
