//! The library reads RocksDB's manifest itself, and so must keep up with RocksDB.

use std::path::{Path, PathBuf};
use std::process::Command;

use simrank_store::{Error, Options, Store};

use crate::common::*;

/// The tags that `src/storage/rocksdb_files/manifest.rs` reads, or that no store of ours can have.
const KNOWN_TAGS: &str = "kComparator=1 kLogNumber=2 kNextFileNumber=3 kLastSequence=4 \
    kCompactCursor=5 kDeletedFile=6 kNewFile=7 kPrevLogNumber=9 kMinLogNumberToKeep=10 \
    kNewFile2=100 kNewFile3=102 kNewFile4=103 kColumnFamily=200 kColumnFamilyAdd=201 \
    kColumnFamilyDrop=202 kMaxColumnFamily=203 kInAtomicGroup=300 kBlobFileAddition=400 \
    kBlobFileGarbage";

fn output_of(program: &str, arguments: &[&str]) -> String {
    String::from_utf8(Command::new(program).args(arguments).output().unwrap().stdout).unwrap()
}

fn rocksdb_sources() -> PathBuf {
    let version = output_of("rustc", &["-vV"]);
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let arguments = ["metadata", "--format-version=1", "--offline", "--filter-platform", host];
    let metadata: serde_json::Value = output_of(env!("CARGO"), &arguments).parse().unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    let package = packages.iter().find(|package| package["name"] == "librocksdb-sys").unwrap();
    Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("rocksdb")
}

#[test]
fn rocksdb_has_no_tag_that_the_library_has_not_heard_of() {
    let header = std::fs::read_to_string(rocksdb_sources().join("db/version_edit.h")).unwrap();
    // Those after the mask may be ignored.
    let tags =
        header.split_once("enum Tag ").unwrap().1.split_once("kTagSafeIgnoreMask").unwrap().0;
    let tags = tags.lines().map(str::trim).filter(|line| line.starts_with('k'));
    let tags = tags.map(|line| line.split(',').next().unwrap().replace(' ', ""));
    assert_eq!(Vec::from_iter(tags), Vec::from_iter(KNOWN_TAGS.split(' ')));
}

fn append_record(folder: &Path, record: &[u8]) {
    const WHOLE: [u8; 1] = [1];
    let name = std::fs::read_to_string(folder.join("CURRENT")).unwrap();
    let checksum =
        crc32c::crc32c(&[&WHOLE, record].concat()).rotate_right(15).wrapping_add(0xa282_ead8);
    let len = record.len() as u16;
    let bytes = [&checksum.to_le_bytes()[..], &len.to_le_bytes(), &WHOLE, record].concat();
    edit_file(&folder.join(name.trim()), |manifest| manifest.extend(bytes));
}

#[test]
fn a_tag_that_the_library_does_not_read_is_no_damage() {
    let (folder, store) = store_of("r a, r b", Options::default());
    drop(store);
    // A fifth family comes and goes: the tags 200, 201 and 202, in LEB128.
    append_record(folder.path(), &[200, 1, 9, 201, 1, 1, b'x']);
    append_record(folder.path(), &[200, 1, 9, 202, 1]);
    Model::of("r a, r b").check(&Store::open_read_only(folder.path()).unwrap().snapshot());
    assert_eq!(Store::repair(folder.path(), Options::default()).unwrap().faults, [""; 0]);

    // RocksDB does not know this one either.
    append_record(folder.path(), &[99, 0]);
    let before = contents(folder.path());
    assert!(matches!(Store::open(folder.path()), Err(Error::Io { .. })));
    assert_fails(Store::repair(folder.path(), Options::default()), "upgrade");
    assert!(contents(folder.path()) == before);
}
