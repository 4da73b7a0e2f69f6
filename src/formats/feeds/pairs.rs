//! Lists of pairs to score, laid out like edge lists.

use super::stream::{Changes, Pending};
use crate::error::Result;
use crate::formats::bytes::Input;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Purpose, Rows};
use crate::formats::schema::{Schema, is_edge_header};
use crate::graph::Change;

/// Streams the two names of each row of a list, with the row's line number.
///
/// The separator, header and columns are found as for an edge list. Of the options, `source`,
/// `target`, `header`, `delimiter`, `hashtags` and `encoding` apply. The first error is the last item.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_pairs};
///
/// let input = Input::from_reader("pairs.csv", "source,target\ntent,sleeping bag\n".as_bytes());
/// let (line, [a, b]) = read_pairs(input, &ReadOptions::default())?.next().unwrap()?;
/// assert_eq!((line, a.as_str(), b.as_str()), (2, "tent", "sleeping bag"));
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_pairs(
    input: Input,
    options: &ReadOptions,
) -> Result<impl Iterator<Item = Result<(u64, [String; 2])>> + use<>> {
    let options =
        options.clone().keep_missing_ids(true).split("none").bipartite(false).reverse(false);
    let mut rows =
        Rows::open(input, &options, Purpose::Edges, &|row| is_edge_header(row, &options))?;
    let mut schema =
        Schema::choose(&rows.top()?, &options, false).map_err(|fault| rows.origin.error(fault))?;
    (schema.columns.weight, schema.columns.weight_key, schema.columns.time) = (None, None, None);
    let mut pending = Pending::new(&rows.origin, &options);
    schema.begin(&mut pending);
    let edges = Changes::new(
        rows,
        Box::new(move |row, pending| schema.add(row, pending).map(drop)),
        pending,
        None,
    );
    Ok(edges.filter_map(|edge| match edge {
        Ok((line, Change::AddAmount { source, target, .. })) => Some(Ok((line, [source, target]))),
        other => other.err().map(Err),
    }))
}
