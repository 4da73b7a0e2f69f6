//! What the tests share.

mod command;
mod event_log;
mod files;
mod model;
mod promise;

pub use command::*;
pub use event_log::*;
pub use files::*;
pub use model::*;
pub use promise::*;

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
pub fn assert_near(actual: f64, expected: f64, within: f64) {
    assert!((actual - expected).abs() <= within, "{actual} is not within {within} of {expected}");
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
