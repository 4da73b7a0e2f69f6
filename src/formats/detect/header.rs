//! The evidence that a row is the header, and not the first edge.

use super::evidence::{CERTAIN, CLEAR_LEAD, weigh};
use super::titles::{
    are_twins, default_prefix, is_attribute, is_bare, is_thing, is_title, lone_role, roles, stem,
};
use crate::formats::options::ReadOptions;
use crate::formats::text::{
    Delimiter, Fault, Line, Row, Sample, column, excerpt, is_integer, is_quantity,
};
use crate::wording::{Message, Remedy, message};

/// How many rows may stand above a header.
pub(crate) const MAX_TITLE_ROWS: usize = 10;

/// The note on them, from their first and last line.
pub(crate) fn skipped_titles([first, last]: [u64; 2]) -> Message {
    format!("the text from line {first} to line {last} was skipped").into()
}

/// Whether a row names a source and a target column beyond doubt.
pub(super) fn names_endpoints(row: &Row) -> bool {
    roles(&row.cells).is_some_and(|roles| roles.sure)
}

/// The same, or it has the `wanted` titles, which options ask for.
pub(super) fn is_named_header(row: &Row, wanted: &[&str]) -> bool {
    names_endpoints(row) || has_all(row, wanted)
}

fn is_usual_title(title: &str) -> bool {
    lone_role(title).is_some() || is_thing(title) || is_attribute(title)
}

fn has_all(row: &Row, wanted: &[&str]) -> bool {
    !wanted.is_empty() && wanted.iter().all(|it| row.cells.iter().any(|cell| is_title(cell, it)))
}

/// The row that is most like a header, and the evidence that it is one.
pub(super) fn likeliest(rows: &[Row], wanted: &[&str]) -> (usize, f64) {
    let top = 0..rows.len().min(MAX_TITLE_ROWS + 1);
    let fits_next =
        |at: &usize| rows.get(at + 1).is_some_and(|next| next.cells.len() == rows[*at].cells.len());
    // A title such as "links from A to B" names endpoints too, but has the wrong width.
    let mut named = top.clone().filter(|&at| is_named_header(&rows[at], wanted));
    if let Some(at) = named.clone().find(fits_next).or_else(|| named.next()) {
        let is_edge = |row: &Row| {
            row.filled() >= 2 && row.width() == rows[at].width() && !names_endpoints(row)
        };
        return (at, if rows[..at].iter().any(is_edge) { 0.0 } else { CERTAIN });
    }
    let Some(first) = top.clone().find(|&at| rows[at].filled() >= 2) else { return (0, -CERTAIN) };
    let regular = (first..top.end).find(fits_next).unwrap_or(first);
    let is_prose = |row: &Row| !row.cells.iter().take(2).all(|cell| is_quantity(cell));
    let [of_first, of_regular] = [first, regular].map(|at| evidence(&rows[at], &rows[at + 1..]));
    if of_regular >= CLEAR_LEAD && rows[..regular].iter().all(is_prose) {
        (regular, of_regular)
    } else if first == 1 && of_first < 0.0 && is_integer(rows[0].cell(0)) {
        // A lone count, which cannot be an edge.
        (0, CERTAIN)
    } else {
        (first, of_first)
    }
}

/// Whether the first of these rows is a header, given the evidence for that.
pub(super) fn decide(rows: &[Row], points: f64, options: &ReadOptions) -> Result<bool, Fault> {
    let Some((row, below)) = rows.split_first() else { return Ok(false) };
    let ends = [row.cell(0), row.cell(1)];
    let is_usual = ends.map(|title| is_usual_title(title) && is_bare(title));
    let stands_apart = !below.is_empty()
        && !row.cells.iter().any(|cell| is_quantity(cell))
        && !column(below, 0).chain(column(below, 1)).any(|name| ends.contains(&name));
    let has_titles = stands_apart && is_usual == [true; 2];
    let titles_a_list = options.item_separator().is_some_and(|split| {
        stands_apart && is_usual[0] && !ends[1].is_empty() && split.cut(ends[1]).1.is_none()
    });
    if points >= CLEAR_LEAD || titles_a_list || has_titles && options.reading().bipartite {
        return Ok(true);
    } else if points <= -CLEAR_LEAD && !has_titles {
        return Ok(false);
    }
    let question = message![
        format!("{} and {} could be ", excerpt(ends[0]), excerpt(ends[1])),
        "column names, below which the edges start (give ",
        Remedy::Header(true),
        "), or an edge (give ",
        Remedy::Header(false),
        ")"
    ];
    Err((row.line, question))
}

/// Weighs a row without the usual titles against the rows below it.
fn evidence(row: &Row, below: &[Row]) -> f64 {
    let all_of = |at: usize, test: &dyn Fn(&str) -> bool| {
        column(below, at).next().is_some() && column(below, at).all(test)
    };
    let (ends, names) = ([row.cell(0), row.cell(1)], column(below, 0).chain(column(below, 1)));
    let (stems, prefix) = (ends.map(stem), default_prefix(&row.cells));
    let is_plain = !names.clone().any(|name| stems.contains(&stem(name)));
    let has_roles = roles(&row.cells).is_some();
    let is_known = has_roles || ends.into_iter().all(is_usual_title);
    let is_everyday = stems.iter().any(|stem| stem == "start" || stem == "sink");
    let is_pair = stems[0] == stems[1] && ends[0] != ends[1] || has_roles && !is_everyday;
    let cells = &row.cells[..row.cells.len().min(10)];
    let has_twins =
        cells.iter().any(|a| stem(a).len() > 3 && cells.iter().any(|b| are_twins(a, b)));
    let has_attribute = cells.len() > 2
        && cells.iter().enumerate().skip(1).any(|(at, cell)| {
            let is_word = cell.starts_with(char::is_alphabetic) && !cell.contains(' ');
            is_word && is_attribute(cell) && !column(below, at).any(|other| other == cell)
        });
    let over_numbers = |at: usize| !row.cell(at).is_empty() && all_of(at, &is_quantity);
    let has_digit = |text: &str| text.contains(|letter: char| letter.is_ascii_digit());
    let over_codes = (0..2).all(|at| !has_digit(ends[at]) && all_of(at, &has_digit));
    let is_unlike_default =
        |name: &str| prefix.and_then(|it| name.strip_prefix(it)).is_none_or(|n| !is_integer(n));
    let has_number = prefix != Some("") && row.cells.iter().any(|cell| is_quantity(cell));
    let titles_numbers = prefix != Some("") && (0..row.cells.len()).any(over_numbers);
    weigh(&[
        (true, -3.0),
        (below.is_empty() || has_number, -CERTAIN),
        (!ends[0].is_empty() && names.clone().any(|name| ends.contains(&name)), -CERTAIN),
        // pandas leaves the title of its index empty.
        (ends[0].is_empty(), 8.0),
        (prefix.is_some() && all_of(0, &is_unlike_default), 3.0),
        (prefix.is_some() && all_of(1, &is_unlike_default), 3.0),
        (titles_numbers, 3.0),
        (titles_numbers && (below.len() >= 3 || (0..2).all(over_numbers)), 3.0),
        (has_attribute, 3.0),
        (is_plain && is_known, 3.0),
        (is_plain && (is_known && is_pair || has_twins), 3.0),
        (is_plain && over_codes && (is_known || below.len() >= 5), 3.0),
    ])
}

/// The titles in a comment that is as wide as the first row, and is not just prose.
pub(super) fn commented(
    (line, comment): &Line,
    delimiter: &Delimiter,
    first: &Row,
    wanted: &[&str],
) -> Option<Vec<String>> {
    let sample = Sample::of_line(*line, comment.trim_start_matches([' ', '#', '%']));
    let mut splits = [delimiter, &Delimiter::Blanks].into_iter().flat_map(|it| sample.rows(it));
    let row = splits.find(|row| row.cells.len() == first.cells.len())?;
    let cells = &row.cells[..row.cells.len().min(10)];
    let is_known = |title: &&String| {
        let is_twin = cells.iter().any(|other| are_twins(title, other) || are_twins(other, title));
        is_twin || is_usual_title(title)
    };
    let is_titles = cells.iter().filter(is_known).count() >= 2 || roles(&row.cells).is_some();
    let has_number = row.cells.iter().any(|cell| is_quantity(cell));
    (is_titles && !has_number || has_all(&row, wanted)).then_some(row.cells)
}
