//! Reads frames through the Arrow C stream interface, without copying them.

use std::ops::Range;
use std::sync::Mutex;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::types::*;
use arrow_array::{Array, OffsetSizeTrait, RecordBatchReader};
use arrow_schema::{ArrowError, DataType, TimeUnit};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use simrank_store::Time;
use simrank_store::formats::{Cell, Table};

use crate::failure::{Failure, Outcome};
use crate::runtime::session::lock;
use crate::wording::printable;

const MICROS_A_DAY: i64 = 86_400_000_000;

type Cells<'a> = Box<dyn Fn(usize) -> Cell<'a> + 'a>;

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Self::invalid(format!("cannot read the table: {error}"))
    }
}

/// A stream of rows, which can be read once.
#[pyclass(frozen, module = "simrank_store._native")]
pub struct ArrowStream(Mutex<RecordBatchStreamReader>);

#[pymethods]
impl ArrowStream {
    /// Takes over the stream in a capsule from `__arrow_c_stream__`.
    #[new]
    fn new(capsule: &Bound<PyCapsule>) -> Outcome<Self> {
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by Arrow's protocol a capsule of this name holds a stream, and this leaves a
        // released one in its place for the capsule's destructor.
        #[allow(unsafe_code)]
        let stream = unsafe { RecordBatchStreamReader::from_raw(pointer.as_ptr().cast()) }?;
        Ok(Self(Mutex::new(stream)))
    }

    fn titles(&self) -> Vec<String> {
        lock(&self.0).schema().fields().iter().map(|field| field.name().clone()).collect()
    }
}

/// `columns` are those of [`Table::choose_columns`].
pub fn add_rows(stream: &ArrowStream, columns: [Option<usize>; 4], table: &mut Table) -> Outcome {
    let stream = &mut *lock(&stream.0);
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
        let targets = target.and_then(|at| batch.columns().get(at));
        let lists = targets.and_then(|targets| lists(targets));
        let target = match &lists {
            Some((items, _)) => Some(cells(*items, true)?),
            None => read(target, true)?,
        };
        let (source, weight, time) =
            (read(source, true)?, read(weight, false)?, read(time, false)?);
        for row in 0..batch.num_rows() {
            let id = |cells, at| cell(cells, at).unwrap_or(Cell::Missing);
            let (source, weight, time) = (id(&source, row), cell(&weight, row), cell(&time, row));
            match &lists {
                Some((_, items_of)) => {
                    let is_there = targets.is_some_and(|lists| lists.is_valid(row));
                    let items = items_of(row).filter(|_| is_there).map(|at| id(&target, at));
                    table.add_list(source, &Vec::from_iter(items), weight, time)?;
                }
                None => table.add_row([source, id(&target, row)], weight, time)?,
            }
        }
    }
    Ok(())
}

fn cell<'a>(cells: &Option<Cells<'a>>, at: usize) -> Option<Cell<'a>> {
    cells.as_ref().map(|cells| cells(at))
}

type Spans<'a> = Box<dyn Fn(usize) -> Range<usize> + 'a>;

/// The items of a column of lists, and which of them each row has.
fn lists(array: &dyn Array) -> Option<(&dyn Array, Spans<'_>)> {
    fn by_offsets<O: OffsetSizeTrait>(array: &dyn Array) -> Option<(&dyn Array, Spans<'_>)> {
        let lists = array.as_list_opt::<O>()?;
        let start = |row: usize| lists.value_offsets()[row].as_usize();
        Some((lists.values().as_ref(), Box::new(move |row| start(row)..start(row + 1))))
    }
    let Some(lists) = array.as_fixed_size_list_opt() else {
        return by_offsets::<i32>(array).or_else(|| by_offsets::<i64>(array));
    };
    let length = lists.value_length() as usize;
    Some((lists.values().as_ref(), Box::new(move |row| row * length..(row + 1) * length)))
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
