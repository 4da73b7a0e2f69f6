//! One Parquet column's values, as the text that a CSV file would have.

use std::sync::Arc;

use bigdecimal::BigDecimal;
use bigdecimal::num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{AsBytes, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::limit::TooLarge;
use super::pages::{Pages, Source};
use crate::formats::table::Cell;
use crate::graph::Time;
use crate::wording::excerpt;

const MICROS_A_DAY: i64 = 86_400_000_000;
/// That of a name. Weights and times are shorter.
const MAX_VALUE_BYTES: usize = 1024;

pub(super) struct Cells {
    reader: ColumnReader,
    column: ColumnDescPtr,
    are_ids: bool,
}

impl Cells {
    pub fn new(source: &Arc<Source>, chunk: &ColumnChunkMetaData, are_ids: bool) -> Result<Self> {
        let (column, pages) = (chunk.column_descr_ptr(), Box::new(Pages::new(source, chunk)?));
        Ok(Self { reader: get_column_reader(column.clone(), pages), column, are_ids })
    }

    /// The next `count` values. A null is empty.
    pub fn read(&mut self, count: usize) -> Result<Vec<String>> {
        let column = &*self.column;
        let is_unsigned =
            matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
        let checked = |floats: Vec<String>, digits: u32| {
            let is_rounded =
                |id: &&String| id.parse().is_ok_and(|id: f64| id.abs() >= (1u64 << digits) as f64);
            match floats.iter().filter(|_| self.are_ids).find(is_rounded) {
                None => Ok(floats),
                Some(id) => Err(TooLarge::error(format!(
                    "{} holds floats as large as {}, which cannot tell neighbouring ids apart; write \
                     the ids as integers or text",
                    excerpt(column.name()),
                    excerpt(id)
                ))),
            }
        };
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => {
                texts(reader, column, count, |&bit| u8::from(bit).to_string())
            }
            ColumnReader::Int32ColumnReader(reader) => {
                texts(reader, column, count, |&value| match is_unsigned {
                    true => value.cast_unsigned().to_string(),
                    false => integer(value.into(), column),
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                texts(reader, column, count, |&value| match is_unsigned {
                    true => value.cast_unsigned().to_string(),
                    false => integer(value, column),
                })
            }
            ColumnReader::Int96ColumnReader(reader) => texts(reader, column, count, |time| {
                Time::from_unix_micros(time.to_micros()).to_string()
            }),
            ColumnReader::FloatColumnReader(reader) => {
                checked(texts(reader, column, count, float)?, f32::MANTISSA_DIGITS)
            }
            ColumnReader::DoubleColumnReader(reader) => {
                checked(texts(reader, column, count, float)?, f64::MANTISSA_DIGITS)
            }
            ColumnReader::ByteArrayColumnReader(reader) => byte_arrays(reader, column, count),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                byte_arrays(reader, column, count)
            }
        }
    }
}

/// One at a time, because each may be as large as a page, or keep its page in memory.
fn byte_arrays<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    count: usize,
) -> Result<Vec<String>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let next = |_| {
        levels.clear();
        read_exactly(reader, 1, &mut levels, &mut values)?;
        match values.pop().as_ref().map(AsBytes::as_bytes) {
            Some(value) if value.len() > MAX_VALUE_BYTES => Err(TooLarge::error(format!(
                "a value of {} has {} bytes; the limit is {MAX_VALUE_BYTES}",
                excerpt(column.name()),
                value.len()
            ))),
            value => Ok(value.map(|value| bytes(value, column)).unwrap_or_default()),
        }
    };
    (0..count).map(next).collect()
}

fn read_exactly<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    count: usize,
    levels: &mut Vec<i16>,
    values: &mut Vec<T::T>,
) -> Result<()> {
    if reader.read_records(count, Some(levels), None, values)?.0 < count {
        return Err(ParquetError::EOF("a column has fewer rows than the table".into()));
    }
    Ok(())
}

fn texts<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    count: usize,
    show: impl Fn(&T::T) -> String,
) -> Result<Vec<String>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    read_exactly(reader, count, &mut levels, &mut values)?;
    // A column without nulls has no levels.
    let is_null = |at| levels.get(at).is_some_and(|&level| level < column.max_def_level());
    let mut values = values.iter().map(show);
    Ok((0..count)
        .map(|at| if is_null(at) { None } else { values.next() }.unwrap_or_default())
        .collect())
}

/// Whole numbers have no point, so ids that pandas has made floats read as they were.
fn float(value: &impl ToString) -> String {
    Some(value.to_string()).filter(|text| text != "NaN").unwrap_or_default()
}

fn integer(value: i64, column: &ColumnDescriptor) -> String {
    let micros = match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
            value.div_euclid(1000)
        }
        (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::MICROS => value,
        (_, ConvertedType::TIMESTAMP_MICROS) => value,
        (Some(LogicalType::Timestamp(_)), _) | (_, ConvertedType::TIMESTAMP_MILLIS) => {
            value.saturating_mul(1000)
        }
        (_, ConvertedType::DATE) => value.saturating_mul(MICROS_A_DAY),
        (_, ConvertedType::DECIMAL) => return decimal(value.into(), column),
        _ => return value.to_string(),
    };
    Time::from_unix_micros(micros).to_string()
}

fn decimal(digits: BigInt, column: &ColumnDescriptor) -> String {
    BigDecimal::new(digits, column.type_scale().into()).to_string()
}

/// Bytes that are not text come in hexadecimal.
fn bytes(value: &[u8], column: &ColumnDescriptor) -> String {
    let hex = |part: &[u8]| part.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    match (column.logical_type_ref(), str::from_utf8(value)) {
        _ if column.converted_type() == ConvertedType::DECIMAL => {
            decimal(BigInt::from_signed_bytes_be(value), column)
        }
        (Some(LogicalType::Uuid), _) if value.len() == 16 => {
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&value[part])).join("-")
        }
        (Some(LogicalType::Float16), _) if value.len() == 2 => {
            Cell::from_f16_bits(u16::from_le_bytes([value[0], value[1]])).to_string()
        }
        (Some(_), Ok(text)) => text.into(),
        (None, Ok(text)) if !text.contains(char::is_control) => text.into(),
        _ => hex(value),
    }
}
