//! Finds a long column's highest entries, and unpacks only the blocks that could hold one.

use super::column;
use super::segment::{self, Block};
use crate::graph::{Entry, NodeId};

/// Patches may have lowered the highest entries a little, and looking again costs far more than
/// reaching lower by one part in this many.
const MARGIN: i64 = 8;

/// Every entry of a column from some value up.
pub(crate) struct Highest {
    pub entries: Vec<Entry>,
    pub least: i64,
}

/// Likely at least the `wanted` highest of the sum of `bytes` and `loose`. `None` if the bytes are
/// malformed.
pub(super) fn find(bytes: &[u8], mut loose: Vec<Entry>, wanted: usize) -> Option<Highest> {
    let mut rest = bytes;
    let base = blocks(&mut rest)?;
    if base.len() <= wanted {
        return Some(Highest { entries: column::decode_with(bytes, loose)?, least: i64::MIN });
    }
    let mut bounds: Vec<_> = base.iter().map(|block| block.most).collect();
    let least = *bounds.clone().select_nth_unstable_by(wanted, |a, b| b.cmp(a)).1;
    let least =
        if rest.is_empty() && loose.is_empty() { least } else { least - least.abs() / MARGIN };

    // Each block of the first segment stands for the ids up to the next, and patches raise its bound.
    let mut ranges = Ranges { firsts: base.iter().map(|block| block.first).collect(), last: 0 };
    let mut range_of = |id| ranges.of(id);
    let mut patches = Vec::new();
    while !rest.is_empty() {
        let mut blocks = blocks(&mut rest)?;
        // Nothing says where a segment's last block ends.
        let Some(last) = blocks.pop() else { continue };
        last.unpack(&mut loose)?;
        let mut end = range_of(last.first);
        for block in blocks.into_iter().rev() {
            let start = range_of(block.first);
            patches.push((block, start..=std::mem::replace(&mut end, start)));
        }
    }
    let mut raise = |at: usize, by: i64| bounds[at] = bounds[at].saturating_add(by.max(0));
    patches.iter().for_each(|(block, ranges)| ranges.clone().for_each(|at| raise(at, block.most)));
    loose.iter().for_each(|entry| raise(range_of(entry.id), entry.value));

    let (is_chosen, mut entries) = (|at: usize| bounds[at] >= least, Vec::new());
    for (at, block) in base.iter().enumerate() {
        if is_chosen(at) {
            block.unpack(&mut entries)?;
        }
    }
    for (block, mut ranges) in patches {
        if ranges.any(is_chosen) {
            block.unpack(&mut loose)?;
        }
    }
    loose.retain(|entry| is_chosen(range_of(entry.id)));
    let mut entries = if loose.is_empty() { entries } else { column::add(&entries, loose) };
    entries.retain(|entry| entry.value >= least && entry.value != 0);
    entries.is_sorted_by(|a, b| a.id < b.id).then_some(Highest { entries, least })
}

/// Finds the block whose range holds an id. Ids tend to come in order, so it starts from the last.
struct Ranges {
    firsts: Vec<NodeId>,
    last: usize,
}

impl Ranges {
    #[inline]
    fn of(&mut self, id: NodeId) -> usize {
        let is_past = self.firsts.get(self.last + 1).is_some_and(|&next| next <= id);
        if is_past || id < self.firsts[self.last] {
            self.last = self.firsts.partition_point(|&first| first <= id).saturating_sub(1);
        }
        self.last
    }
}

/// Those of the segment at the front, if there is one.
fn blocks<'a>(bytes: &mut &'a [u8]) -> Option<Vec<Block<'a>>> {
    let mut blocks = Vec::with_capacity(bytes.len() / 64);
    if !bytes.is_empty() {
        segment::each_block(bytes, |block| {
            blocks.push(block);
            Some(())
        })?;
    }
    Some(blocks)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::storage::column::tests::{entries as nonzero, mutate};

    #[test]
    fn the_highest_entries_are_those_of_the_whole_sum() {
        let (mut random, mut skipped) = (fastrand::Rng::with_seed(6), 0);
        for _ in 0..3000 {
            let (mut bytes, mut sum, mut last) = (Vec::new(), BTreeMap::new(), Vec::new());
            for part in 0..random.usize(2..6) {
                segment::append(&mut bytes, &last);
                let len = random.usize(..if part == 0 { 3000 } else { 300 });
                let sign =
                    |random: &mut fastrand::Rng| if part > 0 && random.bool() { -1 } else { 1 };
                let entry =
                    |_| (random.u32(..4000), 9000 / random.i64(1..3000) * sign(&mut random));
                last = nonzero(BTreeMap::from_iter((0..len).map(entry)));
                last.iter().for_each(|&Entry { id, value }| *sum.entry(id).or_insert(0) += value);
            }
            let Highest { entries, least } =
                find(&bytes, last.clone(), random.usize(..12)).unwrap();
            sum.retain(|_, value| *value >= least && *value != 0);
            assert_eq!(entries, nonzero(sum));
            skipped += usize::from(least > 0);

            mutate(&mut random, &mut bytes);
            let entries = find(&bytes, last, 3).map_or(Vec::new(), |found| found.entries);
            assert!(entries.is_sorted_by(|a, b| a.id < b.id));
        }
        assert!(skipped > 1000);
    }
}
