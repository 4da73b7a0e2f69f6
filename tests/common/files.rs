//! Looks at a store's folder from outside.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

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
