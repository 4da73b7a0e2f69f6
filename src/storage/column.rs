//! Sparse integer vectors as bytes: score columns, patches to them, and the ledger.
//!
//! A value is any number of segments, and stands for their sum. So appending is adding, and since
//! integers add associatively, no result depends on when RocksDB merges.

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
    let mut next_id = 0;
    for block in entries.chunks(BLOCK) {
        let values = block.iter().map(|entry| entry.1.clamp(-LARGEST, LARGEST));
        let gaps = block.windows(2).map(|pair| u64::from(pair[1].0 - pair[0].0 - 1));
        let least = values.clone().min().unwrap_or(0);
        varint::put(out, u64::from(block[0].0 - next_id));
        varint::put(out, ((least << 1) ^ (least >> 63)) as u64);
        next_id = block[block.len() - 1].0 + 1;
        if block.len() > 1 {
            let rises = values.map(|value| (value - least) as u64);
            let (id_bits, value_bits) = (width(gaps.clone()), width(rises.clone()));
            out.extend([id_bits as u8, value_bits as u8]);
            pack(out, gaps, id_bits);
            pack(out, rises, value_bits);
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
        entries.retain(|entry| entry.1 != 0);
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
    let mut at = 0;
    for same in patches.chunk_by(|a, b| a.0 == b.0) {
        let (id, from) = (same[0].0, at);
        while base.get(at).is_some_and(|entry| entry.0 < id) {
            at += 1;
        }
        sum.extend_from_slice(&base[from..at]);
        let old = base.get(at).filter(|entry| entry.0 == id);
        at += usize::from(old.is_some());
        sum.push((
            id,
            same.iter().chain(old).fold(0, |sum: i64, entry| sum.saturating_add(entry.1)),
        ));
    }
    sum.extend_from_slice(&base[at..]);
    sum.retain(|entry| entry.1 != 0);
    sum
}

/// RocksDB's merge operator, full and partial alike. It cannot fail: malformed parts are kept as
/// they are, for the reader to report.
pub(super) fn merge<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut joined = Vec::new();
    parts.for_each(|part| joined.extend_from_slice(part));
    decode(&joined).map_or(joined, |entries| encode(&entries))
}

fn width(numbers: impl Iterator<Item = u64>) -> usize {
    (u64::BITS - numbers.fold(0, |all, number| all | number).leading_zeros()) as usize
}

fn pack(out: &mut Vec<u8>, numbers: impl Iterator<Item = u64>, bits: usize) {
    let mut packed = [0; BLOCK * MOST_VALUE_BITS / 8 + 8];
    let (mut pending, mut pending_bits, mut len) = (0u64, 0, 0);
    for number in numbers {
        pending |= number << pending_bits;
        pending_bits += bits;
        packed[len..len + 8].copy_from_slice(&pending.to_le_bytes());
        len += pending_bits / 8;
        pending >>= pending_bits & !7;
        pending_bits %= 8;
    }
    out.extend_from_slice(&packed[..len + usize::from(pending_bits > 0)]);
}

/// The number that starts `bit` bits in. The caller has checked that it lies within `bytes`.
#[inline(always)]
fn unpack(bytes: &[u8], bit: usize, bits: usize) -> u64 {
    let rest = &bytes[bit / 8..];
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    word >> (bit % 8) & ((1 << bits) - 1)
}

fn read_segment(bytes: &mut &[u8], entries: &mut Vec<Entry>) -> Option<()> {
    if bytes.is_empty() {
        return Some(());
    }
    let mut left = usize::try_from(varint::take(bytes)?).ok()?;
    // A count that lies must not allocate.
    entries.reserve(left.min(bytes.len()));
    let mut next_id = 0;
    while left > 0 {
        let len = left.min(BLOCK);
        left -= len;
        let mut id = next_id + varint::take(bytes)?;
        let zigzag = varint::take(bytes)?;
        let least = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
        if len == 1 {
            entries.push((id as NodeId, least));
        } else {
            let id_bits = usize::from(*bytes.split_off_first()?);
            let value_bits = usize::from(*bytes.split_off_first()?);
            if id_bits > MOST_ID_BITS || value_bits > MOST_VALUE_BITS {
                return None;
            }
            let gaps = *bytes;
            let rises = gaps.get(((len - 1) * id_bits).div_ceil(8)..)?;
            *bytes = rises.get((len * value_bits).div_ceil(8)..)?;
            entries.push((id as NodeId, least + unpack(rises, 0, value_bits) as i64));
            entries.extend((1..len).map(|at| {
                id += 1 + unpack(gaps, (at - 1) * id_bits, id_bits);
                (id as NodeId, least + unpack(rises, at * value_bits, value_bits) as i64)
            }));
        }
        next_id = Some(id + 1).filter(|&next| next <= MAX_NODES as u64)?;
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
                let entries = decode(&bytes).unwrap_or_default();
                assert!(entries.is_sorted_by(|a, b| a.0 < b.0));
                assert!(entries.iter().all(|&(id, value)| (id as usize) < MAX_NODES && value != 0));
            }
        }
    }
}
