//! Batches of Arrow, from a Parquet file or a frame. A field of a struct is written as `user.id`.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, RecordBatch, new_empty_array};
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use serde_json::Value;

use super::cell::{Cell, Held, Row};
use super::source::{Source, Top};
use crate::error::{Error, Result};
use crate::formats::options::ReadOptions;
use crate::graph::Time;
use crate::wording::shortened;

/// Puts the value at an index into a row's buffers.
type Reader = Box<dyn Fn(&mut Row, usize) -> Held + Send>;
pub(super) type Stream = Box<dyn Iterator<Item = Result<RecordBatch, ArrowError>> + Send>;

pub(crate) struct Batches {
    name: String,
    titles: Vec<String>,
    /// For each field of the schema, the columns of its leaves.
    pub(super) columns: Vec<Range<usize>>,
    /// pandas stores an index that counts in equal steps by its start, stop and step alone.
    counted: Option<[i64; 3]>,
    stream: Stream,
    /// Which fields the stream has.
    fields: Vec<usize>,
    selected: Option<Vec<usize>>,
    readers: Vec<(usize, Reader)>,
    rows: Range<usize>,
    line: u64,
}

impl Batches {
    pub fn new(name: &str, schema: &Schema, stream: Stream, options: &ReadOptions) -> Self {
        let pandas = schema.metadata().get("pandas").filter(|it| it.len() < 4 << 20);
        let pandas: Value = pandas.and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
        let index =
            pandas["index_columns"].as_array().map_or(&[][..], |all| &all[..all.len().min(16)]);
        // Whoever counts the columns does not count a mere row number among them.
        let is_column = |title: &&str| {
            schema.index_of(title).is_err()
                && (!["row", "id", "index"].contains(title)
                    || options.wanted_titles().contains(title))
        };
        let counted = index.iter().find_map(|it| {
            let title = it["name"].as_str().filter(is_column)?;
            Some((title, [it["start"].as_i64()?, it["stop"].as_i64()?, it["step"].as_i64()?]))
        });
        let mut titles = Vec::from_iter(counted.map(|(title, _)| title.to_owned()));
        // pandas stores a named index last, and shows it first.
        let (fields, mut columns) = (schema.fields(), vec![0..0; schema.fields().len()]);
        let is_unnamed = |at: usize| fields[at].name().starts_with("__index_level_");
        let mut order = Vec::from_iter(0..fields.len());
        order.sort_by_key(|&at| is_unnamed(at) || !index.iter().any(|it| it == fields[at].name()));
        for at in order {
            let (start, empty) = (titles.len(), new_empty_array(fields[at].data_type()));
            let title = |(title, _)| if is_unnamed(at) { String::new() } else { title };
            titles.extend(leaves(&fields[at], &empty).into_iter().map(title));
            columns[at] = start..titles.len();
        }
        let counted = counted.map(|(_, range)| range);
        Self { titles, counted, ..Self::placed(name, stream, columns) }
    }

    /// For a stream whose fields stand for these columns of a table.
    pub fn placed(name: &str, stream: Stream, columns: Vec<Range<usize>>) -> Self {
        let (name, fields) = (name.into(), (0..columns.len()).collect());
        let (titles, counted, selected, readers, rows, line) = Default::default();
        Self { name, titles, columns, counted, stream, fields, selected, readers, rows, line }
    }

    /// Starts again, with a stream that has only these fields.
    #[cfg(feature = "parquet")]
    pub(super) fn restart(&mut self, stream: Stream, fields: Vec<usize>) {
        (self.stream, self.fields, self.rows, self.line) = (stream, fields, 0..0, 0);
    }

    /// Moves on to a batch that has rows left, if there is one.
    fn fill(&mut self) -> Result<bool> {
        while self.rows.is_empty() {
            let Some(batch) = self.stream.next() else { return Ok(false) };
            let batch = batch.map_err(|cause| damaged(&self.name, cause))?;
            let is_selected =
                |at: &usize| self.selected.as_ref().is_none_or(|all| all.contains(at));
            self.readers.clear();
            for ((field, array), &at) in
                batch.schema().fields().iter().zip(batch.columns()).zip(&self.fields)
            {
                if self.columns[at].clone().any(|at| is_selected(&at)) {
                    let readers = self.columns[at].clone().zip(leaves(field, array));
                    self.readers
                        .extend(readers.filter(|it| is_selected(&it.0)).map(|(at, it)| (at, it.1)));
                }
            }
            self.rows = 0..batch.num_rows();
        }
        Ok(true)
    }

    fn put(&self, at: usize, line: u64, row: &mut Row) {
        row.clear();
        row.line = line;
        row.keeps_padding = self.titles.last().is_some_and(|it| it.starts_with("simrank_"));
        if let Some([start, _, step]) = self.counted.map(|it| it.map(i128::from)) {
            row.push(Cell::Integer(start + step * i128::from(line - 1)));
        }
        for (column, reader) in &self.readers {
            *row.slot(*column) = reader(row, at);
        }
    }
}

impl Source for Batches {
    fn top(&mut self, _: usize) -> Result<Top> {
        let (mut top, mut row, mut titles) = (Top::default(), Row::default(), Row::default());
        self.fill()?;
        for at in self.rows.clone() {
            self.put(at, at as u64 + 1, &mut row);
            if !top.push(&row) {
                break;
            }
        }
        self.titles.iter().for_each(|title| titles.push(Cell::Text(title)));
        top.titles = Some(titles);
        Ok(top)
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        self.readers.retain(|(at, _)| columns.contains(at));
        self.selected = Some(columns.to_vec());
        Ok(())
    }

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while let Some(at) = self.fill().map(|_| self.rows.next())? {
            self.line += 1;
            self.put(at, self.line, row);
            if row.width() > 0 {
                return Ok(true);
            }
        }
        let is_cut = |[start, stop, step]: [i128; 3]| {
            (stop - start - step * i128::from(self.line)).abs() >= step.abs()
        };
        match self.counted.is_some_and(|it| is_cut(it.map(i128::from))) {
            true => Err(Error::input(
                &self.name,
                None,
                "its index was lost; reset_index() before converting",
            )),
            false => Ok(false),
        }
    }
}

pub(super) fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    let cause = format!(
        "the table is damaged, cut off, or of a kind that cannot be read ({})",
        shortened(cause)
    );
    Error::input(name, None, cause)
}

/// Each leaf's title and reader.
fn leaves(field: &Field, array: &ArrayRef) -> Vec<(String, Reader)> {
    let name = field.name();
    let listed = |item: &Field, items: &ArrayRef, starts: Vec<usize>| {
        let wrap = |(title, read): (String, Reader)| {
            let starts = starts.clone();
            let list = move |row: &mut Row, at: usize| {
                Held::List((starts[at]..starts[at + 1]).map(|it| read(row, it)).collect())
            };
            (format!("{name}{}", &title[item.name().len()..]), Box::new(list) as Reader)
        };
        leaves(item, items).into_iter().map(wrap).collect()
    };
    let all: Vec<(String, Reader)> = match array.data_type() {
        // Its values are bare counts of days, months or the like.
        _ if field.extension_type_name() == Some("pandas.period") => {
            vec![(name.clone(), unfit("a period"))]
        }
        DataType::Struct(fields) => {
            let inner = fields
                .iter()
                .zip(array.as_struct().columns())
                .flat_map(|(it, array)| leaves(it, array));
            inner.map(|(title, read)| (format!("{name}.{title}"), read)).collect()
        }
        DataType::List(item) => {
            let lists = array.as_list::<i32>();
            listed(item, lists.values(), lists.offsets().iter().map(|&it| it as usize).collect())
        }
        DataType::LargeList(item) => {
            let lists = array.as_list::<i64>();
            listed(item, lists.values(), lists.offsets().iter().map(|&it| it as usize).collect())
        }
        DataType::FixedSizeList(item, length) => {
            let starts = (0..=array.len()).map(|at| at * *length as usize);
            listed(item, array.as_fixed_size_list().values(), starts.collect())
        }
        _ => vec![(name.clone(), values(array, field.extension_type_name() == Some("arrow.uuid")))],
    };
    let Some(nulls) = array.logical_nulls().filter(|it| it.null_count() > 0) else { return all };
    let is_list = matches!(array.data_type(), DataType::List(_) | DataType::LargeList(_));
    let or_null = |(title, read): (String, Reader)| {
        let (nulls, null) =
            (nulls.clone(), if is_list { Held::List(Vec::new()) } else { Held::MISSING });
        let read =
            move |row: &mut Row, at| if nulls.is_null(at) { null.clone() } else { read(row, at) };
        (title, Box::new(read) as Reader)
    };
    all.into_iter().map(or_null).collect()
}

fn unfit(what: impl Into<String>) -> Reader {
    let what = what.into();
    Box::new(move |row, _| row.hold(Cell::Unfit(&what)))
}

fn values(array: &ArrayRef, is_uuid: bool) -> Reader {
    fn each<T: ArrowPrimitiveType>(
        array: &ArrayRef,
        cell: impl Fn(T::Native) -> Cell<'static> + Send + 'static,
    ) -> Reader {
        let values = array.as_primitive::<T>().values().clone();
        Box::new(move |_, at| Held::Plain(cell(values[at])))
    }
    fn integers<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &ArrayRef) -> Reader {
        each::<T>(array, |value| Cell::Integer(value.into()))
    }
    fn texts<A: Clone + Send + 'static>(array: &A, text: fn(&A, usize) -> &str) -> Reader {
        let array = array.clone();
        Box::new(move |row, at| row.hold(Cell::Text(text(&array, at))))
    }
    fn binary<A: Clone + Send + 'static>(
        array: &A,
        is_uuid: bool,
        bytes: fn(&A, usize) -> &[u8],
    ) -> Reader {
        let array = array.clone();
        Box::new(move |row, at| row.hold(Cell::Text(&bytes_as_text(bytes(&array, at), is_uuid))))
    }
    let time = |each: i64| {
        move |count: i64| Cell::Time(Time::from_unix_micros(count.saturating_mul(each)))
    };
    match array.data_type() {
        DataType::Null => Box::new(|_, _| Held::MISSING),
        DataType::Boolean => {
            let truths = array.as_boolean().clone();
            Box::new(move |_, at| Held::Plain(Cell::Bool(truths.value(at))))
        }
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => integers::<UInt64Type>(array),
        DataType::Float16 => each::<Float16Type>(array, |it| Cell::from_f16_bits(it.to_bits())),
        DataType::Float32 => each::<Float32Type>(array, Cell::from_f32),
        DataType::Float64 => each::<Float64Type>(array, Cell::Number),
        DataType::Decimal128(_, 0) => integers::<Decimal128Type>(array),
        &DataType::Decimal128(_, scale) => each::<Decimal128Type>(array, move |value| {
            format!("{value}e{}", -i16::from(scale)).parse().map_or(Cell::Missing, Cell::Number)
        }),
        DataType::Utf8 => texts(array.as_string::<i32>(), |all, at| all.value(at)),
        DataType::LargeUtf8 => texts(array.as_string::<i64>(), |all, at| all.value(at)),
        DataType::Utf8View => texts(array.as_string_view(), |all, at| all.value(at)),
        DataType::Binary => binary(array.as_binary::<i32>(), false, |all, at| all.value(at)),
        DataType::BinaryView => binary(array.as_binary_view(), false, |all, at| all.value(at)),
        DataType::FixedSizeBinary(_) => {
            binary(array.as_fixed_size_binary(), is_uuid, |all, at| all.value(at))
        }
        DataType::Date32 => each::<Date32Type>(array, move |day| time(86_400_000_000)(day.into())),
        DataType::Date64 => each::<Date64Type>(array, time(1000)),
        DataType::Timestamp(TimeUnit::Second, _) => {
            each::<TimestampSecondType>(array, time(1_000_000))
        }
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            each::<TimestampMillisecondType>(array, time(1000))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            each::<TimestampMicrosecondType>(array, time(1))
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            each::<TimestampNanosecondType>(array, move |nanos| time(1)(nanos.div_euclid(1000)))
        }
        DataType::Dictionary(..) if !array.as_any_dictionary().values().is_empty() => {
            let dictionary = array.as_any_dictionary();
            let (keys, read) = (dictionary.normalized_keys(), values(dictionary.values(), false));
            Box::new(move |row, at| read(row, keys[at]))
        }
        other => unfit(format!("a value of the type {}", shortened(other))),
    }
}

/// Bytes that are not text come in hexadecimal.
fn bytes_as_text(bytes: &[u8], is_uuid: bool) -> String {
    let hex =
        |part: &[u8]| String::from_iter(part.iter().take(1024).map(|byte| format!("{byte:02x}")));
    match str::from_utf8(bytes) {
        _ if is_uuid && bytes.len() == 16 => {
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|it| hex(&bytes[it])).join("-")
        }
        Ok(text) if !text.contains(char::is_control) => text.into(),
        _ => hex(bytes),
    }
}
