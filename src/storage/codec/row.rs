//! A node's in-edges as records. A long row is cut into pieces, so that a change rewrites only one.
//!
//! A short row is one record under its node's id. A long row has the list of its pieces there, and each
//! piece follows under its first source. The row's notes are cut in the same places.

use std::ops::Range;

use super::values::{decode_row, encode, encode_row};
use crate::error::Result;
use crate::events::{RowNotes, Weighed};
use crate::graph::{Link, NodeId};

/// A row or a piece with more links is cut, into pieces that have room to grow.
const MOST_LINKS: usize = 256;
const LINKS_AFTER_CUT: usize = 192;
/// No row starts with this, since none is empty.
const CUT: u8 = 0;

/// The first source of a piece, or `None` for the record under the node's id alone.
pub(crate) type Label = Option<NodeId>;

pub(crate) enum RowRecord {
    Links(Vec<Link>),
    /// Their first sources. A piece holds all sources below the next one's.
    Pieces(Vec<NodeId>),
}

impl RowRecord {
    /// `None` if the bytes are malformed, or name an id of `ids` or more.
    pub fn decode(bytes: &[u8], ids: u32) -> Option<Self> {
        match bytes.split_first()? {
            (&CUT, list) => {
                Some(Self::Pieces(decode_row(list, ids)?.iter().map(|link| link.id).collect()))
            }
            _ => decode_row(bytes, ids).map(Self::Links),
        }
    }

    pub fn links(self) -> Vec<Link> {
        if let Self::Links(links) = self { links } else { Vec::new() }
    }
}

/// What follows the kind in a key.
pub(crate) fn key(target: NodeId, label: Label) -> Vec<u8> {
    [target].into_iter().chain(label).flat_map(NodeId::to_be_bytes).collect()
}

/// The sources that one of these pieces may hold.
pub(crate) fn span(firsts: &[NodeId], at: usize) -> Range<NodeId> {
    (if at == 0 { 0 } else { firsts[at] })..firsts.get(at + 1).copied().unwrap_or(NodeId::MAX)
}

/// The values under one key: of the links, and of the notes.
pub(crate) type Values = [Option<Vec<u8>>; 2];

/// The records of a row that has these links in these `spans`, and other pieces that stay. In order.
pub(crate) fn records(
    row: &Weighed,
    spans: impl IntoIterator<Item = Range<NodeId>>,
    mut firsts: Vec<NodeId>,
) -> Result<Vec<(Label, Values)>> {
    let noted =
        |notes: &RowNotes| (*notes != RowNotes::default()).then(|| encode(notes)).transpose();
    if firsts.is_empty() && row.links.len() <= MOST_LINKS {
        let links = (!row.links.is_empty()).then(|| encode_row(&row.links));
        return Ok(vec![(None, [links, noted(&row.notes)?])]);
    }
    let mut records = vec![(None, [None, noted(&row.notes.part(&(0..0)))?])];
    for links in spans.into_iter().map(|span| row.part(&span)).filter(|links| !links.is_empty()) {
        let pieces =
            if links.len() > MOST_LINKS { links.len().div_ceil(LINKS_AFTER_CUT) } else { 1 };
        for links in links.chunks(links.len().div_ceil(pieces)) {
            let ids = links[0].id..links[links.len() - 1].id + 1;
            let notes = noted(&RowNotes { era: 0, ..row.notes.part(&ids) })?;
            records.push((Some(ids.start), [Some(encode_row(links)), notes]));
            firsts.push(ids.start);
        }
    }
    firsts.sort();
    let list = Vec::from_iter(firsts.into_iter().map(|id| Link { id, weight: 1.0 }));
    records[0].1[0] = Some([vec![CUT], encode_row(&list)].concat());
    Ok(records)
}
