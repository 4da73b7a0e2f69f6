//! Tells a header from the first edge.

use super::delimiter::MAX_TITLE_ROWS;
use super::excerpt;
use super::sample::{Row, column};
use super::words::{self, is_attribute, is_integer, is_quantity, is_thing, stem};

/// A line's number, and what is wrong there.
pub(super) type Fault = (u64, String);

enum Verdict {
    Header,
    Edge,
    Unsure,
}

/// Whether a row names a source and a target column beyond doubt.
pub(super) fn names_endpoints(row: &Row) -> bool {
    words::roles(&row.cells).is_some_and(|roles| roles.sure)
}

/// Which of the sample's rows is the header. Those above it are titles.
///
/// `wanted` holds the column names that options ask for.
pub(super) fn find(
    rows: &[Row],
    given: Option<bool>,
    wanted: &[&str],
) -> Result<Option<usize>, Fault> {
    if given == Some(false) || rows.is_empty() {
        return Ok(None);
    }
    let has = |row: &Row, name: &str| {
        row.cells.iter().any(|cell| cell.to_lowercase() == name.to_lowercase())
    };
    let is_wanted = |row: &Row| !wanted.is_empty() && wanted.iter().all(|name| has(row, name));
    let top = &rows[..rows.len().min(MAX_TITLE_ROWS + 1)];
    let fits_next =
        |at: usize| rows.get(at + 1).is_some_and(|next| next.cells.len() == rows[at].cells.len());
    let is_named = |at: &usize| names_endpoints(&rows[*at]) || is_wanted(&rows[*at]);
    // A title such as "links from A to B" names endpoints too, but has the wrong width.
    let mut named = (0..top.len()).filter(is_named);
    if let Some(at) = named.clone().find(|&at| fits_next(at)).or_else(|| named.next()) {
        let looks_like_edge = |row: &&Row| row.filled() >= 2 && row.width() == rows[at].width();
        return match rows[..at].iter().find(looks_like_edge) {
            Some(above) if given.is_none() && !names_endpoints(above) => Err((
                rows[at].line,
                format!(
                    "this looks like a header, but line {} above it looks like an edge; give \
                     --header to start here, or --no-header to read both as edges",
                    above.line
                ),
            )),
            _ => Ok(Some(at)),
        };
    }
    if given == Some(true) {
        let is_count = rows[0].filled() == 1 && is_integer(rows[0].cell(0));
        return Ok(Some(top.iter().position(|row| is_count || row.filled() >= 2).unwrap_or(0)));
    }
    let first = top.iter().position(|row| row.filled() >= 2).unwrap_or(0);
    let regular = (first..top.len()).find(|&at| fits_next(at)).unwrap_or(first);
    let is_prose = |row: &Row| !row.cells.iter().take(2).all(|cell| is_quantity(cell));
    if regular > first
        && rows[..regular].iter().all(is_prose)
        && matches!(judge(&rows[regular], &rows[regular + 1..]), Verdict::Header)
    {
        return Ok(Some(regular));
    }
    match judge(&rows[first], &rows[first + 1..]) {
        Verdict::Header => Ok(Some(first)),
        Verdict::Edge => Ok(None),
        Verdict::Unsure => Err((
            rows[first].line,
            format!(
                "{} and {} could be column names or an edge; say which with --header or --no-header",
                excerpt(rows[first].cell(0)),
                excerpt(rows[first].cell(1))
            ),
        )),
    }
}

/// Weighs a row without the usual titles against the rows below it.
fn judge(row: &Row, below: &[Row]) -> Verdict {
    let all_of = |index: usize, test: fn(&str) -> bool| {
        column(below, index).next().is_some() && column(below, index).all(test)
    };
    let has_number = row.cells.iter().any(|cell| is_quantity(cell));
    let unnamed_titles = row.cell(1) == "0" && row.cell(2) == "1";
    if row.cell(0).is_empty() && row.filled() >= 2 && !below.is_empty() {
        // pandas leaves the title of its index empty.
        let is_header = unnamed_titles || !has_number;
        return if is_header { Verdict::Header } else { Verdict::Edge };
    }
    let ends = [row.cell(0), row.cell(1)];
    let names = || column(below, 0).chain(column(below, 1));
    let recurs = names().any(|name| ends.contains(&name));
    if row.filled() < 2 || below.is_empty() || has_number || recurs {
        return Verdict::Edge;
    }
    let stems = ends.map(stem);
    let has_kin = names().any(|name| stems.contains(&stem(name)));
    let has_roles = words::roles(&row.cells).is_some();
    let titles =
        !has_kin && (has_roles || ends.iter().all(|end| is_thing(end) || is_attribute(end)));
    let attribute = row.cells.iter().skip(2).take(8).enumerate().any(|(index, cell)| {
        !cell.is_empty()
            && is_attribute(cell)
            && !column(below, index + 2).any(|other| other == cell)
    });
    let over_numbers = |index: usize| !row.cell(index).is_empty() && all_of(index, is_quantity);
    let has_digit = |text: &str| text.contains(|letter: char| letter.is_ascii_digit());
    let over_codes = (0..2).all(|index| !has_digit(ends[index]) && all_of(index, has_digit));

    if (0..row.cells.len()).any(over_numbers) {
        let is_clear = titles || attribute || below.len() >= 3 || (0..2).all(over_numbers);
        if is_clear { Verdict::Header } else { Verdict::Unsure }
    } else if titles {
        let is_pair = stems[0] == stems[1] && ends[0] != ends[1];
        let is_everyday = stems.iter().any(|stem| stem == "start" || stem == "sink");
        let is_clear = over_codes || attribute || is_pair || (has_roles && !is_everyday);
        if is_clear { Verdict::Header } else { Verdict::Unsure }
    } else if over_codes && !has_kin && below.len() >= 5 {
        Verdict::Unsure
    } else {
        Verdict::Edge
    }
}
