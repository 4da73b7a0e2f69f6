//! Titles to show beside names.

use std::collections::HashMap;

use crate::error::Result;
use crate::formats::bytes::Input;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Delimiter, Fault, Purpose, Row, Rows, Sample, Top, column, is_number};
use crate::formats::schema::{
    Header, MAX_TITLE_ROWS, Values, find, is_id, is_numbered, names_nodes, words,
};
use crate::graph::{Side, has_side};
use crate::wording::Remedy;

const TITLES: [&str; 4] = ["title", "name", "label", "description"];

/// Reads each node's title from a table of ids and titles.
///
/// The title is in the column that is called `title`, `name` or `label`, or else in the first one of
/// text after the id. `source` and `target` name the two columns instead. For a bipartite store, which
/// [`ReadOptions::like`] or `bipartite` says, a bare id is on the right side.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_labels};
///
/// let input = Input::from_reader("films.csv", "id,year,title\n7,1986,\"Fly, The\"\n".as_bytes());
/// let labels = read_labels(input, &ReadOptions::default().bipartite(true))?;
/// assert_eq!(labels["right:7"], "Fly, The");
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_labels(input: Input, options: &ReadOptions) -> Result<HashMap<String, String>> {
    let mut rows = Rows::open(input, options, Purpose::Titles, &is_header)?;
    let (top, origin) = (rows.top()?, rows.origin.clone());
    let (header, columns) = layout(&top, options).map_err(|fault| origin.error(fault))?;
    let (mut values, mut row, mut labels) = (Values::default(), Row::default(), HashMap::new());
    values.begin(&options.clone().keep_missing_ids(true).skip_missing_ids(true));
    values.reading.numbered[1] = is_numbered(&header.rows, columns[0]);
    rows.source.select(&columns)?;
    let is_split = top.delimiter != Some(Delimiter::Blanks) || options.given.delimiter.is_some();
    while is_split && rows.next(&mut row)? {
        let (title, buffer) = (row.get(columns[1]).to_string(), &mut String::new());
        if row.line < header.first_line
            || row.may_be_comment
            || title.is_empty()
            || header.titles.get(columns[1]) == Some(&title)
                && header.titles.get(columns[0]).is_some_and(|it| it == row.text(columns[0]))
        {
            continue;
        } else if top.delimiter.is_some()
            && !header.titles.is_empty()
            && row.width() > header.titles.len()
        {
            let cause =
                "the row has more fields than the header; quote a title that holds the separator";
            return Err(origin.error((row.line, cause.into())));
        }
        if let Some(id) = values
            .id(row.get(columns[0]), 1, &row, buffer)
            .map_err(|cause| origin.error((row.line, cause)))?
        {
            let name = if values.reading.bipartite && !has_side(id) {
                Side::Right.name(id)
            } else {
                id.into()
            };
            labels.insert(name, title.replace(char::is_control, " "));
        }
    }
    let cause = "no row has an id and a title, apart by a tab, a comma, a semicolon, | or ::";
    if labels.is_empty() { Err(origin.error((0, cause.into()))) } else { Ok(labels) }
}

fn title_column(titles: &[String]) -> Option<usize> {
    TITLES.iter().find_map(|wanted| {
        titles.iter().position(|it| words(it).last().is_some_and(|last| last == wanted))
    })
}

fn id_column(titles: &[String], title: Option<usize>) -> Option<usize> {
    let others = (0..titles.len()).filter(|&at| Some(at) != title);
    others
        .clone()
        .find(|&at| is_id(&titles[at]))
        .or(others.clone().find(|&at| names_nodes(&titles[at])))
}

fn is_header(row: &Sample) -> bool {
    let title = title_column(&row.cells);
    id_column(&row.cells, title).is_some()
        && row.filled().count() >= 2
        && !row.filled().any(is_number)
        && (title.is_some() || is_id(row.cell(0)))
}

/// The header, and the columns of the ids and of the titles. A header that is not known does no harm.
fn layout(top: &Top, options: &ReadOptions) -> Result<(Header, [usize; 2]), Fault> {
    let header = match top.rows.iter().take(MAX_TITLE_ROWS + 1).position(is_header) {
        Some(at) if top.titles.is_none() && options.header != Some(false) => Header::at(top, at),
        _ => Header::of(top, options, &is_header, false)
            .unwrap_or_else(|_| Header { rows: top.rows.clone(), ..Header::default() }),
    };
    let (titles, rows) = (&header.titles, &header.rows);
    let pick = |option, given: &Option<_>| {
        given
            .as_ref()
            .map(|it| find(option, it, titles).map_err(|cause| (top.line(), cause)))
            .transpose()
    };
    let title = pick(Remedy::Target(None), &options.given.target)?.or(title_column(titles));
    let first = (0..3).find(|&at| {
        Some(at) != title && titles.get(at).is_none_or(|it| !it.is_empty() || titles.len() == 2)
    });
    let id = pick(Remedy::Source(None), &options.given.source)?
        .or(id_column(titles, title))
        .or(first)
        .unwrap_or(0);
    let text =
        (0..8).map(|step| id.saturating_add(1 + step)).find(|&at| !column(rows, at).all(is_number));
    Ok((header, [id, title.or(text).unwrap_or(id.saturating_add(1))]))
}
