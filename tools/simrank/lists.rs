//! `similar`, `recommend` and `top`: a list for each of any number of nodes.

use std::path::Path;

use simrank_store::{Match, Search};

use super::query::{Reader, SCORE_HEADER};
use super::query_arguments::ListQuery;
use super::table::Cell;
use super::unknown::Unknown;
use super::{hints, input};
use crate::common::{Outcome, note};

#[derive(Clone, Copy, PartialEq)]
pub enum Ranking {
    Top,
    Similar,
    Recommend,
}

pub fn for_each_node(reader: &Reader, query: &ListQuery, ranking: Ranking) -> Outcome {
    let (snapshot, search) = (&reader.snapshot, search(reader, query)?);
    // `--all` holds only a few hundred names at a time. It ends at one that cannot be read.
    let (k, mut unread) = (query.k, Ok(()));
    let nodes: Box<dyn Iterator<Item = String>> = match query.all {
        true => Box::new(
            snapshot.nodes().map_while(|node| node.map_err(|error| unread = Err(error)).ok()),
        ),
        false => Box::new(asked(reader, query, ranking)?.into_iter()),
    };
    let lists: Box<dyn Iterator<Item = _>> = match ranking {
        Ranking::Top => Box::new(search.top_each(nodes, k)),
        Ranking::Similar => Box::new(search.similar_each(nodes, k)),
        Ranking::Recommend => Box::new(search.recommend_each(nodes, k)),
    };
    let (mut table, mut empty_lists) = (reader.output.table(&SCORE_HEADER)?, 0);
    for (node, matches) in lists {
        let matches = matches?;
        if matches.is_empty() && query.k > 0 {
            if query.names.is_empty() {
                empty_lists += 1;
            } else {
                note(hints::why_no_matches(snapshot, &node, ranking)?);
            }
        }
        for Match { node: other, score, .. } in &matches {
            table.row(&[Cell::Name(&node), Cell::Name(other), Cell::Score(*score)])?;
        }
    }
    unread?;
    table.finish()?;
    if empty_lists > 0 {
        note(format!("note: no matches for {empty_lists} of the nodes"));
    }
    Ok(())
}

pub fn together(reader: &Reader, query: &ListQuery) -> Outcome {
    let matches =
        search(reader, query)?.together(asked(reader, query, Ranking::Similar)?, query.k)?;
    let mut table = reader.output.table(&SCORE_HEADER[1..])?;
    for Match { node, score, .. } in &matches {
        table.row(&[Cell::Name(node), Cell::Score(*score)])?;
    }
    if matches.is_empty() && query.k > 0 {
        note("no matches for the set");
    }
    Ok(table.finish()?)
}

/// The names in full. They are checked first, so that a long job does not fail near its end.
fn asked(reader: &Reader, query: &ListQuery, ranking: Ranking) -> Outcome<Vec<String>> {
    let (mut unknown, mut known) = (Unknown::new(&reader.snapshot, query.skip_unknown), Vec::new());
    let in_full = |name: &str| match ranking {
        Ranking::Recommend => reader.snapshot.recipient(name),
        Ranking::Top | Ranking::Similar => reader.snapshot.full_name(name),
    };
    for name in &query.names {
        known.extend(unknown.check(in_full(name), || None)?);
    }
    if let Some(file) = &query.nodes {
        for (line, name) in input::names(file, query.encoding.as_deref())? {
            known.extend(unknown.check(in_full(&name), || Some(input::place(file, line)))?);
        }
    }
    unknown.finish();
    Ok(known)
}

fn search(reader: &Reader, query: &ListQuery) -> Outcome<Search<'static>> {
    let (filters, mut search) = (&query.filters, reader.snapshot.search());
    // A catalogue may well hold more than the graph does, but a note catches the wrong list.
    let names = |file: &Path| -> Outcome<Vec<String>> {
        let (mut unknown, mut names) = (Unknown::new(&reader.snapshot, true), Vec::new());
        for (line, name) in input::names(file, query.encoding.as_deref())? {
            if !reader.snapshot.contains(&name)? {
                unknown.meet(&name, Some(input::place(file, line)))?;
            }
            names.push(name);
        }
        unknown.finish();
        Ok(names)
    };
    if let Some(prefix) = &filters.prefix {
        search = search.prefix(prefix);
    }
    if let Some(file) = &filters.among {
        search = search.among(names(file)?);
    }
    if let Some(file) = &filters.except {
        search = search.except(names(file)?);
    }
    Ok(if filters.unlinked { search.unlinked() } else { search })
}
