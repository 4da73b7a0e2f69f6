//! Matrices and pivot tables. A value other than 0 is an edge from its row to its column.

use std::collections::HashSet;

use super::builder::Builder;
use super::kinds::one_kind_or_two;
use super::shape::Shape;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{
    Cell, Fault, Row, Sample, Top, column, is_integer, is_missing, is_number, number, truth,
};
use crate::formats::schema::{MAX_TITLE_ROWS, is_id, names_nodes, numbered_titles, role};
use crate::graph::check_name;
use crate::wording::{Message, Remedy, excerpt};

#[derive(Default)]
pub(super) struct Matrix {
    first_line: u64,
    /// The title above the rows' names.
    corner: String,
    titles: Option<Vec<String>>,
    labels: Option<Vec<String>>,
    /// The cells of a row, its name included.
    width: usize,
    /// A row of text that ends early is cut off.
    is_text: bool,
    rows: usize,
    /// Row, column, weight and line. Names wait for the end, which shows whether the matrix is square.
    entries: Vec<(usize, usize, f64, u64)>,
    first_rows: Vec<Sample>,
    kind: String,
}

fn is_value(cell: &str) -> bool {
    is_number(cell) || is_missing(cell) || truth(cell).is_some()
}

impl Matrix {
    /// Naming column 1 as the source says that it holds the rows' names, and as the target that it does not.
    pub fn new(top: &Top, options: &ReadOptions, graph: &mut Builder) -> Result<Self, Fault> {
        let is_title = |row: &&Sample| {
            top.titles.is_none()
                && row.filled().count() == 1
                && !row.filled().any(is_value)
                && !row.cell(0).is_empty()
        };
        let rows = &top.rows[top.rows.iter().take(MAX_TITLE_ROWS).take_while(is_title).count()..];
        let (given, own) =
            (top.titles.as_ref().map(Sample::of), rows.first().cloned().unwrap_or_default());
        let (first, below) =
            given.clone().map_or((own, rows.get(1..).unwrap_or_default()), |titles| (titles, rows));
        let width = below.iter().map(Sample::width).fold(first.width(), usize::max);
        let is_square = below.len() == width || top.is_cut && below.len() < width;
        // pandas leaves the corner empty, and R leaves it out.
        let lacks_corner = given.is_none() && first.cells.len() + 1 == width;
        let has_corner = lacks_corner
            || first.cell(0).is_empty()
            || is_id(first.cell(0)) && (!is_square || options.bipartite == Some(true))
            || ["index", "Row Labels", "Unnamed: 0"].contains(&first.cell(0));
        let is_numbered = numbered_titles(&first.cells) == (0..width) && (is_square || width > 3);
        let has_words = !first.cells.iter().skip(1).all(|it| is_value(it))
            || !is_value(first.cell(0)) && column(below, 0).all(is_value);
        let recurs = !is_value(first.cell(0)) && column(below, 0).eq(first.filled().skip(1));
        let has_titles = given.is_some()
            || options.header.unwrap_or(has_corner || is_numbered || has_words || recurs);
        let body = if has_titles { below } else { rows };
        let ids = HashSet::<_>::from_iter(column(body, 0).filter(|it| is_integer(it)));
        let may_be_ids = has_titles
            && ids.len() == body.len()
            && ids.iter().any(|it| !["0", "1"].contains(it))
            && (!is_square || options.bipartite == Some(true) || is_id(first.cell(0)));
        let has_labels = match (&options.given.source, &options.given.target) {
            (None, None) if has_titles && has_corner || !column(body, 0).all(is_value) => true,
            (None, None) if may_be_ids => {
                let ids = ("the rows' ids".into(), vec![Remedy::Source(Some(1))]);
                let values = ("values like the others".into(), vec![Remedy::Target(Some(1))]);
                return Err(top.question(
                    "it is not clear what the first column of the matrix holds",
                    vec![ids, values],
                ));
            }
            (source, _) => source.is_some(),
        };
        let skip = usize::from(has_labels && !lacks_corner);
        let titles =
            first.cells.iter().skip(skip).take(width.saturating_sub(has_labels.into())).cloned();
        let is_integer = |cell: Cell| matches!(cell, Cell::Integer(_) | Cell::Number(_));
        top.titles
            .iter()
            .flat_map(|it| it.cells().skip(skip))
            .for_each(|it| graph.values.id_types[usize::from(is_integer(it))] = true);
        graph.values.set_semicolons(top.delimiter.as_ref().is_some_and(|it| it.starts_with(';')));
        Ok(Self {
            first_line: first.line + u64::from(has_titles && given.is_none()),
            corner: if skip == 1 && has_titles { first.cell(0).into() } else { String::new() },
            titles: has_titles.then(|| titles.collect()),
            labels: has_labels.then(Vec::new),
            width,
            is_text: top.delimiter.is_some(),
            first_rows: top.first_rows(),
            kind: top.kind.clone(),
            ..Self::default()
        })
    }

    /// Whether the rows are other things than the columns. `None` if that is not clear.
    fn has_two_kinds(&self, [rows, columns]: &[HashSet<&String>; 2]) -> Option<bool> {
        let is_named = names_nodes(&self.corner) || is_id(&self.corner);
        let are_numbers = rows.iter().all(|it| is_integer(it));
        match rows.intersection(columns).count() {
            _ if role(&self.corner).is_some() => Some(false),
            _ if rows == columns => Some(false),
            // R and spreadsheets rewrite titles.
            0 => (is_named || rows.len() != columns.len()).then_some(true),
            _ => (is_named && are_numbers).then_some(true),
        }
    }
}

impl Shape for Matrix {
    fn add(&mut self, row: &Row, graph: &mut Builder) -> Result<(), Message> {
        graph.values.line = row.line;
        if row.line < self.first_line || row.may_be_comment {
            return Ok(());
        } else if row.width() > self.width || self.is_text && row.cells().len() < self.width {
            return Err(format!(
                "the matrix has {} fields a row, and this row has {}",
                self.width,
                row.width()
            )
            .into());
        }
        if let Some(labels) = &mut self.labels {
            let buffer = &mut String::new();
            let Some(label) = graph.values.id(row.get(0), 0, row, buffer)? else { return Ok(()) };
            check_name(label)?;
            labels.push(label.into());
        }
        for (column, cell) in
            row.cells().take(self.width).skip(self.labels.is_some().into()).enumerate()
        {
            let cell = match cell {
                Cell::Text("0") | Cell::Integer(0) | Cell::Number(0.0) | Cell::Bool(false) => {
                    continue;
                }
                Cell::Text(text) if is_missing(text) && !text.starts_with('#') => continue,
                Cell::Text(text) => match (truth(text), number(&text.replace(',', "."))) {
                    (Some(false), _) | (_, Some(0.0)) => continue,
                    (Some(true), _) => Cell::Bool(true),
                    (_, Some(_)) => cell,
                    _ => return Err(format!("{} is not a number", excerpt(text)).into()),
                },
                Cell::Time(_) | Cell::Unfit(_) => {
                    return Err(format!("{cell} is not a number").into());
                }
                _ if cell.is_blank() => continue,
                _ => cell,
            };
            self.entries.extend(
                graph.weight_of(Some(cell), row.line)?.map(|it| (self.rows, column, it, row.line)),
            );
        }
        self.rows += 1;
        Ok(())
    }

    fn finish(&mut self, graph: &mut Builder) -> Result<String, Fault> {
        let refused = |cause: &str| Err((0, cause.into()));
        let size = self.width.saturating_sub(self.labels.is_some().into());
        let named = if self.titles.is_some() || self.labels.is_some() {
            "with names"
        } else {
            "nodes numbered from 0"
        };
        // The names of one side serve for the other, if there are as many.
        let shared = self
            .labels
            .as_ref()
            .or(self.titles.as_ref())
            .filter(|_| self.rows == size && !graph.is_bipartite())
            .cloned();
        let numbers = |count: usize| Vec::from_iter((0..count).map(|at| at.to_string()));
        let names = [(self.labels.take(), self.rows), (self.titles.take(), size)]
            .map(|(own, count)| own.or(shared.clone()).unwrap_or_else(|| numbers(count)));
        let sets = names.each_ref().map(HashSet::<&String>::from_iter);
        if sets[0].len() != self.rows || sets[1].len() != size {
            return refused("each row and each column of the matrix needs a name of its own");
        } else if names.iter().all(|all| {
            all.last().is_some_and(|it| ["All", "Total", "Grand Total"].contains(&&**it))
        }) {
            return refused(
                "the last row and column of the matrix are totals; make it without margins",
            );
        }
        match self.has_two_kinds(&sets) {
            _ if !graph.are_kinds_open() => {}
            Some(false) => {}
            Some(true) => graph.declare_bipartite().map_err(|cause| (0, cause))?,
            None => {
                let doubt = format!(
                    "the matrix has {} rows and {size} columns, whose names differ; it may be cut off",
                    self.rows
                );
                return Err((0, one_kind_or_two(&doubt, &self.first_rows)));
            }
        }
        let sides = graph.sides(names.each_ref().map(|all| all.first().map_or("", String::as_str)));
        let mut nodes = |at: usize| {
            let all = names[at].iter().map(|name| graph.node(sides[at], name));
            all.collect::<Result<Vec<_>, _>>().map_err(|cause| (0, cause.into()))
        };
        let [sources, targets] = [nodes(0)?, nodes(1)?];
        for (row, column, weight, line) in std::mem::take(&mut self.entries) {
            graph.values.line = line;
            graph.edge([sources[row], targets[column]], weight, false);
        }
        Ok(format!("{} adjacency matrix, {named}, row -> column", self.kind))
    }
}
