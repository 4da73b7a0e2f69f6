//! The top of a text file, and the format that it shows.

use super::header::names_endpoints;
use super::pivot;
use super::preamble::Preamble;
use super::separator::separator;
use super::shape::shape;
use crate::error::Result;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fault, Lines, Sample, is_integer};
use crate::graph::InputFormat;
use crate::wording::message;

/// The last title of a CSV export, which cannot use a comment because Gephi would read it as the
/// header. The second is for an undirected graph.
pub(crate) const EXPORT_TITLES: [&str; 2] = ["simrank_directed", "simrank_undirected"];

/// How many lines of title may stand above a Pajek network's first keyword.
const PAJEK_TITLE_LINES: usize = 10;

pub(crate) struct Top {
    pub preamble: Preamble,
    pub sample: Sample,
}

impl Top {
    /// Leaves `lines` at the first row.
    pub fn read(lines: &mut Lines, options: &ReadOptions) -> Result<Self> {
        let mut preamble = Preamble::read(lines)?;
        preamble.delimiter = options.delimiter_of(lines)?.or(preamble.delimiter);
        Ok(Self { preamble, sample: Sample::peek(lines)? })
    }

    /// That of the first row.
    pub fn line(&self) -> u64 {
        self.sample.lines.first().map_or(1, |(line, _)| *line)
    }

    pub fn delimiter(&self, options: &ReadOptions) -> Result<Delimiter, Fault> {
        let given = self.preamble.delimiter.clone();
        given
            .map_or_else(|| separator(&self.sample, options), Ok)
            .map_err(|cause| (self.line(), cause))
    }

    /// Adds to a question about an edge list that the rows may be a pivot table.
    pub fn or_pivot(&self, (line, question): Fault, options: &ReadOptions) -> Fault {
        let is_open = options.format.is_none() && !options.picks_endpoints();
        let rows = self.delimiter(options).ok().filter(|_| is_open).map(|it| self.sample.rows(&it));
        match rows.and_then(|rows| pivot::advice(&self.sample, &rows, options)) {
            Some(pivot) => (line, message![question, "; or the file is ", pivot]),
            None => (line, question),
        }
    }

    pub fn format(&self, file: &str, options: &ReadOptions) -> Result<InputFormat, Fault> {
        use InputFormat::{AdjacencyList, Baskets, Edges, MatrixMarket, Pajek, Sif};
        let Self { preamble, sample } = self;
        let is_pajek =
            sample.lines.iter().take(PAJEK_TITLE_LINES).enumerate().any(|(at, (_, text))| {
                let text = text.to_lowercase();
                match Vec::from_iter(text.split_whitespace())[..] {
                    ["*vertices" | "*network", ..] if at == 0 => true,
                    ["*vertices", size] | ["*vertices", size, _] => {
                        is_integer(size) && !text.contains(',')
                    }
                    _ => false,
                }
            });
        let of_first_part = options.first_part.as_ref().and_then(|first| first.format);
        let is_table = options.picks_endpoints()
            || options.time_column.is_some()
            || options.item_separator().is_some();
        let header = sample.lines.first().map_or("", |(_, text)| text);
        let is_export =
            preamble.exported || EXPORT_TITLES.iter().any(|title| header.ends_with(title));
        let has_header = |it| sample.rows(&it).first().is_some_and(names_endpoints);
        let of_store = options.like.as_ref().and_then(|like| like.format);
        Ok(match (of_first_part, of_store) {
            _ if is_export => Edges,
            _ if preamble.banner.is_some() => MatrixMarket,
            _ if is_pajek => Pajek,
            _ if is_table || preamble.dialect.is_some() || sample.lines.is_empty() => Edges,
            (Some(format @ (Edges | AdjacencyList | Sif)), _) => format,
            // Only a header tells other rows from baskets.
            (_, Some(Baskets)) if !self.delimiter(options).is_ok_and(has_header) => Baskets,
            _ => shape(file, preamble, sample, &self.delimiter(options)?, options)
                .map_err(|cause| (self.line(), cause))?,
        })
    }
}
