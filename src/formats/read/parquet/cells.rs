//! One Parquet column's values, as the text that a CSV file would have.

use bigdecimal::BigDecimal;
use bigdecimal::num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use crate::graph::Time;

const MICROS_A_DAY: i64 = 86_400_000_000;

pub(super) struct Cells {
    reader: ColumnReader,
    column: ColumnDescPtr,
}

impl Cells {
    pub fn new(group: &dyn RowGroupReader, at: usize) -> Result<Self> {
        Ok(Self {
            reader: group.get_column_reader(at)?,
            column: group.metadata().schema_descr().column(at),
        })
    }

    /// The next `count` values. A null is empty.
    pub fn read(&mut self, count: usize) -> Result<Vec<String>> {
        let column = &*self.column;
        let is_unsigned =
            matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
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
            ColumnReader::FloatColumnReader(reader) => texts(reader, column, count, float),
            ColumnReader::DoubleColumnReader(reader) => texts(reader, column, count, float),
            ColumnReader::ByteArrayColumnReader(reader) => {
                texts(reader, column, count, |value| bytes(value.data(), column))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                texts(reader, column, count, |value| bytes(value.data(), column))
            }
        }
    }
}

fn texts<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    count: usize,
    show: impl Fn(&T::T) -> String,
) -> Result<Vec<String>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(count, Some(&mut levels), None, &mut values)?.0 < count {
        return Err(ParquetError::EOF("a column has fewer rows than the table".into()));
    }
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
        (Some(LogicalType::Float16), _) => format!("half-precision {}", hex(value)),
        (Some(_), Ok(text)) => text.into(),
        (None, Ok(text)) if !text.contains(char::is_control) => text.into(),
        _ => hex(value),
    }
}
