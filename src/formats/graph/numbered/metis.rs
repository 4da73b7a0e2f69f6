//! METIS: after the sizes, line i lists the neighbours of node i. A blank line is a node without any.

use super::sizes::{check_size, fill, node_number};
use crate::error::Result;
use crate::formats::bytes::Lines;
use crate::formats::graph::builder::Builder;
use crate::formats::rows::Cell;
use crate::graph::Side;
use crate::wording::{Message, Remedy, counted, message};

struct MetisHeader {
    nodes: u64,
    /// Each is listed at both its ends.
    edges: u64,
    /// The numbers before a node's neighbours: its size and its weights.
    skip: usize,
    has_weights: bool,
}

impl MetisHeader {
    fn parse<'a>(fields: impl Iterator<Item = &'a str>) -> Option<Self> {
        let numbers: Vec<u64> = fields.map(|field| field.parse().ok()).collect::<Option<_>>()?;
        let (nodes, edges, flags, node_weights) = match numbers[..] {
            [nodes, edges] => (nodes, edges, 0, 1),
            [nodes, edges, flags] => (nodes, edges, flags, 1),
            [nodes, edges, flags, node_weights] => (nodes, edges, flags, node_weights.max(1)),
            _ => return None,
        };
        let [size, weights, edge_weights] = [flags / 100, flags / 10 % 10, flags % 10];
        let skip = usize::try_from(size.checked_add(weights.checked_mul(node_weights)?)?).ok()?;
        let header = Self { nodes, edges, skip, has_weights: edge_weights == 1 };
        (size.max(weights).max(edge_weights) <= 1).then_some(header)
    }

    /// The neighbours in one node's line, each with its weight or else an empty text.
    fn links<'a>(
        &self,
        fields: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<(u64, &'a str)>, String> {
        let (mut fields, mut links) = (fields.skip(self.skip), Vec::new());
        while let Some(neighbour) = fields.next() {
            let weight = if self.has_weights { fields.next() } else { Some("") };
            links.push((
                node_number(neighbour, self.nodes)?,
                weight.ok_or("the last weight is missing")?,
            ));
        }
        Ok(links)
    }
}

pub(crate) fn read(lines: &mut Lines, graph: &mut Builder) -> Result<()> {
    let header =
        lines.advance_to_content()?.then(|| MetisHeader::parse(lines.text().split_whitespace()));
    let header = header
        .flatten()
        .ok_or_else(|| lines.error("METIS starts with the numbers of nodes and edges"))?;
    let size_line = lines.number();
    check_size(header.nodes).map_err(|cause| lines.error(cause))?;
    if graph.is_bipartite() {
        return Err(lines.error_at(
            None,
            message!["METIS has one kind of node, so ", Remedy::Bipartite, " does not apply"],
        ));
    }
    graph.declared_undirected = true;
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
        fill(graph, [header.nodes; 2]).map_err(|cause| lines.error_at(Some(size_line), cause))?;
        return Ok(());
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
        let weight = graph.weight_of(Some(Cell::Text(value)), lines.number())?;
        if let Some(weight) = weight {
            let target = graph.numbered(Side::Left, neighbour)?;
            graph.edge([source, target], weight, true);
        }
    }
    Ok(())
}
