//! Seeded power cuts through recorded runs. `SIMRANK_POWER_CUTS` sets how many each run gets.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use simrank_store::{Error, Options, Store};
use tempfile::TempDir;

use super::disk::Disk;
use super::trace::record;
use crate::common::*;

/// Commands whose effect on the disk is being recorded.
struct Run {
    root: TempDir,
    /// Input files, which are not on that disk.
    inputs: TempDir,
    disk: Disk,
    random: Rng,
    /// The graph at each commit, or with `queued` at each ticket.
    history: Vec<Model>,
    queued: bool,
}

impl Run {
    /// Starts with the store `s`.
    fn new(nodes: usize, tolerance: f64) -> Self {
        let (root, mut random) = (tempfile::tempdir().unwrap(), Rng::with_seed(nodes as u64));
        let model = Model::random(&mut random, nodes, 3 * nodes);
        let options = Options::default().tolerance(tolerance);
        Store::build(root.path().join("s"), &model.edge_list(), options).unwrap();
        let (disk, inputs) = (Disk::default(), tempfile::tempdir().unwrap());
        let mut run = Self { root, inputs, disk, random, history: vec![model], queued: false };
        run.start_afresh();
        run
    }

    /// Takes the files as they are now for synced.
    fn start_afresh(&mut self) {
        self.disk = Disk::of(self.root.path());
        self.disk.promise(self.history.len() as u64 - 1);
        self.disk.start = self.disk.len();
    }

    fn model(&self) -> Model {
        self.history.last().unwrap().clone()
    }

    fn input(&self) -> String {
        self.inputs.path().join("input").display().to_string()
    }

    /// By the time it has ended, the last commit is promised.
    fn run(&mut self, line: &str) {
        let acknowledges = ["apply", "sync"].contains(&line.split(' ').nth(1).unwrap());
        let calls = record(&command(self.root.path(), line));
        self.disk.play(&calls, acknowledges && !line.contains("--no-sync"));
        self.disk.promise(self.history.len() as u64 - 1);
    }

    fn apply(&mut self, count: usize, options: &str) {
        let mut changes = Vec::new();
        for _ in 0..count {
            let mut model = self.model();
            let (nodes, edges) = (model.nodes.len(), model.edges.len());
            changes.push(model.toggle(&mut self.random, nodes, edges));
            self.history.push(model);
        }
        write_changes(self.input().as_ref(), &changes);
        self.run(&format!("simrank apply s {} --batch 1{options}", self.input()));
    }

    /// Cuts at random points and at the end, and checks the store at this path each time.
    fn cut(&mut self, name: &str, store: &str) {
        let whole = tempfile::tempdir().unwrap();
        self.disk.cut(self.disk.len(), None, whole.path());
        let recorded = contents(&whole.path().join(store));
        assert!(
            recorded == contents(&self.root.path().join(store)),
            "the recording misses something"
        );

        let mut outcomes = BTreeMap::<&str, usize>::new();
        for seed in 0..rounds("SIMRANK_POWER_CUTS", 4) {
            let (left, random) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(seed as u64));
            let point = if seed % 50 == 0 {
                self.disk.len()
            } else {
                random.usize(self.disk.start..self.disk.len())
            };
            self.disk.cut(point, Some(random), left.path());
            let check = || self.check(&left.path().join(store), self.disk.promised(point));
            let Ok(outcome) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check)) else {
                let kept = tempfile::tempdir().unwrap().keep();
                let random = &mut Rng::with_seed(seed as u64);
                if seed % 50 != 0 {
                    random.usize(self.disk.start..self.disk.len());
                }
                self.disk.cut(point, Some(random), &kept);
                panic!("{name}: cut {seed}, after event {point}, left {}", kept.display());
            };
            *outcomes.entry(outcome).or_default() += 1;
        }
        println!("{name}: {outcomes:?}");
    }

    /// Without a promise, there need be no store yet.
    fn check(&self, path: &Path, promised: Option<u64>) -> &'static str {
        let (outcome, commit) = match Store::open_read_only(path) {
            Ok(reader) => {
                assert_eq!(reader.verify(Some(0)).unwrap().faults, [""; 0]);
                ("opened", reader.snapshot().commit_number())
            }
            Err(Error::NotAStore { .. }) if promised.is_none() => {
                Store::build(path, &Model::of("a b").edge_list(), Options::default()).unwrap();
                return "not yet a store";
            }
            Err(Error::Corrupt(_)) => {
                let repair = Store::repair(path, Options::default()).unwrap();
                (
                    if repair.commits_lost.is_none() {
                        "repaired"
                    } else {
                        "repaired, less what was not acknowledged"
                    },
                    repair.commit,
                )
            }
            Err(other) => panic!("{other}"),
        };
        let writer = Store::open(path).unwrap();
        assert!(self.queued || writer.snapshot().commit_number() == commit);
        writer.drain().unwrap();
        let last = writer.snapshot().commit_number();
        let reached = if self.queued { writer.backlog().unwrap().applied.0 } else { last };
        assert!(Some(reached) >= promised, "at {reached}, though {promised:?} was acknowledged");
        self.history[reached as usize].check(&writer.snapshot());
        assert_eq!(writer.add_edge("after", "the cut").unwrap().number, last + 1);
        outcome
    }
}

#[test]
fn through_short_writers_that_flush_and_compact() {
    let mut run = Run::new(30, 1e-4);
    (0..6).for_each(|_| run.apply(4, ""));
    // Each flush makes at most one table for each family, so the rest are compactions.
    assert!(run.disk.count_made(".sst") > 6 * 4);
    run.cut("short writers", "s");
}

#[test]
fn through_a_stream_that_flushes_as_it_goes() {
    for (name, options) in [("synced stream", ""), ("unsynced stream", " --no-sync")] {
        let mut run = Run::new(100, 1e-9);
        run.apply(200, options);
        assert!(run.disk.count_made(".log") > 2);
        run.cut(name, "s");
    }
}

#[test]
fn through_a_queue_and_its_background_commits() {
    let mut run = Run { queued: true, ..Run::new(40, 1e-4) };
    (0..3).for_each(|_| run.apply(60, " --queue"));
    run.cut("queue", "s");
}

#[test]
fn through_a_rebuild() {
    let mut run = Run::new(200, 1e-6);
    run.apply(2, "");
    run.history.push(Model::random(&mut run.random, 200, 600));
    write_edges(run.input().as_ref(), &run.model());
    run.run(&format!("simrank sync s {}", run.input()));
    assert_eq!(run.disk.count_made("scores-0.sst"), 1);
    run.cut("rebuild", "s");
}

#[test]
fn through_a_compaction() {
    let mut run = Run::new(30, 1e-4);
    run.apply(3, "");
    run.run("simrank-admin compact s");
    run.cut("compaction", "s");
}

#[test]
fn through_the_migration_from_format_1() {
    let mut run = Run::new(5, 1e-4);
    fs::remove_dir_all(run.root.path().join("s")).unwrap();
    fs::rename(format_1_store().keep(), run.root.path().join("s")).unwrap();
    run.history = vec![format_1_model(); 6];
    run.start_afresh();
    run.apply(2, "");
    run.cut("migration", "s");
}

#[test]
fn through_a_build_and_a_backup_into_new_folders() {
    for name in ["build", "backup"] {
        let mut run = Run::new(30, 1e-4);
        run.disk = Disk::of(run.root.path());
        write_edges(run.input().as_ref(), &run.model());
        run.run(&match name {
            "build" => format!("simrank build a/b/c {}", run.input()),
            _ => "simrank-admin backup s a/b/c".into(),
        });
        run.cut(name, "a/b/c");
    }
}

#[test]
fn through_a_repair() {
    let mut run = Run::new(30, 1e-4);
    run.apply(3, "");
    fs::remove_file(run.root.path().join("s/CURRENT")).unwrap();
    run.start_afresh();
    run.run("simrank-admin repair s");
    run.cut("repair", "s");
}

#[test]
fn through_a_restore() {
    let mut run = Run::new(30, 1e-4);
    run.run("simrank-admin backup s earlier");
    run.apply(3, "");
    fs::rename(run.root.path().join("s"), run.root.path().join("later")).unwrap();
    run.start_afresh();
    // To a later commit, so that the promise tells whether the restore has lasted.
    run.disk.promise(0);
    run.disk.start = run.disk.len();
    run.run("simrank-admin restore earlier later");
    run.cut("restore", "earlier");
}
