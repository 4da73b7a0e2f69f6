//! METIS: after the sizes, line i lists the neighbours of node i. A blank line is a node without any.

use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::MetisHeader;
use crate::formats::text::{Lines, counted};
use crate::graph::Side;
use crate::wording::{Message, Remedy, message};

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(lines: &mut Lines, graph: &mut Builder) -> Result<String> {
    let header =
        lines.advance_to_content()?.then(|| MetisHeader::parse(lines.text().split_whitespace()));
    let header = header
        .flatten()
        .ok_or_else(|| lines.error("METIS starts with the numbers of nodes and edges"))?;
    let size_line = lines.number();
    Builder::check_size(header.nodes).map_err(|cause| lines.error(cause))?;
    if graph.is_bipartite() {
        return Err(lines.error_at(
            None,
            message!["METIS has one kind of node, so ", Remedy::Bipartite, " does not apply"],
        ));
    }
    graph.declare_undirected();
    let (mut node, mut listed) = (0, Listed::default());
    while lines.advance()? {
        if !lines.is_comment() && (node < header.nodes || lines.is_content()) {
            node += 1;
            row(&header, node, lines, &mut listed, graph).map_err(|cause| lines.error(cause))?;
        }
    }
    let cause = if Some(listed.count) != header.edges.checked_mul(2) {
        format!(
            "the file declares {}, each listed at both ends, but lists {} neighbours; it may be cut off",
            counted(header.edges, "edge"),
            listed.count
        )
    } else if listed.unpaired != 0 {
        "an edge is listed at only one of its ends, which METIS does not allow".into()
    } else {
        graph.fill([header.nodes; 2]).map_err(|cause| lines.error_at(Some(size_line), cause))?;
        return Ok("METIS".into());
    };
    Err(lines.error_at(Some(size_line), cause))
}

#[derive(Default)]
struct Listed {
    count: u64,
    /// The hashes of the edges, added at one end and taken away at the other.
    unpaired: u64,
}

fn row(
    header: &MetisHeader,
    node: u64,
    lines: &Lines,
    listed: &mut Listed,
    graph: &mut Builder,
) -> Result<(), Message> {
    if node > header.nodes {
        return Err(format!(
            "there are more lines than the declared {}",
            counted(header.nodes, "node")
        )
        .into());
    }
    let source = graph.numbered(Side::Left, node)?;
    for (neighbour, value) in header.links(lines.text().split_whitespace())? {
        let pair = node.min(neighbour) << 32 | node.max(neighbour);
        let hash = xxhash_rust::xxh3::xxh3_64(&pair.to_le_bytes());
        listed.count += 1;
        if neighbour < node {
            listed.unpaired = listed.unpaired.wrapping_sub(hash);
            continue;
        }
        listed.unpaired = listed.unpaired.wrapping_add(hash);
        let weight =
            graph.weight_of(Some(value).filter(|value| !value.is_empty()), lines.number())?;
        if let Some(weight) = weight {
            let target = graph.numbered(Side::Left, neighbour)?;
            graph.edge([source, target], weight, true);
        }
    }
    Ok(())
}
