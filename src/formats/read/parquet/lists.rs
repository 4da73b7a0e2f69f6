//! Columns of lists.
//!
//! The `parquet` crate reads a whole list at once, however long it claims to be. So it is shown a
//! flat column with a row for each item, and the levels that say where a list starts are read here.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::{Buf, Bytes};
use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::encoded::{take, varint};

pub(super) fn flattened(column: &ColumnDescriptor) -> ColumnDescPtr {
    let (kind, path) = (column.self_type_ptr(), column.path().clone());
    Arc::new(ColumnDescriptor::new(kind, column.max_def_level(), 0, path))
}

/// The path without the levels that writers wrap a list's items in, so that it is as in JSON Lines.
pub(super) fn title(column: &ColumnDescriptor) -> String {
    let mut title = format!("{}.", column.path().string());
    let wrappers = [".list.element.", ".list.item.", ".bag.array_element.", ".array."];
    for _ in 0..column.max_rep_level() {
        if let Some(wrapper) = wrappers.into_iter().find(|wrapper| title.contains(wrapper)) {
            title = title.replacen(wrapper, ".", 1);
        }
    }
    title.pop();
    title
}

/// The repetition levels of the current page. They have one bit each, which is 0 where a list starts.
#[derive(Clone, Default)]
pub(super) struct Starts(Arc<Mutex<Levels>>);

/// The encoding has runs of one repeated level, and runs of bytes with eight levels each.
#[derive(Default)]
struct Levels {
    rest: Bytes,
    is_repeated: bool,
    run: Bytes,
    length: u64,
    done: u64,
}

impl Starts {
    fn levels(&self) -> MutexGuard<'_, Levels> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves the levels out of a page, which leaves that of a flat column.
    pub fn take_from(&self, page: &mut Page) -> Result<()> {
        let rest = match page {
            Page::DictionaryPage { .. } => return Ok(()),
            Page::DataPageV2 { buf, rep_levels_byte_len, .. } => {
                split(buf, std::mem::take(rep_levels_byte_len).into())?
            }
            Page::DataPage { buf, rep_level_encoding: Encoding::RLE, .. } => {
                let length = split(buf, 4)?.get_u32_le();
                split(buf, length.into())?
            }
            Page::DataPage { .. } => return Err(ParquetError::NYI("lists of this age".into())),
        };
        *self.levels() = Levels { rest, ..Levels::default() };
        Ok(())
    }

    /// Whether the page's next item is the first of its list.
    pub fn next(&self) -> Result<bool> {
        let Levels { rest, is_repeated, run, length, done } = &mut *self.levels();
        while done == length {
            let mut after = &rest[..];
            let head = varint(&mut after)?;
            rest.advance(rest.len() - after.len());
            *is_repeated = head % 2 == 0;
            *run = split(rest, if *is_repeated { 1 } else { head / 2 })?;
            (*length, *done) = (if *is_repeated { head / 2 } else { 8 * run.len() as u64 }, 0);
        }
        let bit = if *is_repeated { 0 } else { *done as usize };
        *done += 1;
        Ok(run[bit / 8] >> (bit % 8) & 1 == 0)
    }
}

fn split(bytes: &mut Bytes, count: u64) -> Result<Bytes> {
    let count = take(&mut &bytes[..], count)?.len();
    Ok(bytes.split_to(count))
}
