//! Adjacency matrices as delimited text. A value other than 0 is an edge from its row to its column.

use std::collections::HashSet;

use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::{Grid, Top};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Fields, Lines, excerpt, is_missing, number};
use crate::graph::check_name;
use crate::wording::{Message, Remedy, message};

#[derive(Default)]
struct Matrix {
    labels: Vec<String>,
    rows: usize,
    /// Row, column and weight. Names wait for the end, which shows whether the matrix is square.
    entries: Vec<(usize, usize, f64)>,
}

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let delimiter = top.delimiter(options).map_err(|fault| lines.fault(fault))?;
    let grid = Grid::of_matrix(&top.sample, &top.sample.rows(&delimiter), options);
    graph.filter.weights.semicolons = delimiter.starts_with(';');
    let (mut fields, mut matrix) = (Fields::new(delimiter.clone()), Matrix::default());
    let mut is_header = grid.titles.is_some();
    while lines.advance_to_content()? {
        fields.split_record(lines)?;
        if fields.width() > 0 && !std::mem::take(&mut is_header) {
            matrix
                .row(&grid, &fields, lines.number(), graph)
                .map_err(|cause| lines.error(cause))?;
        }
    }
    let names = if grid.titles.is_some() || grid.has_labels {
        "with names"
    } else {
        "nodes numbered from 0"
    };
    matrix.finish(grid, options, graph).map_err(|cause| lines.error_at(None, cause))?;
    Ok(format!("{delimiter}-separated adjacency matrix, {names}, row -> column"))
}

impl Matrix {
    fn row(
        &mut self,
        grid: &Grid,
        fields: &Fields,
        line: u64,
        graph: &mut Builder,
    ) -> Result<(), Message> {
        let (width, skip) = (grid.width, usize::from(grid.has_labels));
        if fields.iter().count() < width || fields.width() > width {
            return Err(format!(
                "the matrix has {width} fields a row, and this row has {}",
                fields.width()
            )
            .into());
        }
        if grid.has_labels {
            check_name(fields.get(0))?;
            self.labels.push(fields.get(0).to_owned());
        }
        let cells = fields.iter().take(width).skip(skip).enumerate();
        for (column, text) in cells.filter(|&(_, text)| text != "0" && !is_missing(text)) {
            let value = number(&text.replace(',', "."));
            if value.ok_or_else(|| format!("{} is not a number", excerpt(text)))? != 0.0
                && let Some(weight) = graph.weight_of(Some(text), line)?
            {
                self.entries.push((self.rows, column, weight));
            }
        }
        self.rows += 1;
        Ok(())
    }

    fn finish(self, grid: Grid, options: &ReadOptions, graph: &mut Builder) -> Result<(), Message> {
        let size = grid.width.saturating_sub(usize::from(grid.has_labels));
        let (labels, is_square) = (grid.has_labels.then_some(self.labels), self.rows == size);
        if let (None, Some([first, ..]), false) = (&labels, grid.titles.as_deref(), is_square) {
            let first = excerpt(first);
            graph.note(format!(
                "the rows count from 0; if {first} holds their ids, erase that title"
            ));
        }
        let numbers = |count: usize| Vec::from_iter((0..count).map(|at| at.to_string()));
        // The names of one side serve for the other, if there are as many.
        let shared = labels.as_ref().or(grid.titles.as_ref()).filter(|_| is_square).cloned();
        let names = [(labels, self.rows), (grid.titles, size)]
            .map(|(own, count)| own.or(shared.clone()).unwrap_or_else(|| numbers(count)));
        let sets = names.each_ref().map(HashSet::<&String>::from_iter);
        if sets[0].len() != self.rows || sets[1].len() != size {
            return Err("each row and each column of the matrix needs a name of its own".into());
        }
        if sets[0] != sets[1] {
            let doubt = if sets[0].is_subset(&sets[1]) || sets[1].is_subset(&sets[0]) {
                Some(format!("has {} rows and {size} columns; it may be cut off", self.rows))
            } else {
                // R and spreadsheets rewrite titles.
                is_square.then(|| "names its rows unlike its columns; spell them alike".into())
            };
            if let Some(doubt) =
                doubt.filter(|_| !options.bipartite && !options.is_for_bipartite_store())
            {
                return Err(message![
                    format!("the matrix {doubt}, or else give "),
                    Remedy::Bipartite
                ]);
            }
            graph.declare_bipartite()?;
        }
        let sides = graph.sides(names.each_ref().map(|all| all.first().map_or("", String::as_str)));
        let mut nodes = |at: usize| {
            names[at].iter().map(|name| graph.node(sides[at], name)).collect::<Result<Vec<_>, _>>()
        };
        let [sources, targets] = [nodes(0)?, nodes(1)?];
        for (row, column, weight) in self.entries {
            graph.edge([sources[row], targets[column]], weight, false);
        }
        Ok(())
    }
}
