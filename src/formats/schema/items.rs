//! Fields that hold a list as text.

use std::collections::HashSet;

use crate::formats::rows::{
    Cell, Delimiter, Fault, Sample, Top, column, has_lost_digits, is_integer,
};
use crate::wording::Remedy;

/// The items of a text. Any other value is its own only item.
pub(crate) fn items<'a>(cell: Cell<'a>, separator: &Delimiter) -> Vec<Cell<'a>> {
    let Cell::Text(field) = cell else { return vec![cell] };
    let is_usual = separator.starts_with(',') || *separator == Delimiter::Blanks;
    // With another separator, brackets may belong to the names, as in `[a]|[b]`.
    let is_list = |text: &&str| !text.contains([']', '}']) && separator.cut(text).1.is_some();
    let printed = inside_brackets(field).filter(|text| is_usual || is_list(text));
    let (mut items, mut rest) = (Vec::new(), printed.or(Some(field)));
    while let Some(text) = rest {
        let (item, after) = match printed.and_then(|_| after_quotes(text.trim_start())) {
            Some((item, after)) => (item, separator.cut(after).1),
            None => separator.cut(text),
        };
        items.push(Cell::Text(item.trim()));
        rest = after;
    }
    items
}

/// Python and NumPy print a list as `['a', 'b']`, and PostgreSQL as `{a,b}`.
fn inside_brackets(field: &str) -> Option<&str> {
    let inside = |open, close| field.strip_prefix(open)?.strip_suffix(close);
    inside('[', ']').or_else(|| inside('{', '}'))
}

/// What stands in the quotes that open a text, and what follows them.
fn after_quotes(text: &str) -> Option<(&str, &str)> {
    ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.split_once(quote))
}

/// Asks if many targets seem to be lists, and most sources have one row.
pub(crate) fn check_unsplit(
    top: &Top,
    rows: &[Sample],
    [source, target]: [usize; 2],
) -> Result<(), Fault> {
    let is_list = |cell: &str, mark: &str| match mark {
        // A name such as "Doe, J" has one comma, with a space after it.
        "," => {
            cell.starts_with('[') && cell.ends_with(']')
                || !has_lost_digits(cell)
                    && cell.matches(',').count() > cell.matches(", ").count().min(1)
        }
        " " => cell.contains(' ') && cell.split(' ').all(is_integer),
        _ => cell.contains(mark),
    };
    let is_common =
        |mark: &&str| 4 * column(rows, target).filter(|it| is_list(it, mark)).count() > rows.len();
    let has_one_row_each = 2 * HashSet::<_>::from_iter(column(rows, source)).len() > rows.len();
    let mark = ["|", ";", ",", " "].into_iter().find(is_common).filter(|_| has_one_row_each);
    let Some(Ok(separator)) = mark.map(Delimiter::parse) else { return Ok(()) };
    let readings = [("lists", separator.as_option()), ("single names", "none".into())];
    let readings =
        readings.map(|(reading, split)| (reading.into(), vec![Remedy::Split(Some(split))]));
    Err(top
        .question(&format!("many cells of column {} are like lists", target + 1), readings.into()))
}
