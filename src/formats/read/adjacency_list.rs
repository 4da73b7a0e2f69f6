//! Adjacency lists: in each row, a node and then the nodes that it points to.

use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::Top;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Fields, Lines, column};
use crate::wording::{Remedy, message};

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let delimiter = top.delimiter(options).map_err(|fault| lines.fault(fault))?;
    let has_colons = column(&top.sample.rows(&delimiter), 0).all(|head| head.ends_with(':'));
    let (mut fields, mut is_header) =
        (Fields::new(delimiter.clone()), options.header == Some(true));
    while lines.advance_to_content()? {
        fields.split_record(lines)?;
        if fields.width() == 0 || std::mem::take(&mut is_header) {
            continue;
        }
        let source = fields.get(0);
        let source = source.strip_suffix(':').filter(|_| has_colons).unwrap_or(source);
        add(source, fields.iter().skip(1), lines.number(), graph)
            .map_err(|cause| lines.error(cause))?;
    }
    if top.preamble.is_from_networkx() && !options.undirected {
        graph.note(message![
            "networkx lists each edge of an undirected graph once; if this is one, give ",
            Remedy::Undirected
        ]);
    }
    Ok(format!("{delimiter}-separated adjacency list, column 1 -> the others"))
}

/// Adds a node, and its edges to these.
pub(super) fn add<'a>(
    source: &str,
    targets: impl Iterator<Item = &'a str>,
    line: u64,
    graph: &mut Builder,
) -> Result<(), String> {
    if graph.filter.skips([source; 2], line) {
        return Ok(());
    }
    let targets = targets.filter(|name| !name.is_empty());
    graph.row([source; 2], Some(targets), line, |graph, ends| graph.edge(ends, 1.0, false))
}
