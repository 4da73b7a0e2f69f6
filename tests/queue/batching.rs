//! The graph after a feed is the same however the feed was cut, queued, merged or interrupted.

use std::collections::BTreeSet;

use fastrand::Rng;
use simrank_store::{Batch, Options, Store, Time};

use super::order::open_held;
use crate::common::*;

/// So few that each often loses its last edge.
const NODES: usize = 6;

/// Makes up a feed, and plays it one change at a time.
struct Feed {
    random: Rng,
    log: EventLog,
    watched: Option<BTreeSet<String>>,
    always_prunes: bool,
}

impl Feed {
    fn linked(&self) -> BTreeSet<String> {
        self.log.live().flat_map(|click| [click.source.clone(), click.target.clone()]).collect()
    }

    fn batch(&mut self, may_watch: bool) -> Batch {
        let (mut batch, prunes) = (Batch::new(), self.random.bool());
        for _ in 0..[1, 2, 5, 20][self.random.usize(..4)] {
            let before = self.linked();
            self.change(&mut batch, may_watch);
            for node in before.difference(&self.linked()) {
                let is_watched = self.watched.iter().any(|watched| watched.contains(node));
                if (prunes || self.always_prunes) && !is_watched {
                    self.log.nodes.remove(node);
                }
            }
        }
        batch.set_prune(prunes).set_durable(false);
        batch
    }

    fn change(&mut self, batch: &mut Batch, may_watch: bool) {
        let Self { random, log, watched, .. } = self;
        let mut click = log.next_click(random, NODES);
        if let Some(old) = random.choice(&log.clicks).filter(|_| random.bool()) {
            (click.source, click.target) = (old.source.clone(), old.target.clone());
        }
        let (a, b) = (&click.source.clone(), &click.target.clone());
        match (random.u8(..12), watched) {
            (0 | 1, _) => {
                log.nodes.insert(a.clone());
                batch.add_node(a);
            }
            (2, watched) => {
                log.remove_node(a);
                watched.iter_mut().for_each(|watched| _ = watched.remove(a));
                batch.remove_node(a);
            }
            (3..6, _) => {
                log.remove_edge(a, b);
                batch.remove_edge(a, b);
            }
            (6 | 7, Some(watched)) if may_watch && log.nodes.contains(a) => {
                match watched.remove(a) || !watched.insert(a.clone()) {
                    true => batch.unwatch(a),
                    false => batch.watch(a),
                };
            }
            (kind, _) if log.window.or(log.half_life).is_none() => {
                click.cents = 10 * random.i64(1..4);
                let (old, amount) = (log.remove_edge(a, b), click.amount());
                (click.cents, _) = match kind {
                    8 => (click.cents, batch.add_weighted_edge(a, b, amount)),
                    9 | 10 => (old + click.cents, batch.add_amount(a, b, amount)),
                    _ => (old - click.cents, batch.subtract_amount(a, b, amount)),
                };
                if click.cents > 0 {
                    log.nodes.extend([a.clone(), b.clone()]);
                    log.clicks.push(click);
                }
            }
            (8, _) => {
                // At times by more half-lives than a float can span.
                let leap = [10, 30, 3000][random.usize(..3)];
                log.clock = Some(log.clock.unwrap_or(0) + leap);
                batch.advance(Time::from_unix_seconds(log.clock.unwrap()));
            }
            _ => {
                log.record(&click);
                batch.record(a, b, click.amount(), click.at());
            }
        }
    }

    #[track_caller]
    fn check(&self, store: &Store) {
        let latest = store.latest().unwrap();
        self.log.check(&latest);
        let watched = BTreeSet::from_iter(latest.watched().unwrap());
        assert_eq!(watched, self.watched.clone().unwrap_or_default());
    }
}

#[test]
fn the_graph_is_that_of_one_commit_for_each_change() {
    for seed in 0..16 * rounds("SIMRANK_HISTORY_ROUNDS", 1) as u64 {
        let (window, half_life) =
            [(None, None), (Some(20), None), (None, Some(1)), (Some(4000), Some(1))]
                [seed as usize % 4];
        let log = EventLog { window, half_life, undirected: seed % 3 == 1, ..EventLog::default() };
        let (watching, always_prunes) = (seed / 4 % 2 == 1, seed / 8 % 2 == 1);
        let options = log.options().prune(always_prunes).on_demand(watching).tolerance(0.01);
        let watched = watching.then(BTreeSet::new);
        let mut feed = Feed { random: Rng::with_seed(seed), log, watched, always_prunes };
        println!("seed {seed}");

        let mut folder = tempfile::tempdir().unwrap();
        let mut store = Store::open_or_create(folder.path(), options).unwrap();
        for round in 0..2 {
            for _ in 0..15 {
                match feed.random.bool() {
                    true => _ = store.apply(feed.batch(true)).unwrap(),
                    false => _ = store.enqueue(feed.batch(false)).unwrap(),
                }
                feed.check(&store);
            }
            drop(store);
            // These gather behind a compaction, and are merged by this writer or after its crash.
            let mut crashed = None;
            store = open_held(folder.path(), Options::default(), |store| {
                (0..6).for_each(|_| _ = store.enqueue(feed.batch(false)).unwrap());
                feed.check(store);
                crashed = (round % 2 == 1).then(|| copy_of(folder.path()));
            });
            if let Some(crashed) = crashed {
                store = Store::open(crashed.path()).unwrap();
                folder = crashed;
            }
            store.drain().unwrap();
            feed.check(&store);
        }
    }
}

#[test]
fn a_feed_of_the_command_prunes_alike_in_batches_of_any_size() {
    for options in ["--batch 1", "--batch 1 --queue", "--batch 2", "--batch 9"] {
        let folder = built("a b\nx y\n", "--prune");
        let lines = "+ p q\n- x y\n+node x\n+node n\n+ n m\n- n m\n";
        feed(0, folder.path(), &format!("simrank apply s input {options}"), lines);
        let store = Store::open(folder.path().join("s")).unwrap();
        assert_eq!(
            Vec::from_iter(Model::stored(&store.snapshot()).nodes),
            ["a", "b", "p", "q", "x"]
        );
    }
}
