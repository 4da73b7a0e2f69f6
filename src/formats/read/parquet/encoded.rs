//! The two steps that looking into a footer or a page takes.

use parquet::errors::{ParquetError, Result};

pub(super) fn take<'a>(bytes: &mut &'a [u8], count: u64) -> Result<&'a [u8]> {
    let taken = bytes.split_off(..usize::try_from(count)?);
    taken.ok_or_else(|| ParquetError::EOF("a length reaches beyond its data".into()))
}

pub(super) fn varint(bytes: &mut &[u8]) -> Result<u64> {
    let length = bytes.iter().take(9).take_while(|&&byte| byte >= 0x80).count() + 1;
    let digits = take(bytes, length as u64)?.iter().rev();
    Ok(digits.fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
}
