//! Matrix Market coordinate files. The entry in row i and column j is the edge from i to j.

use super::sizes::{check_size, fill, node_number};
use crate::error::Result;
use crate::formats::bytes::Lines;
use crate::formats::graph::builder::Builder;
use crate::formats::rows::{Cell, Delimiter, Fields, Row, number};
use crate::formats::schema::Tally;
use crate::graph::Side;
use crate::wording::{Message, Remedy, counted, excerpt, message};

struct Matrix {
    sizes: [u64; 2],
    entries: u64,
    symmetric: bool,
    zeros: Tally,
}

pub(crate) fn read(lines: &mut Lines, graph: &mut Builder) -> Result<()> {
    while lines.advance()? && lines.text().trim().is_empty() {}
    let banner = &Vec::from_iter(lines.text().split_whitespace().take(5).map(str::to_lowercase));
    if banner.first().is_none_or(|word| word != "%%matrixmarket") {
        return Err(lines.error_at(None, "the %%MatrixMarket banner is missing"));
    }
    if !lines.advance_to_content()? {
        return Err(lines.error_at(None, "the Matrix Market size line is missing"));
    }
    let size_line = lines.number();
    let mut matrix =
        Matrix::new(banner, lines.text(), graph).map_err(|cause| lines.error(cause))?;
    let (mut blanks, mut fields, mut entries) = (Fields::new(Delimiter::Blanks), Row::default(), 0);
    while lines.advance_to_content()? {
        entries += 1;
        if entries > matrix.entries {
            let declared = matrix.entries;
            return Err(lines.error(format!("there are more entries than the declared {declared}")));
        }
        blanks.record(lines, &mut fields)?;
        matrix.entry(&fields, lines.number(), graph).map_err(|cause| lines.error(cause))?;
    }
    if entries < matrix.entries {
        let cause = format!(
            "the size line declares {} but the file has {entries}; it may be cut off",
            counted(matrix.entries, "edge")
        );
        return Err(lines.error_at(Some(size_line), cause));
    }
    fill(graph, matrix.sizes).map_err(|cause| lines.error_at(Some(size_line), cause))?;
    let zeros =
        message!["stored a zero and counted as an edge; ", Remedy::SkipBadWeights, " drops them"];
    matrix.zeros.note(zeros).into_iter().for_each(|note| graph.note(note));
    Ok(())
}

impl Matrix {
    fn new(banner: &[String], size_line: &str, graph: &mut Builder) -> Result<Self, Message> {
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
            other => {
                return Err(format!("the banner's symmetry {} is unknown", excerpt(other)).into());
            }
        };
        if graph.values_weigh
            && (matches!(word(3), "pattern" | "complex") || word(4) == "skew-symmetric")
        {
            return Err(message![
                format!("a {} {} matrix has no values that ", word(3), word(4)),
                Remedy::WeightColumn(None),
                " can use"
            ]);
        }
        let numbers: Result<Vec<u64>, _> = size_line.split_whitespace().map(str::parse).collect();
        let Ok(&[rows, columns, entries]) = numbers.as_deref() else {
            return Err(format!(
                "the size line is missing or in a comment: {} is not rows, columns and entries",
                excerpt(size_line)
            )
            .into());
        };
        check_size(rows.max(columns))?;
        if symmetric && rows != columns {
            return Err(format!("a symmetric matrix cannot be {rows} by {columns}").into());
        }
        if symmetric {
            graph.declared_undirected = true;
        } else if rows != columns {
            graph.declare_bipartite()?;
        }
        Ok(Self { sizes: [rows, columns], entries, symmetric, zeros: Tally::default() })
    }

    fn entry(&mut self, fields: &Row, line: u64, graph: &mut Builder) -> Result<(), Message> {
        let row = node_number(fields.text(0), self.sizes[0])?;
        let column = node_number(fields.text(1), self.sizes[1])?;
        let (value, mut values) = (fields.text(2), (2..fields.width()).map(|at| fields.text(at)));
        let is_zero = !value.is_empty() && values.all(|part| number(part) == Some(0.0));
        let weight = match is_zero && graph.values.reading.skip_bad_weights {
            true => graph.weight_of(None, line)?.map(|_| 0.0),
            false => graph.weight_of(Some(Cell::Text(value)), line)?,
        };
        let Some(weight) = weight else { return Ok(()) };
        if is_zero && weight > 0.0 {
            self.zeros.add(&graph.values.origin, line);
        }
        // With the two sides kept apart, the entry that symmetry implies is an edge of its own.
        let count = if self.symmetric && graph.is_bipartite() && row != column { 2 } else { 1 };
        for (row, column) in [(row, column), (column, row)].into_iter().take(count) {
            let ends = [graph.numbered(Side::Left, row)?, graph.numbered(Side::Right, column)?];
            graph.edge(ends, weight, false);
        }
        Ok(())
    }
}
