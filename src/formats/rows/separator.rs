//! Which separator some lines have.

use super::cell::Row;
use super::delimiter::{Delimiter, MARKS};
use super::fields::Fields;
use super::source::{Sample, question};
use super::spelling::{is_attributes, is_quantity};
use crate::formats::options::ReadOptions;
use crate::wording::Message;

/// What a table is read for, as far as that bears on its lines.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Edges,
    /// Many lines hold one item, which may have a space.
    Baskets,
    /// A line that starts with a sign has its own separator.
    Changes,
    /// Only the first field is a name, and the others may hold any mark.
    Titles,
    /// One a line.
    Names,
}

/// The fields of each line that has two or more.
fn split(lines: &[Sample], delimiter: &Delimiter) -> Vec<Sample> {
    let (mut fields, mut row) = (Fields::new(delimiter.clone()), Row::default());
    let mut cells = |line: &Sample| {
        row.clear();
        // A quoted field may go on in the next line.
        _ = fields.split(line.cell(0), &mut row);
        Sample::of(&row)
    };
    lines.iter().map(&mut cells).filter(|row| row.cells.len() >= 2).collect()
}

/// A mark with a space after it is punctuation, as in "Doe, J".
fn holds_mark(name: &str, but: Option<&Delimiter>) -> bool {
    let mut marks = MARKS.into_iter().filter(|&mark| but != Some(&Delimiter::of(mark)));
    marks.any(|mark| name.split(mark).skip(1).any(|rest| !rest.starts_with(' ')))
}

/// The mark that splits the most lines, or blanks if none splits half of them. Each sample is a whole
/// line. Titles that options name, and the separator of lists, settle a tie.
pub(super) fn separator(
    lines: &[Sample],
    purpose: Purpose,
    options: &ReadOptions,
) -> Result<Delimiter, Message> {
    let mut marks = Vec::from(MARKS.map(Delimiter::of).map(|mark| (split(lines, &mark), mark)));
    let most = marks.iter().map(|(rows, _)| rows.len()).max().unwrap_or(0);
    let is_last_split = |mark| !split(&lines[lines.len() - 1..], mark).is_empty();
    marks.retain(|(rows, _)| most > 0 && rows.len() == most);
    let is_common = 2 * most >= lines.len() || marks.iter().any(|(_, mark)| is_last_split(mark));
    if most == 0 || !is_common && purpose != Purpose::Baskets {
        return Ok(Delimiter::Blanks);
    }
    let (wanted, listing) = (options.wanted_titles(), Delimiter::of_lists(&options.reading()));
    let has_titles = |row: &Sample| {
        wanted.iter().all(|it| row.filled().any(|cell| cell.eq_ignore_ascii_case(it)))
    };
    let titled = marks.iter().find(|(rows, _)| !wanted.is_empty() && rows.iter().any(has_titles));
    // A tab after a comma is padding.
    let is_tab = |(rows, mark): &&(Vec<Sample>, Delimiter)| {
        mark.starts_with('\t') && !rows.iter().all(|it| it.cell(0).ends_with([',', ';']))
    };
    if let Some((_, mark)) = titled.or(marks.iter().find(is_tab)) {
        return Ok(mark.clone());
    }
    marks.retain(|(_, mark)| !mark.starts_with('\t'));
    let listing = listing.as_ref();
    let names = if purpose == Purpose::Titles { 1 } else { 2 };
    let is_clean = |rows: &[Sample]| {
        let is_marked = |(at, name)| holds_mark(name, listing.filter(|_| at > 0));
        !rows.iter().any(|row| row.filled().take(names).enumerate().any(is_marked))
    };
    let mut rivals =
        Vec::from_iter(marks.iter().filter(|it| is_clean(&it.0)).map(|it| it.1.clone()));
    if rivals.len() != 1 {
        // Of two that leave no mark in a name, one is only punctuation.
        rivals.retain(|mark| {
            lines.iter().all(|it| mark.cut(it.cell(0)).1.is_none_or(|rest| !rest.starts_with(' ')))
        });
    }
    if rivals.is_empty() {
        rivals = marks.into_iter().map(|(_, mark)| mark).collect();
    }
    let by_blanks = split(lines, &Delimiter::Blanks);
    if by_blanks.len() == lines.len() && purpose != Purpose::Titles {
        let is_value = |cell: &String| is_quantity(cell) || is_attributes(cell);
        let has_values = |row: &Sample| row.cells.len() > 2 && row.cells[2..].iter().all(is_value);
        let is_inside =
            |name: &String| holds_mark(name.trim_end_matches([',', ';', '|', ':']), None);
        // The marks are decimal commas, or stand in a list or in both names, as in: std::fs std::io
        if is_clean(&by_blanks) && (by_blanks.iter().all(has_values) || listing == rivals.first()) {
            return Ok(Delimiter::Blanks);
        } else if by_blanks
            .iter()
            .all(|row| row.cells.len() == 2 && row.cells.iter().all(is_inside))
            && lines.iter().all(|it| it.cell(0).matches(',').count() < 3)
        {
            rivals.push(Delimiter::Blanks);
        }
    }
    match &rivals[..] {
        [] => Ok(Delimiter::of("\t")),
        [only] => Ok(only.clone()),
        _ => Err(unclear(&lines[..lines.len().min(4)], &rivals)),
    }
}

pub(super) fn unclear(lines: &[Sample], rivals: &[Delimiter]) -> Message {
    question("the separator is not clear", lines, rivals.iter().map(Delimiter::reading).collect())
}
