//! Reads frames through the Arrow C stream interface, without copying them.

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, TimeUnit};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use simrank_store::Time;
use simrank_store::formats::{Cell, Table};

use crate::failure::{Failure, Outcome};
use crate::wording::printable;

const MICROS_A_DAY: i64 = 86_400_000_000;

type Cells<'a> = Box<dyn Fn(usize) -> Cell<'a> + 'a>;

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Self::invalid(format!("cannot read the table: {error}"))
    }
}

/// Takes over the stream in a capsule from `__arrow_c_stream__`.
pub fn stream(capsule: &Bound<PyCapsule>) -> Outcome<RecordBatchStreamReader> {
    let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: by Arrow's protocol a capsule of this name holds a stream, and this leaves a
    // released one in its place for the capsule's destructor.
    #[allow(unsafe_code)]
    Ok(unsafe { RecordBatchStreamReader::from_raw(pointer.as_ptr().cast()) }?)
}

pub fn titles(stream: &RecordBatchStreamReader) -> Vec<String> {
    stream.schema().fields().iter().map(|field| field.name().clone()).collect()
}

/// `columns` are those of [`Table::choose_columns`].
pub fn add_rows(
    stream: RecordBatchStreamReader,
    columns: [Option<usize>; 4],
    table: &mut Table,
) -> Outcome {
    // The values of pandas's periods are bare counts of days, months or the like.
    let (schema, [source, target, weight, time]) = (stream.schema(), columns);
    let times = time.and_then(|at| schema.fields().get(at));
    if times.is_some_and(|field| field.extension_type_name() == Some("pandas.period")) {
        let cause = "the time column holds periods, not moments; convert them with to_timestamp()";
        return Err(PyTypeError::new_err(cause).into());
    }
    for batch in stream {
        let batch = batch?;
        let read = |at: Option<usize>, are_ids| {
            at.and_then(|at| batch.columns().get(at)).map(|it| cells(it, are_ids)).transpose()
        };
        let [source, target] = [source, target].map(|at| read(at, true));
        let [weight, time] = [weight, time].map(|at| read(at, false));
        let (ends, weight, time) = ([source?, target?], weight?, time?);
        for row in 0..batch.num_rows() {
            let cell = |cells: &Option<_>| Option::as_ref(cells).map(|cells: &Cells| cells(row));
            let ends = ends.each_ref().map(|end| cell(end).unwrap_or(Cell::Missing));
            table.add_row(ends, cell(&weight), cell(&time))?;
        }
    }
    Ok(())
}

fn cells(array: &dyn Array, are_ids: bool) -> Outcome<Cells<'_>> {
    let values = values(array, are_ids)?;
    Ok(match array.logical_nulls() {
        Some(nulls) => {
            Box::new(move |at| if nulls.is_null(at) { Cell::Missing } else { values(at) })
        }
        None => values,
    })
}

fn values<'a>(array: &'a dyn Array, are_ids: bool) -> Outcome<Cells<'a>> {
    fn each<'a, T: ArrowPrimitiveType>(
        array: &'a dyn Array,
        cell: impl Fn(T::Native) -> Cell<'a> + 'a,
    ) -> Cells<'a> {
        let values = array.as_primitive::<T>().values();
        Box::new(move |at| cell(values[at]))
    }
    fn integers<'a, T: ArrowPrimitiveType<Native: Into<i128>>>(array: &'a dyn Array) -> Cells<'a> {
        each::<T>(array, |value| Cell::Integer(value.into()))
    }
    let time = |micros| Cell::Time(Time::from_unix_micros(micros));
    Ok(match array.data_type() {
        DataType::Null => Box::new(|_| Cell::Missing),
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => integers::<UInt64Type>(array),
        DataType::Float16 => each::<Float16Type>(array, |it| Cell::from_f16_bits(it.to_bits())),
        // An id keeps all its digits.
        DataType::Float32 if are_ids => each::<Float32Type>(array, |id| Cell::Number(id.into())),
        DataType::Float32 => each::<Float32Type>(array, Cell::from_f32),
        DataType::Float64 => each::<Float64Type>(array, Cell::Number),
        &DataType::Decimal128(_, scale) => {
            each::<Decimal128Type>(array, move |value| match scale {
                0 => Cell::Integer(value),
                _ => format!("{value}e{}", -i16::from(scale))
                    .parse()
                    .map_or(Cell::Missing, Cell::Number),
            })
        }
        DataType::Utf8 => {
            let texts = array.as_string::<i32>();
            Box::new(|at| Cell::Text(texts.value(at)))
        }
        DataType::LargeUtf8 => {
            let texts = array.as_string::<i64>();
            Box::new(|at| Cell::Text(texts.value(at)))
        }
        DataType::Utf8View => {
            let texts = array.as_string_view();
            Box::new(|at| Cell::Text(texts.value(at)))
        }
        DataType::Date32 => {
            each::<Date32Type>(array, move |day| time(MICROS_A_DAY.saturating_mul(day.into())))
        }
        DataType::Date64 => {
            each::<Date64Type>(array, move |value| time(value.saturating_mul(1000)))
        }
        DataType::Timestamp(TimeUnit::Second, _) => {
            each::<TimestampSecondType>(array, |value| Cell::Time(Time::from_unix_seconds(value)))
        }
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            each::<TimestampMillisecondType>(array, move |value| time(value.saturating_mul(1000)))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            each::<TimestampMicrosecondType>(array, time)
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            each::<TimestampNanosecondType>(array, move |value| time(value.div_euclid(1000)))
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            if dictionary.values().is_empty() {
                return Ok(Box::new(|_| Cell::Missing));
            }
            let (keys, values) =
                (dictionary.normalized_keys(), cells(dictionary.values(), are_ids)?);
            Box::new(move |at| values(keys[at]))
        }
        other => {
            let cause = format!("a column of type {other} holds no ids, weights or times");
            return Err(PyTypeError::new_err(printable(cause)).into());
        }
    })
}
