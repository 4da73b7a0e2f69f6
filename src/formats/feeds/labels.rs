//! Titles to show beside names.

use std::collections::HashMap;

use crate::error::Result;
use crate::formats::input::Input;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fields, MARKS, as_integer};
use crate::graph::{Reading, Side, has_side};

/// Reads each node's title from a table whose first column is an id, and whose second is a title.
///
/// A header does no harm, and further columns are ignored. For a bipartite store, which
/// [`ReadOptions::like`] or `bipartite` says, a bare id is on the right side. Of the other options,
/// `delimiter`, `hashtags`, `integer_ids`, `sheet` and `encoding` apply.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_labels};
///
/// let input = Input::from_reader("films.csv", "id,title,year\n7,\"Fly, The\",1986\n".as_bytes());
/// let labels = read_labels(input, &ReadOptions::default().bipartite(true))?;
/// assert_eq!(labels["right:7"], "Fly, The");
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_labels(input: Input, options: &ReadOptions) -> Result<HashMap<String, String>> {
    let mut lines = options.lines(input)?;
    let given = options.delimiter_of(&lines)?;
    let Reading { bipartite: has_sides, integer_ids, .. } = options.reading();
    let (mut fields, mut labels) = (given.map(Fields::new), HashMap::new());
    while lines.advance_to_content()? {
        // A line without any separator, such as a heading, settles nothing.
        let found = fields.take().or_else(|| first_mark(lines.text()).map(Fields::new));
        let Some(mut row) = found else { continue };
        row.split_record(&mut lines)?;
        let (id, title) = (row.get(0), row.get(1));
        if !id.is_empty() && !title.is_empty() {
            let id = &*if integer_ids { as_integer(id) } else { id.into() };
            let name = if has_sides && !has_side(id) { Side::Right.name(id) } else { id.into() };
            labels.insert(name, title.replace(char::is_control, " "));
        }
        fields = Some(row);
    }
    if labels.is_empty() {
        let cause = "no row has an id and a title, apart by a tab, a comma, a semicolon, | or ::";
        return Err(lines.error_at(None, cause));
    }
    Ok(labels)
}

/// A title can hold any mark, so the separator is the one that ends the id.
fn first_mark(line: &str) -> Option<Delimiter> {
    let after_id = line.strip_prefix('"').and_then(|rest| Some(rest.split_once('"')?.1));
    let found = MARKS.iter().filter_map(|mark| Some((after_id.unwrap_or(line).find(mark)?, mark)));
    found.min().map(|(_, mark)| Delimiter::of(mark))
}
