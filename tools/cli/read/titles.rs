//! Tables that show titles beside names, if `--labels` gives any.

use std::io::{self, StdoutLock};

use simrank_store::formats::{Field, RowWriter};

use crate::cli::output::Output;
use crate::common::labels::Labels;

pub struct Titled<'a> {
    table: RowWriter<StdoutLock<'static>>,
    labels: Option<&'a Labels>,
    /// The columns whose names get a title, at the end of the row.
    named: &'a [usize],
}

impl<'a> Titled<'a> {
    pub fn new(
        output: Output,
        header: &[&str],
        named: &'a [usize],
        labels: Option<&'a Labels>,
    ) -> io::Result<Self> {
        let title = |&at: &usize| match named {
            [_] => "Title".into(),
            _ => format!("{}_title", header[at]),
        };
        let titles = Vec::from_iter(named.iter().filter(|_| labels.is_some()).map(title));
        let header =
            Vec::from_iter(header.iter().copied().chain(titles.iter().map(String::as_str)));
        Ok(Self { table: output.table(&header)?, labels, named })
    }

    pub fn row(&mut self, cells: &[Field]) -> io::Result<()> {
        let Some(labels) = self.labels else { return self.table.row(cells) };
        let title = |&at: &usize| match cells[at] {
            Field::Name(name) => {
                labels.get(name).map_or(Field::Missing, |title| Field::Name(title))
            }
            _ => Field::Missing,
        };
        self.table.row(&Vec::from_iter(cells.iter().copied().chain(self.named.iter().map(title))))
    }

    pub fn finish(self) -> io::Result<()> {
        self.table.finish()
    }
}
