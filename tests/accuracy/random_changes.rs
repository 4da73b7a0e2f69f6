//! Random histories, with all pairs checked against the dense solver after every commit.
//! Beyond 200 commits, a short run checks every tenth.

use fastrand::Rng;
use simrank_store::{Batch, Commit, Measure, Options, Store};

use crate::common::*;

const ROUNDS: &str = "SIMRANK_HISTORY_ROUNDS";
const MEASURES: [Measure; 2] = [Measure::Linear, Measure::JehWidom];

struct History {
    seed: u64,
    nodes: usize,
    edges: usize,
    commits: usize,
    damping: f64,
    tolerance: f64,
    /// Weights, node changes, batches, syncs and compactions, beside single adds and removals.
    varied: bool,
    undirected: bool,
    watching: bool,
    measure: Measure,
}

const PLAIN: History = History {
    seed: 0,
    nodes: 24,
    edges: 45,
    commits: 80,
    damping: 0.6,
    tolerance: 1e-4,
    varied: false,
    undirected: false,
    watching: false,
    measure: Measure::Linear,
};

impl History {
    fn run(&self) {
        println!("seed {}", self.seed);
        let random = &mut Rng::with_seed(self.seed);
        let mut model =
            Model { undirected: self.undirected, measure: self.measure, ..Model::default() };
        (0..[0, 2 * self.edges][random.usize(..2)])
            .for_each(|_| _ = model.toggle(random, self.nodes, self.edges));
        let options = Options::default().damping(self.damping).tolerance(self.tolerance);
        let (folder, mut store) =
            build(&model, if self.watching { options.watch(&model.nodes) } else { options });
        let questions = &mut Rng::with_seed(self.seed);
        let (mut changed, mut rebuilt) = (0, 0);
        for commit in 0..self.commits {
            if commit < 200 || commit % 10 == 0 || is_long(ROUNDS) {
                model.check(&store.snapshot());
            }
            if commit < 200 || commit % 10 == 0 {
                Cosines::of(&model, self.damping).spot_check(&store.snapshot(), questions);
            }
            match random.u8(..60) {
                0 | 1 => {
                    drop(store);
                    store = Store::open(folder.path()).unwrap();
                }
                2 if self.varied => {
                    (0..20).for_each(|_| _ = model.vary(random, self.nodes, self.edges));
                    store.sync(&model.edge_list()).unwrap();
                }
                3 if self.varied && self.commits < 500 => _ = store.compact().unwrap(),
                _ => {
                    let commit = self.commit(&store, &mut model, random);
                    changed += usize::from(commit.changed);
                    rebuilt += usize::from(commit.rebuilt);
                }
            }
        }
        // A rebuild is right whatever the update would have done, so it tests nothing here.
        assert!(2 * changed > self.commits, "only {changed} commits changed anything");
        assert!(20 * rebuilt <= changed, "{rebuilt} of {changed} commits were rebuilds");
        model.check(&store.snapshot());
        model.check(&store.snapshot().exact());
        let cosines = Cosines::of(&model, self.damping);
        cosines.spot_check(&store.snapshot().exact(), questions);
        [5, 10_000].into_iter().for_each(|limit| cosines.check_pairs(&store.snapshot(), limit));
        assert_eq!(store.verify(None).unwrap().faults, [""; 0]);
    }

    fn commit(&self, store: &Store, model: &mut Model, random: &mut Rng) -> Commit {
        let len = if self.varied && random.u8(..4) == 0 { random.usize(2..12) } else { 1 };
        let next = if self.varied { Model::vary } else { Model::toggle };
        let mut batch: Batch =
            (0..len).map(|_| next(model, random, self.nodes, self.edges)).collect();
        let node = name(random, self.nodes);
        if self.watching && model.nodes.contains(&node) {
            _ = if random.u8(..8) == 0 { batch.unwatch(&node) } else { batch.watch(&node) };
        }
        batch.set_durable(false);
        if self.varied && random.u8(..5) == 0 {
            // Neither this dry run nor the one that is never applied may leave a trace.
            store.dry_run(Batch::new().add_edge(&node, "n0").remove_node("n1")).unwrap();
            let foreseen = store.dry_run(batch.report_moves(0.0)).unwrap();
            assert_eq!(foreseen, store.apply(&batch).unwrap());
            foreseen
        } else {
            store.apply(batch).unwrap()
        }
    }

    /// A short run takes a third of the grid, which has each damping and each tolerance.
    fn across_settings(mut self) {
        let third = usize::from(self.undirected || self.watching);
        for _ in 0..rounds(ROUNDS, 1) {
            for (row, damping) in [0.1, 0.6, 0.8, 0.95].into_iter().enumerate() {
                for (column, tolerance) in [1e-2, 1e-4, 1e-7, 1e-10].into_iter().enumerate() {
                    self = History { seed: self.seed + 1, damping, tolerance, ..self };
                    if (row + column) % 3 == third || is_long(ROUNDS) {
                        self.run();
                    }
                }
            }
        }
    }
}

#[test]
fn adds_removals_and_reopens_keep_the_tolerance() {
    PLAIN.across_settings();
}

#[test]
fn every_kind_of_change_keeps_the_tolerance() {
    History { seed: 10_000, varied: true, ..PLAIN }.across_settings();
}

#[test]
fn undirected_stores_keep_the_tolerance() {
    History { seed: 20_000, varied: true, undirected: true, ..PLAIN }.across_settings();
}

#[test]
fn watched_and_on_demand_columns_keep_the_tolerance() {
    History { seed: 30_000, varied: true, watching: true, ..PLAIN }.across_settings();
}

#[test]
fn jeh_widom_scores_keep_the_tolerance() {
    let varied = History { varied: true, measure: Measure::JehWidom, ..PLAIN };
    History { seed: 40_000, ..varied }.across_settings();
    History { seed: 50_000, undirected: true, ..varied }.across_settings();
}

#[test]
fn watched_jeh_widom_scores_keep_the_tolerance() {
    History { seed: 60_000, varied: true, watching: true, measure: Measure::JehWidom, ..PLAIN }
        .across_settings();
}

#[test]
fn the_ends_of_the_ranges_keep_the_tolerance() {
    for (damping, tolerance) in [(0.99, 1e-10), (0.99, 0.1), (1e-9, 1e-10), (0.5, 0.1)] {
        for (watching, measure) in
            [false, true].into_iter().flat_map(|it| MEASURES.map(|measure| (it, measure)))
        {
            History {
                seed: 5,
                nodes: 12,
                edges: 20,
                commits: 40,
                damping,
                tolerance,
                varied: true,
                watching,
                measure,
                ..PLAIN
            }
            .run();
        }
    }
}

#[test]
fn long_runs_at_a_coarse_tolerance_do_not_drift() {
    let commits = if is_long(ROUNDS) { 2500 } else { 500 };
    let long = History { nodes: 50, commits, tolerance: 1e-2, ..PLAIN };
    History { seed: 1, edges: 100, ..long }.run();
    History { seed: 2, edges: 400, damping: 0.8, ..long }.run();
    History { seed: 3, edges: 200, varied: true, ..long }.run();
    History { seed: 4, edges: 200, watching: true, ..long }.run();
    History { seed: 5, edges: 150, measure: Measure::JehWidom, ..long }.run();
}

/// The targets are each other's sources, so every γ depends on the earlier changes of its wave.
#[test]
fn waves_of_targets_keep_the_tolerance_and_do_not_depend_on_the_threads() {
    for (seed, tolerance) in [(1, 1e-2), (2, 1e-4), (3, 1e-8)] {
        let random = &mut Rng::with_seed(seed);
        let mut model = Model { undirected: seed == 2, ..Model::default() };
        (0..400).for_each(|_| _ = model.toggle(random, 70, 400));
        let options = |threads| Options::default().tolerance(tolerance).threads(threads);
        let stores = [1, 3].map(|threads| build(&model, options(threads)));
        for _ in 0..10 {
            let batch: Batch = (0..30).map(|_| model.vary(random, 70, 400)).collect();
            let [one, three] = stores.each_ref().map(|(_, store)| {
                assert!(!store.apply(&batch).unwrap().rebuilt);
                Vec::from_iter(model.nodes.iter().map(|node| store.column(node).unwrap()))
            });
            assert_eq!(one, three);
            model.check(&stores[1].1.snapshot());
        }
        // That includes symmetry, for which the rows of one change must agree to the last bit.
        assert_eq!(stores[1].1.verify(None).unwrap().faults, [""; 0]);
    }
}

/// Each step is too small to be written, so only a ledger that survives restarts can catch up.
#[test]
fn many_tiny_changes_in_one_direction_add_up_across_restarts() {
    for (watch, measure) in
        [(false, Measure::Linear), (true, Measure::Linear), (false, Measure::JehWidom)]
    {
        let mut model =
            Model { measure, ..Model::of("p a, q a, p b, a c, b d, c e, d f, e g, f h") };
        let options = Options::default().tolerance(1e-2).damping(0.8);
        let (folder, mut store) =
            build(&model, if watch { options.watch(&model.nodes) } else { options });
        for step in 1..1500 {
            if step % (if is_long(ROUNDS) { 10 } else { 50 }) == 0 {
                drop(store);
                store = Store::open(folder.path()).unwrap();
            }
            let change = add("p", "a", 1.002f64.powi(step));
            model.apply(&change);
            assert!(!store.apply(Batch::new().push(&change).set_durable(false)).unwrap().rebuilt);
            model.check(&store.snapshot());
        }
    }
}
