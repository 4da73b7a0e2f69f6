//! Lists on a store that was built from a log of `user item` lines, for nodes as often as they were
//! clicked. It uses only released calls, so that `compare/clicks.py` can run it on an earlier commit too.
#![allow(clippy::unwrap_used, clippy::panic)]

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use simrank_store::{Match, Options, Store};

const DAMPING: f64 = 0.6;
const BETWEEN_COMMITS: Duration = Duration::from_millis(100);
/// Clicks that are drawn from the log, which is not held whole, so that its memory does not count.
const DRAWN: usize = 10_000;

type Click = [String; 2];

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [job, store, log, seconds] = &arguments[..] else {
        return eprintln!(
            "usage: similar|recommend|follow-similar|follow-recommend|write|check STORE LOG SECONDS"
        );
    };
    let span = Duration::from_secs_f64(seconds.parse().unwrap());
    let result = match job.as_str() {
        "write" => write(store, &draw(log), span),
        "check" => check(store, log),

        job => ask(job, store, &draw(log), span),
    };
    println!("{result}");
}

fn clicks(log: &str) -> impl Iterator<Item = Click> {
    BufReader::new(std::fs::File::open(log).unwrap()).lines().map(Result::unwrap).map(|line| {
        let (user, item) = line.split_once([' ', '\t']).unwrap();
        [format!("left:{user}"), format!("right:{item}")]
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
fn ask(job: &str, store: &str, clicks: &[Click], span: Duration) -> Value {
    let store = Store::open_with(store, Options::default().read_only(true).threads(1)).unwrap();
    let list = |[user, item]: &Click| match job.ends_with("similar") {
        true => store.similar(item, 10).unwrap(),
        false => store.recommend(user, 10).unwrap(),
    };
    // Loads the graph.
    store.snapshot().exact().similar(&clicks[0][1], 1).unwrap();
    let (start, mut seconds) = (Instant::now(), Vec::new());
    for click in clicks.iter().take_while(|_| start.elapsed() < span) {
        let (before, mut asked) = (store.snapshot().commit_number(), Instant::now());
        while job.starts_with("follow")
            && store.refresh().unwrap() == before
            && start.elapsed() < span
        {
            std::thread::sleep(BETWEEN_COMMITS / 20);
            asked = Instant::now();
        }
        list(click);
        seconds.push(asked.elapsed().as_secs_f64());
    }
    summary(seconds)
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

/// The worst error in a few lists, by whole walks that share no code with the library.
fn check(store: &str, log: &str) -> Value {
    let (store, mut ids) = (Store::open_read_only(store).unwrap(), HashMap::new());
    let mut id = |name| {
        let next = ids.len();
        *ids.entry(name).or_insert(next)
    };
    let mut edges: Vec<_> =
        clicks(log).map(|click| click.map(&mut id)).flat_map(|[a, b]| [[a, b], [b, a]]).collect();
    // A click that comes again is the same edge.
    edges.sort_unstable();
    edges.dedup();
    let mut degrees = vec![0.0; ids.len()];
    edges.iter().for_each(|&[a, _]| degrees[a] += 1.0);
    // The levels of a walk, scaled so that the dot product of two such is the normalised score.
    let features = |name: &str| {
        let (mut level, mut all) = (vec![0.0; ids.len()], Vec::new());
        level[ids[name]] = 1.0;
        for _ in 0..18 {
            let mut next = vec![0.0; ids.len()];
            edges.iter().for_each(|&[a, b]| next[b] += DAMPING.sqrt() * level[a] / degrees[a]);
            all.extend(&next);
            level = next;
        }
        let length = all.iter().map(|x: &f64| x * x).sum::<f64>().sqrt();
        Vec::from_iter(all.iter().map(|x| x / length))
    };
    let mut worst = 0.0f64;
    for [_, item] in &draw(log)[..8] {
        let own = features(item);
        for Match { node, score, .. } in store.similar(item, 10).unwrap() {
            let truth: f64 = features(&node).iter().zip(&own).map(|(a, b)| a * b).sum();
            worst = worst.max((score - truth).abs());
        }
    }
    assert!(worst <= 0.05, "a score is off by {worst}");
    json!({"error": worst})
}
