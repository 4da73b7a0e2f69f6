//! The graph as it will be after a request, without waiting for its scores.

use std::collections::BTreeSet;

use super::edges::{Extent, NetChanges};
use super::scores::MoveFinder;
use super::{Outcome, Request};
use crate::error::Result;
use crate::graph::Graph;
use crate::simrank::Solver;
use crate::storage::{Head, Touched, View, Write};

/// A commit's first step alone, written to memory.
pub(crate) fn preview(view: &View, request: &Request) -> Result<(View, Touched)> {
    // No id is used again, which spares finding the vacant ones.
    let net = NetChanges::of(request, view, &BTreeSet::new(), Extent::Pieces)?;
    let (commit, last_ticket) = (view.head().commit, request.last_ticket.unwrap_or_default());
    let mut write =
        Write::new(view.database(), Head { commit, last_ticket, ..net.head_after(view.head()) });
    net.write(&mut write)?;
    request.write_positions(&mut write)?;
    let (graph, kept) = (net.edges_after(view.graph()?), view.kept()?.after(&net.watch));
    let touched = net.touched();
    // A large request's rows would otherwise be in memory three times.
    drop(net);
    Ok((write.lay_over(view)?.ahead().with_graph(graph).with_kept(kept), touched))
}

/// A dry run that needs no stored scores. `graph` gives the view's, with its D. Moves are looked for in
/// at most so many columns.
pub(crate) fn rehearse<'a>(
    view: &View,
    graph: impl FnOnce() -> Result<&'a Graph>,
    request: &Request,
    solver: &Solver,
    most_columns: usize,
) -> Result<Outcome> {
    let net = NetChanges::of(request, view, &BTreeSet::new(), Extent::WholeRows)?;
    let mut finder = MoveFinder::new(view, &net, view.kept()?, request.report);
    if request.report.is_some() {
        let before = graph()?;
        finder.see_graphs(before, &net.graph_after(before, view, solver)?, solver, most_columns)?;
    }
    Ok(Outcome { moves: finder.finish()?, ..Outcome::of(&net, view, request)? })
}
