//! Matrix Market coordinate files. The entry in row i and column j is the edge from i to j.

use super::builder::Builder;
use super::delimiter::Delimiter;
use super::fields::Fields;
use super::lines::Lines;
use super::weights::Weights;
use super::{ReadOptions, counted, excerpt};
use crate::error::Result;

/// Parses the number of a node, of which there are `size`.
pub(super) fn node_number(text: &str, size: u64) -> Result<u64, String> {
    match text.parse() {
        Ok(number) if (1..=size).contains(&number) => Ok(number),
        _ if text.is_empty() => Err("an endpoint is missing".into()),
        _ => Err(format!("{} is not a node number from 1 to the declared {size}", excerpt(text))),
    }
}

struct Matrix {
    sizes: [u64; 2],
    entries: u64,
    symmetric: bool,
    has_values: bool,
    weighted: bool,
}

/// Reads the rest of the file, and returns a description of its format.
pub(super) fn read(
    lines: &mut Lines,
    banner: &[String],
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    if !lines.advance_to_content()? {
        return Err(lines.error_at(None, "the Matrix Market size line is missing"));
    }
    let size_line = Some(lines.number());
    let matrix = Matrix::new(banner, lines.text(), options).map_err(|cause| lines.error(cause))?;
    graph.bipartite |= matrix.sizes[0] != matrix.sizes[1];
    if matrix.symmetric {
        graph.declare_undirected();
    }
    let (mut fields, mut weights) = (Fields::new(Delimiter::Blanks), Weights::default());
    let mut entries = 0;
    while lines.advance_to_content()? {
        entries += 1;
        if entries > matrix.entries {
            let declared = matrix.entries;
            return Err(lines.error(format!("there are more entries than the declared {declared}")));
        }
        fields.split_record(lines)?;
        matrix
            .entry(&fields, &mut weights, lines.number(), graph)
            .map_err(|cause| lines.error(cause))?;
    }
    if entries < matrix.entries {
        let cause = format!(
            "the size line declares {} but the file has {entries}; it may be cut off",
            counted(matrix.entries, "edge")
        );
        return Err(lines.error_at(size_line, cause));
    }
    weights.check(&Delimiter::Blanks).map_err(|(line, cause)| lines.error_at(Some(line), cause))?;
    graph.fill(matrix.sizes).map_err(|cause| lines.error_at(size_line, cause))?;
    if matrix.has_values && !matrix.weighted {
        graph
            .notes
            .push("ignored the matrix's values; --weight-column 3 makes them weights".into());
    }
    let weights = if matrix.weighted { ", values as weights" } else { "" };
    Ok(format!("Matrix Market, row -> column{weights}"))
}

impl Matrix {
    fn new(banner: &[String], size_line: &str, options: &ReadOptions) -> Result<Self, String> {
        let word = |at: usize| banner.get(at).map_or("", String::as_str);
        if (word(1), word(2)) != ("matrix", "coordinate") {
            return Err(
                "only Matrix Market's coordinate format is read; save the matrix as a sparse one"
                    .into(),
            );
        }
        let symmetric = match word(4) {
            "general" => false,
            "symmetric" | "skew-symmetric" | "hermitian" => true,
            other => return Err(format!("the banner's symmetry {} is unknown", excerpt(other))),
        };
        let weighted = options.third_field_weighs()?;
        if weighted && (matches!(word(3), "pattern" | "complex") || word(4) == "skew-symmetric") {
            return Err(format!(
                "a {} {} matrix has no values that --weight-column can use",
                word(3),
                word(4)
            ));
        }
        let numbers: Result<Vec<u64>, _> = size_line.split_whitespace().map(str::parse).collect();
        let Ok(&[rows, columns, entries]) = numbers.as_deref() else {
            return Err(format!(
                "{} is not a size line: rows, columns and entries",
                excerpt(size_line)
            ));
        };
        Builder::check_size(rows.max(columns))?;
        if symmetric && rows != columns {
            return Err(format!("a symmetric matrix cannot be {rows} by {columns}"));
        }
        Ok(Self {
            sizes: [rows, columns],
            entries,
            symmetric,
            has_values: word(3) != "pattern",
            weighted,
        })
    }

    fn entry(
        &self,
        fields: &Fields,
        weights: &mut Weights,
        line: u64,
        graph: &mut Builder,
    ) -> Result<(), String> {
        let row = node_number(fields.get(0), self.sizes[0])?;
        let column = node_number(fields.get(1), self.sizes[1])?;
        let weight = if self.weighted { weights.parse(fields.get(2), line)? } else { 1.0 };
        // With the two sides kept apart, the entry that symmetry implies is an edge of its own.
        let count = if self.symmetric && graph.bipartite && row != column { 2 } else { 1 };
        for (row, column) in [(row, column), (column, row)].into_iter().take(count) {
            let ends = [graph.numbered(0, row)?, graph.numbered(1, column)?];
            graph.edge(ends, weight, false);
        }
        Ok(())
    }
}
