//! A steady stream through the queue: how soon it is acknowledged, and how far the scores lag.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use simrank_store::Options;

use crate::graphs::Graph;
use crate::measure::{build, folder, memory, summary, timed};
use crate::reference::check;

/// Edges that are taken away and put back in turn, so that the graph keeps its size.
const CHURNING: usize = 20_000;
const PARTS: u32 = 5;
const BARE_SECONDS: u32 = 10;

pub fn run(file: &Path, bipartite: bool, rate: u32, seconds: u32) -> Value {
    let mut graph = Graph::read_as(file, bipartite);
    let (store, _folder, build_seconds) = build(&graph, Options::default());
    let (mut random, mut edges) =
        (fastrand::Rng::with_seed(3), Vec::from_iter(graph.edges.iter().copied()));
    random.shuffle(&mut edges);
    edges.truncate(CHURNING.min(edges.len() / 5));

    let bare = bare_syncs(rate);
    let (mut pacer, mut parts) = (Pacer::new(rate), Vec::new());
    for _ in 0..PARTS {
        let (mut behind, mut bytes, mut resident) = (0.0f64, 0, None);
        for sent in 0..rate * seconds / PARTS {
            let edge = edges[random.usize(..edges.len())];
            let batch = graph.change(&[(!graph.edges.contains(&edge), edge)]);
            pacer.call(|| _ = store.enqueue(batch).unwrap());
            if sent % 100 == 0 {
                behind = behind.max(store.backlog().unwrap().age.as_secs_f64());
                (bytes, resident) =
                    (store.stats().unwrap().bytes.max(bytes), resident.max(memory("VmRSS")));
            }
        }
        parts.push(json!({"behind": behind, "bytes": bytes, "memory": resident}));
    }
    let drain = timed(|| store.drain().unwrap()).1;
    let error = check(&store.snapshot(), &graph, &[]);
    json!({"build": build_seconds, "bare": bare, "enqueue": pacer.summary(), "parts": parts, "drain": drain, "error": error})
}

/// The machine's own floor: a plain file that is appended to and synced at the same rate.
fn bare_syncs(rate: u32) -> Value {
    let folder = folder();
    let (mut file, mut pacer) =
        (File::create(folder.path().join("log")).unwrap(), Pacer::new(rate));
    for _ in 0..rate * BARE_SECONDS {
        pacer.call(|| file.write_all(&[1; 150]).and_then(|()| file.sync_data()).unwrap());
    }
    pacer.summary()
}

/// Makes calls at a steady rate, and times them.
pub struct Pacer {
    rate: u32,
    start: Instant,
    calls: Vec<f64>,
    /// From when each was due, so that a stall counts against every call that it holds up.
    waits: Vec<f64>,
}

impl Pacer {
    pub fn new(rate: u32) -> Self {
        Self { rate, start: Instant::now(), calls: Vec::new(), waits: Vec::new() }
    }

    pub fn call(&mut self, job: impl FnOnce()) {
        let due = self.start + Duration::from_secs(self.calls.len() as u64) / self.rate;
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        self.calls.push(timed(job).1);
        self.waits.push(due.elapsed().as_secs_f64());
    }

    pub fn summary(self) -> Value {
        json!({"call": summary(self.calls), "from_due": summary(self.waits)})
    }
}
