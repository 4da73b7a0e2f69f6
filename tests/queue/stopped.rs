//! A queue that cannot be applied: who learns of it, and the ways to get it going again.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::time::Duration;

use simrank_store::{Batch, Error, Options, Store, Ticket, Time};
use tempfile::TempDir;

use super::order::while_held;
use crate::common::*;

/// So many edges from one node that they take a rebuild.
fn hub() -> Batch {
    (0..3000).map(|item| add("hub", &format!("item {item}"), 1.0)).collect()
}

/// The edges `r a, r b` with [`hub`] in the queue, and no room for a rebuild of that size.
fn stopped() -> (TempDir, Store) {
    let (folder, store) =
        store_of("r a, r b", Options::default().prune(true).disk_limit(100_000).queue_limit(1000));
    assert_stopped(store.wait(store.enqueue(hub()).unwrap()));
    (folder, store)
}

#[track_caller]
fn assert_stopped<T: std::fmt::Debug>(result: Result<T, Error>) {
    assert!(
        matches!(&result, Err(Error::QueueStopped(cause)) if matches!(**cause, Error::TooLarge { .. })),
        "{result:?}"
    );
}

#[test]
fn a_failure_in_the_background_reaches_every_caller_and_loses_nothing() {
    let (folder, store) = stopped();
    assert_stopped(store.enqueue(Batch::new().add_edge("x", "y")));
    assert_stopped(store.add_edge("x", "y"));
    assert_fails(store.apply(Batch::new().remove_node("hub").add_node("")), "change 2 of");
    for handle in [store.clone(), Store::open_read_only(folder.path()).unwrap()] {
        assert!(
            handle
                .backlog()
                .unwrap()
                .stopped
                .unwrap()
                .remedies()
                .any(|it| *it == simrank_store::Remedy::OnDemand)
        );
    }
    assert!(run(folder.path(), "simrank stats .").contains("MB of disk"));
    assert!(run_for(0, folder.path(), "simrank-admin queue .").1.contains("MB of disk"));
    drop(store);
    let store = Store::open(folder.path()).unwrap();
    store.wait(Ticket(1)).unwrap();
    assert_eq!(store.backlog().unwrap().stopped, None);
    assert_eq!(store.stats().unwrap().edges, 3002);
    assert_near(store.score("item 0", "item 599").unwrap(), 0.24, 1e-4);
}

#[test]
fn a_later_change_can_undo_what_stopped_the_queue() {
    let undoings: [fn(&Store); 3] = [
        |store| _ = store.remove_node("hub").unwrap(),
        |store| _ = store.sync(&Model::of("r a, r b").edge_list()).unwrap(),
        |store| {
            // One that does not help, and then one with other options than the first batch has.
            assert_stopped(store.wait(store.enqueue(Batch::new().remove_node("x")).unwrap()));
            let ticket = store.enqueue(Batch::new().remove_node("hub").set_prune(true)).unwrap();
            store.wait(ticket).unwrap();
        },
    ];
    for undo in undoings {
        let (_folder, store) = stopped();
        undo(&store);
        store.wait(store.enqueue(Batch::new().add_edge("r", "c")).unwrap()).unwrap();
        assert_eq!(store.backlog().unwrap().stopped, None);
        Model::of("r a, r b, r c").check(&store.snapshot());
    }
}

#[test]
fn an_operator_can_list_save_and_drop_what_is_queued() {
    let (at, options) =
        (Time::from_unix_micros, Options::default().window(Duration::from_secs(60)));
    let (mut first, mut second) = (Batch::new(), Batch::new());
    first.record("u", "a", 1.0, at(1)).set_cursor("first");
    second.record(" \"odd\", name", "#b", 1e-7, at(30_000_001)).add_amount("u", "c", 2.5);
    second.add_node("+x").add_node("y").remove_node("y").remove_edge("u", "z");
    second.advance(at(70_000_000)).set_cursor("second");
    let mut crashed = None;
    let (_folder, whole) = while_held(options, |folder, store| {
        [&first, &second].iter().for_each(|&batch| _ = store.enqueue(batch).unwrap());
        crashed = Some(copy_of(folder.path()));
        assert!(
            run_for(1, folder.path(), "simrank-admin queue . 2 --drop --save saved")
                .1
                .contains("in use")
        );
        assert!(!folder.path().join("saved").exists());
    });
    whole.drain().unwrap();
    let (crashed, whole) = (crashed.unwrap(), whole.snapshot());
    let (folder, open) = (crashed.path(), || Store::open_read_only(crashed.path()).unwrap());

    let listed = run(folder, "simrank-admin queue .");
    let rows = listed.lines().map(|line| Vec::from_iter(line.split('\t')));
    assert_eq!(Vec::from_iter(rows.map(|row| (row[0], row[2]))), [("1", "1"), ("2", "7")]);
    for bad in [
        "3",
        "3 --drop",
        "0 --drop",
        "18446744073709551615 --drop",
        "--drop",
        "2 --drop --save CURRENT",
    ] {
        run_for(1, folder, &format!("simrank-admin queue . {bad}"));
    }
    assert_eq!(run(folder, "simrank-admin queue ."), listed);

    run(folder, "simrank-admin queue . 2 --save saved --drop --apply");
    Model::of("u a").check(&open().snapshot());
    assert_eq!(open().cursor().unwrap().unwrap(), b"second");
    run(folder, "simrank apply . saved --as-stored");
    Model::stored(&whole).check(&open().snapshot());
    assert_eq!(open().stats().unwrap().clock, Some(at(70_000_000)));
}

#[test]
fn a_quiet_feed_says_that_its_queue_has_stopped_and_tries_again() {
    let folder = built("r a\nr b\n", "");
    let mut feed = command(folder.path(), "simrank apply s - --batch 3000 --queue");
    let mut feed = feed.stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, mut notes) =
        (feed.stdin.take().unwrap(), BufReader::new(feed.stderr.take().unwrap()).lines());
    let mut tickets = BufReader::new(feed.stdout.take().unwrap()).lines();
    writeln!(input, "+ r c").unwrap();
    tickets.next().unwrap().unwrap();

    // In the way of the rebuild that so many changes take.
    let obstacle = folder.path().join("s/scratch");
    fs::write(&obstacle, "").unwrap();
    let lines = String::from_iter((0..3000).map(|item| format!("+ hub {item}\n")));
    input.write_all(lines.as_bytes()).unwrap();
    let reader = Store::open_read_only(folder.path().join("s")).unwrap();
    while reader.backlog().unwrap().stopped.is_none() {
        assert!(reader.stats().unwrap().edges < 3000, "it took no rebuild");
        reader.refresh().unwrap();
    }
    let note = notes.next().unwrap().unwrap();
    assert!(note.contains("has stopped") && note.contains("File exists"), "{note}");
    fs::remove_file(obstacle).unwrap();
    assert!(notes.next().unwrap().unwrap().contains("going again"));

    reader.refresh().unwrap();
    assert_near(reader.score("0", "2999").unwrap(), 0.24, 1e-4);
    drop(input);
    assert!(feed.wait().unwrap().success());
}
