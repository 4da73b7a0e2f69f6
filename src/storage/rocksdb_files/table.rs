//! A table file of format 6: blocks of records, then an index, other blocks, and a footer.

use std::borrow::Cow;

use xxhash_rust::xxh3::xxh3_64;

use super::{Record, take};
use crate::storage::codec::varint;

const FOOTER: usize = 53;
/// Where the footer holds its own checksum, the table's salt, and the size of the list of blocks.
const FOOTER_CHECKSUM: usize = 5;
const FOOTER_SALT: usize = 9;
const FOOTER_LIST_SIZE: usize = 13;
/// After each block: how it is compressed, and a checksum.
const TRAILER: usize = 5;
const PLAIN: u8 = 0;
const LZ4: u8 = 4;
/// The kinds of record that matter here.
const DELETE: u8 = 0;
const PUT: u8 = 1;

pub(in crate::storage) fn name(number: u64) -> String {
    format!("{number:06}.sst")
}

/// Where a block is, without its trailer.
#[derive(Clone, Copy)]
struct BlockHandle {
    offset: usize,
    len: usize,
}

struct Table<'a> {
    bytes: &'a [u8],
    salt: u32,
    data: Vec<BlockHandle>,
    others: Vec<BlockHandle>,
}

/// Whether every checksum holds. Together they cover every byte.
pub(in crate::storage) fn is_sound(bytes: &[u8]) -> bool {
    Table::open(bytes).is_some_and(|table| {
        table.data.iter().chain(&table.others).all(|&handle| table.checked(handle).is_some())
    })
}

/// Visits the records that can still be read, and says whether those were all of them.
pub(in crate::storage) fn salvage(bytes: &[u8], mut visit: impl FnMut(Record)) -> bool {
    let Some(table) = Table::open(bytes) else {
        guess_blocks(bytes, &mut visit);
        return false;
    };
    let mut whole = true;
    for &handle in &table.data {
        whole &= table.block(handle).and_then(|block| visit_records(&block, &mut visit)).is_some();
    }
    whole
}

impl<'a> Table<'a> {
    fn open(bytes: &'a [u8]) -> Option<Self> {
        let end = bytes.len().checked_sub(FOOTER)?;
        let mut footer = bytes[end..].to_vec();
        let (stated, salt) = (u32_at(&footer, FOOTER_CHECKSUM)?, u32_at(&footer, FOOTER_SALT)?);
        footer[FOOTER_CHECKSUM..FOOTER_SALT].fill(0);
        if checksum(&footer, salt, end)? != stated {
            return None;
        }
        let len = u32_at(&footer, FOOTER_LIST_SIZE)? as usize;
        let list = BlockHandle { offset: end.checked_sub(len + TRAILER)?, len };
        let mut table = Self { bytes, salt, data: Vec::new(), others: Vec::new() };
        let mut index = None;
        visit_entries(&table.block(list)?, |name, mut value| {
            let handle = take_handle(&mut value)?;
            table.others.push(handle);
            index = index.or((name == b"rocksdb.index").then_some(handle));
            Some(())
        })?;
        // Each entry of the index has its whole key, and no length before its value.
        let index = table.block(index?)?;
        let mut entries = entries_of(&index)?;
        while !entries.is_empty() {
            let (_shared, key_len) = (varint::take(&mut entries)?, varint::take(&mut entries)?);
            take(&mut entries, key_len)?;
            table.data.push(take_handle(&mut entries)?);
        }
        Some(table)
    }

    /// The block and its byte of compression.
    fn checked(&self, BlockHandle { offset, len }: BlockHandle) -> Option<&'a [u8]> {
        let covered = self.bytes.get(offset..)?.get(..=len)?;
        let stated = u32_at(self.bytes, offset + covered.len())?;
        (checksum(covered, self.salt, offset)? == stated).then_some(covered)
    }

    fn block(&self, handle: BlockHandle) -> Option<Cow<'a, [u8]>> {
        unpack(self.checked(handle)?)
    }
}

fn checksum(bytes: &[u8], salt: u32, offset: usize) -> Option<u32> {
    let (&last, rest) = bytes.split_last()?;
    let own = xxh3_64(rest) as u32 ^ u32::from(last).wrapping_mul(0x6b90_83d9);
    let place = (offset as u32).wrapping_add((offset as u64 >> 32) as u32);
    Some(own.wrapping_add(if salt == 0 { 0 } else { salt ^ place }))
}

fn u32_at(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn take_handle(bytes: &mut &[u8]) -> Option<BlockHandle> {
    let mut number = || usize::try_from(varint::take(bytes)?).ok();
    Some(BlockHandle { offset: number()?, len: number()? })
}

fn unpack(block: &[u8]) -> Option<Cow<'_, [u8]>> {
    match block.split_last()? {
        (&PLAIN, plain) => Some(plain.into()),
        (&LZ4, mut packed) => {
            // LZ4 cannot grow more than this, and a length that lies must not allocate.
            let len = varint::take(&mut packed).filter(|&len| len / 255 <= packed.len() as u64)?;
            let plain = lz4_flex::block::decompress(packed, len as usize).ok()?;
            (plain.len() as u64 == len).then_some(plain.into())
        }
        _ => None,
    }
}

/// A block without the offsets at its end, the first of which is 0.
fn entries_of(block: &[u8]) -> Option<&[u8]> {
    let count = u32_at(block, block.len().checked_sub(4)?).filter(|&count| count > 0)?;
    let end = block.len().checked_sub((count as usize).checked_add(1)?.checked_mul(4)?)?;
    (u32_at(block, end)? == 0).then(|| &block[..end])
}

fn visit_entries(block: &[u8], mut visit: impl FnMut(&[u8], &[u8]) -> Option<()>) -> Option<()> {
    let (mut entries, mut key) = (entries_of(block)?, Vec::new());
    while !entries.is_empty() {
        let mut number = || varint::take(&mut entries);
        let (shared, own_len, value_len) = (number()?, number()?, number()?);
        key.truncate(usize::try_from(shared).ok().filter(|&shared| shared <= key.len())?);
        key.extend_from_slice(take(&mut entries, own_len)?);
        visit(&key, take(&mut entries, value_len)?)?;
    }
    Some(())
}

fn visit_records(block: &[u8], visit: &mut impl FnMut(Record)) -> Option<()> {
    visit_entries(block, |key, value| {
        let (key, &tail) = key.split_last_chunk()?;
        if let kind @ (PUT | DELETE) = tail[0] {
            let sequence = u64::from_le_bytes(tail) >> 8;
            visit(Record { key, sequence, value: (kind == PUT).then_some(value) });
        }
        Some(())
    })
}

/// Without an index or a footer, finds where each block ends by trying. No checksum vouches for
/// the result.
fn guess_blocks(mut bytes: &[u8], visit: &mut impl FnMut(Record)) {
    let is_block = |block: &Cow<[u8]>| {
        let mut entries = 0;
        let is_key = |key: &[u8], _: &[u8]| (key.len() > 8).then(|| entries += 1);
        visit_entries(block, is_key).is_some() && entries > 0
    };
    // Compressed blocks hold names, which are short; trying long ones would take for ever.
    let could_end = |bytes: &[u8], end: usize| bytes[end] == PLAIN || end < 1 << 14;
    while let Some((end, block)) = (0..bytes.len())
        .filter(|&end| could_end(bytes, end))
        .find_map(|end| Some((end, unpack(&bytes[..=end]).filter(is_block)?)))
    {
        visit_records(&block, visit);
        bytes = bytes.get(end + TRAILER..).unwrap_or_default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::codec::column::tests::{fuzz_rounds, mutate};

    fn table(compression: rocksdb::DBCompressionType) -> Vec<u8> {
        let (file, cache) =
            (tempfile::NamedTempFile::new().unwrap(), rocksdb::Cache::new_lru_cache(0));
        let mut options =
            crate::storage::db::options::family(crate::storage::codec::keys::Family::Names, &cache);
        options.set_compression_type(compression);
        let mut writer = rocksdb::SstFileWriter::create(&options);
        writer.open(file.path()).unwrap();
        (0..500u32).for_each(|key| writer.put(key.to_be_bytes(), format!("value {key}")).unwrap());
        writer.finish().unwrap();
        std::fs::read(file.path()).unwrap()
    }

    fn count_right(bytes: &[u8]) -> (bool, usize) {
        let mut right = 0;
        let whole = salvage(bytes, |Record { key, value, .. }| {
            let expected =
                key.first_chunk().map(|&key| format!("value {}", u32::from_be_bytes(key)));
            right += usize::from(expected.is_some_and(|text| value == Some(text.as_bytes())));
        });
        (whole, right)
    }

    #[test]
    fn every_changed_byte_is_noticed_and_a_lost_footer_loses_no_record() {
        for mut bytes in
            [rocksdb::DBCompressionType::None, rocksdb::DBCompressionType::Lz4].map(table)
        {
            assert!(is_sound(&bytes));
            assert_eq!(count_right(&bytes), (true, 500));
            assert_eq!(count_right(&bytes[..bytes.len() - 1]), (false, 500));
            for at in 0..bytes.len() {
                bytes[at] ^= 0x10;
                assert!(!is_sound(&bytes), "byte {at}");
                bytes[at] ^= 0x10;
            }
        }
    }

    #[test]
    fn fuzzed_tables_are_never_taken_for_whole_when_they_are_not() {
        let (original, mut random) =
            (table(rocksdb::DBCompressionType::Lz4), fastrand::Rng::with_seed(5));
        for _ in 0..fuzz_rounds() / 20 {
            let mut bytes = original.clone();
            mutate(&mut random, &mut bytes);
            let (whole, right) = count_right(&bytes);
            assert!(!whole || right == 500);
        }
    }
}
