//! Tables that show titles beside names, if `--labels` gives any, and in JSON their bare ids.

use std::io::{self, StdoutLock};

use simrank_store::Snapshot;
use simrank_store::formats::{Field, OutputFormat, RowWriter};

use crate::cli::output::Output;
use crate::common::labels::Labels;

pub struct Titled<'a> {
    table: RowWriter<StdoutLock<'static>>,
    labels: Option<&'a Labels>,
    /// If its names have bare ids to show.
    sides: Option<&'a Snapshot>,
    /// The columns whose names get these, at the end of the row.
    named: &'a [usize],
}

impl<'a> Titled<'a> {
    pub fn new(
        output: Output,
        header: &[&str],
        named: &'a [usize],
        labels: Option<&'a Labels>,
        sides: Option<&'a Snapshot>,
    ) -> io::Result<Self> {
        let sides =
            sides.filter(|_| matches!(output.format, OutputFormat::Json | OutputFormat::Parquet));
        let more = [sides.map(|_| "Id"), labels.map(|_| "Title")].into_iter().flatten();
        let titles = Vec::from_iter(more.flat_map(|what| {
            named.iter().map(move |&at| match named {
                [_] => what.into(),
                _ => format!("{}_{}", header[at], what.to_lowercase()),
            })
        }));
        let header =
            Vec::from_iter(header.iter().copied().chain(titles.iter().map(String::as_str)));
        Ok(Self { table: output.table(&header)?, labels, sides, named })
    }

    pub fn row(&mut self, cells: &[Field]) -> io::Result<()> {
        if self.labels.is_none() && self.sides.is_none() {
            return self.table.row(cells);
        }
        let names =
            || self.named.iter().map(|&at| if let Field::Name(it) = cells[at] { it } else { "" });
        let ids = self.sides.iter().flat_map(|snapshot| names().map(|it| snapshot.bare_id(it)));
        let titles =
            self.labels.iter().flat_map(|all| names().map(|it| all.get(it).map(|it| &**it)));
        let more = ids.chain(titles).map(|it| it.map_or(Field::Missing, Field::Name));
        self.table.row(&Vec::from_iter(cells.iter().copied().chain(more)))
    }

    pub fn finish(self) -> io::Result<()> {
        self.table.finish()
    }
}
