//! The pages of one column, each within the limit on memory.
//!
//! The `parquet` crate believes the sizes and counts that a page declares. So it is told that the
//! pages are not compressed, and gets each only after it has been unpacked and measured here.

use std::fs::File;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};
use parquet::schema::types::ColumnDescPtr;

use super::codecs::unpack;
use super::encoded::{take, varint};
use super::limit::Limit;
use super::lists::Starts;

/// A file that is read in pieces within the limit.
pub(super) struct Source {
    pub file: File,
    pub limit: Limit,
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for Source {
    type T = <File as ChunkReader>::T;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.limit.check("a page", length as u64)?;
        self.file.get_bytes(start, length)
    }
}

pub(super) struct Pages {
    packed: SerializedPageReader<Source>,
    codec: Compression,
    column: ColumnDescPtr,
    limit: Limit,
    /// The memory of the dictionary, which stays while the other pages are read.
    dictionary: u64,
    /// Only for a column of lists.
    pub starts: Option<Starts>,
}

impl Pages {
    pub fn new(source: &Arc<Source>, chunk: &ColumnChunkMetaData) -> Result<Self> {
        let plain = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED);
        Ok(Self {
            // The count of rows matters only with an index of pages.
            packed: SerializedPageReader::new(source.clone(), &plain.build()?, 0, None)?,
            codec: chunk.compression(),
            column: chunk.column_descr_ptr(),
            limit: source.limit,
            dictionary: 0,
            starts: (chunk.column_descr().max_rep_level() > 0).then(Starts::default),
        })
    }

    fn unpack(&self, page: &mut Page) -> Result<()> {
        let (buf, start) = match page {
            _ if self.codec == Compression::UNCOMPRESSED => return Ok(()),
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(()),
            // Its levels are never compressed.
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, u64::from(*def_levels_byte_len) + u64::from(*rep_levels_byte_len))
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let mut packed = &buf[..];
        let levels = take(&mut packed, start)?;
        if !packed.is_empty() {
            let Some(mut bytes) = unpack(self.codec, packed, self.limit.0 - self.dictionary)?
            else {
                return self.limit.check("a page", u64::MAX);
            };
            bytes.splice(..0, levels.iter().copied());
            bytes.shrink_to_fit();
            *buf = bytes.into();
        }
        Ok(())
    }

    /// The memory of the tables that the decoder makes for a whole page at once.
    fn tables(&self, page: &Page) -> Result<u64> {
        let (mut bytes, count) = (&page.buffer()[..], u64::from(page.num_values()));
        let lists_of_lengths = match (page.encoding(), self.column.physical_type()) {
            (_, Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) if page.is_dictionary_page() => {
                return Ok(count * size_of::<Bytes>() as u64);
            }
            _ if page.is_dictionary_page() => return Ok(count * 8),
            (Encoding::DELTA_LENGTH_BYTE_ARRAY, _) => 1,
            (Encoding::DELTA_BYTE_ARRAY, _) => 2,
            _ => return Ok(0),
        };
        let levels = match (page, self.column.max_def_level()) {
            (Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. }, _) => {
                u64::from(*def_levels_byte_len) + u64::from(*rep_levels_byte_len)
            }
            (_, ..=0) => 0,
            (Page::DataPage { def_level_encoding: Encoding::RLE, .. }, _) => {
                take(&mut bytes, 4)?.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
            }
            (_, highest) => (count * u64::from(highest.ilog2() + 1)).div_ceil(8),
        };
        take(&mut bytes, levels)?;
        (0..lists_of_lengths).try_fold(0, |sum: u64, _| {
            Ok(sum.saturating_add(skip_deltas(&mut bytes)?.saturating_mul(4)))
        })
    }
}

/// Passes over integers in Parquet's delta encoding, and returns how many there are.
fn skip_deltas(bytes: &mut &[u8]) -> Result<u64> {
    let [per_block, parts, count, _first] =
        [varint(bytes)?, varint(bytes)?, varint(bytes)?, varint(bytes)?];
    let (per_part, mut left) = (per_block / parts.max(1), count.saturating_sub(1));
    while left > 0 {
        let _least = varint(bytes)?;
        for &bits in take(bytes, parts)? {
            if left > 0 {
                take(bytes, per_part.saturating_mul(bits.into()) / 8)?;
                left = left.saturating_sub(per_part);
            }
        }
    }
    Ok(count)
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.packed.get_next_page()? else { return Ok(None) };
        self.unpack(&mut page)?;
        let bytes = self.dictionary + page.buffer().len() as u64;
        self.starts.iter().try_for_each(|starts| starts.take_from(&mut page))?;
        let memory = self.tables(&page)?.saturating_add(bytes);
        self.limit.check("a page", memory)?;
        if page.is_dictionary_page() {
            self.dictionary = memory;
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
