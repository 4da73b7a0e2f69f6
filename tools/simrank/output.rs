//! Where results go, and in what form.

use std::io::{self, IsTerminal, StdoutLock, Write};

use serde_json::Value;

use super::arguments::FormatName;
use super::table::{Cell, Format, Table};
use crate::common::wording::printable;

#[derive(Clone, Copy)]
pub struct Output {
    pub format: Format,
    /// Places after the point in a score.
    pub decimals: usize,
}

impl Output {
    pub fn new(name: Option<FormatName>, raw_names: bool) -> Self {
        let format = match name {
            Some(FormatName::Table) => Format::Table,
            None if io::stdout().is_terminal() => Format::Table,
            Some(FormatName::Csv) => Format::Csv { raw: raw_names },
            Some(FormatName::Graphml) => Format::GraphMl { undirected: false },
            Some(FormatName::Json) => Format::Json,
            _ => Format::Tsv,
        };
        Self { format, decimals: 0 }
    }

    /// Rounding then adds at most half a percent of the tolerance.
    pub fn for_tolerance(self, tolerance: f64) -> Self {
        Self { decimals: (2.0 - tolerance.log10() - 1e-9).ceil() as usize, ..self }
    }

    pub fn table(self, header: &[&str]) -> io::Result<Table<StdoutLock<'static>>> {
        Table::new(io::stdout().lock(), self.format, header, self.decimals)
    }

    /// One JSON object, or a row for each of its fields.
    pub fn record(self, record: &Value) -> io::Result<()> {
        if self.format == Format::Json {
            return writeln!(io::stdout(), "{record}");
        }
        let mut table = self.table(&["Field", "Value"])?;
        for (field, value) in
            record.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null())
        {
            let text = match value.as_str() {
                Some(text) if !text.contains(char::is_control) => text.to_owned(),
                _ => printable(value),
            };
            table.row(&[Cell::Name(field), Cell::Name(&text)])?;
        }
        table.finish()
    }
}
