//! Where results go, and in what form.

use std::io::{self, IsTerminal, StdoutLock, Write};

use clap::ValueEnum;
use serde_json::Value;
use simrank_store::formats::{Field, OutputFormat, RowWriter, decimals_for};

use crate::common::wording::printable;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FormatName {
    Table,
    Tsv,
    Csv,
    Json,
    /// For lists, pairs and exports
    Parquet,
    /// Matrix Market, for `export --scores`
    Mtx,
    /// For Gephi and Cytoscape: pairs, lists of matches, and exported edges or scores
    Graphml,
}

#[derive(Clone, Copy)]
pub struct Output {
    pub format: OutputFormat,
    /// Places after the point in a score.
    pub decimals: usize,
}

impl Output {
    pub fn new(name: Option<FormatName>, raw_names: bool) -> Self {
        let format = match name {
            Some(FormatName::Table) => OutputFormat::Table,
            None if io::stdout().is_terminal() => OutputFormat::Table,
            Some(FormatName::Csv) => OutputFormat::Csv { raw: raw_names },
            Some(FormatName::Graphml) => OutputFormat::GraphMl { undirected: false },
            Some(FormatName::Json) => OutputFormat::Json,
            Some(FormatName::Parquet) => OutputFormat::Parquet,
            _ => OutputFormat::Tsv,
        };
        Self { format, decimals: 0 }
    }

    pub fn for_tolerance(self, tolerance: f64) -> Self {
        Self { decimals: decimals_for(tolerance), ..self }
    }

    pub fn score(self, score: f64) -> String {
        Field::Score(score).text(self.decimals)
    }

    pub fn table(self, header: &[&str]) -> io::Result<RowWriter<StdoutLock<'static>>> {
        RowWriter::new(io::stdout().lock(), self.format, header, self.decimals)
    }

    /// One JSON object, or a row for each of its fields.
    pub fn record(self, record: &Value) -> io::Result<()> {
        if self.format == OutputFormat::Json {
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
            table.row(&[Field::Name(field), Field::Name(&text)])?;
        }
        table.finish()
    }
}
