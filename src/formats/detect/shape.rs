//! The evidence for each shape that rows without a declared format can have.

use std::collections::HashSet;

use super::evidence::{CERTAIN, CLEAR_LEAD, Evidence, weigh};
use super::grid::Grid;
use super::lists::packed_lists;
use super::preamble::Preamble;
use super::unread::{transposed, unread};
use super::{header, metis, pivot};
use crate::formats::options::ReadOptions;
use crate::formats::text::{
    Delimiter, Row, Sample, column, is_attributes, is_integer, is_quantity, number,
};
use crate::graph::{InputFormat, looks_like_time};
use crate::wording::{Message, message};

/// An edge list is the reading to beat.
pub(super) fn shape(
    file: &str,
    preamble: &Preamble,
    sample: &Sample,
    delimiter: &Delimiter,
    options: &ReadOptions,
) -> Result<InputFormat, Message> {
    use InputFormat::{AdjacencyList, Baskets, Edges, Matrix, Metis, Sif};
    let file = file.to_lowercase();
    let ending = file.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, ending)| ending);
    let rows = &sample.rows(delimiter);
    let (at, of_header) = header::likeliest(rows, &[]);
    let is_titles = rows.get(at).is_some_and(|row| row.filled() >= 2);
    let comment = preamble.comments.last().zip(rows.first());
    let in_comment =
        comment.and_then(|(comment, first)| header::commented(comment, delimiter, first, &[]));
    let is_bare = !options.header.unwrap_or(is_titles && of_header >= CLEAR_LEAD);
    let is_titled = in_comment.is_some() || is_titles && header::names_endpoints(&rows[at]);
    let is_list = preamble.is_from_networkx() || ending == "adjlist";
    let could_be_list = is_list || is_bare && options.weight_column.is_none();

    let mut evidence = Evidence::new();
    for (format, points) in [
        (Edges, Some(weigh(&[(is_titled, 8.0)]))),
        (AdjacencyList, adjacency_list(sample, rows, is_list).filter(|_| could_be_list)),
        (Matrix, Grid::of(sample, rows, options.header).evidence(sample, rows)),
        (Metis, metis::evidence(sample, rows, ending).filter(|_| options.header.is_none())),
        (Sif, (is_bare && (ending == "sif" || has_sif_codes(rows))).then_some(10.0)),
    ] {
        let is_as_before = options.like.as_ref().is_some_and(|like| like.format == Some(format));
        let advice = match format {
            AdjacencyList => message![advice(format), ", or ", advice(Baskets)],
            _ => advice(format),
        };
        if let Some(points) = points {
            evidence.offer(format, points + weigh(&[(is_as_before, 3.0)]), advice);
        }
    }
    let decided = evidence.decide("the file could be").map_err(|cause| {
        let pivot = pivot::advice(sample, rows, options);
        pivot.map_or(cause, |it| message!["the file could be ", it, ", or ", advice(Edges)])
    });
    let comments = Vec::from_iter(preamble.comments.iter().chain(&sample.comments));
    // Rows under a header can hold anything.
    let unread = || unread(&comments, rows, ending).filter(|_| is_bare || at > 0);
    let other = match decided {
        Ok(Matrix | Metis) => None,
        Ok(AdjacencyList | Sif) => unread(),
        _ => unread()
            .or_else(|| packed_lists(rows.get(if is_bare { 0 } else { at + 1 }..)?))
            .or_else(|| {
                transposed(rows).filter(|_| is_bare && !is_titled && options.like.is_none())
            }),
    };
    other.map_or(decided, |other| {
        Err(message!["the file looks like ", other, ", or else ", advice(Edges)])
    })
}

fn advice(format: InputFormat) -> Message {
    message![format.described(), " (give ", format.remedy(), ")"]
}

fn adjacency_list(sample: &Sample, rows: &[Row], is_marked: bool) -> Option<f64> {
    let heads: HashSet<_> = column(rows, 0).collect();
    if is_marked || !heads.is_empty() && heads.iter().all(|head| head.ends_with(':')) {
        return Some(12.0);
    }
    let widths: HashSet<_> = rows.iter().map(Row::width).collect();
    let widest = widths.iter().copied().max().filter(|&widest| widest >= 3)?;
    let listed =
        rows.iter().flat_map(|row| row.cells.iter().skip(1).filter(|cell| !cell.is_empty()));
    let is_text = !listed.clone().any(|cell| is_quantity(cell) || is_attributes(cell));
    // Ids can be as large as times, but not in one column alone.
    let has_times = |at| column(rows, at).all(|cell| number(cell).is_some_and(looks_like_time));
    let is_numbered = listed.clone().all(|cell| is_integer(cell))
        && (0..widest.min(5)).all(|at| has_times(at) == has_times(1));
    let names: HashSet<_> = column(rows, 0).chain(column(rows, 1)).collect();
    let has_names = [2, 3].map(|at| column(rows, at).any(|cell| names.contains(cell)));
    let (is_ragged, has_one_row_each) = (widths.len() > 1, heads.len() == rows.len());
    let is_closed = !sample.is_cut && listed.clone().all(|cell| heads.contains(cell.as_str()));
    let points = weigh(&[
        (true, if has_one_row_each { -4.0 } else { -6.0 }),
        (!is_ragged && !has_one_row_each, -CERTAIN),
        (widest > 3 && (is_ragged || is_numbered), 2.0),
        (widest > 5 && is_ragged, 2.0),
        (widths.len() > 2, 2.0),
        (widths.contains(&1), 2.0),
        (if is_ragged { has_names.contains(&true) } else { !has_names.contains(&false) }, 2.0),
        (is_ragged && has_one_row_each && rows.len() >= 8, 2.0),
        (is_ragged && is_closed && rows.len() >= 4 || is_text && is_closed, 4.0),
    ]);
    // Names that hold spaces look the same, and so do baskets, whose first item is no source.
    let is_sure = has_one_row_each && (is_numbered || is_closed);
    // Reading only two of a row's names is as much a guess.
    let least = if is_text && is_ragged && has_names[0] { 0.0 } else { f64::MIN };
    (is_text || is_numbered).then_some(if is_sure { points } else { points.min(1.0) }.max(least))
}

/// Whether column 2 holds Cytoscape's codes for interactions.
fn has_sif_codes(rows: &[Row]) -> bool {
    let is_code = |kind| ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"].contains(&kind);
    column(rows, 2).next().is_some()
        && rows.iter().all(|row| row.width() == 1 || (row.width() > 2 && is_code(row.cell(1))))
}
