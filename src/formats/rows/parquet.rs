//! Parquet files. Beyond the first rows, only the columns in use are read.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Encoding, LogicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::{FooterTail, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};

use super::arrow::{Batches, damaged};
use super::cell::Row;
use super::source::{SAMPLE_ROWS, Source, Top};
use crate::error::{Error, Result};
use crate::formats::bytes::Unpacked;
use crate::formats::options::ReadOptions;
use crate::wording::excerpt;

const MAX_FOOTER_BYTES: usize = 64 << 20;
const MAX_DEPTH: usize = 64;
/// Columns further right are chosen by their titles alone.
const SAMPLED_FIELDS: usize = 32;

pub(super) struct Parquet {
    name: String,
    file: File,
    metadata: ArrowReaderMetadata,
    /// For each field, whether the footer shows a piece of it to be past the limit.
    too_large: Vec<bool>,
    batches: Batches,
}

impl Parquet {
    pub fn open(bytes: Unpacked, options: &ReadOptions) -> Result<Self> {
        let name = bytes.name.clone();
        let (file, limit) = bytes.into_file()?;
        let metadata = metadata(&file).map_err(|cause| damaged(&name, cause))?;
        let (leaves, schema) = (metadata.parquet_schema(), metadata.schema());
        let mut too_large = vec![false; schema.fields().len()];
        for group in metadata.metadata().row_groups() {
            for (at, chunk) in group.columns().iter().enumerate() {
                let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
                if start < 0 || chunk.compressed_size() < 0 {
                    return Err(damaged(&name, "a column has a negative place or size"));
                }
                // The items of a list are held together, however well they were packed.
                let items =
                    if chunk.num_values() > group.num_rows() { chunk.num_values() } else { 0 };
                let is_delta = chunk.encodings().any(|it| it == Encoding::DELTA_BYTE_ARRAY);
                let spelled_out =
                    chunk.unencoded_byte_array_data_bytes().filter(|_| is_delta).unwrap_or(0);
                let bytes = chunk.uncompressed_size().max(items).max(spelled_out) as u64;
                too_large
                    .get_mut(leaves.get_column_root_idx(at))
                    .into_iter()
                    .for_each(|it| *it |= bytes > limit);
            }
        }
        let batches = Batches::new(&name, schema, Box::new(std::iter::empty()), options);
        Ok(Self { name, file, metadata, too_large, batches })
    }

    fn start(&mut self, fields: Vec<usize>) -> Result<()> {
        if let Some(&at) = fields.iter().find(|&&at| self.too_large[at]) {
            let title = excerpt(self.metadata.schema().field(at).name());
            let limit = "the limit of 128 MiB, or of fifty times the file's size";
            let cause = format!(
                "a row group of {title} unpacks to more than {limit}; write smaller groups"
            );
            return Err(Error::input(&self.name, None, cause));
        }
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), fields.iter().copied());
        let open = || {
            let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(
                self.file.try_clone()?,
                self.metadata.clone(),
            );
            reader.with_projection(mask).with_batch_size(SAMPLE_ROWS).build()
        };
        let mut reader = guarded(open).map_err(|cause| damaged(&self.name, cause))?;
        let mut next = move || guarded(|| Ok(reader.next().transpose()?)).map_err(ArrowError::from);
        self.batches.restart(Box::new(std::iter::from_fn(move || next().transpose())), fields);
        Ok(())
    }
}

impl Source for Parquet {
    fn top(&mut self, least: usize) -> Result<Top> {
        let fields = (0..self.too_large.len()).filter(|&at| !self.too_large[at]);
        self.start(fields.take(SAMPLED_FIELDS).collect())?;
        let mut top = self.batches.top(least)?;
        top.kind = "Parquet".into();
        Ok(top)
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        let is_used = |&at: &usize| columns.iter().any(|it| self.batches.columns[at].contains(it));
        self.start((0..self.too_large.len()).filter(is_used).collect())?;
        self.batches.select(columns)
    }

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.batches.read(row)
    }
}

/// Makes a call to the crate, which can panic on a damaged file.
fn guarded<T>(call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, ParquetError> {
    catch_unwind(AssertUnwindSafe(call))
        .unwrap_or_else(|_| Err(ParquetError::General("bad data".into())))
}

fn metadata(file: &File) -> Result<ArrowReaderMetadata, ParquetError> {
    let tail = file.get_bytes(file.len().saturating_sub(8), 8)?;
    let length = FooterTail::try_from(&*tail)?.metadata_length();
    let too_large =
        |what: &str| ParquetError::General(format!("its footer is past the limit of {what}"));
    if length > MAX_FOOTER_BYTES {
        return Err(too_large("64 MiB"));
    }
    let read = || {
        let footer = Arc::new(ParquetMetaDataReader::new().parse_and_finish(file)?);
        let leaves = footer.file_metadata().schema_descr();
        if leaves.columns().iter().any(|leaf| leaf.path().parts().len() > MAX_DEPTH) {
            return Err(too_large("64 levels"));
        }
        let plain = ArrowReaderMetadata::try_new(footer.clone(), ArrowReaderOptions::new())?;
        let fields = plain.schema().fields().iter().zip(leaves.root_schema().get_fields());
        let fields =
            fields.map(|(field, stored)| match stored.get_basic_info().logical_type_ref() {
                Some(LogicalType::Uuid) => {
                    let kind = ("ARROW:extension:name".to_owned(), "arrow.uuid".to_owned());
                    Arc::new(
                        Field::clone(field).with_metadata(std::collections::HashMap::from([kind])),
                    )
                }
                _ => with_views(field),
            });
        let schema =
            Schema::new_with_metadata(Vec::from_iter(fields), plain.schema().metadata().clone());
        ArrowReaderMetadata::try_new(footer, ArrowReaderOptions::new().with_schema(schema.into()))
    };
    // The crate recurses as deep as the schema goes, and a level takes only a few bytes of the footer.
    let thread = std::thread::Builder::new().stack_size((1024 * length).clamp(8 << 20, 512 << 20));
    std::thread::scope(|scope| {
        let outcome = thread.spawn_scoped(scope, read)?.join();
        outcome.unwrap_or_else(|_| Err(ParquetError::General("bad data".into())))
    })
}

/// A view shares the dictionary's copy of a value, where a plain text has one for each row.
fn with_views(field: &FieldRef) -> FieldRef {
    Arc::new(Field::clone(field).with_data_type(match field.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
        DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
        DataType::List(item) => DataType::List(with_views(item)),
        DataType::LargeList(item) => DataType::LargeList(with_views(item)),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(with_views).collect()),
        other => other.clone(),
    }))
}
