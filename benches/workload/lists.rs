//! The speed of `similar` and `recommend`.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use simrank_store::{Options, Store};

use crate::graphs::read_file_as;
use crate::measure::{self, summary, timed};

const SIMILAR_CALLS: usize = 20_000;
const RECOMMEND_CALLS: usize = 2000;

/// In a bipartite graph, `similar` is asked about the right side and `recommend` about the left.
pub fn run(file: &Path, bipartite: bool) -> Value {
    let (edges, folder) = (read_file_as(file, bipartite), measure::folder());
    drop(Store::build(folder.path(), &edges, Options::default()).unwrap());
    let store = Store::open_read_only(folder.path()).unwrap();
    let names: Vec<_> = store.snapshot().nodes().map(Result::unwrap).collect();
    let time = |side: &str, calls: usize, ask: &dyn Fn(&str) -> usize| {
        let names: Vec<_> =
            names.iter().filter(|name| !bipartite || name.starts_with(side)).collect();
        let mut random = fastrand::Rng::with_seed(2);
        let nodes = (0..calls).map(|_| names[random.usize(..names.len())]);
        summary(nodes.map(|node| timed(|| ask(node)).1).collect())
    };
    let mut all = Command::new(env!("CARGO_BIN_EXE_simrank"));
    all.arg("similar").arg(folder.path()).arg("--all").stdout(Stdio::null()).stderr(Stdio::null());
    json!({
        "similar": time("right:", SIMILAR_CALLS, &|node| store.similar(node, 10).unwrap().len()),
        "recommend": time("left:", RECOMMEND_CALLS, &|node| store.recommend(node, 10).unwrap().len()),
        "similar_all": timed(|| assert!(all.status().unwrap().success())).1,
    })
}
