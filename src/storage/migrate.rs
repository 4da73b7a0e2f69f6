//! Brings a store of an earlier format up to this release's, when a writer opens it.

use super::{FORMAT_VERSION, Head, Kept, View, Write, column};
use crate::error::Result;
use crate::graph::{Entry, Reading, has_side};

/// One atomic write, which leaves the commit, the graph and the cursor as they are.
pub(super) fn to_latest(view: View) -> Result<View> {
    let (database, before) = (view.database(), view.head());
    if before.format == FORMAT_VERSION {
        return Ok(view);
    }
    let sums = if before.format == 1 { view.sums()? } else { before.sums };
    let mut write = Write::new(database, Head { format: FORMAT_VERSION, sums, ..*before });
    // Format 2 needs only its head written anew.
    if before.format == 1 {
        add_what_format_1_lacks(&view, &mut write)?;
    }
    Ok(View::at(database.clone(), write.commit(true)?))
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
    if was_bipartite(view)? {
        write.set_reading(&Reading { bipartite: true, ..Reading::default() })?;
    }
    view.cursor()?.map_or(Ok(()), |cursor| write.set_cursor(&cursor))
}

/// Format 1 kept nothing of how its file was read, but this much shows in the names.
fn was_bipartite(view: &View) -> Result<bool> {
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
