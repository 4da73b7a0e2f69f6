//! Tables with one edge a row: CSV, TSV, SNAP, KONECT, networkx and our own exports.

use super::review::Review;
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::{Layout, Top, Weight, is_undirected};
use crate::formats::options::ReadOptions;
use crate::formats::row_filter::with_way_past;
use crate::formats::text::{
    Fields, Lines, attribute, check_lists, excerpt, is_integer, is_quantity, items, time_in,
};
use crate::graph::Side;
use crate::wording::Message;

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let layout = Layout::detect(top, options).map_err(|it| lines.fault(top.or_pivot(it, options)));
    let (preamble, layout) = (&top.preamble, &layout?);
    let Layout { delimiter, columns, .. } = layout;
    let mut rows = EdgeRows::begin(layout, options, graph)
        .map_err(|cause| lines.fault((top.line(), cause)))?;
    graph.declare(preamble).map_err(|cause| lines.error_at(None, cause))?;
    for (line, comment) in &preamble.comments {
        rows.review.comment(*line, comment, &mut rows.fields);
    }
    // Where numbers stand between tabs, a row of numbers between spaces is clear too.
    let spaces_stand_in = delimiter.starts_with('\t')
        && !layout.exported
        && layout.rows.iter().all(|row| columns.ends.iter().all(|&at| is_integer(row.cell(at))));
    while lines.advance()? {
        let line = lines.number();
        if line < layout.first_line {
            continue;
        }
        if lines.is_comment() {
            rows.review.comment(line, lines.text(), &mut rows.fields);
            continue;
        }
        rows.fields.split_record(lines)?;
        if lines.number() > line {
            rows.review.continued.add(|| graph.filter.places.of(line));
        }
        let words = lines.text().split_whitespace();
        if spaces_stand_in && rows.fields.iter().count() == 1 && words.clone().all(is_quantity) {
            rows.fields.fill(words);
        }
        if rows.fields.width() > 0 {
            rows.add(line, graph).map_err(|cause| lines.fault((line, cause)))?;
        }
    }
    if graph.rows() == 0 && layout.is_undirected_export() {
        graph.declare_undirected();
    }
    rows.review.conclude(preamble, options, graph).map_err(|fault| lines.fault(fault))?;
    let dialect =
        if layout.exported { "store export" } else { preamble.dialect.unwrap_or("edge list") };
    let header = match layout.commented_header {
        Some(_) => "header in a comment",
        None if layout.first_line > 0 => "header",
        None => "no header",
    };
    Ok(format!("{delimiter}-separated {dialect}, {header}, {}", columns.describe()))
}

/// Turns a table's rows into edges.
pub(super) struct EdgeRows<'a> {
    layout: &'a Layout,
    pub fields: Fields,
    pub review: Review<'a>,
}

impl<'a> EdgeRows<'a> {
    pub fn begin(
        layout: &'a Layout,
        options: &ReadOptions,
        graph: &mut Builder,
    ) -> Result<Self, Message> {
        let Layout { delimiter, columns, rows, .. } = layout;
        let width = rows.first().map_or(columns.titles.len(), |row| row.cells.len());
        if layout.exported {
            graph.take_as_stored(options);
        }
        // Later events need their columns, so an export of events counts as a file like any other.
        if width > 0 && (!layout.exported || columns.time.is_some()) {
            columns.remember(&mut graph.reading);
            (graph.reading.delimiter, graph.reading.width) = (Some(delimiter.as_option()), width);
        }
        if columns.has_two_id_spaces() {
            graph.declare_bipartite()?;
        }
        graph.filter.weights.semicolons = delimiter.starts_with(';');
        let (fields, review) = (Fields::new(delimiter.clone()), Review::new(layout));
        Ok(Self { layout, fields, review })
    }

    /// Adds the row that `fields` holds.
    pub fn add(&mut self, line: u64, graph: &mut Builder) -> Result<(), Message> {
        let Self { layout, fields, review, .. } = self;
        let (columns, names) = (&layout.columns, layout.names(fields));
        if layout.exported && names[1].is_empty() {
            match columns.time.filter(|_| names[0].is_empty()) {
                Some(at) => graph.filter.time(fields.get(at), line).map(|it| graph.advance(it))?,
                None => _ = graph.node(Side::Left, names[0])?,
            }
            return Ok(());
        } else if layout.repeats_header(names) {
            review.headers.add(|| graph.filter.places.of(line));
            return Ok(());
        }
        review.rows += 1;
        check_lists(names)?;
        let list = items(names[1], graph.split.as_ref());
        let needed = match layout.exported {
            true => Some(names),
            false => graph.filter.ids(names, list.is_some(), line),
        };
        let Some(needed) = needed else { return Ok(()) };
        layout.check_row(fields, needed).map_err(|cause| with_way_past(cause, needed))?;
        review.widest = review.widest.max(fields.width());
        if list.as_ref().is_some_and(Vec::is_empty) {
            return Ok(graph.node(Side::Left, names[0]).map(drop)?);
        }

        let weight = match &columns.weight {
            Some(Weight::Column(at)) => graph.filter.weight(fields.get(*at), line)?,
            Some(Weight::Attribute(key)) => {
                let value = attribute(fields.get(2), key);
                review.has_weights |= value.is_some();
                graph.filter.weight_or_one(value, line)?
            }
            None => Some(1.0),
        };
        let Some(weight) = weight else { return Ok(()) };
        let undirected = match columns.direction.map_or("", |at| fields.get(at)) {
            "" => false,
            value => is_undirected(value).ok_or_else(|| {
                format!("the type {} is neither Directed nor Undirected", excerpt(value))
            })?,
        };
        let format = graph.filter.times.format.as_deref();
        let time = columns.time.map(|at| time_in(fields, at, |at| columns.uses(at), format));
        let time = time.map(|text| graph.filter.time(&text?, line)).transpose()?;
        Ok(graph
            .row(names, list, line, |graph, ends| graph.event(ends, weight, time, undirected))?)
    }
}
