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
use super::lists::{Starts, flattened, title};
use super::pages::{Pages, Source};
use crate::formats::table::Cell;
use crate::formats::text::{MAX_LINE_BYTES, push_item};
use crate::graph::Time;
use crate::wording::excerpt;

const MICROS_A_DAY: i64 = 86_400_000_000;
/// That of a name. Weights and times are shorter.
const MAX_VALUE_BYTES: usize = 1024;

/// What a column is read for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Ids,
    /// Each may be as long as a line of text, so read one at a time.
    ListsOfIds,
    Other,
}

pub(super) struct Cells {
    reader: ColumnReader,
    column: ColumnDescPtr,
    role: Role,
    starts: Option<Starts>,
    /// The first item of the next list, which had to be read to find the end of the last.
    ahead: Option<String>,
}

impl Cells {
    pub fn new(source: &Arc<Source>, chunk: &ColumnChunkMetaData, role: Role) -> Result<Self> {
        let (column, pages) = (chunk.column_descr_ptr(), Box::new(Pages::new(source, chunk)?));
        let starts = pages.starts.clone();
        let reader = get_column_reader(flattened(&column), pages);
        Ok(Self { reader, column, role, starts, ahead: None })
    }

    /// The next `count` rows. A null is empty.
    pub fn read(&mut self, count: usize) -> Result<Vec<String>> {
        let cells = match self.starts.clone() {
            Some(starts) => (0..count).map_while(|_| self.list(&starts).transpose()).collect(),
            None => self.values(count),
        }?;
        match cells.len() == count {
            true => Ok(cells),
            false => Err(ParquetError::EOF("a column has fewer rows than the table".into())),
        }
    }

    fn list(&mut self, starts: &Starts) -> Result<Option<String>> {
        let mut list = String::new();
        self.ahead.take().inspect(|item| push_item(&mut list, item));
        while let Some(item) = self.values(1)?.pop() {
            if starts.next()? && !list.is_empty() {
                self.ahead = Some(item);
                break;
            }
            push_item(&mut list, &item);
            if list.len() > MAX_LINE_BYTES {
                let (title, mib) = (excerpt(&title(&self.column)), MAX_LINE_BYTES >> 20);
                let cause = format!("a list of {title} is longer than the limit of {mib} MiB");
                return Err(TooLarge::error(cause));
            }
        }
        Ok((!list.is_empty()).then_some(list))
    }

    /// Fewer than `count` at the column's end.
    fn values(&mut self, count: usize) -> Result<Vec<String>> {
        let column = &*self.column;
        let limit = if self.role == Role::ListsOfIds { MAX_LINE_BYTES } else { MAX_VALUE_BYTES };
        let is_unsigned =
            matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
        let checked = |floats: Vec<String>, digits: u32| {
            let is_rounded =
                |id: &&String| id.parse().is_ok_and(|id: f64| id.abs() >= (1u64 << digits) as f64);
            match floats.iter().filter(|_| self.role != Role::Other).find(is_rounded) {
                None => Ok(floats),
                Some(id) => Err(TooLarge::error(format!(
                    "{} holds floats as large as {}, which cannot tell neighbouring ids apart; write \
                     the ids as integers or text",
                    excerpt(&title(column)),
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
            ColumnReader::ByteArrayColumnReader(reader) => {
                byte_arrays(reader, column, count, limit)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                byte_arrays(reader, column, count, limit)
            }
        }
    }
}

/// One at a time, because each may be as large as a page, or keep its page in memory.
fn byte_arrays<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    count: usize,
    limit: usize,
) -> Result<Vec<String>> {
    let (mut levels, mut values, mut texts) = (Vec::new(), Vec::new(), Vec::new());
    while texts.len() < count && reader.read_records(1, Some(&mut levels), None, &mut values)?.0 > 0
    {
        let value = values.pop();
        let value = value.as_ref().map(AsBytes::as_bytes);
        if let Some(length) = value.map(<[u8]>::len).filter(|&length| length > limit) {
            let title = excerpt(&title(column));
            let cause = format!("a value of {title} has {length} bytes; the limit is {limit}");
            return Err(TooLarge::error(cause));
        }
        texts.push(value.map(|value| bytes(value, column)).unwrap_or_default());
    }
    Ok(texts)
}

fn texts<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    count: usize,
    show: impl Fn(&T::T) -> String,
) -> Result<Vec<String>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (count, ..) = reader.read_records(count, Some(&mut levels), None, &mut values)?;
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
