//! `similar`, `recommend` and `top`: a list for each of any number of nodes.

use simrank_store::formats::Field;
use simrank_store::{About, Error, Match, Query, Search};

use super::arguments::ListQuery;
use super::reader::{Reader, SCORE_HEADER};
use crate::cli::{hints, input};
use crate::common::{Outcome, note};

/// The query has the kind of list, and says by an empty set that one list is for all the nodes.
pub fn print(reader: &Reader, given: &ListQuery, query: Query) -> Outcome {
    let as_set = !matches!(query.about, About::Node(_));
    let filters = reader.filters(&given.filters, &given.showing)?;
    let ListQuery { k, offset, fill, skip_unknown, .. } = *given;
    let query = Query { k, offset, filters, fill, skip_unknown, ..query };
    if as_set { for_a_set(reader, given, query) } else { for_each_node(reader, given, &query) }
}

fn for_each_node(reader: &Reader, given: &ListQuery, query: &Query) -> Outcome {
    let (snapshot, search) = (&reader.snapshot, reader.snapshot.query(query.clone()));
    // `--all` holds only a few hundred names at a time. It ends at one that cannot be read.
    let mut unread = Ok(());
    let nodes: Box<dyn Iterator<Item = String>> = match given.all {
        true => Box::new(
            snapshot.nodes().map_while(|node| node.map_err(|error| unread = Err(error)).ok()),
        ),
        false => Box::new(asked(reader, &search, given, given.fill.is_some())?.into_iter()),
    };
    let (mut table, mut empty_lists) = (reader.table(&SCORE_HEADER, &[1])?, 0);
    for (node, matches) in search.list_each(nodes) {
        let matches = matches?;
        if matches.is_empty() && query.k > 0 && query.offset == 0 {
            if given.names.is_empty() || !snapshot.contains(&node)? {
                empty_lists += 1;
            } else {
                note(hints::why_no_matches(snapshot, query, &node)?);
            }
        }
        for Match { node: other, score, .. } in &matches {
            table.row(&[Field::Name(&node), Field::Name(other), Field::Match(*score)])?;
        }
    }
    unread?;
    table.finish()?;
    if empty_lists > 0 {
        note(format!("note: no matches for {empty_lists} of the nodes"));
    }
    Ok(())
}

fn for_a_set(reader: &Reader, given: &ListQuery, query: Query) -> Outcome {
    let nodes = asked(reader, &reader.snapshot.query(query.clone()), given, false)?;
    let about =
        if let About::Recent(_) = query.about { About::Recent(nodes) } else { About::set(nodes) };
    let matches = reader.snapshot.query(Query { about, ..query }).list()?;
    let mut table = reader.table(&SCORE_HEADER[1..], &[0])?;
    for Match { node, score, .. } in &matches {
        table.row(&[Field::Name(node), Field::Match(*score)])?;
    }
    if matches.is_empty() && given.k > 0 && given.offset == 0 {
        note("no matches for the set");
    }
    Ok(table.finish()?)
}

/// The names in full. They are checked first, so that a long job does not fail near its end.
fn asked(
    reader: &Reader,
    search: &Search,
    query: &ListQuery,
    takes_strangers: bool,
) -> Outcome<Vec<String>> {
    let (mut unknown, mut known) = (reader.unknown(query.skip_unknown), Vec::new());
    let in_full = |name: &str| {
        match search.full_name(name) {
            Err(error @ Error::UnknownNode(_)) if takes_strangers => {
                // A file may well hold many new visitors, but a name that was typed may be a slip.
                if query.nodes.is_none() {
                    note(format!("note: {error}, so its list is only filled"));
                }
                Ok(name.to_owned())
            }
            found => found,
        }
    };
    for name in &query.names {
        known.extend(unknown.check(in_full(name), || None)?);
    }
    if let Some(file) = &query.nodes {
        for (line, name) in input::names(file, query.showing.encoding.as_deref())? {
            known.extend(unknown.check(in_full(&name), || Some(input::place(file, line)))?);
        }
    }
    unknown.finish();
    Ok(known)
}
