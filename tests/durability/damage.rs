//! Cut and damaged files: what opens, what is refused, and what repair makes of it.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use simrank_store::{Batch, Error, Options, Store};
use tempfile::TempDir;

use crate::common::*;

const ROUNDS: &str = "SIMRANK_FUZZ_ROUNDS";

/// A crashed store whose commits are all in its log.
struct Crash {
    folder: TempDir,
    /// The graph at each commit, and where that commit ends in the log.
    history: Vec<(Model, usize)>,
}

fn log_of(folder: &Path) -> std::path::PathBuf {
    files_ending(folder, ".log").remove(0)
}

fn crash(commits: usize, nodes: usize) -> Crash {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::random(random, nodes, 2 * nodes);
    let (folder, store) = build(&model, Options::default());
    let mut history = vec![(model.clone(), 0)];
    for number in 1..=commits {
        store
            .apply(
                Batch::new()
                    .push(&model.toggle(random, nodes, 2 * nodes))
                    .set_cursor(number.to_string()),
            )
            .unwrap();
        history.push((model.clone(), fs::read(log_of(folder.path())).unwrap().len()));
    }
    Crash { folder: copy_of(folder.path()), history }
}

impl Crash {
    fn with_log(&self, edit: impl FnOnce(&mut Vec<u8>)) -> TempDir {
        let copy = copy_of(self.folder.path());
        edit_file(&log_of(copy.path()), edit);
        copy
    }

    fn last_commit_before(&self, byte: usize) -> usize {
        self.history.iter().rposition(|(_, end)| *end <= byte).unwrap()
    }

    /// The bytes on both sides of each commit's start, with the header of its record.
    fn seams(&self) -> impl Iterator<Item = usize> {
        let around = |(_, end): &(_, usize)| end.saturating_sub(1)..(end + 8).min(self.len());
        self.history.iter().flat_map(around)
    }

    fn len(&self) -> usize {
        self.history.last().unwrap().1
    }

    fn assert_at(&self, store: &Store, commit: usize) {
        assert_eq!(store.snapshot().commit_number(), commit as u64);
        assert_eq!(store.cursor().unwrap(), (commit > 0).then(|| commit.to_string().into_bytes()));
        self.history[commit].0.check(&store.snapshot());
    }
}

#[test]
fn a_log_cut_at_any_byte_opens_at_the_last_whole_commit() {
    let (short, long) = (crash(3, 4), crash(60, 60));
    assert!(long.len() > 70_000, "the long log should span blocks");
    let cuts = sample(ROUNDS, 40, 0..short.len()).into_iter().chain(short.seams());
    let cuts = cuts.chain([short.len()]).map(|cut| (&short, cut));
    let far = sample(ROUNDS, 8, (0..long.len()).step_by(2999));
    for (crash, cut) in cuts.chain(far.into_iter().chain(32_760..32_780).map(|cut| (&long, cut))) {
        let folder = crash.with_log(|log| log.truncate(cut));
        crash.assert_at(
            &Store::open_read_only(folder.path()).unwrap(),
            crash.last_commit_before(cut),
        );
        crash.assert_at(&Store::open(folder.path()).unwrap(), crash.last_commit_before(cut));
    }
}

#[test]
fn no_flipped_byte_in_the_log_goes_unnoticed() {
    let crash = crash(4, 4);
    let places = sample(ROUNDS, 80, 0..crash.len()).into_iter().chain(crash.seams());
    for (at, flip) in places.flat_map(|at| [(at, 0x01), (at, 0x40)]) {
        let folder = crash.with_log(|log| log[at] ^= flip);
        let before = contents(folder.path());
        assert_fails(Store::open(folder.path()), "`Store::repair`");
        assert_fails(Store::open_read_only(folder.path()), "`Store::repair`");
        assert!(contents(folder.path()) == before);
    }
}

#[test]
fn repair_goes_back_to_the_last_good_commit_and_says_what_was_lost() {
    let crash = crash(60, 60);
    let start_of = |commit: usize| crash.history[commit - 1].1;
    // A payload, a length, the first and the last record, and a run of zeros.
    for (at, zeros) in [
        (start_of(20) + 50, 0),
        (start_of(57) + 5, 0),
        (9, 0),
        (crash.len() - 1, 0),
        (start_of(30), 100),
    ] {
        let folder = crash
            .with_log(|log| if zeros > 0 { log[at..at + zeros].fill(0) } else { log[at] ^= 0x20 });
        let (damaged, good) = (contents(folder.path()), crash.last_commit_before(at));
        let repair = Store::repair(folder.path(), Options::default()).unwrap();
        assert_eq!((repair.commit, repair.commits_lost), (good as u64, Some(60 - good as u64)));
        let kept = contents(&repair.kept_in.unwrap());
        assert!(damaged.iter().all(|(name, bytes)| name == "SIMRANK" || kept[name] == *bytes));
        let store = Store::open(folder.path()).unwrap();
        crash.assert_at(&store, good);
        assert_eq!(store.add_edge("after", "repair").unwrap().number, good as u64 + 1);
    }
}

/// Every query either fails as corrupt or gives the true score.
fn reads_are_refused_or_right(folder: &Path, model: &Model, truth: &Dense) -> bool {
    let read = || {
        let store = Store::open_read_only(folder)?;
        for node in &model.nodes {
            let column = store.column(node)?;
            let score = |other: &String| {
                column.iter().find(|found| found.node == *other).map_or(0.0, |found| found.score)
            };
            model
                .nodes
                .iter()
                .for_each(|other| assert_near(score(other), truth.get(node, other), 1e-4));
        }
        store.verify(None)?.faults.into_iter().try_for_each(|fault| Err(Error::Corrupt(fault)))
    };
    let result = read();
    assert!(matches!(result, Ok(()) | Err(Error::Corrupt(_))), "{result:?}");
    result.is_err()
}

#[test]
fn damaged_tables_never_give_a_wrong_score() {
    let crash = crash(20, 40);
    drop(Store::open(crash.folder.path()).unwrap());
    let (model, random) = (&crash.history[20].0, &mut Rng::with_seed(2));
    let (truth, mut refused, mut repaired) = (model.solve(0.6), 0, 0);
    let trials = rounds(ROUNDS, 30);
    for trial in 0..trials {
        let folder = copy_of(crash.folder.path());
        let mut files = files_ending(folder.path(), ".sst");
        let file = files.swap_remove(random.usize(..files.len()));
        match trial % 10 {
            0 => fs::remove_file(file).unwrap(),
            1 => edit_file(&file, |bytes| bytes.truncate(random.usize(..bytes.len()))),
            _ => edit_file(&file, |bytes| {
                *random.choice(bytes.iter_mut()).unwrap() ^= 1 << random.u8(..8)
            }),
        }
        if reads_are_refused_or_right(folder.path(), model, &truth) {
            refused += 1;
            let before = contents(folder.path());
            match Store::repair(folder.path(), Options::default()) {
                Ok(_) => {
                    crash.assert_at(&Store::open(folder.path()).unwrap(), 20);
                    repaired += 1;
                }
                Err(Error::Unrepairable(_)) => assert!(contents(folder.path()) == before),
                Err(other) => panic!("{other}"),
            }
        }
    }
    assert!(
        refused > trials / 2 && repaired > trials / 20,
        "{refused} refused, {repaired} repaired"
    );
}

#[test]
fn a_damaged_manifest_never_loses_commits_silently() {
    let crash = crash(20, 10);
    drop(Store::open(crash.folder.path()).unwrap());
    let files = contents(crash.folder.path());
    for (name, bytes) in
        files.iter().filter(|(name, _)| name.starts_with("MANIFEST") || *name == "CURRENT")
    {
        let places = sample(ROUNDS, 80, 0..bytes.len());
        for (at, cut) in places.into_iter().flat_map(|at| [(at, false), (at, true)]) {
            let folder = copy_of(crash.folder.path());
            edit_file(&folder.path().join(name), |bytes| {
                if cut { bytes.truncate(at) } else { bytes[at] ^= 0x10 }
            });
            match Store::open_read_only(folder.path()) {
                Ok(store) => crash.assert_at(&store, 20),
                Err(error) => assert!(matches!(error, Error::Corrupt(_)), "{error}"),
            }
        }
    }
}

#[test]
fn a_missing_log_is_a_loss_unless_the_writer_had_closed() {
    let crash = crash(5, 10);
    let crashed = copy_of(crash.folder.path());
    fs::remove_file(log_of(crashed.path())).unwrap();
    assert_fails(Store::open(crashed.path()), "is missing");
    let repair = Store::repair(crashed.path(), Options::default()).unwrap();
    assert_eq!((repair.commit, repair.commits_lost), (0, Some(0)));

    drop(Store::open(crash.folder.path()).unwrap());
    fs::remove_file(log_of(crash.folder.path())).unwrap();
    crash.assert_at(&Store::open(crash.folder.path()).unwrap(), 5);
}

#[test]
fn repair_does_without_a_score_table_or_the_marker() {
    let crash = crash(10, 150);
    let table = files_ending(crash.folder.path(), ".sst").remove(0);
    for (name, keep) in [
        (table.file_name().unwrap(), 0),
        (table.file_name().unwrap(), 999),
        ("SIMRANK".as_ref(), 0),
    ] {
        let folder = copy_of(crash.folder.path());
        edit_file(&folder.path().join(name), |bytes| bytes.truncate(keep));
        if keep == 0 {
            fs::remove_file(folder.path().join(name)).unwrap();
        }
        assert_fails(Store::open_or_create(folder.path(), Options::default()), "`Store::repair`");
        assert_eq!(Store::repair(folder.path(), Options::default()).unwrap().commits_lost, None);
        crash.assert_at(&Store::open(folder.path()).unwrap(), 10);
    }
}

#[test]
fn repair_rebuilds_damaged_scores_and_loses_nothing() {
    let crash = crash(10, 150);
    edit_file(&files_ending(crash.folder.path(), ".sst")[0], |bytes| bytes[2000] ^= 1);
    assert!(
        !Store::open_read_only(crash.folder.path()).unwrap().verify(Some(0)).unwrap().is_sound()
    );
    let repair = Store::repair(crash.folder.path(), Options::default()).unwrap();
    assert!(
        repair.faults[0].contains("checksum")
            && repair.commits_lost.is_none()
            && repair.kept_in.is_some()
    );
    crash.assert_at(&Store::open(crash.folder.path()).unwrap(), 10);

    let before = contents(crash.folder.path());
    assert_eq!(Store::repair(crash.folder.path(), Options::default()).unwrap().kept_in, None);
    assert!(contents(crash.folder.path()) == before);
}
