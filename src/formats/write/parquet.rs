//! Rows of results as Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::builder::{Float64Builder, StringBuilder, UInt64Builder};
use arrow_array::{ArrayRef, RecordBatch};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::field::Field;

const GROUP_ROWS: usize = 1 << 17;

#[derive(Default)]
pub(super) struct Parquet {
    titles: Vec<String>,
    /// The rows of the group that is being filled.
    columns: Vec<Column>,
    rows: usize,
    /// It writes to memory, since it would take no writer that must stay on its thread.
    writer: Option<ArrowWriter<Vec<u8>>>,
}

enum Column {
    Names(StringBuilder),
    Scores(Float64Builder),
    Counts(UInt64Builder),
}

impl Column {
    /// A first cell that is missing, or none at all, leaves the type to the title.
    fn new(title: &str, first: Option<&Field>) -> Self {
        match first {
            Some(Field::Count(_)) => Self::Counts(UInt64Builder::new()),
            Some(Field::Score(_) | Field::Match(_) | Field::Number(_)) => {
                Self::Scores(Float64Builder::new())
            }
            _ if ["score", "weight"].contains(&title) => Self::Scores(Float64Builder::new()),
            _ => Self::Names(StringBuilder::new()),
        }
    }

    fn push(&mut self, cell: Field) {
        match (self, cell) {
            (Self::Names(all), Field::Name(name)) => all.append_value(name),
            (Self::Scores(all), Field::Score(it) | Field::Match(it) | Field::Number(it)) => {
                all.append_value(it)
            }
            (Self::Counts(all), Field::Count(count)) => all.append_value(count),
            (Self::Names(all), _) => all.append_null(),
            (Self::Scores(all), _) => all.append_null(),
            (Self::Counts(all), _) => all.append_null(),
        }
    }

    fn take(&mut self) -> ArrayRef {
        match self {
            Self::Names(all) => Arc::new(all.finish()),
            Self::Scores(all) => Arc::new(all.finish()),
            Self::Counts(all) => Arc::new(all.finish()),
        }
    }
}

impl Parquet {
    pub fn new(header: &[&str]) -> Self {
        Self { titles: header.iter().map(|it| it.to_lowercase()).collect(), ..Self::default() }
    }

    pub fn row(&mut self, out: &mut impl Write, cells: &[Field]) -> io::Result<()> {
        for (at, column) in self.columns(cells).iter_mut().enumerate() {
            column.push(cells.get(at).copied().unwrap_or(Field::Missing));
        }
        self.rows += 1;
        if self.rows.is_multiple_of(GROUP_ROWS) { self.write_group(out) } else { Ok(()) }
    }

    pub fn finish(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.columns(&[]);
        self.write_group(out)?;
        self.writer.take().map_or(Ok(()), |writer| out.write_all(&writer.into_inner()?))
    }

    fn columns(&mut self, cells: &[Field]) -> &mut [Column] {
        let lacking = self.titles.iter().enumerate().skip(self.columns.len());
        self.columns.extend(lacking.map(|(at, title)| Column::new(title, cells.get(at))));
        &mut self.columns
    }

    fn write_group(&mut self, out: &mut impl Write) -> io::Result<()> {
        let columns =
            self.titles.iter().zip(&mut self.columns).map(|(title, it)| (title, it.take(), true));
        let group = RecordBatch::try_from_iter_with_nullable(columns).map_err(io::Error::other)?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let writer = match &mut self.writer {
            Some(writer) => writer,
            none => {
                none.insert(ArrowWriter::try_new(Vec::new(), group.schema(), Some(properties))?)
            }
        };
        writer.write(&group)?;
        writer.flush()?;
        out.write_all(&std::mem::take(writer.inner_mut()))
    }
}
