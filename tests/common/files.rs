//! Looks at a store's folder from outside.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{Model, add};

/// From a path that starts at the top of the repository.
pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// Each entry's name and bytes.
pub fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entry = |path: PathBuf| {
        (path.file_name().unwrap().to_str().unwrap().into(), fs::read(&path).unwrap_or_default())
    };
    fs::read_dir(folder).unwrap().map(|found| entry(found.unwrap().path())).collect()
}

/// Of an open and idle store, this is what a crash would leave.
pub fn copy_of(folder: &Path) -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    contents(folder)
        .iter()
        .filter(|(name, _)| !folder.join(name).is_dir())
        .for_each(|(name, bytes)| fs::write(copy.path().join(name), bytes).unwrap());
    copy
}

/// Largest first.
pub fn files_ending(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|found| found.unwrap().path()).collect();
    files.retain(|file| file.to_str().unwrap().ends_with(ending));
    files
        .sort_by_cached_key(|file| std::cmp::Reverse(file.metadata().map_or(0, |file| file.len())));
    files
}

pub fn edit_file(file: &Path, edit: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(file).unwrap();
    edit(&mut bytes);
    fs::write(file, bytes).unwrap();
}

/// A copy of a store that an earlier release wrote.
pub fn fixture(name: &str) -> TempDir {
    copy_of(&in_project("tests/fixtures").join(name))
}

/// A copy of a store that a killed writer of format 1 left at commit 5, with tables, patches, a
/// ledger and a log.
pub fn format_1_store() -> TempDir {
    fixture("format-1")
}

pub fn format_1_model() -> Model {
    let mut model = Model::of("r a, r b, s b, a c, b c, c r, c c, s d, b d");
    model.apply(&add("s", "a", 2.5));
    model.nodes.insert("alone é".into());
    model
}

/// The tables that RocksDB wrote for this family, oldest first.
pub fn tables_of(folder: &Path, family: &str) -> Vec<PathBuf> {
    let mut tables = files_ending(folder, ".sst");
    let has_name = |bytes: Vec<u8>| {
        bytes.windows(4 + family.len()).any(|text| text == format!("name{family}").as_bytes())
    };
    tables.retain(|table| has_name(fs::read(table).unwrap()));
    tables.sort();
    tables
}

/// Adds up to 63 quanta to these entries behind the library's back.
pub fn plant(folder: &Path, entries: &[(u8, u8)], quanta: u8) {
    plant_in(b'c', folder, entries, quanta);
}

/// The same for the vectors whose keys have this letter.
pub fn plant_in(letter: u8, folder: &Path, entries: &[(u8, u8)], quanta: u8) {
    let mut options = rocksdb::Options::default();
    options.set_merge_operator_associative(
        "simrank-sum-1",
        |_: &[u8], base: Option<&[u8]>, patches: &rocksdb::MergeOperands| {
            Some(base.into_iter().chain(patches).flatten().copied().collect())
        },
    );
    let families = rocksdb::DB::list_cf(&options, folder).unwrap();
    let families = families.iter().map(|name| (name, options.clone()));
    let db = rocksdb::DB::open_cf_with_opts(&options, folder, families).unwrap();
    for &(column, row) in entries {
        db.merge_cf(
            db.cf_handle("scores").unwrap(),
            [0, 0, 0, 0, 0, 0, 0, 1, letter, 0, 0, 0, column],
            [1, row, 2 * quanta],
        )
        .unwrap();
    }
}
