//! Repeats, `record`, `advance` and remembered options, as a user runs them.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::*;

/// The edges as `source target weight`, sorted.
fn edges(folder: &Path) -> String {
    exported_edges(folder, "s").join(", ")
}

fn stats(folder: &Path) -> Value {
    serde_json::from_str(&run(folder, "simrank stats s --format json")).unwrap()
}

#[test]
fn repeats_can_add_up() {
    let clicks = [
        "source,target\n",
        &"u1,tea\n".repeat(9),
        "u2,tea\nu1,mug\n",
        &"u2,pot\n".repeat(3),
        "u3,pot\nu3,mug\n",
    ];
    let folder = built(&clicks.concat(), "--repeats sum");
    assert_eq!(run(folder.path(), "simrank top s tea"), "tea\tmug\t0.108\ntea\tpot\t0.018\n");
    feed(0, folder.path(), "simrank sync s input", "u1 tea\nu1 tea\n");
    assert_eq!(edges(folder.path()), "u1 tea 2");

    let folder = built("a b 2\nb a 11\nb c 5\n", "--repeats sum --undirected --weight-column 3");
    assert_eq!(edges(folder.path()), "a b 13, b c 5");
    let matrix =
        "%%MatrixMarket matrix coordinate real general\n4 4 5\n1 2 1\n1 2 1\n1 2 1\n4 2 1\n1 3 1\n";
    assert_eq!(run(built(matrix, "--repeats sum").path(), "simrank score s 2 3"), "0.18\n");
    let mixed = "Source,Target,Type\na,b,Undirected\na,b,Undirected\na,b,Directed\n";
    assert_eq!(edges(built(mixed, "--repeats sum").path()), "a b 3, b a 2");
}

#[test]
fn one_more_click_counts_and_a_likely_slip_gets_a_note() {
    let folder = built("u1 tea 9\nu2 tea 1\nu1 mug 1\n", "--weight-column 3");
    let at = folder.path();
    assert_eq!(feed(0, at, "simrank apply s input", "+= u1 tea\n"), "");
    assert_eq!(edges(at), "u1 mug 1, u1 tea 10, u2 tea 1");
    feed(0, at, "simrank apply s input", "+ u1 tea 1\n");
    assert!(
        feed(0, at, "simrank apply s input", "+ u2 a 1700000000\n")
            .contains("1700000000 looks like a time")
    );
    assert!(
        feed(0, at, "simrank build t input --weight-column 3", "u a 1700000000\n")
            .contains("look like times")
    );
}

#[test]
fn a_window_kept_by_hand_loses_no_live_edge() {
    let folder = built("", "");
    feed(
        0,
        folder.path(),
        "simrank apply s input --batch 1",
        "+= u1 a\n+= u1 b\n+=,u1,a\n-= u1 a 1\n",
    );
    assert_eq!(run(folder.path(), "simrank score s a b"), "0.24\n");
}

#[test]
fn a_bipartite_store_needs_no_flag_and_takes_stored_names_too() {
    let folder = built("1 10\n1 11\n2 12\n", "--bipartite");
    let at = folder.path();
    feed(0, at, "simrank apply s input", "+ 2 10\n+ left:3 right:10\n");
    feed(0, at, "simrank apply s input --bipartite", "- 1 11\n-node right:11\n");
    feed(0, at, "simrank record s input", "2 12\n");
    run(at, "simrank add s 4 10");
    run(at, "simrank remove s left:1 right:10 --prune");
    let expected = "left:2 right:10 1, left:2 right:12 2, left:3 right:10 1, left:4 right:10 1";
    assert_eq!(edges(at), expected);
    assert!(feed(1, at, "simrank apply s input", "+node 7\n").contains(r#""left:7" or "right:7""#));
    feed(0, at, "simrank sync s input", &run(at, "simrank export s --edges"));
    assert_eq!(edges(at), expected);
    feed(0, at, "simrank sync s input", "5 6\n");
    assert_eq!(edges(at), "left:5 right:6");
}

#[test]
fn columns_and_direction_are_remembered_wherever_a_file_fits_them() {
    let options = "--source cited_by --target work --weight-column n --reverse";
    let folder = built("n;work;cited_by\n2;a;b\n", options);
    let at = folder.path();
    run(at, "simrank-admin compact s");
    let remembered =
        json!({"source": "cited_by", "target": "work", "weight_column": "n", "reverse": true});
    remembered
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&stats(at)[field], value));
    for (line, text, expected) in [
        ("record s input", "3;a;b\n", "a b 5"),
        ("record s input", "cited_by,n,work\nb,1,a\nn,work,cited_by\n1,a,b\n", "a b 7"),
        ("apply s input", "+= b a\n", "a b 8"),
        ("apply s input --reverse", "+= b a\n", "a b 9"),
        ("apply s input --as-stored", "+= a b\n", "a b 10"),
        ("sync s input", "work;n;cited_by\nc;4;d\n", "c d 4"),
        ("sync s input", "5;e;f\n", "e f 5"),
        (&format!("sync s input {options}"), "n;work;cited_by\n6;e;f\n", "e f 6"),
        ("sync s input", "# simrank edges: directed\ng\th\n", "g h"),
        ("sync s input", "j i\n", "i j"),
    ] {
        feed(0, at, &format!("simrank {line}"), text);
        assert_eq!(edges(at), expected, "{line}");
    }
    assert!(
        feed(1, at, "simrank record s input", "work,cited_by\na,b\n")
            .contains("lacks the weight column")
    );
    assert!(
        feed(1, at, "simrank record s input", "1;a;b;c\n").contains("line 1: the row has 4 fields")
    );
}

const SHOP: &str = "--bipartite --time-column at --window 30d";

#[test]
fn a_window_slides_as_events_are_recorded() {
    let folder = built(
        "at,user,item\n2024-01-01,1,old\n2024-02-10,1,tea\n2024-02-20T10:00+01:00,1,mug\n",
        SHOP,
    );
    let at = folder.path();
    assert_eq!(edges(at), "left:1 right:mug, left:1 right:tea, right:old");
    let rows = "2024-02-21 08:00,1,mug\n1704067200,2,late\n1710000000000,2,mug\n";
    assert!(
        feed(0, at, "simrank record s input --batch 1", rows)
            .contains("dropped 1 event that was older")
    );
    assert_eq!(run(at, "simrank advance s 2024-03-15 --prune"), "4\t1\n");
    assert_eq!(run(at, "simrank prune s"), "5\t1\n");
    assert_eq!(edges(at), "left:1 right:mug 2, left:2 right:mug 1");
    let shown = json!({"window": "30d", "repeats": "sum", "clock": "2024-03-15T00:00:00Z", "events": 3, "events_dropped": 1, "time_column": "at", "bipartite": true});
    shown
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&stats(at)[field], value));

    let rows = "at,user,item\n2024-03-15,3,tea\n2924-03-15,3,mug\n";
    let err = feed(1, at, "simrank record s input", rows);
    assert!(
        err.contains("input, line 3: the time 2924-03-15T00:00:00Z is in the future")
            && err.contains("--force")
    );
    assert!(run_for(1, at, "simrank advance s 2924-03-15").1.contains("--force"));
    assert!(
        feed(0, at, &format!("simrank record s input --skip-far-times {SHOP}"), rows)
            .contains("far ahead")
    );
    assert!(
        feed(0, at, "simrank record s input --force", rows).contains("every earlier event expired")
    );
    assert_eq!(stats(at)["events"], 1);
    assert!(
        feed(1, at, "simrank apply s input", "- 3 tea\n+ 3 tea\n")
            .contains("line 2: in a store of events")
    );
    assert!(feed(1, at, "simrank sync s input", "3 tea\n").contains("cannot be synced"));
    assert!(feed(1, at, "simrank record s input --window 1d", rows).contains("window is"));
}

#[test]
fn ambiguous_times_name_the_option_that_settles_them() {
    let folder = built("", "");
    let build = "simrank build t input --time-column 3 --half-life 7d";
    for (time, format, clock) in [
        ("01/02/2024", "%d/%m/%Y", "2024-02-01T00:00:00Z"),
        ("01.02.24", "%m.%d.%y", "2024-01-02T00:00:00Z"),
        ("20240102", "%Y%m%d", "2024-01-02T00:00:00Z"),
        ("20240102030405", "%Y%m%d%H%M%S", "2024-01-02T03:04:05Z"),
    ] {
        let rows = format!("a,b,{time}\n");
        let err = feed(1, folder.path(), build, &rows);
        assert!(
            err.contains("line 1") && err.contains("--time-format") && err.contains(format),
            "{err}"
        );
        assert!(
            feed(0, folder.path(), &format!("{build} --time-format {format}"), &rows)
                .contains(clock)
        );
        assert_eq!(feed(0, folder.path(), "simrank record t input", &rows), "");
        fs::remove_dir_all(folder.path().join("t")).unwrap();
    }
    assert!(
        feed(0, folder.path(), build, "a b 2024-01-02 03:04:05 +0100\n").contains("T02:04:05Z")
    );
    run_for(2, folder.path(), "simrank build u input --window 7d");
    run_for(2, folder.path(), "simrank build u input --time-column 3 --window 7");
}

#[test]
fn a_live_feed_is_committed_as_it_arrives_and_resumes_only_from_its_start() {
    let folder = built("", SHOP);
    let at = folder.path();
    let start = || {
        let mut record = command(at, "simrank record s - --batch auto --resume clicks");
        let mut child = record.stdin(Stdio::piped()).spawn().unwrap();
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines(), child)
    };
    let (mut input, mut acknowledged, child) = start();
    for (rows, line) in [("user,item,at\n1,tea,100\n", "1\t1"), ("1,mug,101\n", "2\t2")] {
        input.write_all(rows.as_bytes()).unwrap();
        assert_eq!(acknowledged.next().unwrap().unwrap(), line);
    }
    drop(input);
    assert!(child.wait_with_output().unwrap().status.success());

    // The pipe stays open, so only the first event can give it away.
    let (mut input, _, child) = start();
    input.write_all(b"user,item,at\n1,mug,101\n").unwrap();
    assert!(
        String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap().contains("tail -n +1")
    );
    feed(
        0,
        at,
        "simrank record s input --batch auto --resume clicks",
        "user,item,at\n1,tea,100\n1,mug,101\n1,mug,102\n",
    );
    assert_eq!(edges(at), "left:1 right:mug 2, left:1 right:tea 1");
}

#[test]
fn a_feed_that_could_mean_something_else_is_refused_or_noted() {
    let folder = built("user,item,at\n1,tea,1700000000\n", SHOP);
    let at = folder.path();
    for (options, rows, words) in [
        ("", "# a comment\n#go,tea,1700000001\n", "line 2: the line starts as a comment does"),
        ("", "1,tea,20240306\n", "--time-format %Y%m%d"),
        (" --header", "item_id,user_id,at\nmug,6,1700000001\n", "lacks the source column"),
        (" --half-life 1d", "", "has no half-life"),
    ] {
        let err = feed(1, at, &format!("simrank record s input{options}"), rows);
        assert!(err.contains(words), "{err}");
    }
    run_for(2, at, "simrank record s input --repeats last");
    assert!(
        feed(1, at, "simrank build t input --time-column 3 --window 7d", "r x 45352.5\n")
            .contains("spreadsheet")
    );
    feed(
        0,
        at,
        "simrank build u input --time-column 3 --window 7d --time-format ms",
        "r x 1700000000\n",
    );
    assert!(run_for(0, at, "simrank advance u 1600000000").1.contains("1970-01-19"));
}

#[test]
fn each_file_names_its_own_encoding_and_an_export_stays_bipartite() {
    let folder = built("", "");
    let at = folder.path();
    fs::remove_dir_all(at.join("s")).unwrap();
    fs::write(at.join("old"), b"\xea\xee\xf2 a\n").unwrap();
    run(at, "simrank build s old --encoding windows-1251 --bipartite");
    assert!(run_for(1, at, "simrank record s old").1.contains("--encoding"));
    run(at, "simrank record s old --encoding windows-1251");
    feed(0, at, "simrank record s input", "кот a\n");
    assert_eq!(edges(at), "left:кот right:a 3");

    let rebuilt = built(&run(at, "simrank export s --edges"), "");
    assert!(
        feed(0, rebuilt.path(), "simrank apply s input", "+= кот a\n-= no such\n")
            .contains("more was taken")
    );
    assert_eq!(edges(rebuilt.path()), "left:кот right:a 4");
}

#[test]
fn a_store_that_counts_seconds_takes_one_that_looks_like_a_date() {
    let folder =
        built("u,i,at\nu,a,10\nu,b,19000\n", "--source u --target i --time-column at --window 1d");
    feed(0, folder.path(), "simrank record s input", "u,c,25000\n");
    let store = simrank_store::Store::open(folder.path().join("s")).unwrap();
    assert_eq!(store.stats().unwrap().clock.unwrap().unix_micros(), 25_000_000_000);
}
