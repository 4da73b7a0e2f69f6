//! Makes whole, exactly symmetric columns from their lower parts, in one pass and bounded memory.
//!
//! Column a takes its entries from a on as computed, and the earlier ones from the earlier
//! columns. Those wait as pieces, in memory and in a temporary file when there are too many.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::graph::{Entry, NodeId};
use crate::storage::Packer;
use crate::storage::write::pieces::{self, STRIPE};

pub(super) const MOST_WAITING_BYTES: usize = 16 << 20;

/// A column's entries from its own node on, as pieces. Workers make these.
pub(super) struct Lower {
    pieces: Vec<u8>,
    /// Each piece's stripe, and where its bytes end.
    places: Vec<(usize, usize)>,
}

impl Lower {
    pub fn new(node: NodeId, entries: &[Entry]) -> Self {
        let (mut pieces, mut places, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
        for (first, entries) in pieces::by_stripe(entries) {
            pieces::append(&mut pieces, node, entries, &mut scratch);
            places.push(((first / STRIPE) as usize, pieces.len()));
        }
        Self { pieces, places }
    }

    fn pieces(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let mut start = 0;
        self.places.iter().map(move |&(stripe, end)| {
            (stripe, &self.pieces[std::mem::replace(&mut start, end)..end])
        })
    }
}

/// The pieces that wait for one stripe.
#[derive(Clone, Default)]
struct Waiting {
    spilled: Vec<Spilled>,
    pieces: Vec<u8>,
}

#[derive(Clone)]
struct Spilled {
    start: u64,
    len: usize,
    checksum: u32,
}

pub(super) struct Mirror<'a> {
    folder: &'a Path,
    limit: usize,
    waiting: Vec<Waiting>,
    waiting_bytes: usize,
    file: Option<File>,
    /// The stripe under way, and its columns so far.
    stripe: Option<usize>,
    columns: Vec<Packer>,
}

impl<'a> Mirror<'a> {
    /// Spills to `folder` when more than `limit` bytes wait.
    pub fn new(folder: &'a Path, ids: usize, limit: usize) -> Self {
        Self {
            folder,
            limit,
            waiting: vec![Waiting::default(); ids.div_ceil(STRIPE as usize)],
            waiting_bytes: 0,
            file: None,
            stripe: None,
            columns: (0..STRIPE).map(|_| Packer::default()).collect(),
        }
    }

    /// The node's whole column, packed. Nodes must come in ascending order.
    pub fn complete(&mut self, node: NodeId, lower: &Lower) -> io::Result<Vec<u8>> {
        let (own_stripe, own) = ((node / STRIPE) as usize, (node % STRIPE) as usize);
        if self.stripe.replace(own_stripe) != Some(own_stripe) {
            self.begin(own_stripe)?;
        }
        let (mut stripes, mut moved) = (lower.places.iter().map(|&(stripe, _)| stripe), Vec::new());
        pieces::read(&lower.pieces, |_, entries| {
            let stripe = stripes.next().unwrap_or_default();
            let first = stripe as NodeId * STRIPE;
            moved.clear();
            moved.extend(entries.iter().map(|entry| Entry::new(first + entry.id, entry.value)));
            self.columns[own].extend(&moved);
            if stripe == own_stripe {
                for entry in entries.iter().filter(|entry| entry.id as usize != own) {
                    self.columns[entry.id as usize].push(Entry::new(node, entry.value));
                }
            }
        })
        .ok_or_else(changed)?;
        for (stripe, piece) in lower.pieces().filter(|&(stripe, _)| stripe != own_stripe) {
            let pieces = &mut self.waiting[stripe].pieces;
            self.waiting_bytes -= pieces.capacity();
            pieces.extend_from_slice(piece);
            self.waiting_bytes += pieces.capacity();
        }
        if self.waiting_bytes > self.limit {
            self.spill()?;
        }
        let mut whole = Vec::new();
        self.columns[own].finish(&mut whole);
        Ok(whole)
    }

    /// Starts a stripe's columns with all that has waited for them.
    fn begin(&mut self, stripe: usize) -> io::Result<()> {
        let Waiting { spilled, pieces } = std::mem::take(&mut self.waiting[stripe]);
        self.waiting_bytes -= pieces.capacity();
        let mut hand_out = |bytes: &[u8]| {
            pieces::read(bytes, |row, entries| {
                for &Entry { id: slot, value } in entries {
                    self.columns[slot as usize].push(Entry::new(row, value));
                }
            })
        };
        for Spilled { start, len, checksum } in spilled {
            let (mut file, mut bytes) = (self.file.as_ref().ok_or_else(changed)?, vec![0; len]);
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut bytes)?;
            let is_intact = crc32c::crc32c(&bytes) == checksum;
            is_intact.then(|| hand_out(&bytes)).flatten().ok_or_else(changed)?;
        }
        hand_out(&pieces).ok_or_else(changed)
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            // A dry run may have no right to write beside the store.
            none => {
                none.insert(tempfile::tempfile_in(self.folder).or_else(|_| tempfile::tempfile())?)
            }
        };
        let mut start = file.seek(SeekFrom::End(0))?;
        for waiting in self.waiting.iter_mut().filter(|waiting| !waiting.pieces.is_empty()) {
            let bytes = std::mem::take(&mut waiting.pieces);
            file.write_all(&bytes)?;
            waiting.spilled.push(Spilled {
                start,
                len: bytes.len(),
                checksum: crc32c::crc32c(&bytes),
            });
            start += bytes.len() as u64;
        }
        self.waiting_bytes = 0;
        Ok(())
    }
}

fn changed() -> io::Error {
    io::Error::other("a temporary file came back changed")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::codec::column;

    #[test]
    fn columns_are_whole_however_often_it_spills() {
        let value = |a: u32, b: u32| i64::from((a * b + a + b) % 7);
        let column =
            |a| (0..900).map(move |b| Entry::new(b, value(a, b))).filter(|entry| entry.value != 0);
        let folder = tempfile::tempdir().unwrap();
        for limit in [0, 20_000, usize::MAX] {
            let mut mirror = Mirror::new(folder.path(), 900, limit);
            for a in 0..900 {
                let lower: Vec<_> = column(a).filter(|entry| entry.id >= a).collect();
                let whole = mirror.complete(a, &Lower::new(a, &lower)).unwrap();
                assert_eq!(whole, column::encode(&column(a).collect::<Vec<_>>()));
            }
            assert_eq!(mirror.file.is_some(), limit != usize::MAX);
        }
    }
}
