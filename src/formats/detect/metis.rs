//! The first line of a METIS file, and the evidence that rows follow it.

use std::collections::HashSet;

use crate::formats::text::{Row, Sample, node_number};

pub(crate) struct MetisHeader {
    pub nodes: u64,
    /// Each is listed at both its ends.
    pub edges: u64,
    /// The numbers before a node's neighbours: its size and its weights.
    skip: usize,
    has_weights: bool,
}

impl MetisHeader {
    pub fn parse<'a>(fields: impl Iterator<Item = &'a str>) -> Option<Self> {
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
    pub fn links<'a>(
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

/// `None` if the rows cannot be METIS.
pub(super) fn evidence(sample: &Sample, rows: &[Row], ending: &str) -> Option<f64> {
    let (first, below) = rows.split_first()?;
    let header = MetisHeader::parse(first.cells.iter().map(String::as_str))?;
    let is_as_wide = below.iter().all(|row| row.width() == first.width());
    if lists_nodes(&header, sample, first, below) {
        return Some(if is_as_wide { 1.0 } else { 16.0 });
    }
    // It may be damaged, and then its reader says where.
    (!is_as_wide && ["graph", "metis"].contains(&ending)).then_some(1.0)
}

/// Whether each edge is in the lines of both its ends, as far as the sample shows.
fn lists_nodes(header: &MetisHeader, sample: &Sample, first: &Row, below: &[Row]) -> bool {
    let (mut arcs, mut last) = (HashSet::new(), 0);
    for row in below {
        let comments = sample.comments.partition_point(|(line, _)| *line < row.line) as u64;
        last = (row.line - first.line).saturating_sub(comments);
        match header.links(row.cells.iter().map(String::as_str)) {
            Ok(links) => arcs.extend(links.into_iter().map(|(neighbour, _)| (last, neighbour))),
            Err(_) => return false,
        }
    }
    let mut seen = arcs.iter().filter(|&&(_, neighbour)| neighbour <= last);
    let is_whole = !arcs.is_empty() && Some(arcs.len() as u64) == header.edges.checked_mul(2);
    let widths: HashSet<_> = below.iter().map(Row::width).collect();
    let has_proof = match sample.is_cut {
        true => seen.clone().count() >= 8 || widths.len() > 3,
        false => seen.clone().count() >= 8 || is_whole && seen.clone().count() == arcs.len(),
    };
    last <= header.nodes && has_proof && seen.all(|&(a, b)| a != b && arcs.contains(&(b, a)))
}
