//! The graph as it will be after a request, without waiting for its scores.

use std::collections::BTreeSet;

use super::Request;
use super::edges::NetChanges;
use crate::error::Result;
use crate::storage::{Head, Touched, View, Write};

/// A commit's first step alone, written to memory.
pub(crate) fn preview(view: &View, request: &Request) -> Result<(View, Touched)> {
    // No id is used again, which spares finding the vacant ones.
    let net = NetChanges::of(request, view, &BTreeSet::new())?;
    let (commit, last_ticket) = (view.head().commit, request.last_ticket.unwrap_or_default());
    let mut write =
        Write::new(view.database(), Head { commit, last_ticket, ..net.head_after(view.head()) });
    net.write(&mut write)?;
    if let Some(cursor) = &request.cursor {
        write.set_cursor(cursor)?;
    }
    let (graph, kept) = (net.edges_after(view.graph()?), view.kept()?.after(&net.watch));
    Ok((write.preview(view)?.with_graph(graph).with_kept(kept), net.touched()))
}
