//! Reads a file's footer, once a walk over its Thrift encoding has shown that to be safe.
//!
//! The `parquet` crate allocates what a list declares, and recurses as deep as the schema goes.

use std::fs::File;

use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{FooterTail, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};

use super::encoded::{take, varint};
use super::limit::{Limit, TooLarge};

const MAX_DEPTH: usize = 64;
/// As for the header line of a text file.
const MAX_TITLE_BYTES: u64 = 1 << 20;

// Thrift's compact types.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const STRUCT: u8 = 12;

// The fields of `FileMetaData` and `SchemaElement` that give the schema its shape.
const SCHEMA: u64 = 2;
const NAME: u64 = 4;
const CHILDREN: u64 = 5;

pub(super) fn read(file: &File, limit: Limit) -> Result<ParquetMetaData> {
    let before = |end: u64, length: usize| {
        let start = end.checked_sub(length as u64);
        file.get_bytes(start.ok_or(ParquetError::EOF("no footer".into()))?, length)
    };
    let length = FooterTail::try_from(&*before(file.len(), 8)?)?.metadata_length();
    limit.check("the footer", length as u64)?;
    let footer = before(file.len() - 8, length)?;
    let (memory, groups) = (length as u64, Vec::new());
    Walk { rest: &footer, limit, memory, groups, title_bytes: 0 }.value(STRUCT, 0, false)?;
    ParquetMetaDataReader::decode_metadata(&footer)
}

struct Walk<'a> {
    rest: &'a [u8],
    limit: Limit,
    /// About what the values so far take when they are decoded.
    memory: u64,
    /// For each open group of the schema, the children still to come and the length of its title.
    groups: Vec<(u64, u64)>,
    title_bytes: u64,
}

impl Walk<'_> {
    /// Passes over a value. Returns an integer's size or a text's length, and otherwise 0.
    fn value(&mut self, kind: u8, depth: usize, is_schema: bool) -> Result<u64> {
        self.memory += if kind == STRUCT { 64 } else { 16 };
        self.limit.check("the footer", self.memory)?;
        let rest = &mut self.rest;
        match kind {
            TRUE | FALSE | BYTE => _ = take(rest, 1)?,
            I16..=I64 => return Ok(varint(rest)? >> 1),
            DOUBLE => _ = take(rest, 8)?,
            BINARY => return varint(rest).and_then(|length| take(rest, length).map(|_| length)),
            LIST | SET if depth < MAX_DEPTH => {
                let head = take(rest, 1)?[0];
                let count = if head >> 4 == 15 { varint(rest)? } else { (head >> 4).into() };
                for _ in 0..count {
                    self.value(head & 15, depth + 1, is_schema)?;
                }
            }
            STRUCT if depth < MAX_DEPTH => self.fields(depth, is_schema)?,
            _ => return Err(ParquetError::General("the footer is malformed".into())),
        }
        Ok(0)
    }

    fn fields(&mut self, depth: usize, is_schema: bool) -> Result<()> {
        let (mut id, mut name, mut children) = (0, 0, 0);
        loop {
            let head = take(&mut self.rest, 1)?[0];
            let (step, kind) = (u64::from(head >> 4), head & 15);
            if kind == 0 {
                return if is_schema { self.schema_element(name, children) } else { Ok(()) };
            }
            id = if step == 0 { varint(&mut self.rest)? >> 1 } else { id + step };
            // A field's head holds the whole of a boolean.
            if !matches!(kind, TRUE | FALSE) {
                match (id, self.value(kind, depth + 1, depth == 0 && id == SCHEMA)?) {
                    (NAME, length) => name = length,
                    (CHILDREN, count) => children = count,
                    _ => {}
                }
            }
        }
    }

    /// The schema lists its tree depth first. A column's title repeats those of its groups.
    fn schema_element(&mut self, name: u64, children: u64) -> Result<()> {
        while self.groups.pop_if(|(left, _)| *left == 0).is_some() {}
        let title = self.groups.last_mut().map_or(0, |(left, above)| {
            *left -= 1;
            *above + name + 1
        });
        self.groups.push((children, title));
        self.title_bytes += title;
        if self.groups.len() > MAX_DEPTH {
            Err(TooLarge::error("the columns are nested deeper than the limit of 64 levels"))
        } else if self.title_bytes > MAX_TITLE_BYTES {
            Err(TooLarge::error("the columns' titles are longer than the limit of 1 MiB"))
        } else {
            Ok(())
        }
    }
}
