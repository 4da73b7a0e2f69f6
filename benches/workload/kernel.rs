//! The two factors of a build's time, beside the limit of one of them.

use std::hint::black_box;
use std::path::Path;

use serde_json::{Value, json};
use simrank_store::{Options, Store};

use crate::graphs::{Graph, read_file_as};
use crate::measure::timed;

const LANES: usize = 16;
const PASSES: usize = 40;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f32; LANES]);

pub fn run(file: &Path, bipartite: bool) -> Value {
    let estimate = Store::estimate(&read_file_as(file, bipartite), Options::default()).unwrap();
    let graph = Graph::read_as(file, bipartite);
    // The sources of each target in turn, as a step back reads them, one side after the other.
    let mut edges = Vec::from_iter(graph.edges.iter().copied());
    edges.sort_by_key(|&(_, target)| {
        (bipartite && graph.names[target].starts_with("left:"), target)
    });
    let ids = Vec::from_iter(edges.iter().map(|&(source, _)| source as u32));
    let vector = vec![Lanes([1.0; LANES]); graph.names.len()];
    let seconds = timed(|| (0..PASSES).for_each(|_| gather_widely(&ids, &vector))).1;
    json!({
        "edges": ids.len(),
        "edges_for_each_column": estimate.edges_for_each_column,
        "nanoseconds_for_each_edge": estimate.nanoseconds_for_each_edge,
        "bare_nanoseconds_for_each_edge": 1e9 * seconds / (PASSES * ids.len()) as f64,
    })
}

/// Reads and adds one cache line for each edge. It knows no rows, and writes nothing.
#[inline(always)]
fn gather(ids: &[u32], vector: &[Lanes]) {
    let add = |sum: &mut Lanes, id: u32| {
        let next = &vector[id as usize];
        *sum = Lanes(std::array::from_fn(|lane| sum.0[lane] + next.0[lane]));
    };
    let [mut a, mut b, mut c, mut d] = [Lanes([0.0; LANES]); 4];
    for four in black_box(ids).as_chunks::<4>().0 {
        add(&mut a, four[0]);
        add(&mut b, four[1]);
        add(&mut c, four[2]);
        add(&mut d, four[3]);
    }
    black_box([a, b, c, d]);
}

#[allow(unsafe_code)]
fn gather_widely(ids: &[u32], vector: &[Lanes]) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512(ids: &[u32], vector: &[Lanes]) {
            gather(ids, vector);
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the feature has just been detected.
            return unsafe { avx512(ids, vector) };
        }
    }
    gather(ids, vector);
}
