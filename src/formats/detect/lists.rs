//! Signs that the target's field holds a list.

use std::collections::HashSet;

use crate::formats::text::{Delimiter, Row, column, inside_brackets, is_integer};
use crate::wording::{Message, Remedy, message};

/// The advice for a file in which each node has one row, with all its neighbours in column 2.
pub(super) fn packed_lists(rows: &[Row]) -> Option<Message> {
    const MARKS: [char; 4] = [';', '|', ',', ' '];
    let heads: HashSet<_> = column(rows, 0).collect();
    let is_bracketed = |cell: &str| cell.starts_with('[') && inside_brackets(cell).is_some();
    let length = |cell: &str| {
        let ids = cell.split(MARKS).filter(|id| !id.is_empty());
        let are_nodes = ids.clone().all(|id| is_integer(id) || heads.contains(id));
        if are_nodes || is_bracketed(cell) { ids.count().max(1) } else { 1 }
    };
    let lengths: HashSet<_> = column(rows, 1).map(length).collect();
    let longest = column(rows, 1).max_by_key(|cell| length(cell)).filter(|it| length(it) > 1)?;
    // Up to three numbers in every row could be a name, as a telephone number is.
    let is_list = lengths.len() > 1 || length(longest) > 3 || column(rows, 1).all(is_bracketed);
    let has_one_row_each = heads.len() == rows.len() && heads.iter().all(|it| length(it) == 1);
    let marks = if is_bracketed(longest) { &MARKS[2..] } else { &MARKS };
    let mark = *marks.iter().find(|&&mark| longest.contains(mark)).unwrap_or(&',');
    (is_list && has_one_row_each)
        .then(|| message!["lists of neighbours in one field (give ", split_at(mark), ")"])
}

/// A note on targets that were read as names, if most sources have one row and many targets a mark.
pub(crate) fn unsplit_lists(rows: &[Row], [source, target]: [usize; 2]) -> Option<Message> {
    let marks_in = |mark, cell: &str| cell.matches(mark).count();
    // A name such as "Doe, J" has one comma, and a space after it.
    let is_listing = |&mark: &char| {
        4 * column(rows, target).filter(|cell| cell.contains(mark)).count() > rows.len()
            && (mark != ','
                || column(rows, target)
                    .any(|cell| marks_in(mark, cell) > cell.contains(", ").into()))
    };
    let mark = [';', '|', ','].into_iter().find(is_listing)?;
    let sources: HashSet<_> = column(rows, source).collect();
    (2 * sources.len() > rows.len()).then(|| {
        let doubt = format!("many targets hold a {mark:?}, and each was read as one name; ");
        message![doubt, "if they are lists, give ", split_at(mark)]
    })
}

/// For rows that are known to have a list in column 2.
pub(crate) fn likeliest_split(rows: &[Row]) -> Remedy {
    let rows_with = |&mark: &char| column(rows, 1).filter(|cell| cell.contains(mark)).count();
    let most = ['|', ';', ','].into_iter().max_by_key(rows_with);
    let are_numbers = column(rows, 1).flat_map(str::split_whitespace).all(is_integer);
    split_at(if are_numbers { ' ' } else { most.unwrap_or(',') })
}

fn split_at(mark: char) -> Remedy {
    let separator = if mark == ' ' { Delimiter::Blanks } else { Delimiter::Text(mark.into()) };
    Remedy::Split(Some(separator.as_typed()))
}
