//! Keeps every event for ever, and counts them afresh whenever it is asked.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{Measure, Options, Snapshot, Time};

use super::{Model, assert_near, name};

/// Amounts are in hundredths and times in seconds, so that sums here are exact.
#[derive(Clone, Debug)]
pub struct Click {
    pub source: String,
    pub target: String,
    pub cents: i64,
    pub time: i64,
}

impl Click {
    pub fn amount(&self) -> f64 {
        self.cents as f64 / 100.0
    }

    pub fn at(&self) -> Time {
        Time::from_unix_seconds(self.time)
    }

    /// A row under the header `source,target,amount,at`.
    pub fn row(&self) -> String {
        format!("{},{},{},{}\n", self.source, self.target, self.amount(), self.time)
    }
}

#[derive(Clone, Debug, Default)]
pub struct EventLog {
    pub window: Option<i64>,
    pub half_life: Option<i64>,
    pub undirected: bool,
    pub prunes: bool,
    pub measure: Measure,
    pub clicks: Vec<Click>,
    pub nodes: BTreeSet<String>,
    pub clock: Option<i64>,
    pub late: u64,
}

impl EventLog {
    pub fn options(&self) -> Options {
        let span = |seconds: i64| Duration::from_secs(seconds as u64);
        let options =
            Options::default().undirected(self.undirected).prune(self.prunes).measure(self.measure);
        let options = self.window.map(span).into_iter().fold(options, Options::window);
        self.half_life.map(span).into_iter().fold(options, Options::half_life)
    }

    /// Mostly a little after the clock, at times late, and now and then on the same second.
    pub fn next_click(&self, random: &mut Rng, nodes: usize) -> Click {
        let step = if random.u8(..5) == 0 { random.i64(-130..=0) } else { random.i64(0..6) };
        let (source, target) = (name(random, nodes), name(random, nodes));
        Click { source, target, cents: random.i64(1..300), time: self.clock.unwrap_or(-300) + step }
    }

    pub fn record(&mut self, click: &Click) {
        if self.counts(click) {
            self.nodes.extend([click.source.clone(), click.target.clone()]);
            self.clock = self.clock.max(Some(click.time));
            self.clicks.push(click.clone());
        } else {
            self.late += 1;
        }
    }

    pub fn remove_node(&mut self, node: &str) {
        self.nodes.remove(node);
        self.clicks.retain(|click| click.source != node && click.target != node);
    }

    /// Returns the cents that the edge had.
    pub fn remove_edge(&mut self, a: &str, b: &str) -> i64 {
        let is_it = |click: &mut Click| {
            let ends = (&click.source[..], &click.target[..]);
            ends == (a, b) || self.undirected && ends == (b, a)
        };
        self.clicks.extract_if(.., is_it).map(|click| click.cents).sum()
    }

    fn counts(&self, click: &Click) -> bool {
        self.clock.zip(self.window).is_none_or(|(clock, window)| click.time > clock - window)
    }

    pub fn live(&self) -> impl Iterator<Item = &Click> {
        self.clicks.iter().filter(|click| self.counts(click))
    }

    /// Each live event in each of its directions.
    fn arcs(&self) -> impl Iterator<Item = ((String, String), &Click)> {
        self.live().flat_map(|click| {
            let (a, b) = (click.source.clone(), click.target.clone());
            let back = (self.undirected && a != b).then(|| ((b.clone(), a.clone()), click));
            back.into_iter().chain([((a, b), click)])
        })
    }

    /// Under a half-life, weights are as of the time that `now` gives for their target.
    fn model(&self, now: impl Fn(&str) -> i64) -> Model {
        let mut model =
            Model { undirected: self.undirected, measure: self.measure, ..Model::default() };
        for (edge, click) in self.arcs() {
            let age =
                self.half_life.map_or(0.0, |span| (now(&edge.1) - click.time) as f64 / span as f64);
            *model.edges.entry(edge).or_default() += click.cents as f64 * 0.5f64.powf(age);
        }
        model.edges.values_mut().for_each(|cents| *cents /= 100.0);
        let ends = model.edges.keys().flat_map(|(a, b)| [a.clone(), b.clone()]);
        model.nodes = if self.prunes { ends.collect() } else { self.nodes.clone() };
        model
    }

    #[track_caller]
    pub fn check_graph(&self, snapshot: &Snapshot) {
        let stats = snapshot.stats().unwrap();
        let live = if self.window.is_some() { self.live().count() as u64 } else { 0 };
        let clock = self.clock.map(Time::from_unix_seconds);
        assert_eq!((stats.clock, stats.events, stats.events_dropped), (clock, live, self.late));
        let model = self.model(|_| self.clock.unwrap());
        if self.half_life.is_none() {
            return assert_eq!(Model::stored(snapshot), model);
        }
        let stored = Model::stored(snapshot);
        assert!(stored.nodes == model.nodes && stored.edges.keys().eq(model.edges.keys()));
        for (weight, expected) in stored.edges.values().zip(model.edges.values()) {
            assert_near(*weight, *expected, 1e-9 * expected + 1e-200);
        }
    }

    #[track_caller]
    pub fn check(&self, snapshot: &Snapshot) {
        self.check_graph(snapshot);
        let mut newest = BTreeMap::new();
        for ((_, target), click) in self.arcs() {
            let time = newest.entry(target).or_insert(click.time);
            *time = click.time.max(*time);
        }
        self.model(|target| newest[target]).check_scores(snapshot);
    }
}
