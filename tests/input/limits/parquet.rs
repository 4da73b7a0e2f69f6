//! Parquet files whose pages and footers are put together by hand.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::file::metadata::{
    ColumnChunkMetaData, FileMetaData, ParquetMetaData, ParquetMetaDataWriter, RowGroupMetaData,
};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::SchemaDescriptor;

use super::{MIB, assert_capped, gzip, repeated};

const INSPECT: &str = "inspect input";
const ROWS: u32 = 1000;

fn varint(number: usize) -> Vec<u8> {
    match number {
        ..0x80 => vec![number as u8],
        _ => [vec![number as u8 | 0x80], varint(number >> 7)].concat(),
    }
}

/// `size` is what it claims to have when unpacked.
fn data(bytes: Vec<u8>, size: usize, encoding: Encoding) -> CompressedPage {
    let page = Page::DataPage {
        buf: bytes.into(),
        num_values: ROWS,
        encoding,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    };
    CompressedPage::new(page, size)
}

/// A dictionary that starts with a value of so many MiB, and rows that all have that value.
fn dictionary(mib: usize, num_values: u32) -> Vec<CompressedPage> {
    let buf = [gzip(((mib * MIB) as u32).to_le_bytes()), repeated("x", mib)].concat().into();
    let page =
        Page::DictionaryPage { buf, num_values, encoding: Encoding::PLAIN, is_sorted: false };
    let run = [vec![1], varint(2 * ROWS as usize), vec![0]].concat();
    vec![CompressedPage::new(page, 4 + mib * MIB), data(gzip(run), 4, Encoding::RLE_DICTIONARY)]
}

/// The source and the target have the first pages, and `others` more columns have the last.
fn table(codec: Compression, pages: Vec<Vec<CompressedPage>>, others: usize) -> Vec<u8> {
    let others = String::from_iter((0..others).map(|at| format!("required binary text{at};")));
    table_with(&others, codec, pages)
}

fn table_with(others: &str, codec: Compression, pages: Vec<Vec<CompressedPage>>) -> Vec<u8> {
    let schema =
        format!("message m {{ required binary source; required binary target; {others} }}");
    let schema = Arc::new(SchemaDescriptor::new(Arc::new(parse_message_type(&schema).unwrap())));
    let (mut file, mut starts) = (b"PAR1".to_vec(), vec![4]);
    let sum = |size: fn(&CompressedPage) -> i64| {
        Vec::from_iter(pages.iter().map(|all| all.iter().map(size).sum::<i64>()))
    };
    let sizes = sum(|page| page.uncompressed_size() as i64);
    let counts =
        sum(
            |page| if page.compressed_page().is_data_page() { page.num_values().into() } else { 0 },
        );
    for pages in pages {
        let mut out = TrackedWrite::new(Vec::new());
        let mut writer = SerializedPageWriter::new(&mut out);
        pages.into_iter().for_each(|page| _ = writer.write_page(page).unwrap());
        file.extend(out.into_inner().unwrap());
        starts.push(file.len() as i64);
    }
    let chunk = |at: usize| {
        let which = if at < 2 { 0 } else { starts.len() - 2 };
        let span = &starts[which..];
        let chunk = ColumnChunkMetaData::builder(schema.column(at)).set_compression(codec);
        let chunk = chunk.set_total_uncompressed_size(sizes[which]).set_num_values(counts[which]);
        chunk.set_data_page_offset(span[0]).set_total_compressed_size(span[1] - span[0])
    };
    let chunks = (0..schema.num_columns()).map(|at| chunk(at).build().unwrap()).collect();
    let group = RowGroupMetaData::builder(schema.clone()).set_num_rows(ROWS.into());
    let groups = vec![group.set_column_metadata(chunks).build().unwrap()];
    let about = FileMetaData::new(1, ROWS.into(), None, None, schema, None);
    ParquetMetaDataWriter::new(&mut file, &ParquetMetaData::new(about, groups)).finish().unwrap();
    file
}

fn gzipped(pages: Vec<CompressedPage>) -> Vec<u8> {
    table(Compression::GZIP(Default::default()), vec![pages], 0)
}

fn one_page(codec: Compression, bytes: Vec<u8>, size: usize) -> Vec<u8> {
    table(codec, vec![vec![data(bytes, size, Encoding::PLAIN)]], 0)
}

#[test]
fn a_large_value_is_refused_before_its_rows_repeat_it() {
    assert_capped(
        1,
        [(INSPECT, gzipped(dictionary(8, 1)), "has 8388608 bytes; the limit is 1024")],
    );
}

#[test]
fn large_values_do_no_harm_in_columns_that_are_not_used() {
    let ends = b"\x01\0\0\0a".repeat(ROWS as usize);
    let pages = vec![vec![data(gzip(&ends), ends.len(), Encoding::PLAIN)], dictionary(2, 1)];
    let file = table(Compression::GZIP(Default::default()), pages, 30);
    assert_capped(0, [(INSPECT, file, "1 node, 1 edge, 999 repeats")]);
}

#[test]
fn a_list_is_refused_before_it_is_held_whole() {
    let (items, plain) = (1 << 30, Encoding::PLAIN);
    let run = |count: usize, value| [varint(2 * count), vec![value]].concat();
    let sized = |runs: Vec<u8>| [(runs.len() as u32).to_le_bytes().into(), runs].concat();
    let levels = [sized([run(1, 0), run(items - 1, 1)].concat()), sized(run(items, 1))];
    let list = Page::DataPage {
        buf: [levels.concat(), vec![1], run(items, 0)].concat().into(),
        num_values: items as u32,
        encoding: Encoding::RLE_DICTIONARY,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    };
    let (name, ends) = (b"\x01\0\0\0a", b"\x01\0\0\0a".repeat(ROWS as usize));
    let buf = name.to_vec().into();
    let names = Page::DictionaryPage { buf, num_values: 1, encoding: plain, is_sorted: false };
    let whole = |page: Page| CompressedPage::new(page.clone(), page.buffer().len());
    let pages = vec![vec![data(ends.clone(), ends.len(), plain)], vec![whole(names), whole(list)]];
    let file = table_with("repeated binary refs;", Compression::UNCOMPRESSED, pages);
    assert_capped(1, [("inspect input --target refs", file, "more than the limit")]);
}

#[test]
fn a_column_that_its_footer_shows_to_be_too_large_is_refused() {
    let zstd = [b"\x28\xb5\x2f\xfd\x00\x58".to_vec(), b"\x02\x00\x10x".repeat(16_000)].concat();
    let files = [
        gzipped(dictionary(2000, 1)),
        one_page(Compression::ZSTD(Default::default()), zstd, 2000 * MIB),
    ];
    assert_capped(
        1,
        files.map(|file| (INSPECT, file, "unpacks to more than the limit of 128 MiB")),
    );
}

#[test]
fn the_three_meanings_of_lz4_are_all_read() {
    let plain = b"\x01\0\0\0a".repeat(ROWS as usize);
    let block = [&[0xf0][..], &[0xff; 19], &[140], &plain].concat();
    let [unpacked, packed] = [&plain, &block].map(|bytes| bytes.len() as u32);
    let hadoop = [&unpacked.to_be_bytes()[..], &packed.to_be_bytes(), &block].concat();
    let frame =
        [&b"\x04\x22\x4d\x18\x60\x40\x82"[..], &packed.to_le_bytes(), &block, &[0; 4]].concat();
    let files = [hadoop, frame, block].map(|bytes| one_page(Compression::LZ4, bytes, plain.len()));
    assert_capped(0, files.map(|file| (INSPECT, file, "1 node, 1 edge, 999 repeats")));
}

#[test]
fn a_footer_is_bounded_in_size_and_depth() {
    let tail = |length: usize| [&(length as u32).to_le_bytes()[..], b"PAR1"].concat();
    let start = |elements: usize| [b"PAR1\x15\x02\x19\xfc".to_vec(), varint(elements)].concat();
    let schema = |count: usize, elements: Vec<u8>| {
        let body = [start(count), elements, b"\x16\0\x19\x0c\0".to_vec()].concat();
        [&body[..], &tail(body.len() - 4)].concat()
    };
    let group = |name: &[u8], children: usize| {
        [&b"\x35\0\x18"[..], &varint(name.len()), name, b"\x15", &varint(2 * children), b"\0"]
            .concat()
    };
    let leaf = b"\x15\x02\x25\0\x18\x01a\0";
    let deep = [group(b"g", 1).repeat(100_000), leaf.to_vec()].concat();
    let empty = |mib: usize| {
        let (start, zeros) = (start(mib * MIB), repeated("\0", mib));
        [gzip(&start), zeros, gzip(tail(start.len() - 4 + mib * MIB))].concat()
    };
    assert_capped(
        1,
        [
            (INSPECT, schema(100_001, deep), "limit of 64 levels"),
            (INSPECT, empty(65), "limit of 64 MiB"),
        ],
    );
}
