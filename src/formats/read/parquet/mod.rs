//! Parquet tables with one edge a row, or a list of them. Only the columns in use are read, a few rows at a time.

mod cells;
mod codecs;
mod encoded;
mod footer;
mod limit;
mod lists;
mod pages;

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parquet::basic::{ConvertedType, LogicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::schema::types::ColumnDescPtr;
use serde_json::Value;

use self::cells::{Cells, Role};
use self::limit::{Limit, TooLarge};
use self::pages::Source;
use super::edge_list::EdgeRows;
use crate::error::{Error, Result};
use crate::formats::builder::Builder;
use crate::formats::detect::{
    Columns, Layout, Preamble, ask_about_unsampled, is_attribute, is_title,
};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Row, Unpacked, io_error};
use crate::wording::{Message, message, shortened};

const ROWS_AT_ONCE: usize = 1000;
/// Columns further right are chosen by title alone.
const SAMPLED_COLUMNS: usize = 32;
/// Enough for what pandas says of 20,000 columns.
const MAX_PANDAS_BYTES: usize = 4 << 20;

/// Returns a description of the layout.
pub(super) fn read(
    name: &str,
    bytes: Unpacked,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let (file, size) = bytes.into_file().map_err(|cause| io_error(name, None, cause))?;
    let source = Source { limit: Limit::for_file(size), file };
    graph.filter.places.are_rows = true;
    // The crate can panic on a damaged file.
    let outcome = catch_unwind(AssertUnwindSafe(|| read_table(source, options, graph)));
    let outcome =
        outcome.unwrap_or_else(|_| Err(damaged(ParquetError::General("bad data".into()))));
    outcome.map_err(|cause| Error::input(name, None, cause))
}

fn damaged(cause: ParquetError) -> Message {
    if let Some(cause) = TooLarge::within(&cause) {
        return cause.to_string().into();
    }
    let cause = shortened(cause);
    format!("the file is damaged, cut off, or of a kind that cannot be read ({cause})").into()
}

struct Table {
    source: Arc<Source>,
    footer: ParquetMetaData,
    /// What pandas says of the frame, or null.
    pandas: Value,
    columns: Vec<Column>,
}

enum Column {
    Stored(usize, ColumnDescPtr),
    /// pandas stores an index that counts in equal steps by its start and step alone.
    Counted {
        title: String,
        start: i64,
        step: i64,
    },
}

/// Reads so many more of a column's values.
type Values = Box<dyn FnMut(usize) -> Result<Vec<String>, ParquetError>>;

impl Column {
    fn counted(index: &Value) -> Option<Self> {
        let title = index["name"].as_str().filter(|_| index["kind"] == "range")?.to_owned();
        Some(Self::Counted {
            title,
            start: index["start"].as_i64()?,
            step: index["step"].as_i64()?,
        })
    }

    /// pandas stores an index without a name as a column.
    fn title(&self) -> String {
        match self {
            Self::Stored(_, column) => Some(lists::title(column))
                .filter(|title| !title.starts_with("__index_level_"))
                .unwrap_or_default(),
            Self::Counted { title, .. } => title.clone(),
        }
    }

    /// How many lists a value lies in.
    fn depth(&self) -> i16 {
        if let Self::Stored(_, column) = self { column.max_rep_level() } else { 0 }
    }
}

impl Table {
    /// pandas stores a named index last, and shows it first.
    fn open(source: Source, options: &ReadOptions) -> Result<Self, ParquetError> {
        let footer = footer::read(&source.file, source.limit)?;
        let about = footer.file_metadata();
        let pandas = about.key_value_metadata().into_iter().flatten().find(|it| it.key == "pandas");
        let pandas =
            pandas.and_then(|it| it.value.as_ref()).filter(|it| it.len() <= MAX_PANDAS_BYTES);
        let pandas: Value = pandas.and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
        let index = pandas["index_columns"].as_array().into_iter().flatten();
        let stored = about.schema_descr().columns().iter().cloned().enumerate();
        let mut columns = Vec::from_iter(stored.map(|(at, column)| Column::Stored(at, column)));
        let counted = index.clone().find_map(Column::counted);
        let index = HashSet::<_>::from_iter(index.filter_map(Value::as_str));
        columns.sort_by_key(|column| !index.contains(&*column.title()));
        // `set_index(drop=False)` keeps the column too.
        let counted = counted.filter(|new| columns.iter().all(|old| old.title() != new.title()));
        // Whoever counts the columns does not count a mere row number among them.
        let is_wanted = |title: &str| {
            !(is_attribute(title) && options.numbers_a_column())
                || options.wanted_titles().iter().any(|wanted| is_title(title, wanted))
        };
        let counted = counted.filter(|index| is_wanted(&index.title()));
        columns.splice(..0, counted);
        Ok(Self { source: Arc::new(source), footer, pandas, columns })
    }

    /// Those of a column in a group that comes after so many rows.
    fn values(
        &self,
        at: usize,
        group: &RowGroupMetaData,
        mut row: u64,
        role: Role,
    ) -> Result<Values, ParquetError> {
        Ok(match self.columns[at] {
            Column::Stored(at, _) => {
                let mut cells = Cells::new(&self.source, group.column(at), role)?;
                Box::new(move |count| cells.read(count))
            }
            Column::Counted { start, step, .. } => Box::new(move |count| {
                let value = |row: u64| i128::from(start) + i128::from(step) * i128::from(row);
                row += count as u64;
                Ok((row - count as u64..row).map(|row| value(row).to_string()).collect())
            }),
        })
    }

    /// The first rows of these columns, read one column at a time to hold few pages.
    fn sample(&self, wanted: &[usize]) -> Result<Vec<Row>, ParquetError> {
        let (mut rows, width) = (Vec::new(), wanted.last().map_or(0, |at| at + 1));
        for &at in wanted {
            let mut done = 0;
            for group in self.footer.row_groups() {
                let count = (ROWS_AT_ONCE - done).min(group.num_rows().max(0) as usize);
                if count == 0 {
                    continue;
                }
                let blank = |line| Row { line, cells: vec![String::new(); width] };
                rows.extend((rows.len() as u64 + 1..=(done + count) as u64).map(blank));
                let cells = match self.values(at, group, done as u64, Role::Other)?(count) {
                    // That matters only if the column is used, and then it is read again.
                    Err(cause) if TooLarge::within(&cause).is_some() => break,
                    cells => cells?,
                };
                rows[done..].iter_mut().zip(cells).for_each(|(row, cell)| row.cells[at] = cell);
                done += count;
            }
        }
        Ok(rows)
    }

    /// What a column holds whose integers would pass for Unix times.
    fn false_times(&self, at: usize, has_unit: bool) -> Option<&'static str> {
        let Column::Stored(_, column) = &self.columns[at] else { return None };
        let mut described = self.pandas["columns"].as_array().into_iter().flatten();
        let in_pandas = described.find(|it| it["field_name"] == column.name());
        let in_pandas = in_pandas.and_then(|it| it["numpy_type"].as_str()).unwrap_or_default();
        match (column.logical_type_ref(), column.converted_type(), in_pandas.split('[').next()) {
            (Some(LogicalType::Time(_)), ..)
            | (_, ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS, _) => {
                Some("times of day")
            }
            (.., Some("timedelta64" | "duration")) if !has_unit => Some("durations"),
            (.., Some("period")) => Some("periods"),
            _ => None,
        }
    }
}

fn read_table(
    source: Source,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String, Message> {
    let table = Table::open(source, options).map_err(damaged)?;
    let schema = &table.columns;
    let is_flat = |&at: &usize| schema[at].depth() == 0;
    let sampled = Vec::from_iter((0..schema.len().min(SAMPLED_COLUMNS)).filter(is_flat));
    let sample = table.sample(&sampled).map_err(damaged)?;

    let titles = schema.iter().map(Column::title).collect();
    let columns = Columns::choose(titles, &sample, false, options)?;
    if !options.picks_endpoints() && options.earlier().is_none() {
        let lists = Vec::from_iter((0..schema.len()).filter(|&at| schema[at].depth() == 1));
        ask_about_unsampled(&columns, &sample, &lists)?;
    }
    let used = Vec::from_iter((0..schema.len()).filter(|&at| columns.uses(at)));
    let [source, target] = columns.ends;
    if let Some(&at) = used.iter().find(|&&at| schema[at].depth() > (at == target).into()) {
        let kind = if at == target { "lists of lists" } else { "lists, which only a target may" };
        return Err(
            format!("{} holds {kind}; explode it to one edge a row", columns.label(at)).into()
        );
    } else if columns.last() >= schema.len() {
        return Err(format!("the table has no {}", columns.label(columns.last())).into());
    } else if let Some(at) = columns.time
        && let Some(kind) = table.false_times(at, options.given_time_format().is_some())
    {
        let label = columns.label(at);
        return Err(format!("{label} holds {kind}, not moments; write it as timestamps").into());
    }
    let layout = Layout::new(Delimiter::of(","), columns, schema.len(), sample);
    let mut rows = EdgeRows::begin(&layout, options, graph)?;
    let role = |at| match at == target {
        true if !is_flat(&at) || graph.split.is_some() => Role::ListsOfIds,
        is_target if is_target || at == source => Role::Ids,
        _ => Role::Other,
    };
    let used = Vec::from_iter(used.into_iter().map(|at| (at, role(at))));
    each_row(&table, &used, |row, cells| {
        rows.fields.fill(cells);
        rows.add(row, graph).map_err(|cause| message![format!("row {row}: "), cause])
    })?;
    rows.review.widest = schema.len();
    rows.review.conclude(&Preamble::default(), options, graph).map_err(|(_, cause)| cause)?;
    Ok(format!("Parquet, {}", layout.columns.describe()))
}

/// Shows `visit` each row's number and cells. Only `wanted` cells are filled.
fn each_row(
    table: &Table,
    wanted: &[(usize, Role)],
    mut visit: impl FnMut(u64, &mut dyn Iterator<Item = &str>) -> Result<(), Message>,
) -> Result<(), Message> {
    let (mut row, mut cells) = (0, vec![Vec::new(); wanted.last().map_or(0, |(at, _)| at + 1)]);
    let has_lists = wanted.iter().any(|&(_, role)| role == Role::ListsOfIds);
    for group in table.footer.row_groups() {
        let columns = wanted
            .iter()
            .map(|&(at, role)| table.values(at, group, row, role))
            .collect::<Result<Vec<_>, _>>();
        let (mut columns, mut left) = (columns.map_err(damaged)?, group.num_rows());
        while left > 0 {
            let count = if has_lists { 1 } else { ROWS_AT_ONCE.min(left as usize) };
            for (column, &(at, _)) in columns.iter_mut().zip(wanted) {
                cells[at] = column(count).map_err(damaged)?;
            }
            for at in 0..count {
                row += 1;
                visit(
                    row,
                    &mut cells.iter().map(|column| column.get(at).map_or("", String::as_str)),
                )?;
            }
            left -= count as i64;
        }
    }
    Ok(())
}
