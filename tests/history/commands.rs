//! The past from the shell.

use crate::common::*;

#[test]
fn a_timed_log_has_its_past_and_history_can_be_turned_on_and_off() {
    let log = "from,to,time\nr,a,2024-03-01\nr,b,2024-03-02\nr,a,2024-03-04\ns,b,2024-03-04\ns,c,2024-03-05\n";
    let folder = built(log, "--history all");
    let at = folder.path();
    assert_eq!(run(at, "simrank score s a b --at 2024-03-03"), "0.24\n");
    assert_eq!(run(at, "simrank similar s a --at 2024-03-02"), "a\tb\t1\n");
    assert!(run(at, "simrank export s --edges --at 2024-03-01").ends_with("Z\nr\ta\n"));
    assert_eq!(
        run(at, "simrank history s a b --every 2d"),
        "2024-03-02T00:00:00Z\t0.24\t1\n2024-03-04T00:00:00Z\t0.12\t0.7071\n2024-03-05T00:00:00Z\t0.12\t0.7071\n"
    );
    assert_eq!(run(at, "simrank changed s --since 2024-03-04"), "b\tc\tentered\nc\tb\tentered\n");
    assert!(run_for(1, at, "simrank history s a b --every 1s").1.contains("over 10000 points"));

    run(at, "simrank-admin history s off");
    assert!(run_for(1, at, "simrank score s a b --at 2024-03-03").1.contains("--history all"));
    run(at, "simrank remove s s b");
    run(at, "simrank-admin history s 30d");
    run(at, "simrank remove s r b");
    assert_eq!(run(at, "simrank history s a b"), "1\t0.24\t1\n2\t0\t0\n");
    assert!(run_for(1, at, "simrank stats s --at 0").1.contains("the oldest point is commit 1"));
    assert!(run(at, "simrank stats s").contains("history\t30d"));
}
