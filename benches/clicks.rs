//! Lists on a store, for nodes as often as they were clicked in a log, which is an export of its edges.
//! It uses only released calls, so that `compare/clicks.py` can run it on an earlier commit too.
#![allow(clippy::unwrap_used, clippy::panic)]

use std::collections::HashMap;
use std::hint::black_box;
use std::io::{BufRead, BufReader};
use std::ops::AddAssign;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use simrank_store::{Match, Options, Store};

const BETWEEN_COMMITS: Duration = Duration::from_millis(100);
/// Clicks that are drawn from the log, which is not held whole, so that its memory does not count.
const DRAWN: usize = 10_000;
/// These are printed, to be checked.
const SHOWN_LISTS: usize = 30;

type Click = [String; 2];

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [job, store, log, seconds, within @ ..] = &arguments[..] else {
        return eprintln!(
            "usage: [follow-]similar|[follow-]recommend|write|passes STORE LOG SECONDS [WITHIN]"
        );
    };
    let span = Duration::from_secs_f64(seconds.parse().unwrap());
    let result = match job.as_str() {
        "write" => write(store, &draw(log), span),
        "passes" => bare_passes(log),
        job => {
            ask(job, store, &draw(log), span, within.first().map_or(0.05, |it| it.parse().unwrap()))
        }
    };
    println!("{result}");
}

fn clicks(log: &str) -> impl Iterator<Item = Click> {
    let lines = BufReader::new(std::fs::File::open(log).unwrap()).lines().map(Result::unwrap);
    lines.filter_map(|line| {
        let mut ends = line.split('\t').map(String::from);
        Some([ends.next()?, ends.next()?])
    })
}

fn draw(log: &str) -> Vec<Click> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut drawn = random.choose_multiple(clicks(log), DRAWN);
    random.shuffle(&mut drawn);
    drawn
}

/// One thread asks without a pause. A follower asks once for each commit, so every answer is the
/// first after a refresh.
fn ask(job: &str, store: &str, clicks: &[Click], span: Duration, within: f64) -> Value {
    let store = Store::open_with(store, Options::default().read_only(true).threads(1)).unwrap();
    let list = |[user, item]: &Click| match job.ends_with("similar") {
        true => store.snapshot().within(within).unwrap().similar(item, 10).unwrap(),
        false => store.recommend(user, 10).unwrap(),
    };
    // Loads the graph.
    store.snapshot().exact().top(&clicks[0][1], 1).unwrap();
    let (start, mut seconds, mut lists) = (Instant::now(), Vec::new(), serde_json::Map::new());
    for click in clicks.iter().take_while(|_| start.elapsed() < span) {
        let (before, mut asked) = (store.snapshot().commit_number(), Instant::now());
        while job.starts_with("follow")
            && store.refresh().unwrap() == before
            && start.elapsed() < span
        {
            std::thread::sleep(BETWEEN_COMMITS / 20);
            asked = Instant::now();
        }
        let matches = list(click).into_iter().map(|Match { node, score, .. }| json!([node, score]));
        seconds.push(asked.elapsed().as_secs_f64());
        if lists.len() < SHOWN_LISTS {
            lists.insert(click[1].clone(), matches.collect());
        }
    }
    let mut summary = summary(seconds);
    summary["lists"] = lists.into();
    summary
}

/// Ten commits a second, each of one click by a busy user on a popular item.
fn write(store: &str, clicks: &[Click], span: Duration) -> Value {
    let (store, mut random) = (Store::open(store).unwrap(), fastrand::Rng::new());
    let mut commit = || {
        let [user, item] = [0, 1].map(|side| &random.choice(clicks).unwrap()[side]);
        let start = Instant::now();
        store.add_edge(user, item).unwrap();
        start.elapsed()
    };
    commit();
    println!("ready");
    let (start, mut seconds) = (Instant::now(), Vec::new());
    while start.elapsed() < span {
        let took = commit();
        seconds.push(took.as_secs_f64());
        std::thread::sleep(BETWEEN_COMMITS.saturating_sub(took));
    }
    summary(seconds)
}

fn summary(mut seconds: Vec<f64>) -> Value {
    seconds.sort_by(f64::total_cmp);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    let len = seconds.len();
    json!({"calls": len, "median": seconds[len / 2], "p99": seconds[len * 99 / 100], "memory": peak.map(|kb| kb * 1024)})
}

/// The time of one pass over the edges by a bare loop, with one number a node and with sixteen. A
/// pass over a bipartite graph takes one direction.
fn bare_passes(log: &str) -> Value {
    let mut ids = HashMap::new();
    let mut id = |name| {
        let next = ids.len() as u32;
        *ids.entry(name).or_insert(next)
    };
    let edges = Vec::from_iter(clicks(log).map(|click| click.map(&mut id)));
    fn pass<T: Copy + AddAssign, const N: usize>(edges: &[[u32; 2]], nodes: usize, one: T) -> f64 {
        let (from, mut to) = (vec![[one; N]; nodes], vec![[one; N]; nodes]);
        let timed = |_| {
            let start = Instant::now();
            for &[source, target] in edges {
                let value = from[target as usize];
                to[source as usize].iter_mut().zip(value).for_each(|(sum, it)| *sum += it);
            }
            black_box(&mut to);
            start.elapsed().as_secs_f64()
        };
        (0..9).map(timed).fold(f64::INFINITY, f64::min)
    }
    json!({"one": pass::<f64, 1>(&edges, ids.len(), 1.0), "sixteen": pass::<f32, 16>(&edges, ids.len(), 1.0)})
}
