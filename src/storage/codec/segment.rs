//! One sorted run of entries as bytes, in bit-packed blocks. ../README.md gives the layout.

use super::bits::{self, BLOCK};
use super::varint;
use crate::graph::{Entry, MAX_NODES, NodeId};

/// Far above any real value. It keeps sums of damaged ones from overflowing.
const LARGEST: i64 = 1 << 48;
const MOST_ID_BITS: usize = 32;
const MOST_VALUE_BITS: usize = 50;
/// Stands before the count of a segment whose blocks can be passed over without unpacking them.
/// From format 2, that is every segment of more than one block.
const SKIPPABLE: u8 = 0;

/// Appends one segment. The entries must be sorted by id, and distinct.
pub(crate) fn append(out: &mut Vec<u8>, entries: &[Entry]) {
    let mut last_start = 0;
    put_count(out, entries.len());
    for block in entries.chunks(BLOCK) {
        put_block(out, block, &mut last_start, entries.len() > BLOCK);
    }
}

/// Packs a segment whose entries come one by one, in order.
#[derive(Default)]
pub(crate) struct Packer {
    blocks: Vec<u8>,
    packed: usize,
    last_start: NodeId,
    open: Vec<Entry>,
}

impl Packer {
    #[inline]
    pub fn push(&mut self, entry: Entry) {
        if self.open.len() == BLOCK {
            put_block(&mut self.blocks, &self.open, &mut self.last_start, true);
            self.packed += BLOCK;
            self.open.clear();
        }
        self.open.push(entry);
    }

    pub fn extend(&mut self, mut entries: &[Entry]) {
        while let Some(&first) = entries.split_off_first() {
            self.push(first);
            let (fitting, rest) = entries.split_at(entries.len().min(BLOCK - self.open.len()));
            self.open.extend_from_slice(fitting);
            entries = rest;
        }
    }

    /// Appends the segment, and starts a new one.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        put_count(out, self.packed + self.open.len());
        out.append(&mut self.blocks);
        if !self.open.is_empty() {
            put_block(out, &self.open, &mut self.last_start, self.packed > 0);
        }
        self.open.clear();
        (self.packed, self.last_start) = (0, 0);
    }
}

fn put_count(out: &mut Vec<u8>, count: usize) {
    if count > BLOCK {
        out.push(SKIPPABLE);
    }
    if count > 0 {
        varint::put(out, count as u64);
    }
}

fn put_block(out: &mut Vec<u8>, block: &[Entry], last_start: &mut NodeId, skippable: bool) {
    let (mut gaps, mut values) = ([0; BLOCK], [0; BLOCK]);
    let (mut least, mut most, mut gap_bits) = (block[0].value, block[0].value, 0);
    for (gap, pair) in gaps.iter_mut().zip(block.windows(2)) {
        (least, most) = (least.min(pair[1].value), most.max(pair[1].value));
        *gap = u64::from(pair[1].id - pair[0].id - 1);
        gap_bits |= *gap;
    }
    if least < -LARGEST || most > LARGEST {
        let clamp = |entry: &Entry| Entry::new(entry.id, entry.value.clamp(-LARGEST, LARGEST));
        return put_block(out, &Vec::from_iter(block.iter().map(clamp)), last_start, skippable);
    }
    varint::put(out, u64::from(block[0].id - std::mem::replace(last_start, block[0].id)));
    varint::put(out, ((least << 1) ^ (least >> 63)) as u64);
    if block.len() > 1 {
        let (id_bits, range) = (bits::width(gap_bits), (most - least) as u64);
        out.push(id_bits as u8);
        varint::put(out, if skippable { range } else { bits::width(range) as u64 });
        values.iter_mut().zip(block).for_each(|(to, entry)| *to = (entry.value - least) as u64);
        bits::pack(out, &gaps, block.len() - 1, id_bits);
        bits::pack(out, &values, block.len(), bits::width(range));
    }
}

/// Up to 64 entries, still packed.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub first: NodeId,
    /// No value is larger.
    pub most: i64,
    least: i64,
    len: u8,
    id_bits: u8,
    value_bits: u8,
    /// The gaps, then the values, then whatever follows the block.
    bytes: &'a [u8],
}

impl Block<'_> {
    /// Appends the entries, and returns the last id. `None` if that is too large.
    #[inline(always)]
    pub fn unpack(&self, out: &mut Vec<Entry>) -> Option<NodeId> {
        let [len, id_bits, value_bits] = [self.len, self.id_bits, self.value_bits].map(usize::from);
        let (mut gaps, mut values) = ([0; BLOCK], [0; BLOCK]);
        bits::unpack(self.bytes, &mut gaps, len - 1, id_bits);
        bits::unpack(
            &self.bytes[((len - 1) * id_bits).div_ceil(8)..],
            &mut values,
            len,
            value_bits,
        );
        let mut next = u64::from(self.first);
        out.extend(gaps.iter().zip(&values[..len]).map(|(gap, &value)| {
            let id = next;
            next += 1 + gap;
            Entry::new(id as NodeId, self.least + value as i64)
        }));
        let last = next - 1 - gaps[len - 1];
        (last < MAX_NODES as u64).then_some(last as NodeId)
    }

    /// `None` if the block is malformed.
    pub fn get(&self, wanted: NodeId) -> Option<i64> {
        let mut entries = Vec::new();
        self.unpack(&mut entries)?;
        Some(entries.iter().find(|entry| entry.id == wanted).map_or(0, |entry| entry.value))
    }
}

/// Appends the entries of the segment at the front. `None` if it is malformed.
pub(crate) fn read(bytes: &mut &[u8], entries: &mut Vec<Entry>) -> Option<()> {
    let mut next = 0;
    each_block(bytes, |block| {
        (block.first >= next).then_some(())?;
        next = block.unpack(entries)? + 1;
        Some(())
    })
}

/// Reads one segment off the front. `None` if it is malformed, or if `visit` says so.
#[inline(always)]
pub(crate) fn each_block<'a>(
    bytes: &mut &'a [u8],
    mut visit: impl FnMut(Block<'a>) -> Option<()>,
) -> Option<()> {
    let skippable = *bytes.first()? == SKIPPABLE;
    *bytes = &bytes[usize::from(skippable)..];
    let (mut left, mut origin) = (varint::take(bytes)?, 0);
    while left > 0 {
        let len = left.min(BLOCK as u64) as usize;
        left -= len as u64;
        let first = Some(origin + varint::take(bytes)?).filter(|&id| id < MAX_NODES as u64)?;
        let zigzag = varint::take(bytes)?;
        let (id_bits, size) = match len {
            1 => (0, 0),
            _ => (usize::from(*bytes.split_off_first()?), varint::take(bytes)?),
        };
        let value_bits = if skippable { bits::width(size) } else { size as usize };
        if id_bits > MOST_ID_BITS || value_bits > MOST_VALUE_BITS {
            return None;
        }
        let least = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
        let block = Block {
            first: first as NodeId,
            most: least + if skippable { size as i64 } else { (1 << value_bits) - 1 },
            least,
            len: len as u8,
            id_bits: id_bits as u8,
            value_bits: value_bits as u8,
            bytes,
        };
        *bytes = bytes.get(((len - 1) * id_bits).div_ceil(8) + (len * value_bits).div_ceil(8)..)?;
        origin = if skippable || left == 0 {
            first
        } else {
            u64::from(block.unpack(&mut Vec::new())?) + 1
        };
        visit(block)?;
    }
    Some(())
}
