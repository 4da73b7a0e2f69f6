//! `similar`, `recommend` and `top`: a list for each of any number of nodes.

use simrank_store::{Error, Match, Search};

use super::query::{Reader, SCORE_HEADER};
use super::query_arguments::ListQuery;
use super::table::Cell;
use super::unknown::Unknown;
use super::{hints, input};
use crate::common::{Outcome, note};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Top,
    Similar,
    Recommend,
    Basket,
}

pub fn for_each_node(reader: &Reader, query: &ListQuery, kind: Kind) -> Outcome {
    let (snapshot, search) = (&reader.snapshot, search(reader, query)?);
    // `--all` holds only a few hundred names at a time. It ends at one that cannot be read.
    let (k, mut unread) = (query.k, Ok(()));
    let nodes: Box<dyn Iterator<Item = String>> = match query.all {
        true => Box::new(
            snapshot.nodes().map_while(|node| node.map_err(|error| unread = Err(error)).ok()),
        ),
        false => Box::new(asked(reader, &search, query, kind, query.fill.is_some())?.into_iter()),
    };
    let lists: Box<dyn Iterator<Item = _>> = match kind {
        Kind::Top => Box::new(search.top_each(nodes, k)),
        Kind::Similar => Box::new(search.similar_each(nodes, k)),
        Kind::Recommend | Kind::Basket => Box::new(search.recommend_each(nodes, k)),
    };
    let (mut table, mut empty_lists) = (reader.table(&SCORE_HEADER, &[1])?, 0);
    for (node, matches) in lists {
        let matches = matches?;
        if matches.is_empty() && query.k > 0 {
            if query.names.is_empty() || !snapshot.contains(&node)? {
                empty_lists += 1;
            } else {
                note(hints::why_no_matches(snapshot, &reader.unfiltered(), &node, kind)?);
            }
        }
        for Match { node: other, score, .. } in &matches {
            table.row(&[Cell::Name(&node), Cell::Name(other), Cell::Match(*score)])?;
        }
    }
    unread?;
    table.finish()?;
    if empty_lists > 0 {
        note(format!("note: no matches for {empty_lists} of the nodes"));
    }
    Ok(())
}

/// One list for all the nodes.
pub fn for_a_set(reader: &Reader, query: &ListQuery, kind: Kind) -> Outcome {
    let search = search(reader, query)?;
    let nodes = asked(reader, &search, query, kind, false)?;
    let matches = match kind {
        Kind::Basket => search.recommend_basket(nodes, query.k)?,
        _ => search.together(nodes, query.k)?,
    };
    let mut table = reader.table(&SCORE_HEADER[1..], &[0])?;
    for Match { node, score, .. } in &matches {
        table.row(&[Cell::Name(node), Cell::Match(*score)])?;
    }
    if matches.is_empty() && query.k > 0 {
        note("no matches for the set");
    }
    Ok(table.finish()?)
}

/// The names in full. They are checked first, so that a long job does not fail near its end.
fn asked(
    reader: &Reader,
    search: &Search,
    query: &ListQuery,
    kind: Kind,
    takes_strangers: bool,
) -> Outcome<Vec<String>> {
    let (mut unknown, mut known) = (Unknown::new(&reader.snapshot, query.skip_unknown), Vec::new());
    let in_full = |name: &str| {
        let found = match kind {
            Kind::Recommend => reader.snapshot.recipient(name),
            Kind::Basket => reader.snapshot.item(name),
            Kind::Top | Kind::Similar => search.full_name(name),
        };
        match found {
            Err(error @ Error::UnknownNode(_)) if takes_strangers => {
                // A file may well hold many new visitors, but a name that was typed may be a slip.
                if query.nodes.is_none() {
                    note(format!("note: {error}, so its list has only popular nodes"));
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

fn search(reader: &Reader, query: &ListQuery) -> Outcome<Search<'static>> {
    let search = reader.search(&query.filters, &query.showing)?;
    let search = if query.skip_unknown { search.skip_unknown() } else { search };
    Ok(if query.fill.is_some() { search.fill_popular() } else { search })
}
