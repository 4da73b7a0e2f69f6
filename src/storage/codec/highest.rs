//! Finds a long column's highest entries, and unpacks only the blocks that could hold one.

use super::column;
use super::segment::{self, Block};
use crate::graph::{Entry, NodeId};

/// Patches may have lowered the highest entries a little, and looking again costs far more than
/// reaching lower by one part in this many.
const MARGIN: i64 = 32;
const SPANS: usize = 512;

/// Every entry of a column from some value up.
pub(crate) struct Highest {
    pub entries: Vec<Entry>,
    pub least: i64,
}

/// Likely at least the `wanted` highest of the sum of `bytes` and `loose`, whose ids are below `ids`.
/// `None` if the bytes are malformed.
pub(crate) fn find(
    bytes: &[u8],
    mut loose: Vec<Entry>,
    ids: NodeId,
    wanted: usize,
) -> Option<Highest> {
    let mut rest = bytes;
    let base = blocks(&mut rest)?;
    if base.len() <= wanted {
        return Some(Highest { entries: column::decode_with(bytes, loose)?, least: i64::MIN });
    }
    let mut bounds: Vec<_> = base.iter().map(|block| block.most).collect();
    let least = *bounds.select_nth_unstable_by(wanted, |a, b| b.cmp(a)).1;
    let least =
        if rest.is_empty() && loose.is_empty() { least } else { least - least.abs() / MARGIN };

    while !rest.is_empty() {
        segment::read(&mut rest, &mut loose)?;
    }
    let mut rises = Rises::new(ids);
    loose.iter().for_each(|entry| rises.raise(entry.id, entry.value));

    // The first segment's entries that the patches could lift far enough.
    let (mut entries, mut unpacked) = (Vec::new(), Vec::new());
    for (block, end) in base.iter().zip(base.iter().skip(1).map(|next| next.first).chain([ids])) {
        if block.most.max(0).saturating_add(rises.most(block.first, end)) >= least {
            unpacked.clear();
            block.unpack(&mut unpacked)?;
            entries.extend(
                unpacked
                    .iter()
                    .filter(|it| it.value.max(0).saturating_add(rises.of(it.id)) >= least),
            );
        }
    }
    // From here on, a span counts if it has one of those, or if patches alone could be enough. Its
    // other ids stay below `least`, with their entries or without.
    entries.iter().for_each(|entry: &Entry| rises.raise(entry.id, least));
    loose.retain(|entry| rises.of(entry.id) >= least);
    entries.is_sorted_by(|a, b| a.id < b.id).then_some(())?;
    let mut entries = if loose.is_empty() { entries } else { column::add(&entries, loose) };
    entries.retain(|entry| entry.value >= least && entry.value != 0);
    Some(Highest { entries, least })
}

/// For each of some equal spans of ids, the most that patches add to any of its entries.
struct Rises {
    spans: [i64; SPANS],
    shift: u32,
}

impl Rises {
    fn new(ids: NodeId) -> Self {
        Self { spans: [0; SPANS], shift: ids.div_ceil(SPANS as NodeId).next_power_of_two().ilog2() }
    }

    fn span(&self, id: NodeId) -> usize {
        ((id >> self.shift) as usize).min(SPANS - 1)
    }

    fn of(&self, id: NodeId) -> i64 {
        self.spans[self.span(id)]
    }

    fn most(&self, first: NodeId, last: NodeId) -> i64 {
        (self.span(first)..self.span(last) + 1).map(|at| self.spans[at]).max().unwrap_or(0)
    }

    fn raise(&mut self, id: NodeId, by: i64) {
        self.spans[self.span(id)] = self.of(id).saturating_add(by.max(0));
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
    use crate::storage::codec::column::tests::{entries as nonzero, mutate};

    #[test]
    fn blocks_that_overlap_are_malformed() {
        assert!(find(&[0, 65, 0, 20, 0, 0, 1, 20], vec![Entry::new(2, 1)], 100, 1).is_none());
    }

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
                find(&bytes, last.clone(), 4000, random.usize(..12)).unwrap();
            sum.retain(|_, value| *value >= least && *value != 0);
            assert_eq!(entries, nonzero(sum));
            skipped += usize::from(least > 0);

            mutate(&mut random, &mut bytes);
            let entries = find(&bytes, last, 4000, 3).map_or(Vec::new(), |found| found.entries);
            assert!(entries.is_sorted_by(|a, b| a.id < b.id));
        }
        assert!(skipped > 1000);
    }
}
