//! The write that brings a store's records up to the latest format.

use std::cmp::Reverse;

use serde::de::DeserializeOwned;

use crate::error::Result;
use crate::events::{EventKey, RowNotes};
use crate::graph::ALL_IDS;
use crate::graph::{
    EdgeChange, Entry, Link, Op, Position, Positions, Reading, Side, Step, has_side,
};
use crate::settings::Settings;
use crate::storage::codec::values::decode;
use crate::storage::{FORMAT_VERSION, Family, Head, Kept, Queued, View, Write, column, keys};

pub(in crate::storage) fn in_place(view: View) -> Result<View> {
    let Some(write) = migration(&view)? else { return Ok(view) };
    Ok(View::at(view.database().clone(), write.commit(true)?))
}

/// Its head still names the format that is on disk.
pub(crate) fn in_memory(view: View) -> Result<View> {
    let Some(write) = migration(&view)? else { return Ok(view) };
    write.lay_over(&view)
}

/// Those that the store will have once it is migrated.
pub(in crate::storage) fn settings(view: &View) -> Result<Settings> {
    let Head { format, settings, .. } = *view.head();
    let bipartite = if format < 4 { was_bipartite(view)? } else { settings.bipartite };
    Ok(Settings { bipartite, ..settings })
}

/// It leaves the commit, the graph and the cursor as they are.
fn migration(view: &View) -> Result<Option<Write<'_>>> {
    let head = view.head();
    if head.format == FORMAT_VERSION {
        return Ok(None);
    }
    let sums = if head.format == 1 { view.sums()? } else { head.sums };
    let settings = settings(view)?;
    let newest = head.timeline.clock.filter(|_| head.timeline.live > 0);
    let mut write = Write::new(view.database(), Head { sums, settings, newest, ..*head });
    write.begin_family(Family::Attributes)?;
    order_by_events(view, settings, &mut write)?;
    match head.format {
        1 => add_what_format_1_lacks(view, &mut write)?,
        _ => lengthen_records(view, &mut write)?,
    }
    for (name, position) in positions_in(view.cursor()?.as_deref()) {
        write.set_position(&name, position)?;
    }
    for (ticket, bytes) in (head.last_ticket + 1..).zip(view.queue()) {
        // A malformed batch stays so, and stops the queue when its turn comes.
        if let Some(batch) = queued(&bytes?) {
            write.set_queued(ticket, &batch.encode()?)?;
        }
    }
    Ok(Some(write))
}

/// Earlier formats have times only for the events of a window.
fn order_by_events(view: &View, settings: Settings, write: &mut Write) -> Result<()> {
    let mut arcs = Vec::new();
    for event in view.live_events() {
        let (EventKey { source, target, time }, _) = event?;
        arcs.push((source, target, Reverse(time)));
        arcs.extend(settings.undirected.then_some((target, source, Reverse(time))));
    }
    arcs.sort_unstable();
    arcs.dedup_by_key(|&mut (source, target, _)| (source, target));
    for own in arcs.chunk_by(|a, b| a.0 == b.0) {
        if !settings.bipartite || Side::of(&view.live_name(own[0].0)?) != Some(Side::Right) {
            let mut row = view.stamps(own[0].0, None)?;
            row.weighed.links =
                own.iter().filter_map(|arc| Link::stamped(arc.1, arc.2.0)).collect();
            write.set_row(own[0].0, &row)?;
        }
    }
    Ok(())
}

/// Decodes a record that lacks its last fields. Each is one zero byte when it is not set.
fn padded<T: DeserializeOwned>(bytes: &[u8], fields: usize) -> Option<T> {
    decode(&[bytes, &vec![0; fields]].concat())
}

/// Formats 2 and 3 wrote two kinds of record with fewer fields.
fn lengthen_records(view: &View, write: &mut Write) -> Result<()> {
    reading(view)?.map_or(Ok(()), |reading| write.set_reading(&reading))?;
    for found in view.by_id(keys::ROW_NOTES, ALL_IDS, |_, bytes| Some(padded::<RowNotes>(bytes, 1)))
    {
        if let (target, Some(notes)) = found? {
            write.set_row_notes(target, &notes)?;
        }
    }
    Ok(())
}

fn reading(view: &View) -> Result<Option<Reading>> {
    let key = keys::READING.key(view.head(), &[]);
    let decode = |bytes: &[u8]| padded::<Reading>(bytes, 6).or_else(|| padded(bytes, 10));
    // No title chose a column then, so none may in the later files of that store.
    Ok(view.pinned.get(Family::Names, &key, decode)?.map(|reading| Reading {
        no_weights: reading.weight.is_none(),
        no_times: reading.time.is_none(),
        ..reading
    }))
}

/// A batch of format 2 or 3, in which an edge without a weight was to weigh 1.
fn queued(bytes: &[u8]) -> Option<Queued> {
    let mut batch: Queued = padded(bytes, 3)?;
    for step in &mut batch.steps {
        if let Step::Edge(EdgeChange { op: Op::Set(weight), .. }) = step {
            weight.get_or_insert(1.0);
        }
    }
    Some(Queued { positions: positions_in(batch.cursor.as_deref()), ..batch })
}

/// Up to format 3, a feed kept its place in the cursor: its name, a count, and one or two checksums.
/// A name may end in a number, so a cursor can have two readings. A spare one does no harm.
fn positions_in(cursor: Option<&[u8]>) -> Positions {
    let text = cursor.and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default();
    let hex = |word: &str| u32::from_str_radix(word, 16).ok().filter(|_| word.len() == 8);
    let reading = |words: usize| {
        let (name, count, checksum, first) = match Vec::from_iter(text.rsplitn(words, ' '))[..] {
            [checksum, count, name] => (name, count, checksum, None),
            [first, checksum, count, name] => (name, count, checksum, Some(hex(first)?)),
            _ => return None,
        };
        let position = Position { count: count.parse().ok()?, checksum: hex(checksum)?, first };
        Some((name.to_owned(), position))
    };
    [3, 4].into_iter().filter_map(reading).collect()
}

fn add_what_format_1_lacks(view: &View, write: &mut Write) -> Result<()> {
    if *view.kept()? == Kept::All {
        for first in view.diagonal_pages() {
            write
                .patch_diagonal(&(first..).zip(view.gather_diagonal(first)?).collect::<Vec<_>>())?;
        }
    } else {
        clear_traces(view, write)?;
    }
    view.cursor()?.map_or(Ok(()), |cursor| write.set_cursor(&cursor))
}

/// Formats 2 and 3 say so in how their file was read. In format 1 it shows only in the names.
fn was_bipartite(view: &View) -> Result<bool> {
    if view.head().format > 1 {
        return Ok(reading(view)?.is_some_and(|reading| reading.bipartite));
    }
    let lacks_side =
        |node: &Result<(_, String)>| !node.as_ref().is_ok_and(|(_, name)| has_side(name));
    Ok(view.head().settings.undirected
        && view.head().nodes > 0
        && view.names().find(lacks_side).transpose()?.is_none())
}

/// Watched columns of format 1 kept small scores for nodes that had been removed.
fn clear_traces(view: &View, write: &mut Write) -> Result<()> {
    let vacant = view.vacant_ids()?;
    for stored in view.columns().take_while(|_| !vacant.is_empty()) {
        let (node, entries) = stored?;
        let traces = entries.into_iter().filter(|entry| vacant.contains(&entry.id));
        let undone: Vec<_> = traces.map(Entry::negated).collect();
        if !undone.is_empty() {
            write.patch_column(node, &column::encode(&undone))?;
        }
    }
    Ok(())
}
