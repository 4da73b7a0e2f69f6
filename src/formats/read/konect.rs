//! KONECT's dynamic networks, whose rows add an edge with +1 and remove it with -1.

use std::collections::BTreeMap;

use super::review::{check_declared_edges, fill_declared_nodes};
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::Top;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fields, Lines, counted, excerpt, number};
use crate::graph::NodeId;

/// The last thing that happened to an edge, and when.
struct LastChange {
    time: f64,
    is_there: bool,
}

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    if options.picks_endpoints() || options.weight_column.is_some() || options.time_column.is_some()
    {
        let cause = "a dynamic KONECT file has fixed columns, and no weights; to read its rows as a \
                     table, delete the first line";
        return Err(lines.error_at(None, cause));
    }
    graph.declare(&top.preamble).map_err(|cause| lines.error_at(None, cause))?;
    let (mut fields, mut edges) =
        (Fields::new(Delimiter::Blanks), BTreeMap::<_, LastChange>::new());
    let mut rows = 0;
    while lines.advance_to_content()? {
        rows += 1;
        fields.split_record(lines)?;
        let (mut ends, change) = row(&fields, graph).map_err(|cause| lines.error(cause))?;
        if top.preamble.undirected {
            ends.sort_unstable();
        }
        if edges.get(&ends).is_none_or(|last| last.time <= change.time) {
            edges.insert(ends, change);
        }
    }
    check_declared_edges(&top.preamble, rows).map_err(|fault| lines.fault(fault))?;
    let all = edges.len() as u64;
    edges
        .into_iter()
        .filter(|(_, change)| change.is_there)
        .for_each(|(ends, _)| graph.edge(ends, 1.0, false));
    if all > graph.rows() {
        graph.note(format!(
            "left out {} that the file removes",
            counted(all - graph.rows(), "edge")
        ));
    }
    fill_declared_nodes(&top.preamble, graph).map_err(|fault| lines.fault(fault))?;
    Ok("dynamic KONECT, as it stands at the end".into())
}

fn row(fields: &Fields, graph: &mut Builder) -> Result<([NodeId; 2], LastChange), String> {
    let is_there = match fields.get(2) {
        "" | "1" | "+1" => true,
        "-1" => false,
        other => return Err(format!("{} is neither +1 nor -1", excerpt(other))),
    };
    let time = if fields.width() > 3 { number(fields.get(3)) } else { Some(0.0) };
    let time =
        time.ok_or_else(|| format!("the time {} is not a number", excerpt(fields.get(3))))?;
    Ok((graph.ends([fields.get(0), fields.get(1)])?, LastChange { time, is_there }))
}
