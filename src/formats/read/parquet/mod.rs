//! Parquet tables with one edge a row. Only the columns in use are read, a few rows at a time.

mod cells;

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;
use serde_json::Value;

use self::cells::Cells;
use super::edge_list::Rows;
use crate::error::{Error, Result};
use crate::formats::builder::Builder;
use crate::formats::detect::{Columns, Layout, Preamble};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Bytes, Delimiter, Row, io_error};
use crate::wording::{Message, message};

const ROWS_AT_ONCE: usize = 1000;
/// Columns further right are chosen by title alone.
const SAMPLED_COLUMNS: usize = 32;

/// `file` holds the same bytes, if there is one. Returns a description of the layout.
pub(super) fn read(
    name: &str,
    mut bytes: Bytes,
    file: Option<File>,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    // The index is at the end, so a stream has to wait in a file.
    let spool =
        || tempfile::tempfile().and_then(|mut copy| io::copy(&mut bytes, &mut copy).map(|_| copy));
    let file = file.map_or_else(spool, Ok).map_err(|cause| io_error(name, None, cause))?;
    graph.sieve.places.are_rows = true;
    // The crate can panic on a damaged file.
    let outcome = catch_unwind(AssertUnwindSafe(|| read_table(file, options, graph)));
    let outcome =
        outcome.unwrap_or_else(|_| Err(damaged(ParquetError::General("bad data".into()))));
    outcome.map_err(|cause| Error::input(name, None, cause))
}

fn damaged(cause: ParquetError) -> Message {
    let shown: String =
        cause.to_string().chars().filter(|mark| !mark.is_control()).take(200).collect();
    format!("the file is damaged, cut off, or of a kind that cannot be read ({shown})").into()
}

struct Table {
    reader: SerializedFileReader<File>,
    /// Where each column is stored.
    order: Vec<usize>,
}

impl Table {
    /// pandas stores a named index last, and shows it first.
    fn open(file: File) -> Result<Self, Message> {
        let reader = SerializedFileReader::new(file).map_err(damaged)?;
        let about = reader.metadata().file_metadata();
        let pandas = about.key_value_metadata().into_iter().flatten().find(|it| it.key == "pandas");
        let pandas = pandas.and_then(|it| serde_json::from_str::<Value>(it.value.as_ref()?).ok());
        let index = pandas.as_ref().and_then(|it| it.get("index_columns")?.as_array());
        let schema = about.schema_descr().columns();
        let mut order = Vec::from_iter(0..schema.len());
        order.sort_by_key(|&at| !index.is_some_and(|it| it.contains(&title(&schema[at]).into())));
        Ok(Self { reader, order })
    }
}

fn read_table(file: File, options: &ReadOptions, graph: &mut Builder) -> Result<String, Message> {
    let table = Table::open(file)?;
    let all = table.reader.metadata().file_metadata().schema_descr().columns();
    let schema = Vec::from_iter(table.order.iter().map(|&at| all[at].clone()));
    let is_flat = |&at: &usize| schema[at].max_rep_level() == 0;
    let sampled = Vec::from_iter((0..schema.len().min(SAMPLED_COLUMNS)).filter(is_flat));
    let mut sample = Vec::new();
    each_row(&table, &sampled, |line, cells| {
        sample.push(Row { line, cells: cells.map(str::to_owned).collect() });
        Ok(sample.len() < ROWS_AT_ONCE)
    })?;

    let columns = Columns::choose(schema.iter().map(title).collect(), &sample, false, options)?;
    let used = Vec::from_iter((0..schema.len()).filter(|&at| columns.uses(at)));
    if let Some(&at) = used.iter().find(|at| !is_flat(at)) {
        return Err(
            format!("{} holds lists; explode it to one edge a row", columns.label(at)).into()
        );
    } else if columns.last() >= schema.len() {
        return Err(format!("the table has no {}", columns.label(columns.last())).into());
    }
    let layout = Layout::new(Delimiter::of(","), columns, schema.len(), sample);
    let mut rows = Rows::begin(&layout, options, graph)?;
    each_row(&table, &used, |row, cells| {
        rows.fields.fill(cells);
        rows.add(row, graph).map(|()| true).map_err(|cause| message![format!("row {row}: "), cause])
    })?;
    rows.review.widest = schema.len();
    rows.review.conclude(&Preamble::default(), options, graph).map_err(|(_, cause)| cause)?;
    Ok(format!("Parquet, {}", layout.columns.describe()))
}

/// pandas stores an index without a name as a column.
fn title(column: &ColumnDescPtr) -> String {
    Some(column.path().string())
        .filter(|title| !title.starts_with("__index_level_"))
        .unwrap_or_default()
}

/// Shows `visit` each row's number and cells, until it says no more. Only `wanted` cells are filled.
fn each_row(
    Table { reader, order }: &Table,
    wanted: &[usize],
    mut visit: impl FnMut(u64, &mut dyn Iterator<Item = &str>) -> Result<bool, Message>,
) -> Result<(), Message> {
    let (mut row, mut cells) = (0, vec![Vec::new(); wanted.last().map_or(0, |at| at + 1)]);
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group).map_err(damaged)?;
        let columns =
            wanted.iter().map(|&at| Cells::new(&*group, order[at])).collect::<Result<Vec<_>, _>>();
        let (mut columns, mut left) = (columns.map_err(damaged)?, group.metadata().num_rows());
        while left > 0 && !wanted.is_empty() {
            let count = ROWS_AT_ONCE.min(left as usize);
            for (column, &at) in columns.iter_mut().zip(wanted) {
                cells[at] = column.read(count).map_err(damaged)?;
            }
            for at in 0..count {
                row += 1;
                if !visit(
                    row,
                    &mut cells.iter().map(|column| column.get(at).map_or("", String::as_str)),
                )? {
                    return Ok(());
                }
            }
            left -= count as i64;
        }
    }
    Ok(())
}
