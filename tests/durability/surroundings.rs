//! Limits, permissions and odd file systems, none of which is damage.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Output};
use std::sync::atomic::{AtomicBool, Ordering};

use simrank_store::{Batch, Error, Options, Store};

use super::trace::under_strace;
use crate::common::*;

const NOBODY: u32 = 65534;

fn with_fault(folder: &Path, line: &str, injection: &str) -> Output {
    let calls = format!("trace={}", injection.split(':').next().unwrap());
    let options = ["-e", &calls, "-e", &format!("inject={injection}")];
    under_strace(&command(folder, line), &options, "/dev/null".as_ref()).output().unwrap()
}

/// The command either works or blames `cause`. Says whether it worked.
fn works_or_blames(output: &Output, cause: &str) -> bool {
    let err = String::from_utf8_lossy(&output.stderr);
    // In three places RocksDB drops the system's words.
    let is_named = err.contains(cause) || err.contains("the system refused a file");
    let is_right = output.status.code() == Some(1) && is_named && !err.contains("/proc/");
    assert!(
        output.status.success() || is_right && !err.to_lowercase().contains("corrupt"),
        "{err}"
    );
    output.status.success()
}

#[test]
fn building_and_backing_up_need_no_hard_links() {
    let folder = built("r a\nr b\n", "");
    for line in
        ["simrank build new edges", "simrank-admin backup s copy", "simrank-admin compact s"]
    {
        let output = with_fault(folder.path(), line, "?link,linkat:error=EPERM");
        assert!(output.status.success(), "{output:?}");
    }
    for name in ["s", "new", "copy"] {
        Model::of("r a, r b").check(&Store::open(folder.path().join(name)).unwrap().snapshot());
    }
}

#[test]
fn too_few_file_descriptors_are_never_taken_for_damage() {
    let folder = built("r a\nr b\n", "");
    run(folder.path(), "simrank add s r c");
    for line in [
        "simrank similar s a",
        "simrank add s r d",
        "simrank-admin verify s",
        "simrank-admin repair s",
        "simrank-admin backup s copy",
    ] {
        let works = |limit: &usize| {
            let (inner, mut shell) = (command(folder.path(), line), Command::new("sh"));
            shell.args(["-c", &format!("ulimit -n {limit}; exec \"$@\""), "sh"]);
            shell.arg(inner.get_program()).args(inner.get_args()).current_dir(folder.path());
            works_or_blames(&shell.output().unwrap(), "Too many open files")
        };
        assert!((4..100).find(works).unwrap() > 5, "{line}");
    }
    assert!(!folder.path().join("s/damaged-1").exists());
    Model::of("r a, r b, r c, r d")
        .check(&Store::open(folder.path().join("s")).unwrap().snapshot());
}

/// Runs this test again in a process of its own, which has this variable set and runs in `folder`.
fn in_child(test: &str, folder: &Path) -> bool {
    const CHILD: &str = "SIMRANK_TEST_CHILD";
    if std::env::var_os(CHILD).is_some() {
        return true;
    }
    let mut child = Command::new("sh");
    child.args(["-c", "ulimit -n 200; exec \"$@\"", "sh"]).arg(std::env::current_exe().unwrap());
    let test = format!("durability::surroundings::{test}");
    let output =
        child.args([&test, "--exact"]).env(CHILD, "1").current_dir(folder).output().unwrap();
    let out = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && out.contains("1 passed"), "{out}");
    false
}

#[test]
fn a_refresh_without_descriptors_says_so_and_keeps_the_commit() {
    let folder = built("r a\nr b\n", "");
    if in_child("a_refresh_without_descriptors_says_so_and_keeps_the_commit", folder.path()) {
        let reader = Store::open_read_only("s").unwrap();
        let mut taken: Vec<_> = std::iter::from_fn(|| fs::File::open("edges").ok()).collect();
        while let Err(error) = reader.refresh() {
            assert!(
                matches!(error, Error::Io { .. })
                    && error.to_string().contains("Too many open files"),
                "{error}"
            );
            assert_eq!(reader.score("a", "b").unwrap(), 0.24);
            taken.pop().unwrap();
        }
    }
}

#[test]
fn a_working_folder_need_not_have_a_utf_8_name() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join(OsStr::from_bytes(b"caf\xe9"));
    fs::create_dir(&folder).unwrap();
    if in_child("a_working_folder_need_not_have_a_utf_8_name", &folder) {
        let writer = Store::open_or_create("s", Options::default()).unwrap();
        let reader = Store::open_read_only("s").unwrap();
        std::env::set_current_dir("/").unwrap();
        writer.add_edge("r", "a").unwrap();
        writer.compact().unwrap();
        assert_eq!(reader.refresh().unwrap(), 1);
    }
}

#[test]
fn a_failure_at_any_open_or_sync_is_named_and_loses_nothing() {
    let folder = built("r a\nr b\n", "");
    let faults =
        [("openat", "EACCES", "Permission denied"), ("fdatasync", "ENOSPC", "No space left")];
    for (call, error, words) in faults {
        let mut failures = 0;
        // The first few opens load libraries.
        for at in sample("SIMRANK_SWEEP", 32, if call == "openat" { 6..100 } else { 1..5 }) {
            let copy = copy_of(&folder.path().join("s"));
            let output = with_fault(
                copy.path(),
                "simrank add . r c",
                &format!("{call}:error={error}:when={at}"),
            );
            if output.status.code() == Some(127) {
                continue;
            }
            let worked = works_or_blames(&output, words);
            failures += usize::from(!worked);
            let store = Store::open(copy.path()).unwrap().snapshot();
            assert!(store.commit_number() >= u64::from(worked));
            Model::of(["r a, r b", "r a, r b, r c"][store.commit_number() as usize]).check(&store);
        }
        assert!(failures > 0, "{call}");
    }
}

#[test]
#[ignore = "only root can take another user's part; `make test` runs it if it is root"]
fn a_run_as_root_leaves_the_store_to_its_owner() {
    let folder = built("r a\nr b\n", "");
    let (at, store) = (folder.path(), folder.path().join("s"));
    assert_eq!(fs::metadata(at).unwrap().uid(), 0, "this test needs root");
    run(at, "simrank-admin backup s copy");
    fs::set_permissions(at, fs::Permissions::from_mode(0o755)).unwrap();
    let files = contents(&store).into_keys().map(|name| store.join(name));
    files.chain([store.clone()]).for_each(|path| chown(path, Some(NOBODY), Some(NOBODY)).unwrap());
    // Copied by another process, or a child forked meanwhile would hold it open for writing.
    Command::new("cp").arg(env!("CARGO_BIN_EXE_simrank")).arg(at).status().unwrap();

    fs::remove_file(store.join("SIMRANK")).unwrap();
    for line in [
        "simrank-admin repair s",
        "simrank-admin compact s",
        "simrank-admin restore s copy",
        "simrank add s r c",
    ] {
        run(at, line);
        for found in fs::read_dir(&store).unwrap().map(Result::unwrap) {
            assert_eq!(found.metadata().unwrap().uid(), NOBODY, "{line}: {found:?}");
        }
        let mut owner = Command::new(at.join("simrank"));
        let output = owner
            .args(["add", "s", "r", line])
            .current_dir(at)
            .uid(NOBODY)
            .gid(NOBODY)
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
    }
}

#[test]
fn a_slow_reader_opens_beside_a_writer_that_keeps_replacing_files() {
    let (folder, writer) = store_of("r a, r b", Options::default());
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            // Large cursors fill the log, so that it is replaced several times during each open.
            for round in (0..=u8::MAX).cycle().take_while(|_| !done.load(Ordering::Relaxed)) {
                writer
                    .apply(Batch::new().set_cursor(vec![round; 1 << 20]).set_durable(false))
                    .unwrap();
                std::thread::sleep(std::time::Duration::from_millis(20));
            }
        });
        let output = with_fault(folder.path(), "simrank score . a b", "openat:delay_enter=15000");
        done.store(true, Ordering::Relaxed);
        assert_eq!(output.stdout, b"0.24\n", "{output:?}");
    });
    writer.add_edge("r", "c").unwrap();
    drop(writer);
    assert_eq!(files_ending(folder.path(), ".log").len(), 1);
}
