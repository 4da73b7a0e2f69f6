//! Reads rows of in-edges and of [stamps](crate::graph::stamp), whole or only the pieces that a change needs.

use std::ops::Range;

use crate::error::Result;
use crate::events::{RowNotes, Weighed};
use crate::graph::{ALL_IDS, Adjacency, AdjacencyBuilder, Link, NodeId, Time, check_weight, stamp};
use crate::storage::codec::row::{self, Label, RowRecord};
use crate::storage::read::pinned::malformed;
use crate::storage::{Family, Kind, PREFIX_LEN, View, keys, values};

/// The part of a row that lies in some of its pieces.
pub(crate) struct RowPieces {
    pub(in crate::storage) kind: Kind,
    pub weighed: Weighed,
    /// Of all the row's pieces. Empty if it is not cut.
    pub(in crate::storage) firsts: Vec<NodeId>,
    /// The records that were read, with the checksums of their links and notes: 0 if there are none.
    pub(in crate::storage) read: Vec<(Label, [u64; 2])>,
}

impl RowPieces {
    pub fn is_whole(&self) -> bool {
        self.firsts.is_empty() || self.read.len() > self.firsts.len()
    }

    /// The sources that the pieces may hold, in order.
    pub fn spans(&self) -> impl Iterator<Item = Range<NodeId>> + Clone {
        let labels = self.read.iter().filter_map(|&(label, _)| label);
        let spans =
            labels.map(|it| row::span(&self.firsts, self.firsts.partition_point(|&at| at < it)));
        spans.chain(self.firsts.is_empty().then_some(ALL_IDS))
    }
}

impl View {
    pub fn in_edges(&self, target: NodeId) -> Result<Vec<Link>> {
        match self.row_record(keys::IN_EDGES, target, None)?.0 {
            Some(RowRecord::Pieces(_)) => {
                self.rows_of(target..target + 1).next().map_or(Ok(Vec::new()), |row| Ok(row?.1))
            }
            short => Ok(short.map(RowRecord::links).unwrap_or_default()),
        }
    }

    pub fn weighed(&self, target: NodeId) -> Result<Weighed> {
        Ok(self.pieces(target, None)?.weighed)
    }

    /// The pieces of a row in which these ascending sources belong, or else all.
    pub fn pieces(&self, target: NodeId, sources: Option<&[NodeId]>) -> Result<RowPieces> {
        self.pieces_of(keys::IN_EDGES, target, sources)
    }

    /// The same for the times of a node's out-edges.
    pub fn stamps(&self, source: NodeId, targets: Option<&[NodeId]>) -> Result<RowPieces> {
        self.pieces_of(keys::ORDER, source, targets)
    }

    /// That of one edge, if it has one.
    pub fn stamp_of(&self, source: NodeId, target: NodeId) -> Result<Option<Time>> {
        let stamps = self.stamps(source, Some(&[target]))?.weighed;
        Ok(stamps.part(&(target..target + 1)).first().map(|link| stamp(link.weight)))
    }

    fn pieces_of(
        &self,
        kind: Kind,
        target: NodeId,
        sources: Option<&[NodeId]>,
    ) -> Result<RowPieces> {
        let (Some(record), sum) = self.row_record(kind, target, None)? else {
            let (weighed, firsts, read) = Default::default();
            return Ok(RowPieces { kind, weighed, firsts, read });
        };
        let notes_of = |label| match kind == keys::IN_EDGES {
            true => self.notes(target, label),
            false => Ok(Default::default()),
        };
        let (notes, notes_sum) = notes_of(None)?;
        let (links, firsts) = match record {
            RowRecord::Links(links) => (links, Vec::new()),
            RowRecord::Pieces(firsts) => (Vec::new(), firsts),
        };
        let (mut weighed, mut read) = (Weighed { links, notes }, vec![(None, [sum, notes_sum])]);
        let place = |source: &NodeId| firsts.partition_point(|it| it <= source).saturating_sub(1);
        let mut wanted: Vec<_> = match sources.filter(|_| !firsts.is_empty()) {
            Some(sources) => sources.iter().map(place).collect(),
            None => (0..firsts.len()).collect(),
        };
        wanted.dedup();
        for at in wanted {
            let (span, label) = (row::span(&firsts, at), Some(firsts[at]));
            let ((record, sum), (notes, notes_sum)) =
                (self.row_record(kind, target, label)?, notes_of(label)?);
            let links = record.map(RowRecord::links).unwrap_or_default();
            if links.is_empty() || links.iter().any(|link| !span.contains(&link.id)) {
                return Err(malformed(Family::Adjacency));
            }
            weighed.links.extend(links);
            weighed.notes.append(notes.part(&span));
            read.push((label, [sum, notes_sum]));
        }
        Ok(RowPieces { kind, weighed, firsts, read })
    }

    pub fn rows(&self) -> impl Iterator<Item = Result<(NodeId, Vec<Link>)>> {
        self.rows_of(ALL_IDS)
    }

    pub fn rows_of(&self, ids: Range<NodeId>) -> impl Iterator<Item = Result<(NodeId, Vec<Link>)>> {
        self.whole_rows(keys::IN_EDGES, ids)
    }

    pub fn stamps_of(
        &self,
        ids: Range<NodeId>,
    ) -> impl Iterator<Item = Result<(NodeId, Vec<Link>)>> {
        self.whole_rows(keys::ORDER, ids)
    }

    /// In memory.
    pub fn all_stamps(&self) -> Result<Adjacency> {
        let mut all = AdjacencyBuilder::new();
        self.stamps_of(ALL_IDS).try_for_each(|row| row.map(|(id, row)| all.push(id, &row)))?;
        Ok(all.finish(self.head().ids as usize))
    }

    fn whole_rows(
        &self,
        kind: Kind,
        ids: Range<NodeId>,
    ) -> impl Iterator<Item = Result<(NodeId, Vec<Link>)>> {
        let decode = |bytes: &[u8]| RowRecord::decode(bytes, self.head().ids);
        let mut records = self.labelled(kind, ids, decode);
        std::iter::from_fn(move || {
            Some(records.next()?.and_then(|record| match record {
                (target, None, RowRecord::Links(links)) => Ok((target, links)),
                (target, None, RowRecord::Pieces(firsts)) => {
                    let mut row: Vec<Link> = Vec::new();
                    for first in firsts {
                        match records.next().transpose()? {
                            Some((node, label, RowRecord::Links(links)))
                                if (node, label) == (target, Some(first))
                                    && links.first().is_some_and(|link| link.id == first)
                                    && row.last().is_none_or(|last| last.id < first) =>
                            {
                                row.extend(links)
                            }
                            _ => return Err(malformed(Family::Adjacency)),
                        }
                    }
                    Ok((target, row))
                }
                _ => Err(malformed(Family::Adjacency)),
            }))
        })
    }

    /// Under a half-life, the era of a row's weights.
    pub fn era(&self, target: NodeId) -> Result<i64> {
        match self.head().settings.counting.ageing.half_life {
            Some(_) => Ok(self.notes(target, None)?.0.era),
            None => Ok(0),
        }
    }

    /// The same for each row that has notes. This reads them all.
    pub fn eras(&self) -> impl Iterator<Item = Result<(NodeId, i64)>> {
        let notes = self.labelled(keys::ROW_NOTES, ALL_IDS, |bytes| self.decode_notes(bytes));
        notes
            .filter(|it| !matches!(it, Ok((_, Some(_), _))))
            .map(|it| it.map(|it| (it.0, it.2.era)))
    }

    fn row_record(
        &self,
        kind: Kind,
        target: NodeId,
        label: Label,
    ) -> Result<(Option<RowRecord>, u64)> {
        self.summed(kind, target, label, |bytes| RowRecord::decode(bytes, self.head().ids))
    }

    fn notes(&self, target: NodeId, label: Label) -> Result<(RowNotes, u64)> {
        let (notes, sum) =
            self.summed(keys::ROW_NOTES, target, label, |it| self.decode_notes(it))?;
        Ok((notes.unwrap_or_default(), sum))
    }

    fn summed<T>(
        &self,
        kind: Kind,
        target: NodeId,
        label: Label,
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<(Option<T>, u64)> {
        let key = kind.key(self.head(), &row::key(target, label));
        let decode = |bytes: &[u8]| Some((Some(decode(bytes)?), values::graph_sum(&key, bytes)));
        Ok(self.pinned.get(kind.family, &key, decode)?.unwrap_or((None, 0)))
    }

    fn labelled<T>(
        &self,
        kind: Kind,
        ids: Range<NodeId>,
        decode: impl Fn(&[u8]) -> Option<T>,
    ) -> impl Iterator<Item = Result<(NodeId, Label, T)>> {
        let [from, to] = [ids.start, ids.end].map(|id| kind.key_of(self.head(), id).to_vec());
        self.pinned.scan(kind.family, from..to, PREFIX_LEN, move |key, value| {
            let (target, label) = key.split_at_checked(4)?;
            let label = if label.is_empty() { None } else { Some(self.decode_id(label)?) };
            Some((self.decode_id(target)?, label, decode(value)?))
        })
    }

    fn decode_notes(&self, bytes: &[u8]) -> Option<RowNotes> {
        values::decode(bytes).filter(|RowNotes { exact, faint, .. }| {
            self.is_by_source(exact)
                && self.is_by_source(faint)
                && faint.iter().all(|(_, faded)| check_weight(faded.weight).is_ok())
        })
    }

    fn is_by_source<T>(&self, notes: &[(NodeId, T)]) -> bool {
        notes.is_sorted_by(|a, b| a.0 < b.0) && notes.iter().all(|note| note.0 < self.head().ids)
    }
}
