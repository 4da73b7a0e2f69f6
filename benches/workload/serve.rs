//! `simrank serve` under clients that mostly ask for recommendations, and now and then click.
//! Meanwhile it erases a user, compacts and tunes.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::{Value, json};
use simrank_store::{Options, Ranking, Store};
use ureq::Agent;

use crate::graphs::{Edge, Graph, read_file_as};
use crate::measure::{folder, memory_of, summary, timed};

const CLIENTS: usize = 16;
/// For each client: clicks that it takes back and makes again, so that the graph keeps its size.
const CHURNING: usize = 1000;
const PARTS: u32 = 10;

struct Client<'a> {
    agent: Agent,
    address: &'a str,
    names: &'a [String],
    random: Rng,
    own: &'a [Edge],
    removed: BTreeSet<Edge>,
}

/// At a `rate` of 0, each client sends its next request as soon as it has an answer.
pub fn run(log: &Path, rate: u32, seconds: u32) -> Value {
    let (graph, folder) = (Graph::read_as(log, true), folder());
    let options = Options::default().on_demand(true).ranking(Ranking::Votes);
    drop(Store::build(folder.path(), &read_file_as(log, true), options).unwrap());
    let mut clicks = Vec::from_iter(graph.edges.iter().copied());
    clicks.retain(|&(source, _)| graph.names[source].starts_with("left:"));
    Rng::with_seed(1).shuffle(&mut clicks);
    // No client asks about the user who is to be erased.
    let erased = graph.names[clicks[0].0].clone();
    clicks.retain(|&(source, _)| graph.names[source] != erased);

    let mut command = Command::new(env!("CARGO_BIN_EXE_simrank"));
    command.arg("serve").arg(folder.path()).args(["--listen", "127.0.0.1:0"]);
    let mut server = command.stdout(Stdio::piped()).spawn().unwrap();
    let address = &BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let client = |(seed, own)| {
        let agent = Agent::config_builder().proxy(None).build().into();
        let (names, random) = (&graph.names, Rng::with_seed(seed));
        Client { agent, address, names, random, own, removed: BTreeSet::new() }
    };
    let mut clients = Vec::from_iter((0..).zip(clicks.chunks(CHURNING)).take(CLIENTS).map(client));

    let gap = Duration::from_secs(CLIENTS as u64).checked_div(rate);
    let span = Duration::from_secs(seconds.into()) / PARTS;
    let (mut reads, mut writes, mut memory, start) = (vec![], vec![], vec![], Instant::now());
    let upkeep = look_after(address.clone(), erased, 2 * span);
    for _ in 0..PARTS {
        std::thread::scope(|scope| {
            let clicks = &clicks;
            let threads =
                clients.iter_mut().map(|it| scope.spawn(move || it.ask(clicks, gap, span)));
            for thread in Vec::from_iter(threads) {
                let [own_reads, own_writes] = thread.join().unwrap();
                reads.extend(own_reads);
                writes.extend(own_writes);
            }
        });
        memory.push(memory_of(server.id(), "VmRSS"));
    }
    let rate = (reads.len() + writes.len()) as f64 / start.elapsed().as_secs_f64();

    let upkeep = upkeep.join().unwrap();
    server.kill().and_then(|()| server.wait()).unwrap();
    let stored = Store::open_read_only(folder.path()).unwrap().latest().unwrap();
    for client in &clients {
        for &(user, item) in client.own {
            let edges = stored.in_edges(&graph.names[item]).unwrap();
            let is_there = edges.iter().any(|edge| edge.source == graph.names[user]);
            assert_eq!(is_there, !client.removed.contains(&(user, item)), "a write was lost");
        }
    }
    let all = summary([&reads[..], &writes].concat());
    json!({"rate": rate, "all": all, "reads": summary(reads), "writes": summary(writes), "memory": memory, "upkeep": upkeep})
}

/// The seconds of an erasure, a compaction and a tuning, which start after a pause.
fn look_after(address: String, erased: String, pause: Duration) -> JoinHandle<Value> {
    std::thread::spawn(move || {
        std::thread::sleep(pause);
        let agent: Agent = Agent::config_builder().proxy(None).build().into();
        let jobs =
            [("erase", json!({"node": erased})), ("compact", json!({})), ("tune", json!({}))];
        let seconds = |(route, body): (&str, Value)| {
            let request = agent.post(format!("{address}/v1/{route}"));
            (route.to_owned(), timed(|| request.send(body.to_string()).unwrap()).1)
        };
        Value::from_iter(jobs.map(seconds))
    })
}

impl Client<'_> {
    /// The seconds of each read and of each write. With a gap between requests, they count from when
    /// each should have been sent, so that one slow answer also counts against those that it delays.
    fn ask(&mut self, clicks: &[Edge], gap: Option<Duration>, span: Duration) -> [Vec<f64>; 2] {
        let (start, mut seconds) = (Instant::now(), [Vec::new(), Vec::new()]);
        let mut due = start + gap.unwrap_or_default().mul_f64(self.random.f64());
        while due < start + span {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            let is_write = self.random.usize(..10) == 0;
            if is_write {
                self.click()
            } else {
                self.recommend(clicks)
            }
            seconds[usize::from(is_write)].push(due.elapsed().as_secs_f64());
            due = gap.map_or_else(Instant::now, |gap| due + gap);
        }
        seconds
    }

    /// Users ask as often as they have clicked.
    fn recommend(&mut self, clicks: &[Edge]) {
        let user = &self.names[self.random.choice(clicks).unwrap().0];
        let request = self.agent.get(format!("{}/v1/recommend", self.address)).query("node", user);
        let answer = request.call().unwrap().body_mut().read_to_string().unwrap();
        assert!(answer.contains("right:"), "{user} got {answer}");
    }

    fn click(&mut self) {
        let edge = *self.random.choice(self.own).unwrap();
        let op = if self.removed.insert(edge) { "remove" } else { "add" };
        if op == "add" {
            self.removed.remove(&edge);
        }
        let change = json!({"op": op, "source": self.names[edge.0], "target": self.names[edge.1]});
        let request = self.agent.post(format!("{}/v1/changes", self.address));
        let request = request.header("Idempotency-Key", self.random.u128(..).to_string());
        let mut answer = request.send(json!({"changes": [change]}).to_string()).unwrap();
        answer.body_mut().read_to_string().unwrap();
    }
}
