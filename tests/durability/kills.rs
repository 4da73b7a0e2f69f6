//! Real processes killed at seeded random times. `SIMRANK_KILLS` sets how many.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use fastrand::Rng;
use simrank_store::{Error, Options, Snapshot, Store};

use crate::common::*;

const NODES: usize = 200;
const EDGES: usize = 600;

struct Trial {
    folder: tempfile::TempDir,
    random: Rng,
    model: Model,
    /// For each job: how long it takes undisturbed, and how often it has been killed.
    jobs: BTreeMap<&'static str, (Duration, usize)>,
}

impl Trial {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Read-only, so that the next writer still has a log to recover.
    fn read(&self) -> Snapshot {
        Store::open_read_only(self.path("store")).unwrap().snapshot()
    }

    /// Returns the lines that the command printed. Its first run is left alone, to time it.
    fn interrupt(&mut self, job: &'static str, line: &str) -> usize {
        let (started, mut child) =
            (Instant::now(), command(self.folder.path(), line).spawn().unwrap());
        if let Some((time, _)) = self.jobs.get(job) {
            std::thread::sleep(time.mul_f64(self.random.f64()));
            if self.random.u8(..6) == 0 {
                std::process::Command::new("sh")
                    .args(["-c", &format!("kill -INT {}", child.id())])
                    .status()
                    .unwrap();
            } else {
                child.kill().unwrap();
            }
        }
        let output = child.wait_with_output().unwrap();
        let signal = output.status.signal();
        assert!(output.status.success() || matches!(signal, Some(2 | 9)), "{line}: {output:?}");
        self.jobs.entry(job).or_insert((started.elapsed(), 0)).1 += usize::from(signal.is_some());
        output.stdout.iter().filter(|&&byte| byte == b'\n').count()
    }

    fn apply(&mut self, round: usize) {
        let (before, mut ahead) = (self.read().commit_number(), self.model.clone());
        let changes: Vec<_> =
            (0..40).map(|_| ahead.toggle(&mut self.random, NODES, EDGES)).collect();
        write_changes(&self.path("changes"), &changes);
        let acknowledged = self.interrupt(
            "apply",
            &format!("simrank apply store changes --batch 1 --resume r{round}"),
        );
        let after = self.read();
        let applied = (after.commit_number() - before) as usize;
        assert!(applied == acknowledged || applied == acknowledged + 1);
        assert_eq!(
            applied > 0,
            after.feeds().unwrap().contains(&(format!("r{round}"), applied as u64))
        );
        changes[..applied].iter().for_each(|change| self.model.apply(change));
    }

    fn sync(&mut self, round: usize) {
        let newer = Model::random(&mut self.random, NODES, EDGES);
        write_edges(&self.path("edges"), &newer);
        let acknowledged =
            self.interrupt("sync", &format!("simrank sync store edges --cursor s{round}"));
        if acknowledged > 0
            || self.read().cursor().unwrap() == Some(format!("s{round}").into_bytes())
        {
            self.model = newer;
        }
    }

    /// What is left is a whole store or none, and in that case running it again makes one.
    fn create(&mut self, job: &'static str, line: &str, expected: &Model) {
        self.interrupt(job, line);
        if let Err(error) = Store::open_read_only(self.path("new")) {
            assert!(matches!(error, Error::NotAStore { .. }), "{error}");
            run(self.folder.path(), line);
        }
        expected.check(&Store::open(self.path("new")).unwrap().snapshot());
        fs::remove_dir_all(self.path("new")).unwrap();
    }

    fn build(&mut self) {
        let graph = Model::random(&mut self.random, NODES, EDGES);
        write_edges(&self.path("edges"), &graph);
        self.create("build", "simrank build new edges", &graph);
    }

    fn repair(&mut self) {
        fs::write(self.path("store/SIMRANK"), "scribbled over").unwrap();
        self.interrupt("repair", "simrank-admin repair store");
        run(self.folder.path(), "simrank-admin repair store");
    }
}

#[test]
fn a_killed_command_leaves_a_whole_commit_no_older_than_the_last_acknowledged() {
    let mut random = Rng::with_seed(1);
    let model = Model::random(&mut random, NODES, EDGES);
    let mut trial =
        Trial { folder: tempfile::tempdir().unwrap(), random, model, jobs: BTreeMap::new() };
    Store::build(trial.path("store"), &trial.model.edge_list(), Options::default().tolerance(1e-6))
        .unwrap();
    let wanted = rounds("SIMRANK_KILLS", 16);
    for round in 0..20 * wanted {
        match round % 10 {
            1 => _ = trial.interrupt("open", "simrank apply store -"),
            3 => trial.sync(round),
            5 => _ = trial.interrupt("compact", "simrank-admin compact store"),
            7 => trial.create("backup", "simrank-admin backup store new", &trial.model.clone()),
            8 => trial.build(),
            9 => trial.repair(),
            _ => trial.apply(round),
        }
        trial.model.check(&trial.read());
        let kills = trial.jobs.values().map(|job| job.1);
        if kills.clone().sum::<usize>() >= wanted && kills.clone().all(|kills| kills > 0) {
            assert!(Store::open(trial.path("store")).unwrap().verify(None).unwrap().is_sound());
            return println!("{:?}", trial.jobs);
        }
    }
    panic!("too few kills landed: {:?}", trial.jobs);
}

#[test]
fn a_killed_feed_of_events_resumes_with_graph_events_clock_and_cursor_agreeing() {
    let (mut random, folder) = (
        Rng::with_seed(2),
        built("source,target,amount,at\n", "--weight-column amount --time-column at --window 100s"),
    );
    let mut history = vec![EventLog { window: Some(100), ..EventLog::default() }];
    let (mut rows, model) = (String::new(), Model::default());
    fs::rename(folder.path().join("s"), folder.path().join("store")).unwrap();
    let mut trial = Trial { folder, random: random.fork(), model, jobs: BTreeMap::new() };
    let (wanted, mut recorded) = (rounds("SIMRANK_KILLS", 32) / 4, 0);
    for _ in 0..20 * wanted {
        while history.len() <= recorded + 60 {
            let mut log = history[history.len() - 1].clone();
            let click = log.next_click(&mut random, 30);
            log.record(&click);
            rows += &click.row();
            history.push(log);
        }
        fs::write(trial.path("clicks"), &rows).unwrap();
        let acknowledged =
            trial.interrupt("record", "simrank record store clicks --batch 3 --resume r");
        let (after, before) = (trial.read(), recorded);
        recorded = after.feeds().unwrap()[0].1 as usize;
        assert!([acknowledged, acknowledged + 1].contains(&((recorded - before) / 3)));
        history[recorded].check(&after);
        if trial.jobs["record"].1 >= wanted {
            return assert!(
                Store::open(trial.path("store")).unwrap().verify(None).unwrap().is_sound()
            );
        }
    }
    panic!("too few kills landed: {:?}", trial.jobs);
}

#[test]
fn a_killed_queue_applies_each_acknowledged_batch_once() {
    let (mut random, folder) = (Rng::with_seed(3), tempfile::tempdir().unwrap());
    let model = Model::random(&mut random, NODES, EDGES);
    let mut trial = Trial { folder, random, model, jobs: BTreeMap::new() };
    Store::build(trial.path("store"), &trial.model.edge_list(), Options::default()).unwrap();
    let (wanted, mut tickets, mut left_queued) = (rounds("SIMRANK_KILLS", 32) / 4, 0, 0);
    for _ in 0..20 * wanted {
        // Amounts, so that a batch which counted twice would show.
        let edges: Vec<_> = (0..60)
            .map(|_| (name(&mut trial.random, 20), name(&mut trial.random, NODES)))
            .collect();
        fs::write(
            trial.path("changes"),
            String::from_iter(edges.iter().map(|(a, b)| format!("+= {a} {b}\n"))),
        )
        .unwrap();
        let acknowledged =
            trial.interrupt("queue", "simrank apply store changes --batch 1 --queue");
        let backlog = Store::open_read_only(trial.path("store")).unwrap().backlog().unwrap();
        let durable = (backlog.applied.0 + backlog.batches - tickets) as usize;
        assert!(durable == acknowledged || durable == acknowledged + 1);
        (tickets, left_queued) = (tickets + durable as u64, left_queued + backlog.batches);
        for (a, b) in &edges[..durable] {
            let weight = trial.model.edges.get(&(a.clone(), b.clone())).unwrap_or(&0.0) + 1.0;
            trial.model.apply(&add(a, b, weight));
        }
        // At times the next round is left to resume it, and may be killed doing so.
        if trial.random.bool() || trial.jobs["queue"].1 >= wanted {
            drop(Store::open(trial.path("store")).unwrap());
            trial.model.check(&trial.read());
        }
        if trial.jobs["queue"].1 >= wanted && left_queued > 0 {
            return;
        }
    }
    panic!("too few kills landed: {:?}", trial.jobs);
}
