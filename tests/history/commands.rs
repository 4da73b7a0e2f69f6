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

const LOG: &str =
    "source,target,weight,time\ns,a,5,2024-01-01\ns,b,1,2024-01-02\nt,c,1,2024-02-10\n";

#[test]
fn a_new_history_has_no_date_whose_window_it_lacks() {
    let folder = built(LOG, "--window 30d");
    run(folder.path(), "simrank-admin history s all");
    let refusal = run_for(1, folder.path(), "simrank stats s --at 2024-01-26").1;
    assert!(refusal.contains("the oldest point is 2024-02-10"), "{refusal}");
}

#[test]
fn a_sync_goes_by_its_rows_times_and_a_wrong_year_drops_no_history() {
    let folder = built(LOG, "--history 90d");
    let at = folder.path();
    std::fs::write(at.join("later.csv"), format!("{LOG}s,a,2,2024-02-01\n")).unwrap();
    run(at, "simrank sync s later.csv");
    for (date, row) in [("2024-01-31", "s\ta\t5"), ("2024-02-01", "s\ta\t2")] {
        assert!(run(at, &format!("simrank export s --edges --at {date}")).contains(row));
    }
    assert!(run_for(1, at, "simrank similar s c --at 2024-02-01").1.contains("did not exist"));

    run(at, "simrank add s p q");
    std::fs::write(at.join("far.csv"), "source,target,weight,time\nu,a,1,2204-04-01\n").unwrap();
    run(at, "simrank record s far.csv");
    assert!(run(at, "simrank stats s --at 1").contains("edges\t3"));
    assert!(run(at, "simrank stats s --at 2203-01-01").contains("nodes\t7"));
}
