//! What the tests share.

mod command;
mod files;
mod workbook;

pub use command::*;
pub use files::*;
pub use simrank_store_reference::*;
pub use workbook::*;

use std::collections::BTreeSet;

use simrank_store::{Options, Store};
use tempfile::TempDir;

/// A store of the edges in `"a b, c d"`, and the folder that it lives in.
pub fn store_of(edges: &str, options: Options) -> (TempDir, Store) {
    build(&Model::of(edges), options)
}

pub fn build(model: &Model, options: Options) -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::build(
        folder.path(),
        &model.edge_list(),
        options.undirected(model.undirected).measure(model.measure),
    )
    .unwrap();
    (folder, store)
}

#[track_caller]
pub fn assert_fails<T>(result: simrank_store::Result<T>, words: &str) {
    let message =
        result.err().unwrap_or_else(|| panic!("succeeded, but should say {words:?}")).to_string();
    assert!(message.contains(words), "{message:?} does not say {words:?}");
}

/// `count` of the cases, spread evenly and in order. A long run gets them all.
pub fn sample<T>(variable: &str, count: usize, cases: impl IntoIterator<Item = T>) -> Vec<T> {
    let cases = Vec::from_iter(cases);
    let len = cases.len();
    if is_long(variable) || len <= count {
        return cases;
    }
    // One at random from each stretch, since a fixed step could miss every case of one kind.
    let random = &mut fastrand::Rng::with_seed(0);
    let pick = |stretch| random.usize(stretch * len / count..(stretch + 1) * len / count);
    let picked = BTreeSet::from_iter((0..count).map(pick));
    cases.into_iter().enumerate().filter(|(at, _)| picked.contains(at)).map(|it| it.1).collect()
}

/// Whether the variable asks for a long run, which leaves out nothing.
pub fn is_long(variable: &str) -> bool {
    std::env::var_os(variable).is_some()
}

/// A count that an environment variable can raise for a long run.
pub fn rounds(variable: &str, default: usize) -> usize {
    std::env::var(variable).map_or(default, |value| value.parse().unwrap())
}

/// Every column stored, none, and one.
pub fn kinds_of_store(watched: &str) -> [Options; 3] {
    [Options::default(), Options::default().watch([""; 0]), Options::default().watch([watched])]
}
