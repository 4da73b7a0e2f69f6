//! Every tool gives the same verdict on a damaged store, and repair tells the truth.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use simrank_store::{Batch, Error, Options, Result, Store};
use tempfile::TempDir;

use crate::common::*;

/// A store with flushed commits, and the graph at each commit.
struct Subject {
    folder: TempDir,
    history: Vec<Model>,
    random: Rng,
}

impl Subject {
    fn new(nodes: usize) -> Self {
        let mut random = Rng::with_seed(1);
        let model = Model::random(&mut random, nodes, 2 * nodes);
        let (folder, _) = build(&model, Options::default().damping(0.7));
        Self { folder, history: vec![model], random }
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Returns the writer, which is left open.
    fn commit(&mut self, count: usize) -> Store {
        let store = Store::open(self.path()).unwrap();
        for _ in 0..count {
            let mut model = self.history.last().unwrap().clone();
            let (nodes, edges) = (model.nodes.len() + 3, model.edges.len());
            let change = model.toggle(&mut self.random, nodes, edges);
            store
                .apply(Batch::new().push(&change).set_cursor(self.history.len().to_string()))
                .unwrap();
            self.history.push(model);
        }
        store
    }

    /// Commits, and then is as if its writer had been killed.
    fn crash_after(&mut self, count: usize) {
        let _writer = self.commit(count);
        let copy = copy_of(self.path());
        drop(_writer);
        self.folder = copy;
    }

    fn last(&self) -> u64 {
        self.history.len() as u64 - 1
    }

    fn assert_at(&self, store: &Store, commit: u64) {
        assert_eq!(store.snapshot().commit_number(), commit);
        assert_eq!(store.cursor().unwrap(), (commit > 0).then(|| commit.to_string().into_bytes()));
        assert_eq!(store.stats().unwrap().damping, 0.7);
        self.history[commit as usize].check(&store.snapshot());
    }

    /// Tries every tool on its own copy of `damaged`, and names the one verdict.
    fn verdict(&self, damaged: &Path) -> &'static str {
        let is_sound = |result: Result<()>| match result {
            Err(Error::Corrupt(_)) => false,
            other => other.map(|()| true).unwrap(),
        };
        let reader = || Store::open_read_only(damaged);
        let verifies = is_sound(reader().and_then(|store| {
            store.verify(None)?.faults.into_iter().try_for_each(|fault| Err(Error::Corrupt(fault)))
        }));
        let reads = is_sound(reader().and_then(|store| {
            let snapshot = store.snapshot();
            snapshot.edges().try_for_each(|edge| edge.map(drop))?;
            snapshot.nodes().try_for_each(|node| snapshot.column(&node?).map(drop))?;
            store.cursor().map(|_| self.assert_at(&store, self.last()))
        }));
        let (copy, written) = (tempfile::tempdir().unwrap(), copy_of(damaged));
        let backs_up =
            is_sound(reader().and_then(|store| store.backup(copy.path())).map(|commit| {
                assert_eq!(commit, self.last());
            }));
        let writes = is_sound(Store::open(written.path()).and_then(|store| {
            assert_eq!(store.add_edge("new", "edge")?.number, self.last() + 1);
            store.compact().map(drop)
        }));
        // A reader checks what it reads, so it may be right about a store with damage elsewhere.
        assert!(
            verifies == backs_up && verifies == writes && (reads || !verifies),
            "{verifies} {backs_up} {writes} {reads}"
        );

        let before = contents(damaged);
        let repair = match Store::repair(damaged, Options::default()) {
            Err(Error::Unrepairable(_)) if !verifies && contents(damaged) == before => {
                return "beyond repair";
            }
            repair => repair.unwrap(),
        };
        assert_eq!(repair.faults.is_empty(), verifies);
        self.assert_at(&Store::open(damaged).unwrap(), repair.commit);
        let lost = self.last() - repair.commit;
        assert!(repair.commits_lost.map_or(lost == 0, |known| known <= lost), "{repair:?}");
        match (verifies, lost) {
            (true, _) => "sound",
            (false, 0) => "repaired",
            (false, _) => "repaired to an earlier commit",
        }
    }
}

fn flip(file: &Path, at: usize) {
    edit_file(file, |bytes| bytes[at] ^= 0x40);
}

fn only(mut files: Vec<PathBuf>) -> PathBuf {
    assert_eq!(files.len(), 1);
    files.remove(0)
}

fn manifest_of(folder: &Path) -> PathBuf {
    folder.join(fs::read_to_string(folder.join("CURRENT")).unwrap().trim_end())
}

/// `SIMRANK_SWEEP` sets how many bytes of each file are tried.
#[test]
fn the_tools_agree_whichever_file_is_damaged() {
    let mut turns = (0..3).cycle();
    for crashed in [false, true] {
        let mut subject = Subject::new(12);
        subject.commit(4);
        if crashed {
            subject.crash_after(4);
        }
        let mut verdicts = BTreeMap::<String, usize>::new();
        for (name, bytes) in sample("SIMRANK_SWEEP", 12, contents(subject.path())) {
            let places = (0..bytes.len()).step_by(bytes.len() / rounds("SIMRANK_SWEEP", 3) + 1);
            // In a short run the files take turns at the start, the middle and the end.
            let turn = turns.next().unwrap();
            let places = places
                .enumerate()
                .filter(|(nth, _)| is_long("SIMRANK_SWEEP") || *nth == turn)
                .map(|it| it.1);
            let mut damages = vec![None];
            for at in places {
                let mut flipped = bytes.clone();
                flipped[at] ^= 0x40;
                damages.push(Some(flipped));
                // The end of a killed writer's log may be cut off: that is what a crash looks like.
                damages.extend((!name.ends_with(".log")).then(|| Some(bytes[..at].to_vec())));
            }
            for (at, damage) in damages.into_iter().enumerate() {
                let copy = copy_of(subject.path());
                let file = copy.path().join(&name);
                damage
                    .map_or_else(|| fs::remove_file(&file), |bytes| fs::write(&file, bytes))
                    .unwrap();
                println!("{name}, damage {at}");
                let verdict = subject.verdict(copy.path());
                let holds_graph = name.ends_with(".sst")
                    && !["meta", "scores"].iter().any(|family| {
                        tables_of(subject.path(), family).contains(&subject.path().join(&name))
                    });
                assert!(verdict != "beyond repair" || holds_graph);
                assert!(verdict != "repaired to an earlier commit" || name.ends_with(".log"));
                *verdicts.entry(verdict.into()).or_default() += 1;
            }
        }
        println!("crashed: {crashed}, {verdicts:?}");
        assert!(verdicts["repaired"] > verdicts["beyond repair"]);
    }
}

#[test]
fn damage_to_superseded_records_is_found_before_compaction_meets_it() {
    let mut subject = Subject::new(5);
    subject.commit(1);
    flip(&tables_of(subject.path(), "meta")[0], 20);
    assert_eq!(subject.verdict(subject.path()), "repaired");
}

#[test]
fn no_reader_falls_back_past_a_missing_or_cut_table() {
    let mut subject = Subject::new(5);
    subject.commit(1);
    fs::remove_file(subject.path().join("SIMRANK.reached")).unwrap();
    let closed = copy_of(subject.path());
    let newest = files_ending(closed.path(), ".sst").into_iter().max().unwrap();
    edit_file(&newest, |bytes| _ = bytes.pop());
    assert_fails(Store::open_read_only(closed.path()), "is not of the size");
    assert_eq!(subject.verdict(closed.path()), "repaired");

    subject.crash_after(1);
    fs::remove_file(tables_of(subject.path(), "scores").pop().unwrap()).unwrap();
    assert_fails(Store::open_read_only(subject.path()), "is missing");
    assert_eq!(subject.verdict(subject.path()), "repaired");
}

#[test]
fn a_manifest_that_lacks_the_last_flush_does_not_hide_its_commits() {
    let mut subject = Subject::new(5);
    let writer = subject.commit(3);
    let unflushed = fs::metadata(manifest_of(subject.path())).unwrap().len() as usize;
    drop(writer);
    edit_file(&manifest_of(subject.path()), |bytes| bytes.truncate(unflushed));
    fs::remove_file(subject.path().join("SIMRANK.reached")).unwrap();
    assert_eq!(subject.verdict(subject.path()), "repaired");
}

/// As a full disk leaves it: a flush began a second log, and never finished.
#[test]
fn repair_counts_the_commits_behind_a_gap_between_two_logs() {
    let mut subject = Subject::new(60);
    subject.crash_after(40);
    let two_logs = copy_of(subject.path());
    let older = only(files_ending(two_logs.path(), ".log"));
    subject.crash_after(8);
    fs::copy(only(files_ending(subject.path(), ".log")), two_logs.path().join("000900.log"))
        .unwrap();
    assert_eq!(subject.verdict(copy_of(two_logs.path()).path()), "sound");
    assert!(fs::metadata(&older).unwrap().len() > 32_768);

    for keep in [None, Some(0), Some(32_768)] {
        let copy = copy_of(two_logs.path());
        let older = copy.path().join(older.file_name().unwrap());
        match keep {
            Some(len) => edit_file(&older, |bytes| bytes.truncate(len)),
            None => fs::remove_file(older).unwrap(),
        }
        assert_eq!(subject.verdict(copy_of(copy.path()).path()), "repaired to an earlier commit");
        let repair = Store::repair(copy.path(), Options::default()).unwrap();
        assert_eq!(repair.commits_lost, Some(48 - repair.commit));
        assert_eq!(repair.commit > 0, keep == Some(32_768));
    }
}

#[test]
fn a_torn_end_of_the_manifest_loses_nothing() {
    let mut subject = Subject::new(12);
    let writer = subject.commit(5);
    let before_the_flush = contents(subject.path());
    drop(writer);
    // The flush has written its tables and its record, and has deleted nothing yet.
    for (name, bytes) in before_the_flush.iter().filter(|(name, _)| !name.starts_with("MANIFEST")) {
        fs::write(subject.path().join(name), bytes).unwrap();
    }
    edit_file(&manifest_of(subject.path()), |bytes| {
        bytes.iter_mut().rev().take(20).for_each(|byte| *byte = 0)
    });
    let repair = Store::repair(subject.path(), Options::default()).unwrap();
    assert_eq!((repair.faults.len(), repair.commits_lost), (1, None));
    subject.assert_at(&Store::open(subject.path()).unwrap(), 5);
}

#[test]
fn a_store_is_rescued_without_its_manifest_and_all_of_meta() {
    let mut subject = Subject::new(12);
    subject.commit(3);
    subject.crash_after(3);
    let gone = tables_of(subject.path(), "meta").into_iter().chain([manifest_of(subject.path())]);
    gone.for_each(|file| fs::remove_file(file).unwrap());
    assert_eq!(subject.verdict(subject.path()), "repaired");
}

#[test]
fn a_store_of_format_1_is_rescued_without_meta_and_says_what_it_assumed() {
    let (crashed, closed) = (format_1_store(), format_1_store());
    // RocksDB moves the log into tables as it opens.
    plant(closed.path(), &[], 0);
    // The log of the first still has a head.
    for (folder, assumes) in [(crashed, false), (closed, true)] {
        tables_of(folder.path(), "meta").iter().for_each(|table| flip(table, 20));
        let repair = Store::repair(folder.path(), Options::default().damping(0.5)).unwrap();
        let note = "assumed a directed graph, damping 0.5 and tolerance 1e-4";
        assert_eq!(repair.faults.iter().any(|fault| fault.contains(note)), assumes, "{repair:?}");
        // Format 1 kept the number of its commit nowhere else.
        assert_eq!((repair.commit, repair.commits_lost), (if assumes { 0 } else { 5 }, None));
        format_1_model().check(&Store::open(folder.path()).unwrap().snapshot());
    }
}
