//! `export`: the whole graph, its events, its scores, or the watch list.

use std::fs::File;
use std::io;
use std::path::Path;

use simrank_store::Export;

use super::reader::Reader;
use crate::common::{Failure, Outcome, note};

/// With a file for the `names`, the scores go out as Matrix Market.
pub fn run(
    Reader { snapshot, stats, output, .. }: &Reader,
    what: Export,
    names: Option<&Path>,
) -> Outcome {
    if what == Export::Edges && stats.clock.is_some() {
        note(
            "note: an edge has only the time of its last event; to replay this store, export its --events",
        );
    } else if what == Export::Scores && !snapshot.watched()?.is_empty() {
        note("note: only the columns of watched nodes are exported");
    }
    if what == Export::Edges && !snapshot.attribute_counts()?.is_empty() {
        note("note: the nodes' attributes have an export of their own: --attributes");
    }
    let out = &mut io::stdout().lock();
    let Some(path) = names else { return Ok(snapshot.export(what, output.format, out)?) };
    let failed = |error| Failure::Other(format!("cannot write {}: {error}", path.display()));
    Ok(snapshot.export_matrix_market(out, &mut File::create(path).map_err(failed)?)?)
}
