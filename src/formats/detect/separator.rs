//! The evidence for each separator.

use super::evidence::{Evidence, weigh};
use super::header::{MAX_TITLE_ROWS, is_named_header};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, MARKS, Row, Sample, is_attributes, is_number, is_quantity};
use crate::wording::Message;

struct Candidate {
    delimiter: Delimiter,
    /// From the header on, if there is one.
    rows: Vec<Row>,
    has_header: bool,
}

pub(crate) fn separator(sample: &Sample, options: &ReadOptions) -> Result<Delimiter, Message> {
    let (wanted, occurs) =
        (options.wanted_titles(), |mark: &&str| sample.lines.iter().any(|it| it.1.contains(mark)));
    let all = MARKS.into_iter().filter(occurs).map(Delimiter::of).chain([Delimiter::Blanks]);
    let mut all = Vec::from_iter(all.map(|delimiter| {
        let mut rows = sample.rows(&delimiter);
        let header =
            rows.iter().take(MAX_TITLE_ROWS + 1).position(|it| is_named_header(it, &wanted));
        rows.drain(..header.unwrap_or(0));
        let has_header = header.is_some() && rows.get(1).is_none_or(|row| row.cells.len() >= 2);
        Candidate { delimiter, rows, has_header }
    }));
    prefer(&mut all, |one| one.has_header);
    if let Some(split) = options.item_separator() {
        prefer(&mut all, |Candidate { delimiter, rows, .. }| {
            *delimiter != split
                && rows.iter().any(|row| row.cells.len() >= 2)
                && rows.iter().all(|row| split.cut(row.cell(0)).1.is_none())
        });
        prefer(&mut all, |one| one.delimiter.starts_with('\t') && one.delimiter != split);
    }
    let earlier = options.earlier().and_then(|earlier| earlier.delimiter.clone());
    let (mut rivals, mut seen) = (Evidence::new(), Vec::new());
    for Candidate { delimiter, rows, .. } in &all {
        // Separators that give the same names are no rivals, and blanks come last.
        let names = Vec::from_iter(rows.iter().map(|row| [row.cell(0), row.cell(1)]));
        if !seen.contains(&names) {
            seen.push(names);
            let as_before = weigh(&[(earlier == Some(delimiter.as_option()), 3.0)]);
            rivals.offer(delimiter, evidence(rows, delimiter) + as_before, delimiter.advice());
        }
    }
    rivals.decide("the fields could be separated by").cloned()
}

/// Keeps only those that pass, if any does.
fn prefer(all: &mut Vec<Candidate>, passes: impl Fn(&Candidate) -> bool) {
    if all.iter().any(&passes) {
        all.retain(passes);
    }
}

fn evidence(rows: &[Row], delimiter: &Delimiter) -> f64 {
    let of_rows: f64 = rows.iter().map(|row| row_evidence(row, delimiter)).sum();
    let is_split = rows.iter().all(|row| row.cells.len() >= 2);
    let is_regular =
        is_split && rows.windows(2).all(|two| two[0].cells.len() == two[1].cells.len());
    of_rows / rows.len().max(1) as f64 + weigh(&[(is_split, 2.0), (is_regular, 2.0)])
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
