//! What the tests share.

mod command;
mod files;

pub use command::*;
pub use files::*;
pub use simrank_store_reference::*;

use simrank_store::{Options, Store};
use tempfile::TempDir;

/// A store of the edges in `"a b, c d"`, and the folder that it lives in.
pub fn store_of(edges: &str, options: Options) -> (TempDir, Store) {
    build(&Model::of(edges), options)
}

pub fn build(model: &Model, options: Options) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store =
        Store::build(folder.path(), &model.edge_list(), options.undirected(model.undirected))
            .unwrap();
    (folder, store)
}

#[track_caller]
pub fn assert_fails<T>(result: simrank_store::Result<T>, words: &str) {
    let message =
        result.err().unwrap_or_else(|| panic!("succeeded, but should say {words:?}")).to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}

/// A count that an environment variable can raise for a long run.
pub fn rounds(variable: &str, default: usize) -> usize {
    std::env::var(variable).map_or(default, |value| value.parse().unwrap())
}
