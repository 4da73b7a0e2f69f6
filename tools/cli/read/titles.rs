//! Tables that show titles beside names, if there are any, and in JSON their bare ids.

use std::io::{self, StdoutLock};

use simrank_store::Snapshot;
use simrank_store::formats::{Field, OutputFormat, RowWriter};

use crate::cli::output::Output;
use crate::common::Outcome;

pub struct Titled<'a> {
    table: RowWriter<StdoutLock<'static>>,
    snapshot: &'a Snapshot,
    has_ids: bool,
    has_titles: bool,
    /// The columns whose names get these, at the end of the row.
    named: &'a [usize],
}

impl<'a> Titled<'a> {
    pub fn new(
        output: Output,
        header: &[&str],
        named: &'a [usize],
        snapshot: &'a Snapshot,
        has_sides: bool,
    ) -> Outcome<Self> {
        let has_ids =
            has_sides && matches!(output.format, OutputFormat::Json | OutputFormat::Parquet);
        let has_titles =
            snapshot.has_titles()? && !matches!(output.format, OutputFormat::GraphMl { .. });
        let more = [has_ids.then_some("Id"), has_titles.then_some("Title")].into_iter().flatten();
        let titles = Vec::from_iter(more.flat_map(|what| {
            named.iter().map(move |&at| match named {
                [_] => what.into(),
                _ => format!("{}_{}", header[at], what.to_lowercase()),
            })
        }));
        let header =
            Vec::from_iter(header.iter().copied().chain(titles.iter().map(String::as_str)));
        Ok(Self { table: output.table(&header)?, snapshot, has_ids, has_titles, named })
    }

    pub fn row(&mut self, cells: &[Field]) -> Outcome {
        if !self.has_ids && !self.has_titles {
            return Ok(self.table.row(cells)?);
        }
        let names =
            || self.named.iter().map(|&at| if let Field::Name(it) = cells[at] { it } else { "" });
        let ids = names().filter(|_| self.has_ids).map(|it| self.snapshot.bare_id(it));
        let titles = names().filter(|_| self.has_titles).map(|it| self.snapshot.title(it));
        let titles = titles.collect::<Result<Vec<_>, _>>()?;
        let more = ids.chain(titles.iter().map(Option::as_deref));
        let more = more.map(|it| it.map_or(Field::Missing, Field::Name));
        Ok(self.table.row(&Vec::from_iter(cells.iter().copied().chain(more)))?)
    }

    pub fn finish(self) -> io::Result<()> {
        self.table.finish()
    }
}
