//! Parquet's columns of lists, which are too large for a sample.

use std::collections::HashSet;

use super::{Columns, are_titles, endpoints, is_attribute, is_thing, roles};
use crate::formats::text::{Row, column, is_integer};
use crate::wording::{Message, message};

/// Asks where one of the `lists` may be the target, since nothing spoke for or against them.
pub(crate) fn ask_about_unsampled(
    Columns { titles, ends, .. }: &Columns,
    rows: &[Row],
    lists: &[usize],
) -> Result<(), Message> {
    let own = ends.map(|at| titles.get(at).cloned().unwrap_or_default());
    let is_named = roles(&own).is_some() || are_titles(&own) && !lists.contains(&ends[1]);
    let mut rivals = lists.iter().copied().filter(|at| !ends.contains(at)).take(3).peekable();
    let is_doubtful =
        lists.contains(&ends[1]) || is_attribute(&own[1]) || describes(rows, *ends, &own[0]);
    if is_named || rivals.peek().is_none() || !is_doubtful {
        return Ok(());
    }
    let advice = |target| endpoints::advice(titles, [ends[0], target]);
    let first = message!["the edges could be ", advice(ends[1])];
    Err(rivals.fold(first, |earlier, at| message![earlier, ", or ", advice(at)]))
}

/// Whether the target only describes the source, as a paper's title does: hardly two edges would
/// touch. Ends that look alike may just be sparse, unless the source is titled as a table's key is.
fn describes(rows: &[Row], [source, target]: [usize; 2], title: &str) -> bool {
    let names: HashSet<_> = column(rows, source).chain(column(rows, target)).collect();
    let lengths = HashSet::<_>::from_iter(names.iter().map(|name| name.len()));
    let are_alike = lengths.len() == 1 || names.iter().all(|name| is_integer(name));
    let is_scattered = rows.len() > 1 && 10 * names.len() > 19 * rows.len();
    is_scattered && (!are_alike || is_thing(title) || is_attribute(title))
}
