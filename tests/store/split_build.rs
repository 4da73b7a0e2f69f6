//! A build in parts gives an ordinary store, and refuses parts that do not belong.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, Measure, Options, Plan, SplitBuild, Step, Store, Time};
use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

use crate::common::*;

const PARTS: usize = 5;

fn model(seed: u64) -> Model {
    Model::random(&mut Rng::with_seed(seed), 200, 600)
}

struct Site {
    build: SplitBuild,
    parts: PathBuf,
    store: PathBuf,
    _folder: TempDir,
}

fn computed(edges: &EdgeList, count: usize, options: Options) -> Site {
    let folder = tempfile::tempdir().unwrap();
    let (parts, store) = (folder.path().join("parts"), folder.path().join("store"));
    let build = SplitBuild::plan(&parts, edges, count, options).unwrap();
    for part in build.missing(Step::Compute).into_iter().rev() {
        assert!(build.run(Step::Compute, part).unwrap());
    }
    Site { build, parts, store, _folder: folder }
}

fn usual() -> Site {
    computed(&model(1).edge_list(), PARTS, Options::default())
}

fn assert_symmetric(store: &Store) {
    let matrices = store.snapshot().matrices().unwrap();
    let columns = Vec::from_iter(matrices.names().map(|a| matrices.column(a).unwrap().to_dense()));
    for (a, column) in columns.iter().enumerate() {
        assert!(column.iter().zip(&columns).all(|(score, other)| *score == other[a]));
    }
}

#[test]
fn any_number_of_parts_gives_a_symmetric_store_that_takes_updates() {
    let mut random = Rng::with_seed(2);
    for (seed, parts) in (0..).zip([1, 2, PARTS, 1000]) {
        let measure = if parts == PARTS { Measure::JehWidom } else { Measure::Linear };
        let mut model = Model { measure, ..model(seed) };
        (0..30).for_each(|_| _ = model.vary(&mut random, 200, 600));
        let site = computed(
            &model.edge_list(),
            parts,
            Options::default().tolerance(1e-6).measure(measure),
        );
        assert!((parts.min(PARTS)..=parts).contains(&site.build.parts()));
        let store = site.build.assemble(&site.store).unwrap();
        model.check(&store.snapshot());
        assert_symmetric(&store);
        site.build.remove().unwrap();
        assert!(!site.parts.exists());

        for _ in 0..20 {
            store.apply(Batch::from_iter([model.vary(&mut random, 200, 600)])).unwrap();
        }
        drop(store);
        let store = Store::open(&site.store).unwrap();
        model.check(&store.snapshot());
        assert!(store.verify(None).unwrap().is_sound());
    }
}

#[test]
fn workers_need_only_bytes() {
    let (model, folder) = (model(1), tempfile::tempdir().unwrap());
    let (parts, options) = (folder.path().join("parts"), Options::default());
    let build = SplitBuild::plan(parts, &model.edge_list(), PARTS, options.clone()).unwrap();
    let worker = Plan::from_bytes(&build.plan_bytes().unwrap()).unwrap();
    let first = worker.compute(0, &options).unwrap();
    assert_fails(
        build.keep(Step::Compute, 1, &first),
        "holds the scores of part 0, not the scores of part 1",
    );
    assert_fails(build.keep(Step::Compute, 0, &first[..first.len() - 1]), "part 0: it is damaged");
    assert_fails(worker.mirror(&first), "it holds the scores of part 0");
    assert_fails(worker.compute(PARTS, &options), "there is no part 5; they go from 0 to 4");
    assert_fails(Plan::from_bytes(&first), "not the plan");
    for part in 0..PARTS {
        build.keep(Step::Compute, part, &worker.compute(part, &options).unwrap()).unwrap();
    }
    for part in 0..PARTS {
        let columns = worker.mirror(&build.gather(part).unwrap()).unwrap();
        build.keep(Step::Mirror, part, &columns).unwrap();
    }
    assert!(build.missing(Step::Mirror).is_empty());
    model.check(&build.assemble(folder.path().join("store")).unwrap().snapshot());
}

#[test]
fn watch_lists_and_empty_graphs_can_be_split() {
    let model = model(1);
    let watched = Vec::from_iter(model.nodes.iter().step_by(3).cloned());
    for (model, watched) in [(&model, &watched[..]), (&model, &[]), (&Model::default(), &[])] {
        let site = computed(&model.edge_list(), 3, Options::default().watch(watched));
        let store = site.build.assemble(&site.store).unwrap();
        assert_eq!(store.snapshot().watched().unwrap(), watched);
        model.check(&store.snapshot());
    }
    let site = computed(&EdgeList::new(), 3, Options::default());
    Model::default().check(&site.build.assemble(&site.store).unwrap().snapshot());
}

#[test]
fn events_of_a_split_build_expire() {
    let at = |seconds: i64| Time::from_unix_micros(seconds * 1_000_000);
    let mut events = EdgeList::new();
    for (item, time) in [("a", 0), ("b", 60), ("c", 90), ("d", 100)] {
        events.record("user", item, 1.0, at(time)).unwrap();
    }
    let options = Options::default().window(Duration::from_secs(50)).prune(true);
    let site = computed(&events, 2, options);
    let store = site.build.assemble(&site.store).unwrap();
    Model::of("user b, user c, user d").check(&store.snapshot());
    store.advance(at(120)).unwrap();
    Model::of("user c, user d").check(&store.snapshot());
}

#[test]
fn planning_again_keeps_the_finished_parts() {
    let (site, edges) = (usual(), model(1).edge_list());
    fs::remove_file(site.parts.join("scores-3")).unwrap();
    let again = SplitBuild::plan(&site.parts, &edges, 2, Options::default()).unwrap();
    assert_eq!((again.parts(), again.missing(Step::Compute)), (PARTS, vec![3]));
    assert!(!again.run(Step::Compute, 0).unwrap());

    let plan = |folder: &Path, edges, options| SplitBuild::plan(folder, edges, PARTS, options);
    let other = model(2).edge_list();
    assert_fails(plan(&site.parts, &other, Options::default()), "another graph");
    assert_fails(plan(&site.parts, &edges, Options::default().damping(0.7)), "other settings");
    assert_fails(SplitBuild::open(&site.parts, Options::default().damping(0.7)), "damping");
    let parent = site.parts.parent().unwrap();
    assert_fails(plan(parent, &edges, Options::default()), "holds parts and no plan");
    assert_fails(plan(&site.store, &edges, Options::default().disk_limit(1000)), "MB of disk");
    assert_fails(SplitBuild::plan(&site.store, &edges, 0, Options::default()), "from 1 to 1000");
    assert_fails(Store::open(&site.parts), "not a SimRank store");

    fs::remove_file(site.parts.join("plan")).unwrap();
    let remade = plan(&site.parts, &edges, Options::default()).unwrap();
    model(1).check(
        &remade
            .run(Step::Compute, 3)
            .and_then(|_| remade.assemble(&site.store))
            .unwrap()
            .snapshot(),
    );
}

/// A file's bytes after a change to its header, with the header's checksum put right.
fn with_header(file: &Path, change: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut bytes = fs::read(file).unwrap();
    let header = 24..24 + u64::from_le_bytes(bytes[8..16].try_into().unwrap()) as usize;
    change(&mut bytes[header.clone()]);
    let sum = xxh3_64(&bytes[header]);
    bytes[16..24].copy_from_slice(&sum.to_le_bytes());
    bytes
}

#[test]
fn each_wrong_part_is_refused_by_name() {
    let (site, edges) = (usual(), model(1).edge_list());
    let others = [
        (computed(&model(2).edge_list(), PARTS, Options::default()), "another graph"),
        (computed(&edges, PARTS, Options::default().tolerance(1e-3)), "other settings"),
        (computed(&edges, PARTS - 1, Options::default()), "a plan with other parts"),
    ];
    for (other, _) in &others {
        other.build.run(Step::Mirror, 2).unwrap();
    }
    for (name, neighbour) in [("scores-2", "scores-1"), ("columns-2", "columns-1")] {
        let file = site.parts.join(name);
        let good = fs::read(&file).unwrap();
        let mut flipped = good.clone();
        *flipped.last_mut().unwrap() ^= 1;
        let mut cases = vec![
            (fs::read(site.parts.join(neighbour)).unwrap(), "of part 1, not"),
            (with_header(&file, |header| header[1] = b'9'), "it comes from version 9."),
            (good[..good.len() / 2].to_vec(), "it is damaged"),
            (Vec::new(), "it is damaged"),
            (flipped, "it is damaged"),
        ];
        cases.extend(
            others.iter().map(|(other, cause)| (fs::read(other.parts.join(name)).unwrap(), *cause)),
        );
        for (bytes, cause) in cases {
            fs::write(&file, bytes).unwrap();
            assert_fails(site.build.assemble(&site.store), &format!("{name}: "));
            assert_fails(site.build.assemble(&site.store), cause);
            assert!(!site.store.exists());
        }
        fs::remove_file(&file).unwrap();
        if name == "scores-2" {
            assert_fails(site.build.assemble(&site.store), "scores-2: it is missing");
            site.build.run(Step::Compute, 2).unwrap();
            site.build.run(Step::Mirror, 2).unwrap();
        }
    }
    model(1).check(&site.build.assemble(&site.store).unwrap().snapshot());
    assert_fails(site.build.assemble(&site.store), "cannot create a store");
}

/// Changes one byte of the sections, and puts right the checksum of whichever holds it.
fn forged(file: &Path, random: &mut Rng) -> Vec<u8> {
    let old = fs::read(file).unwrap();
    let start = 24 + u64::from_le_bytes(old[8..16].try_into().unwrap()) as usize;
    let mut new = old.clone();
    let at = random.usize(start..old.len());
    new[at] ^= 1 << random.u8(..8);
    // The header lists each section as its length, and 253 before its checksum's eight bytes.
    let (mut from, mut sums) = (start, (24..start - 8).filter(|&mark| old[mark] == 253));
    while let Some(mark) = sums.find(|_| from <= at) {
        let sum = &old[mark + 1..][..8];
        let short = usize::from(old[mark - 1]);
        let long = usize::from(u16::from_le_bytes([old[mark - 2], old[mark - 1]]));
        let holds = |len: &usize| {
            old[from..].get(..*len).is_some_and(|it| xxh3_64(it).to_le_bytes() == sum)
        };
        if let Some(len) = [short, long].into_iter().find(holds) {
            let sum = xxh3_64(&new[from..from + len]);
            new[mark + 1..][..8].copy_from_slice(&sum.to_le_bytes());
            from += len;
        }
    }
    fs::write(file, new).unwrap();
    with_header(file, |_| {})
}

#[test]
fn nonsense_behind_good_checksums_causes_no_panic() {
    let (site, mut random) = (usual(), Rng::with_seed(3));
    let (mut refused, mut taken) = (0, 0);
    for name in ["plan", "scores-1"].into_iter().cycle().take(600) {
        let file = site.parts.join(name);
        let good = fs::read(&file).unwrap();
        fs::write(&file, forged(&file, &mut random)).unwrap();
        let steps = || {
            let build = SplitBuild::open(&site.parts, Options::default())?;
            let plan = Plan::from_bytes(&build.plan_bytes()?)?;
            plan.compute(0, &Options::default().threads(1))?;
            (1..build.parts()).try_for_each(|part| plan.mirror(&build.gather(part)?).map(drop))
        };
        *(if steps().is_ok() { &mut taken } else { &mut refused }) += 1;
        fs::write(&file, good).unwrap();
    }
    assert!(refused > 50 && taken > 50, "{refused} refused, {taken} taken");
}

#[test]
fn parts_mirrored_from_different_scores_are_refused() {
    let (site, mut random) = (usual(), Rng::with_seed(4));
    let file = site.parts.join("scores-0");
    let good = fs::read(&file).unwrap();
    // Until the change is a score that part 0 shares with a later one.
    let refusal = (0..100).find_map(|_| {
        _ = fs::remove_file(site.parts.join("columns-0"));
        _ = fs::remove_dir_all(&site.store);
        fs::write(&file, forged(&file, &mut random)).unwrap();
        let mirrored = site.build.run(Step::Mirror, 0);
        fs::write(&file, &good).unwrap();
        mirrored.ok().and_then(|_| site.build.assemble(&site.store).err())
    });
    assert_fails(refusal.map_or(Ok(()), Err), "mirrored from other scores than columns-0");
}

#[test]
fn the_command_takes_the_same_steps() {
    let (model, folder) = (model(1), tempfile::tempdir().unwrap());
    let folder = folder.path();
    write_edges(&folder.join("edges"), &model);
    assert_eq!(
        run(folder, "simrank-admin plan parts edges --parts 3 --tolerance 1e-5"),
        "3
"
    );
    run(folder, "simrank-admin compute parts 2 0");
    assert!(
        run_for(1, folder, "simrank-admin mirror parts 2").1.contains("scores-1: it is missing")
    );
    assert!(run_for(1, folder, "simrank-admin compute parts 3").1.contains("no part 3"));
    assert!(run_for(1, folder, "simrank stats parts").1.contains("not a SimRank store"));
    assert!(
        run_for(2, folder, "simrank-admin plan p edges --window 1d").1.contains("--time-column")
    );
    assert_eq!(
        run_for(0, folder, "simrank-admin compute parts").1,
        "computed part 1
"
    );
    run(folder, "simrank-admin mirror parts 1");
    run(folder, "simrank-admin assemble copy parts --keep-parts");
    run(folder, "simrank-admin assemble store parts");
    assert!(!folder.join("parts").exists());
    let store = Store::open(folder.join("store")).unwrap();
    assert_eq!(store.stats().unwrap().tolerance, 1e-5);
    model.check(&store.snapshot());
}
