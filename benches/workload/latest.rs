//! The time from a queued write's acknowledgement to a list that includes it, under a steady stream.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crossbeam::channel::{self, Receiver};
use serde_json::{Value, json};
use simrank_store::{Batch, Interrupt, Options, Store, Time};

use crate::graphs::{Graph, read_file_as};
use crate::measure::{folder, memory, summary};
use crate::queue::Pacer;
use crate::reference::check;

/// One change in this many is followed by a list.
const ASKED_ONE_IN: u32 = 50;

/// When a change was acknowledged, its number, and its target.
type Acknowledged = (Time, u32, String);

/// Half of the time the reader is a thread of the writer, and half of the time another process.
/// `built` is a store of this file, to spare building one. It is changed.
pub fn run(file: &Path, bipartite: bool, rate: u32, seconds: u32, built: Option<&Path>) -> Value {
    let (mut graph, folder) = (Graph::read_as(file, bipartite), folder());
    let path = built.unwrap_or(folder.path());
    let store = match built {
        Some(path) => Store::open(path),
        None => Store::build(path, &read_file_as(file, bipartite), Options::default()),
    };
    let (store, mut random) = (store.unwrap(), fastrand::Rng::with_seed(3));
    let mut edges = Vec::from_iter(graph.edges.iter().copied());
    edges.retain(|&(source, _)| !bipartite || graph.names[source].starts_with("left:"));
    let (mut sent, mut enqueue) = (0u32, Vec::new());
    let mut feed = |tell: &mut dyn FnMut(Acknowledged)| {
        let mut pacer = Pacer::new(rate);
        for _ in 0..rate * seconds / 2 {
            // An edge that is drawn goes, or comes back. Its target is as popular as it is clicked.
            let edge = *random.choice(&edges).unwrap();
            let adds = !graph.edges.contains(&edge);
            let both_ways = [(adds, edge), (adds, (edge.1, edge.0))];
            graph.change(&both_ways[1..1 + usize::from(bipartite)]);
            let mut batch: Batch = graph.change(&both_ways[..1]);
            sent += 1;
            pacer.call(|| _ = store.enqueue(batch.set_cursor(sent.to_be_bytes())).unwrap());
            if sent % ASKED_ONE_IN == 0 {
                tell((Time::now(), sent, graph.names[edge.1].clone()));
            }
        }
        enqueue.push(pacer.summary());
    };

    let (sender, receiver) = channel::unbounded();
    let in_the_writer = std::thread::scope(|scope| {
        let reader = scope.spawn(|| answer(&store, receiver));
        feed(&mut move |acknowledged| sender.send(acknowledged).unwrap());
        reader.join().unwrap()
    });
    let mut child = Command::new(std::env::current_exe().unwrap());
    let child = child.arg("latest-reader").arg(path).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = child.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "ready");
    feed(&mut move |(time, number, node)| {
        writeln!(pipe, "{} {number} {node}", time.unix_micros()).unwrap()
    });
    let elsewhere: Value = lines.next().unwrap().parse().unwrap();
    assert!(child.wait().unwrap().success());

    let (behind, peak) = (store.backlog().unwrap().age.as_secs_f64(), memory("VmHWM"));
    let error = check(&store.latest().unwrap(), &graph, &[]);
    // Closing would wait for the scores.
    let interrupt = Interrupt::new();
    interrupt.trigger();
    interrupt.run(|| drop(store));
    json!({"in_the_writer": in_the_writer, "elsewhere": elsewhere, "enqueue": enqueue, "behind": behind, "memory": peak, "error": error})
}

/// The other process, which learns of acknowledgements on its standard input.
pub fn read(path: &Path) -> Value {
    let (store, (sender, receiver)) = (Store::open_read_only(path).unwrap(), channel::unbounded());
    // Loads the graph and the queue so far, as a reader that has been running has done.
    store.latest().unwrap();
    println!("ready");
    std::thread::spawn(move || {
        for line in BufReader::new(std::io::stdin()).lines().map(Result::unwrap) {
            let [time, number, node] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { return };
            let time = Time::from_unix_micros(time.parse().unwrap());
            sender.send((time, number.parse().unwrap(), node.to_owned())).unwrap();
        }
    });
    answer(&store, receiver)
}

/// A reader that falls behind still answers each, so a stall counts against all that it holds up.
fn answer(store: &Store, acknowledged: Receiver<Acknowledged>) -> Value {
    let wait = |(time, number, node): Acknowledged| {
        let latest = store.latest().unwrap();
        latest.similar(&node, 10).unwrap();
        let micros = Time::now().unix_micros() - time.unix_micros();
        assert!(latest.cursor().unwrap().unwrap()[..] >= number.to_be_bytes()[..]);
        Duration::from_micros(micros as u64).as_secs_f64()
    };
    summary(acknowledged.iter().map(wait).collect())
}
