//! Sparse integer vectors as bytes: score columns, patches to them, and the ledger.
//!
//! A value is any number of segments, and stands for their sum. So appending is adding, and since
//! integers add associatively, no result depends on when RocksDB merges.

use std::cell::Cell;

use super::varint;
use crate::graph::{MAX_NODES, NodeId};

/// A node and a number of quanta.
pub(crate) type Entry = (NodeId, i64);

const BLOCK: usize = 64;
/// Far above any real value. It keeps sums of damaged ones from overflowing.
const LARGEST: i64 = 1 << 48;
const MOST_ID_BITS: usize = 32;
const MOST_VALUE_BITS: usize = 50;

/// Appends one segment. The entries must be sorted by id, and distinct.
pub(crate) fn append(out: &mut Vec<u8>, entries: &[Entry]) {
    if entries.is_empty() {
        return;
    }
    varint::put(out, entries.len() as u64);
    let (mut next_id, mut gaps, mut values) = (0, [0; BLOCK], [0; BLOCK]);
    for block in entries.chunks(BLOCK) {
        let (mut least, mut most) = (LARGEST, -LARGEST);
        for ((&(id, value), gap), slot) in block.iter().zip(&mut gaps).zip(&mut values) {
            *gap = i64::from(id - std::mem::replace(&mut next_id, id + 1));
            *slot = value.clamp(-LARGEST, LARGEST);
            (least, most) = (least.min(*slot), most.max(*slot));
        }
        varint::put(out, gaps[0] as u64);
        varint::put(out, ((least << 1) ^ (least >> 63)) as u64);
        if block.len() > 1 {
            let gaps = &gaps[1..block.len()];
            let (id_bits, value_bits) =
                (width(gaps.iter().fold(0, |all, gap| all | gap)), width(most - least));
            out.extend([id_bits as u8, value_bits as u8]);
            pack(out, gaps, 0, id_bits);
            pack(out, &values[..block.len()], least, value_bits);
        }
    }
}

pub(crate) fn encode(entries: &[Entry]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(8 + 5 * entries.len() / 2);
    append(&mut bytes, entries);
    bytes
}

/// The sum of the segments, sorted by id and without zeros. `None` if the bytes are malformed.
pub(crate) fn decode(mut bytes: &[u8]) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    read_segment(&mut bytes, &mut entries)?;
    if bytes.is_empty() {
        // Looking is much cheaper than `retain`, and there is seldom a zero.
        if entries.iter().any(|entry| entry.1 == 0) {
            entries.retain(|entry| entry.1 != 0);
        }
        return Some(entries);
    }
    let mut patches = Vec::new();
    while !bytes.is_empty() {
        read_segment(&mut bytes, &mut patches)?;
    }
    Some(add(&entries, patches))
}

/// A sorted vector plus entries in any order, without zeros.
pub(crate) fn add(base: &[Entry], mut patches: Vec<Entry>) -> Vec<Entry> {
    // The stable sort is the one that profits from sorted runs.
    patches.sort_by_key(|entry| entry.0);
    let mut sum = Vec::with_capacity(base.len() + patches.len());
    let mut base = base.iter().copied().peekable();
    for same in patches.chunk_by(|a, b| a.0 == b.0) {
        let id = same[0].0;
        while let Some(entry) = base.next_if(|entry| entry.0 < id) {
            sum.push(entry);
        }
        let old = base.next_if(|entry| entry.0 == id).map_or(0, |entry| entry.1);
        sum.push((id, same.iter().fold(old, |sum, entry| sum.saturating_add(entry.1))));
    }
    sum.extend(base);
    sum.retain(|entry| entry.1 != 0);
    sum
}

/// One entry of the sum, without unpacking the other values. `None` if the bytes are malformed.
pub(crate) fn find(mut bytes: &[u8], wanted: NodeId) -> Option<i64> {
    let mut sum = 0i64;
    while !bytes.is_empty() {
        read_blocks(&mut bytes, |ids, values| {
            if let Ok(at) = ids.binary_search(&wanted) {
                sum = sum.saturating_add(values.get(at));
            }
        })?;
    }
    Some(sum)
}

/// RocksDB's merge operator, full and partial alike. It cannot fail: malformed parts are kept as
/// they are, for the reader to report.
pub(super) fn merge<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let joined = parts.collect::<Vec<_>>().concat();
    if READING.get() { joined } else { decode(&joined).map_or(joined, |entries| encode(&entries)) }
}

thread_local!(static READING: Cell<bool> = const { Cell::new(false) });

/// Runs a read, during which [`merge`] only joins: the reader is about to decode the result, so
/// packing it would be wasted. RocksDB merges for a read on the reader's own thread.
pub(super) fn without_folding<T>(read: impl FnOnce() -> T) -> T {
    READING.set(true);
    let result = read();
    READING.set(false);
    result
}

fn width(number: i64) -> usize {
    (i64::BITS - number.leading_zeros()) as usize
}

fn pack(out: &mut Vec<u8>, numbers: &[i64], least: i64, bits: usize) {
    let (mut pending, mut pending_bits) = (0u64, 0);
    for number in numbers.iter().map(|number| (number - least) as u64) {
        pending |= number << pending_bits;
        pending_bits += bits;
        if pending_bits >= 64 {
            out.extend_from_slice(&pending.to_le_bytes());
            pending_bits -= 64;
            pending = number >> (bits - pending_bits);
        }
    }
    out.extend_from_slice(&pending.to_le_bytes()[..pending_bits.div_ceil(8)]);
}

/// The number that starts `bit` bits in. The caller has checked that it lies within `bytes`.
#[inline(always)]
fn unpack(bytes: &[u8], bit: usize, bits: usize) -> u64 {
    let word = match bytes.get(bit / 8..bit / 8 + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => bytes[bit / 8..].iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word >> (bit % 8) & ((1 << bits) - 1)
}

/// One block's values, still packed.
struct Values<'a> {
    least: i64,
    bytes: &'a [u8],
    bits: usize,
}

impl Values<'_> {
    #[inline(always)]
    fn get(&self, at: usize) -> i64 {
        self.least + unpack(self.bytes, at * self.bits, self.bits) as i64
    }
}

fn read_segment(bytes: &mut &[u8], entries: &mut Vec<Entry>) -> Option<()> {
    // A count that lies must not allocate.
    entries.reserve(varint::take(&mut &**bytes).unwrap_or(0).min(bytes.len() as u64) as usize);
    read_blocks(bytes, |ids, values| {
        entries.extend(ids.iter().enumerate().map(|(at, &id)| (id, values.get(at))))
    })
}

/// Reads one segment off the front, if there is one.
#[inline(always)]
fn read_blocks(bytes: &mut &[u8], mut visit: impl FnMut(&[NodeId], Values)) -> Option<()> {
    let mut left = if bytes.is_empty() { 0 } else { varint::take(bytes)? };
    let (mut next_id, mut ids) = (0, [0; BLOCK]);
    while left > 0 {
        let len = left.min(BLOCK as u64) as usize;
        left -= len as u64;
        let mut id = next_id + varint::take(bytes)?;
        let zigzag = varint::take(bytes)?;
        let [id_bits, value_bits] = if len == 1 {
            [0; 2]
        } else {
            [*bytes.split_off_first()?, *bytes.split_off_first()?].map(usize::from)
        };
        if id_bits > MOST_ID_BITS || value_bits > MOST_VALUE_BITS {
            return None;
        }
        let gaps = *bytes;
        let rises = gaps.get(((len - 1) * id_bits).div_ceil(8)..)?;
        *bytes = rises.get((len * value_bits).div_ceil(8)..)?;
        ids[0] = id as NodeId;
        for (at, slot) in ids[1..len].iter_mut().enumerate() {
            id += 1 + unpack(gaps, at * id_bits, id_bits);
            *slot = id as NodeId;
        }
        next_id = Some(id + 1).filter(|&next| next <= MAX_NODES as u64)?;
        let least = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
        visit(&ids[..len], Values { least, bytes: rises, bits: value_bits });
    }
    Some(())
}

#[cfg(test)]
pub(super) mod tests {
    use std::collections::BTreeMap;

    use super::*;

    pub fn fuzz_rounds() -> u64 {
        std::env::var("SIMRANK_FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap())
    }

    pub fn mutate(random: &mut fastrand::Rng, bytes: &mut Vec<u8>) {
        for _ in 0..random.usize(1..5) {
            let at = random.usize(..=bytes.len());
            match random.u8(..5) {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, random.u8(..)),
                2 => drop(bytes.splice(at..at, vec![0xff; random.usize(1..9)])),
                3 if at < bytes.len() => bytes[at] ^= 1 << random.u8(..8),
                _ if at < bytes.len() => bytes[at] = random.u8(..),
                _ => {}
            }
        }
    }

    fn random_vector(random: &mut fastrand::Rng) -> Vec<Entry> {
        let (ids, values) = (1 << random.u8(1..29), 1 << random.u8(0..45));
        let entry = |random: &mut fastrand::Rng| (random.u32(..ids), random.i64(-values..=values));
        let vector: BTreeMap<_, _> = (0..random.usize(..200)).map(|_| entry(random)).collect();
        vector.into_iter().filter(|entry| entry.1 != 0).collect()
    }

    #[test]
    fn the_bytes_of_format_1_are_frozen() {
        assert_eq!(encode(&[(300, -2)]), [1, 0xac, 2, 3]);
        assert_eq!(encode(&[(1, 5), (2, 7), (6, 4)]), [3, 1, 8, 2, 2, 0b1100, 0b00_11_01]);
    }

    #[test]
    fn merging_in_any_grouping_gives_the_sum() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let parts: Vec<_> = (0..3).map(|_| random_vector(&mut random)).collect();
            let mut sum = BTreeMap::new();
            parts.iter().flatten().for_each(|&(id, value)| *sum.entry(id).or_insert(0) += value);
            let sum: Vec<Entry> = sum.into_iter().filter(|entry| entry.1 != 0).collect();
            let [a, b, c] = [0, 1, 2].map(|at| encode(&parts[at]));
            let both = |x: &[u8], y: &[u8]| merge([x, y].into_iter());
            assert_eq!(decode(&both(&both(&a, &b), &c)).unwrap(), sum);
            assert_eq!(decode(&both(&a, &both(&b, &c))).unwrap(), sum);
            let joined = [a, b, c].concat();
            sum.iter()
                .step_by(20)
                .for_each(|&(id, value)| assert_eq!(find(&joined, id), Some(value)));
        }
    }

    #[test]
    fn fuzzed_columns_and_patches_decode_soundly_or_not_at_all() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..fuzz_rounds() {
            let mut bytes = encode(&random_vector(&mut random));
            let patch = encode(&random_vector(&mut random));
            mutate(&mut random, &mut bytes);
            for bytes in [merge([&patch[..], &bytes].into_iter()), bytes] {
                assert_eq!(find(&bytes, 1).is_some(), decode(&bytes).is_some());
                let entries = decode(&bytes).unwrap_or_default();
                assert!(entries.is_sorted_by(|a, b| a.0 < b.0));
                assert!(entries.iter().all(|&(id, value)| (id as usize) < MAX_NODES && value != 0));
            }
        }
    }
}
