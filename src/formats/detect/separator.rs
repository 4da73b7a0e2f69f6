//! The evidence for each separator.

use super::ballot::{Ballot, CERTAIN, weigh};
use super::header::{MAX_TITLE_ROWS, names_endpoints};
use crate::formats::text::{Delimiter, MARKS, Row, Sample, is_attributes, is_number, is_quantity};
use crate::wording::{Message, message};

/// `earlier` is that of a file which this one should be like.
pub(crate) fn separator(sample: &Sample, earlier: Option<&str>) -> Result<Delimiter, Message> {
    let occurs = |mark: &&str| sample.lines.iter().any(|(_, line)| line.contains(mark));
    let (mut ballot, mut seen) = (Ballot::new(), Vec::new());
    for delimiter in MARKS.into_iter().filter(occurs).map(Delimiter::of).chain([Delimiter::Blanks])
    {
        let rows = sample.rows(&delimiter);
        let header = rows.iter().take(MAX_TITLE_ROWS + 1).position(names_endpoints);
        let rows = &rows[header.unwrap_or(0)..];
        // Separators that give the same names are no rivals, and blanks come last.
        let names = Vec::from_iter(rows.iter().map(|row| [0, 1].map(|at| row.cell(at).to_owned())));
        if !seen.contains(&names) {
            seen.push(names);
            let option = delimiter.as_option();
            let points = evidence(rows, header.is_some(), &delimiter)
                + weigh(&[(earlier == Some(&option), 3.0)]);
            let shown = if option == "::" { option } else { delimiter.to_string() };
            let advice = message![shown, " (give ", delimiter.remedy(), ")"];
            ballot.offer(delimiter, points, advice);
        }
    }
    ballot.decide("the fields could be separated by")
}

fn evidence(rows: &[Row], has_header: bool, delimiter: &Delimiter) -> f64 {
    let of_rows: f64 = rows.iter().map(|row| row_evidence(row, delimiter)).sum();
    let is_split = rows.iter().all(|row| row.cells.len() >= 2);
    of_rows / rows.len().max(1) as f64
        + weigh(&[
            (has_header && rows.get(1).is_none_or(|row| row.cells.len() >= 2), CERTAIN),
            (is_split, 2.0),
            (is_split && rows.windows(2).all(|two| two[0].cells.len() == two[1].cells.len()), 2.0),
        ])
}

fn row_evidence(row: &Row, delimiter: &Delimiter) -> f64 {
    let names = || row.cells.iter().filter(|cell| !cell.is_empty()).take(2);
    let any_mark = |test: &dyn Fn(&str) -> bool| MARKS.into_iter().any(test);
    // A mark with a space after it is punctuation, as in "Doe, J".
    let holds =
        |name: &str, mark: &str| name.split(mark).skip(1).any(|rest| !rest.starts_with(' '));
    let in_both = any_mark(&|mark| names().all(|name| holds(name, mark)));
    let is_spaced = names().any(|name| name.contains(' '));
    let is_value = |cell: &String| is_quantity(cell) || is_attributes(cell);
    let has_loose_words =
        !row.cells.iter().skip(2).all(is_value) && !names().all(|name| is_number(name));
    weigh(&[
        (row.cells.len() < 2 || names().any(|name| name.contains('\t')), -10.0),
        (
            any_mark(&|mark| names().any(|name| name.starts_with(mark) || name.ends_with(mark))),
            -4.0,
        ),
        (
            any_mark(&|mark| names().any(|name| holds(name, mark))),
            if in_both { -2.0 } else { -4.0 },
        ),
        // Tabs are what people use when names hold spaces.
        (is_spaced, if delimiter.starts_with('\t') { 2.0 } else { -2.0 }),
        (names().any(|name| name.contains(' ') && name.split_whitespace().all(is_number)), -6.0),
        (*delimiter == Delimiter::Blanks && has_loose_words, -4.0),
    ])
}
