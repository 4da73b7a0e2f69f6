//! Two numbers for each node, kept apart from its column so that a reader can normalise a whole
//! column without fetching any other.

use crate::error::Result;
use crate::graph::{Entry, NodeId, breadth};
use crate::storage::{DIAGONAL_PAGE, View, column, keys};

/// One node's numbers, or a change to them. Both are 0 for a vacant id.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Diagonal {
    /// A copy of the node's score with itself, in quanta. 0 unless all columns are stored.
    pub own_score: i64,
    /// The [`breadth`] of its in-edges.
    pub breadth: i64,
}

/// The first node and the bytes of each page. The nodes must be ascending.
pub(crate) fn encode_pages(
    nodes: &[(NodeId, Diagonal)],
) -> impl Iterator<Item = (NodeId, Vec<u8>)> {
    nodes.chunk_by(|(a, _), (b, _)| a / DIAGONAL_PAGE == b / DIAGONAL_PAGE).map(|page| {
        let entries = page.iter().flat_map(|&(node, Diagonal { own_score, breadth })| {
            let at = 2 * (node % DIAGONAL_PAGE);
            [Entry::new(at, own_score), Entry::new(at + 1, breadth)]
        });
        let entries: Vec<Entry> = entries.filter(|entry| entry.value != 0).collect();
        let (node, _) = page[0];
        (node / DIAGONAL_PAGE * DIAGONAL_PAGE, column::encode(&entries))
    })
}

fn decode_page(bytes: &[u8]) -> Option<Vec<Diagonal>> {
    let mut page = vec![Diagonal::default(); DIAGONAL_PAGE as usize];
    for Entry { id: at, value } in column::decode(bytes)? {
        let node = page.get_mut(at as usize / 2)?;
        *(if at % 2 == 0 { &mut node.own_score } else { &mut node.breadth }) = value;
    }
    Some(page)
}

impl View {
    /// The first node of each page.
    pub fn diagonal_pages(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.head().ids).step_by(DIAGONAL_PAGE as usize)
    }

    /// The whole page that starts at `first`.
    pub fn diagonal(&self, first: NodeId) -> Result<Vec<Diagonal>> {
        if !self.has_all_columns() {
            // Without columns, whoever asks needs the graph anyway.
            let graph = self.graph()?;
            let of = |node| Diagonal { own_score: 0, breadth: graph.breadth(node) };
            return Ok((first..first + DIAGONAL_PAGE).map(of).collect());
        }
        let page = self.get(keys::DIAGONAL, first, decode_page)?;
        Ok(page.unwrap_or_else(|| vec![Diagonal::default(); DIAGONAL_PAGE as usize]))
    }

    /// The same from the columns and edges, which reads all of the page's.
    pub fn gather_diagonal(&self, first: NodeId) -> Result<Vec<Diagonal>> {
        let nodes = first..first + DIAGONAL_PAGE;
        let mut page = vec![Diagonal::default(); nodes.len()];
        for row in self.rows_of(nodes.clone()) {
            let (node, row) = row?;
            page[(node - first) as usize].breadth = breadth(&row);
        }
        for own in self.by_id(keys::COLUMN, nodes, |node, bytes| column::find(bytes, node)) {
            let (node, own_score) = own?;
            page[(node - first) as usize].own_score = own_score;
        }
        Ok(page)
    }
}
