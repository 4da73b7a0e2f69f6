//! Parquet. `make formats` tries the codecs and types that pyarrow writes.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use simrank_store::Error;

use super::{case, fixture, read};

#[test]
fn a_table_reads_from_a_file_a_stream_and_gzip() {
    let bytes = std::fs::read(fixture("28-edges.parquet")).unwrap();
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(&bytes).unwrap();
    case("28-edges.parquet", "").is("r>a r>b");
    read(&bytes, "--source DST --target 1").is("a>r b>r");
    read(packer.finish().unwrap(), "").is("r>a r>b");
    read(&bytes, "--weight-column 3").says("no column 3");
    read(&bytes, "--weight-column w").says("not among the columns \"src\", \"dst\"");
}

#[test]
fn damage_gives_an_error_or_some_graph_and_never_a_panic() {
    let whole = std::fs::read(fixture("28-edges.parquet")).unwrap();
    for at in 5..whole.len() {
        read(&whole[..at], "").says("cut off");
        for value in [0, 0x7f, 0xff] {
            let mut bytes = whole.clone();
            bytes[at] = value;
            match read(bytes, "").0 {
                Ok((_, summary)) => assert!(summary.edges <= 2, "byte {at}"),
                Err(error) => assert!(matches!(error, Error::Input { .. }), "byte {at}: {error}"),
            }
        }
    }
}
