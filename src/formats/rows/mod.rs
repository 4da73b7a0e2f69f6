//! Delimited lists with one edge a row: CSV, TSV, SNAP, KONECT, networkx and our own exports.

mod layout;
mod pairs;
mod review;

use self::layout::Layout;
pub use self::pairs::read_pairs;
use self::review::Review;
use super::builder::Builder;
use super::columns::{Weight, is_undirected};
use super::delimiter::Delimiter;
use super::fields::{Fields, is_attributes};
use super::lines::{Line, Lines, is_comment};
use super::preamble::Preamble;
use super::times::time_in;
use super::weights::{Weights, attribute};
use super::words::is_quantity;
use super::{ReadOptions, excerpt};
use crate::error::Result;

/// Reads the rest of the file, and returns a description of its format.
pub(super) fn read(
    lines: &mut Lines,
    preamble: &Preamble,
    sample: &[Line],
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let layout = Layout::detect(preamble, sample, options)
        .map_err(|(line, cause)| lines.error_at(Some(line), cause))?;
    if layout.exported {
        graph.take_as_stored(options);
    } else if layout.row_width > 0 {
        layout.columns.remember(&mut graph.reading);
        (graph.reading.delimiter, graph.reading.width) =
            (Some(layout.delimiter.as_option()), layout.row_width);
    }
    graph.bipartite |= preamble.bipartite;
    if preamble.undirected {
        graph.declare_undirected();
    }
    let mut reader = Reader {
        fields: Fields::new(layout.delimiter.clone()),
        weights: Weights::default(),
        review: Review::default(),
        layout: &layout,
        time_format: options.given_time_format(),
    };
    for (line, comment) in &preamble.comments {
        reader.review.comment(*line, comment, &layout, &mut reader.fields);
    }
    while lines.advance()? {
        let line = lines.number();
        if line < layout.first_line {
            continue;
        }
        if is_comment(lines.text()) {
            reader.review.comment(line, lines.text(), &layout, &mut reader.fields);
            continue;
        }
        reader.fields.split_record(lines)?;
        if lines.number() > line {
            reader.review.continued.add(line);
        }
        if layout.spaces_stand_in && reader.fields.width() == 1 {
            reader.split_at_spaces(lines.text()).map_err(|cause| lines.error(cause))?;
        }
        reader.row(line, graph).map_err(|cause| lines.error_at(Some(line), cause))?;
    }
    if graph.rows() == 0 && layout.undirected_if_empty {
        graph.declare_undirected();
    }
    let checked = reader.weights.check(&layout.delimiter);
    checked
        .and_then(|()| reader.review.conclude(&layout, preamble, graph))
        .map_err(|(line, cause)| lines.error_at(Some(line), cause))?;
    Ok(layout.describe(preamble.dialect))
}

struct Reader<'a> {
    layout: &'a Layout,
    time_format: Option<&'a str>,
    fields: Fields,
    weights: Weights,
    review: Review,
}

impl Reader<'_> {
    fn split_at_spaces(&mut self, text: &str) -> Result<(), String> {
        if !text.contains('\t') && text.split_whitespace().all(is_quantity) {
            self.fields.split(&text.split_whitespace().collect::<Vec<_>>().join("\t"))?;
        }
        Ok(())
    }

    /// Adds the row that `fields` holds.
    fn row(&mut self, line: u64, graph: &mut Builder) -> Result<(), String> {
        let Self { layout, fields, review, .. } = self;
        let (columns, width) = (&layout.columns, fields.width());
        if width == 0 {
            return Ok(());
        }
        let names = layout.names(fields);
        if layout.exported && names[1].is_empty() {
            return graph.node(0, names[0]).map(drop);
        }
        if layout.repeats_header(names) {
            review.headers.add(line);
            return Ok(());
        }
        check_shape(layout, fields, names)?;
        review.widest = review.widest.max(width);

        let weight = match &columns.weight {
            None => 1.0,
            Some(Weight::Column(at)) => self.weights.parse(fields.get(*at), line)?,
            // As in networkx, an edge without the attribute weighs 1.
            Some(Weight::Attribute(key)) => match attribute(fields.get(2), key) {
                Some(text) => {
                    review.has_attribute = true;
                    self.weights.parse(text, line)?
                }
                None => 1.0,
            },
        };
        let undirected = match columns.direction.map_or("", |at| fields.get(at)) {
            "" => false,
            value => is_undirected(value).ok_or_else(|| {
                format!("the type {} is neither Directed nor Undirected", excerpt(value))
            })?,
        };
        let time = columns.time.map(|at| time_in(fields, at, self.time_format)).transpose()?;
        let ends = [graph.node(0, names[0])?, graph.node(1, names[1])?];
        graph.event(ends, weight, time, undirected);
        Ok(())
    }
}

/// Refuses a row that lacks an endpoint, or whose fields may have slipped into other columns.
fn check_shape(layout: &Layout, fields: &Fields, names: [&str; 2]) -> Result<(), String> {
    let (delimiter, width) = (&layout.delimiter, fields.width());
    let is_remark = names[1] == "#" && width > 2 && *delimiter == Delimiter::Blanks;
    if names[0].is_empty() || names[1].is_empty() || is_remark {
        let side = usize::from(!names[0].is_empty());
        let label = layout.columns.label(layout.columns.ends[side]);
        let cause = format!("the {} ({label}) is missing", ["source", "target"][side]);
        return Err(if delimiter.starts_with('\t') && width > layout.columns.ends[side] {
            format!("{cause}; if tabs only align the columns, give --delimiter space")
        } else if fields.iter().count() > 1 {
            cause
        } else {
            format!(
                "{cause}: {} is a single field; start the line with # if it is no edge, or give \
                 --delimiter if the separator is not {delimiter}",
                excerpt(fields.get(0))
            )
        });
    }
    if width <= layout.width {
        return Ok(());
    }
    let titled = !layout.columns.titles.is_empty();
    let is_value = |field| is_quantity(field) || is_attributes(field);
    // A decimal comma without quotes would cut the weight short.
    let cuts_weight = delimiter.starts_with(',') && layout.columns.weight.is_some();
    if !titled && !cuts_weight && fields.iter().take(width).skip(layout.width).all(is_value) {
        return Ok(());
    }
    let (others, remedy) = if titled {
        ("the header has", "or add the missing titles")
    } else {
        ("other rows have", "or pick the columns with --source and --target")
    };
    Err(format!(
        "the row has {width} fields where {others} {}; quote any field that holds a {delimiter}, \
         {remedy}",
        layout.width
    ))
}
