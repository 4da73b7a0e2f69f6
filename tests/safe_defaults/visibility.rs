//! No reader sees a write before it is durable.

use std::time::{Duration, Instant};

use super::*;
use crate::durability::trace::under_strace;

/// Which of the command's syncs is the first one of its log.
fn first_sync_of_log(line: &str) -> usize {
    let folder = built("r a\n", "");
    std::fs::write(folder.path().join("input"), "+ r late\n").unwrap();
    let (calls, options) = (folder.path().join("calls"), ["-y", "-e", "trace=fdatasync"]);
    under_strace(&command(folder.path(), line), &options, &calls).output().unwrap();
    let calls = std::fs::read_to_string(calls).unwrap();
    let thread = |call: &str| call.split(' ').next().map(str::to_owned);
    // A call that another thread interrupts has a second line.
    let own =
        calls.lines().filter(|call| thread(call) == thread(&calls) && call.contains("fdatasync("));
    1 + own.take_while(|call| !call.contains(".log>")).count()
}

#[test]
fn other_processes_do_not_see_a_write_whose_sync_hangs() {
    for line in ["simrank apply s input", "simrank apply s input --queue"] {
        let folder = built("r a\n", "");
        let (folder, path) = (folder.path(), folder.path().join("s"));
        std::fs::write(folder.join("input"), "+ r late\n").unwrap();
        let follower = Store::open_read_only(&path).unwrap();
        let hang = format!("inject=fdatasync:delay_enter=3s:when={}", first_sync_of_log(line));
        let options = ["-e", "trace=fdatasync", "-e", &hang];
        let mut writer = under_strace(&command(folder, line), &options, "/dev/null".as_ref());
        let mut writer = writer.stdout(std::process::Stdio::null()).spawn().unwrap();
        let is_logged =
            |log| std::fs::read(log).is_ok_and(|it| it.windows(4).any(|it| it == b"late"));
        let (started, mut not_yet) = (Instant::now(), Instant::now());
        while let (now, false) =
            (Instant::now(), files_ending(&path, ".log").into_iter().any(is_logged))
        {
            not_yet = now;
            assert!(!follower.latest().unwrap().contains("late").unwrap());
            assert!(started.elapsed() < Duration::from_secs(60));
        }
        let readers = [follower, Store::open_read_only(&path).unwrap()];
        let sees = || readers.each_ref().map(|it| it.latest().unwrap().contains("late").unwrap());
        // On a very busy machine the sync may have ended by now.
        assert!(sees() == [false; 2] || not_yet.elapsed() > Duration::from_secs(3), "{line}");
        assert!(writer.wait().unwrap().success());
        assert_eq!(sees(), [true; 2], "{line}");
    }
}
