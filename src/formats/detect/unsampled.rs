//! Parquet's columns of lists, which are too large for a sample.

use std::collections::HashSet;

use super::{Columns, are_titles, endpoints, roles};
use crate::formats::text::{Row, column};
use crate::wording::{Message, message};

/// Asks where one of the `lists` may be the target, since nothing spoke for or against them.
pub(crate) fn ask_about_unsampled(
    Columns { titles, ends, .. }: &Columns,
    rows: &[Row],
    lists: &[usize],
) -> Result<(), Message> {
    let own = ends.map(|at| titles.get(at).cloned().unwrap_or_default());
    let is_named = roles(&own).is_some() || are_titles(&own) && !lists.contains(&ends[1]);
    let names: HashSet<_> = column(rows, ends[0]).chain(column(rows, ends[1])).collect();
    // As with ids and titles, no two edges would touch.
    let is_scattered = rows.len() > 1 && names.len() == 2 * rows.len();
    let mut rivals = lists.iter().copied().filter(|at| !ends.contains(at)).take(3).peekable();
    if is_named || rivals.peek().is_none() || !(is_scattered || lists.contains(&ends[1])) {
        return Ok(());
    }
    let advice = |target| endpoints::advice(titles, [ends[0], target]);
    let first = message!["the edges could be ", advice(ends[1])];
    Err(rivals.fold(first, |earlier, at| message![earlier, ", or ", advice(at)]))
}
