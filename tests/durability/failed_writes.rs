//! A disk that takes no more, simulated by a limit on the size of a process's files.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use simrank_store::{Batch, Error, Options, Store};

use crate::common::*;

const FOLDER: &str = "SIMRANK_TEST_LIMITED_FOLDER";

/// Runs this test again in a child whose files cannot pass 128 blocks, and returns its output.
fn run_limited(test: &str, folder: &Path) -> String {
    let mut child = Command::new("sh");
    child
        .args(["-c", "trap '' XFSZ; ulimit -f 128; exec \"$@\"", "sh"])
        .arg(std::env::current_exe().unwrap());
    let test = format!("durability::failed_writes::{test}");
    let output =
        child.args([&test, "--exact", "--nocapture"]).env(FOLDER, folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_failed_commit_is_reported_and_the_store_works_again_with_room() {
    let random = &mut Rng::with_seed(1);
    let mut model = Model::random(random, 40, 100);
    let mut next = |model: &mut Model| Batch::from_iter([model.toggle(random, 40, 100)]);
    if let Some(folder) = std::env::var_os(FOLDER) {
        let store = Store::open(folder).unwrap();
        let (error, acknowledged) = loop {
            let before = model.clone();
            if let Err(error) = store.apply(next(&mut model)) {
                break (error, before);
            }
        };
        assert!(
            matches!(error, Error::Io { .. }) && error.to_string().contains("File too large"),
            "{error}"
        );
        acknowledged.check(&store.snapshot());
        acknowledged.check(&store.snapshot().exact());
        assert!(matches!(store.add_edge("x", "y"), Err(Error::Poisoned)));
        // Whoever has not met the failure gets its cause.
        let other = std::thread::scope(|scope| scope.spawn(|| store.add_edge("x", "y")).join());
        assert_fails(other.unwrap(), "File too large");
        return println!("<{}>", store.snapshot().commit_number());
    }
    let (folder, store) = build(&model, Options::default());
    drop(store);
    let output = run_limited(
        "a_failed_commit_is_reported_and_the_store_works_again_with_room",
        folder.path(),
    );
    let acknowledged: u64 = output.split(['<', '>']).nth(1).unwrap().parse().unwrap();

    let store = Store::open(folder.path()).unwrap();
    assert!(acknowledged > 5 && store.snapshot().commit_number() == acknowledged);
    (0..acknowledged).for_each(|_| _ = next(&mut model));
    model.check(&store.snapshot());
    store.apply(next(&mut model)).unwrap();
    model.check(&store.snapshot());
}

#[test]
fn failed_builds_backups_and_compactions_leave_things_as_they_were() {
    let model = Model::random(&mut Rng::with_seed(2), 400, 1200);
    if let Some(folder) = std::env::var_os(FOLDER) {
        let (store, elsewhere) =
            (Store::open(&folder).unwrap(), Path::new(&folder).join("elsewhere"));
        assert_fails(
            Store::build(&elsewhere, &model.edge_list(), Options::default()),
            "File too large",
        );
        assert_fails(store.backup(&elsewhere), "File too large");
        assert!(!elsewhere.exists());
        assert_fails(store.compact(), "File too large");
        return assert_eq!(store.apply(Batch::new().set_cursor("still works")).unwrap().number, 1);
    }
    let (folder, store) = build(&model, Options::default());
    drop(store);
    run_limited("failed_builds_backups_and_compactions_leave_things_as_they_were", folder.path());
    let store = Store::open(folder.path()).unwrap();
    assert_eq!(store.snapshot().commit_number(), 1);
    model.check(&store.snapshot());
}
