//! Sparse integer vectors as bytes: score columns, patches to them, and the ledger.
//!
//! A value is any number of segments, and stands for their sum. So appending is adding, and since
//! integers add associatively, no result depends on when RocksDB merges.

use std::cell::Cell;
use std::hint::select_unpredictable;

use super::segment;
use crate::graph::{Entry, NodeId};

/// Sorting an entry into its place costs as much as a place for so many ids.
const SORT_COST: usize = 16;

pub(crate) fn encode(entries: &[Entry]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(8 + 5 * entries.len() / 2);
    segment::append(&mut bytes, entries);
    bytes
}

/// The sum of the segments, sorted by id and without zeros. `None` if the bytes are malformed.
pub(crate) fn decode(bytes: &[u8]) -> Option<Vec<Entry>> {
    decode_with(bytes, Vec::new())
}

/// The same, plus entries in any order.
pub(crate) fn decode_with(mut bytes: &[u8], mut patches: Vec<Entry>) -> Option<Vec<Entry>> {
    let mut entries = Vec::with_capacity(bytes.len());
    if !bytes.is_empty() {
        segment::read(&mut bytes, &mut entries)?;
    }
    while !bytes.is_empty() {
        segment::read(&mut bytes, &mut patches)?;
    }
    // Looking is much cheaper than copying, and there is seldom a zero.
    let is_done = patches.is_empty() && entries.iter().all(|entry| entry.value != 0);
    Some(if is_done { entries } else { add(&entries, patches) })
}

/// A sorted vector plus entries in any order, without zeros.
pub(crate) fn add(base: &[Entry], patches: Vec<Entry>) -> Vec<Entry> {
    let ids =
        patches.iter().chain(base.last()).fold(0, |ids, entry| ids.max(entry.id as usize + 1));
    match ids < patches.len() * SORT_COST {
        true => add_in_place(base, &patches, ids),
        false => add_by_sorting(base, patches),
    }
}

fn add_in_place(base: &[Entry], patches: &[Entry], ids: usize) -> Vec<Entry> {
    let mut values = vec![0i64; ids];
    for entry in base.iter().chain(patches) {
        values[entry.id as usize] = values[entry.id as usize].saturating_add(entry.value);
    }
    let (mut sum, mut len) = (vec![Entry::default(); ids.min(base.len() + patches.len()) + 1], 0);
    for (id, value) in (0..).zip(values) {
        sum[len] = Entry::new(id, value);
        len += usize::from(value != 0);
    }
    sum.truncate(len);
    sum
}

fn add_by_sorting(mut base: &[Entry], mut patches: Vec<Entry>) -> Vec<Entry> {
    // The stable sort is the one that profits from sorted runs.
    patches.sort_by_key(|entry| entry.id);
    let mut sum = Vec::with_capacity(base.len() + patches.len());
    for &Entry { id, value } in add_up_sorted(&mut patches) {
        while let Some(&entry) = base.first().filter(|entry| entry.id < id) {
            sum.push(entry);
            base = &base[1..];
        }
        let old = base.first().filter(|entry| entry.id == id);
        base = &base[usize::from(old.is_some())..];
        sum.push(Entry::new(id, value.saturating_add(old.map_or(0, |entry| entry.value))));
    }
    sum.extend_from_slice(base);
    sum.retain(|entry| entry.value != 0);
    sum
}

/// Adds up the entries of each id, which stand together, and leaves out zeros.
pub(crate) fn add_up_sorted(entries: &mut [Entry]) -> &[Entry] {
    let (mut len, mut last) = (0, Entry::new(NodeId::MAX, 0));
    for at in 0..entries.len() {
        let Entry { id, value } = entries[at];
        // Whether an id is new is hard to predict, so no branch asks.
        let is_new = id != last.id;
        len += usize::from(is_new & (last.value != 0));
        last = Entry::new(id, value.saturating_add(select_unpredictable(is_new, 0, last.value)));
        entries[len] = last;
    }
    &entries[..len + usize::from(last.value != 0)]
}

/// One entry of the sum, without unpacking the others. `None` if the bytes are seen to be malformed.
pub(crate) fn find(mut bytes: &[u8], wanted: NodeId) -> Option<i64> {
    let mut sum = 0i64;
    while !bytes.is_empty() {
        let mut holder = None;
        segment::each_block(&mut bytes, |block| {
            holder = if block.first <= wanted { Some(block) } else { holder };
            Some(())
        })?;
        sum = sum.saturating_add(holder.map_or(Some(0), |block| block.get(wanted))?);
    }
    Some(sum)
}

/// RocksDB's merge operator, full and partial alike. It cannot fail: malformed parts are kept as
/// they are, for the reader to report.
pub(crate) fn merge<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let joined = parts.collect::<Vec<_>>().concat();
    if READING.get() { joined } else { decode(&joined).map_or(joined, |entries| encode(&entries)) }
}

thread_local!(static READING: Cell<bool> = const { Cell::new(false) });

/// Runs a read, during which [`merge`] only joins: the reader is about to decode the result, so
/// packing it would be wasted. RocksDB merges for a read on the reader's own thread.
pub(crate) fn without_folding<T>(read: impl FnOnce() -> T) -> T {
    READING.set(true);
    let result = read();
    READING.set(false);
    result
}

#[cfg(test)]
pub(crate) mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::graph::MAX_NODES;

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

    /// Without the zeros.
    pub fn entries(pairs: impl IntoIterator<Item = (NodeId, i64)>) -> Vec<Entry> {
        let all = pairs.into_iter().map(|(id, value)| Entry { id, value });
        all.filter(|entry| entry.value != 0).collect()
    }

    fn random_vector(random: &mut fastrand::Rng) -> Vec<Entry> {
        let (ids, values) = (1 << random.u8(1..29), 1 << random.u8(0..45));
        let entry = |random: &mut fastrand::Rng| (random.u32(..ids), random.i64(-values..=values));
        let vector: BTreeMap<_, _> = (0..random.usize(..200)).map(|_| entry(random)).collect();
        entries(vector)
    }

    #[test]
    fn the_bytes_of_format_1_are_frozen() {
        assert_eq!(encode(&entries([(300, -2)])), [1, 0xac, 2, 3]);
        assert_eq!(encode(&entries([(1, 5), (2, 7), (6, 4)])), [3, 1, 8, 2, 2, 0b1100, 0b00_11_01]);
    }

    #[test]
    fn a_long_segment_reads_alike_in_both_formats() {
        let entries = entries((3..69).map(|id| (id, if id == 68 { 7 } else { 2 })));
        let (first, second) =
            ([66, 3, 4, 0, 0, 0, 4, 0, 3, 40], [0, 66, 3, 4, 0, 0, 64, 4, 0, 5, 40]);
        assert_eq!(encode(&entries), second);
        for bytes in [&first[..], &second] {
            assert_eq!((decode(bytes), find(bytes, 68)), (Some(entries.clone()), Some(7)));
        }
    }

    #[test]
    fn merging_in_any_grouping_gives_the_sum() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let parts: Vec<_> = (0..3).map(|_| random_vector(&mut random)).collect();
            let mut sum = BTreeMap::new();
            parts
                .iter()
                .flatten()
                .for_each(|&Entry { id, value }| *sum.entry(id).or_insert(0) += value);
            let sum = entries(sum);
            let [a, b, c] = [0, 1, 2].map(|at| encode(&parts[at]));
            let both = |x: &[u8], y: &[u8]| merge([x, y].into_iter());
            assert_eq!(decode(&both(&both(&a, &b), &c)).unwrap(), sum);
            assert_eq!(decode(&both(&a, &both(&b, &c))).unwrap(), sum);
            let joined = [a, b, c].concat();
            sum.iter()
                .step_by(20)
                .for_each(|&Entry { id, value }| assert_eq!(find(&joined, id), Some(value)));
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
                let Entry { id, value } = entries.last().copied().unwrap_or_default();
                assert!(find(&bytes, id) == Some(value) || entries.is_empty());
                assert!(entries.is_sorted_by(|a, b| a.id < b.id));
                assert!(
                    entries
                        .iter()
                        .all(|&Entry { id, value }| (id as usize) < MAX_NODES && value != 0)
                );
            }
        }
    }
}
