//! Later files for a store: they are read as its own was, and as tolerantly.

use std::path::Path;

use simrank_store::{Store, Time};

use crate::common::{built, exported_edges, feed, run, run_for, workbook};

fn edges(folder: &Path, store: &str) -> String {
    exported_edges(folder, store).join(", ")
}

#[test]
fn a_store_remembers_words_lists_and_the_least_weight() {
    let kinds = include_str!("../fixtures/cases/event-kinds.csv");
    let weights = "--weights view=1,addtocart=3,transaction=5 --repeats sum";
    let folder = built(kinds, &format!("--source visitorid --target itemid {weights}"));
    assert!(edges(folder.path(), "s").starts_with("left:501 right:9001 9, "));

    let options = "--weights view=1,buy=5 --min-weight 2 --split ; --repeats sum";
    let folder = built("from,to,kind\na,x;y,buy\nb,x,view\n", options);
    let at = folder.path();
    let notes = feed(0, at, "simrank record s input", "a,y;z,buy\nc,x,view\nd,x,7\n");
    assert!(notes.contains("1 row, first on line 2, weighed less than 2"), "{notes}");
    assert_eq!(edges(at, "s"), "a x 5, a y 10, a z 5, d x 7");
    feed(0, at, "simrank sync s input", "from,to,kind\nb,p;q,buy\nb,r,view\n");
    assert_eq!(edges(at, "s"), "b p 5, b q 5");
    // An export has been through all that.
    feed(0, at, "simrank sync s input", "# simrank edges: directed, weighted\nb\tp;q\t1\n");
    assert_eq!(edges(at, "s"), "b p;q");
}

#[test]
fn a_store_of_baskets_syncs_to_baskets_and_records_only_with_ids() {
    let folder = built("a,b\nb\n", "--input-format baskets");
    let at = folder.path();
    feed(0, at, "simrank sync s input", "a,b\nb,c\n");
    assert_eq!(edges(at, "s").replace("left:", "").replace("right:", ""), "1 a, 1 b, 2 b, 2 c");
    assert!(feed(1, at, "simrank record s input", "a,c\n").contains("--source and --target"));
    feed(0, at, "simrank record s input --source 1 --target 2", "3,c\n");
    assert!(edges(at, "s").ends_with("left:3 right:c"));
}

#[test]
fn events_and_changes_come_as_json_lines_and_workbooks_too() {
    let folder =
        built("user,item,at\nann,tent,2024-03-01\n", "--bipartite --time-column at --window 9d");
    let at = folder.path();
    let json = "{\"at\":\"2024-03-02\",\"item\":[\"mug\",\"pot\"],\"user\":\"bob\"}\n";
    feed(0, at, "simrank record s input", json);
    assert!(feed(1, at, "simrank record s input", "{\"u\":1,\"i\":2}\n").contains("--source"));
    let sheet = workbook(&[("S", "March clicks\nitem|user|at\ntent, red|cy|@45361.5")]);
    std::fs::write(at.join("sheet"), sheet).unwrap();
    run(at, "simrank record s sheet");
    let clock = Store::open(at.join("s")).unwrap().stats().unwrap().clock;
    assert_eq!(clock, "2024-03-10T12:00:00Z".parse::<Time>().ok());
    std::fs::write(at.join("sheet"), workbook(&[("S", "op|source|target\nremove|bob|pot")]))
        .unwrap();
    run(at, "simrank apply s sheet");
    assert!(edges(at, "s").starts_with("left:ann, left:bob right:mug, left:cy right:tent, red, "));
}

#[test]
fn titles_above_a_header_are_passed_over_and_rows_never() {
    let folder = built("user,item\n1,2\n", "--repeats sum --directed");
    let at = folder.path();
    for (command, text) in [
        (
            "apply",
            "Changes from Monday to Friday\n\nExported,2024-03-01\nop,source,target\n+=,a,b\n",
        ),
        ("record", "Weekly clicks\nuser,item\na,b\n"),
        ("record", "Clicks,\n,\nitem,user\nb,a\n"),
        ("record", "Clicks from March to May\nuser,item\na,b\n"),
    ] {
        let notes = feed(0, at, &format!("simrank {command} s input"), text);
        assert!(notes.contains("the text from line 1 to line"), "{text}: {notes}");
    }
    for (command, text) in [
        ("apply", "Monday\n+ a b\nop,source,target\n"),
        ("apply", "x,a,b\nop,source,target\n+,a,b\n"),
        ("record", "c\u{7},d\nuser,item\na,b\n"),
    ] {
        assert!(feed(1, at, &format!("simrank {command} s input"), text).contains("line 1: "));
    }
    feed(0, at, "simrank record s input", "a,b\nuser,item\na,b\n");
    assert_eq!(edges(at, "s"), "1 2 1, a b 6");
}

#[test]
fn feeds_get_the_notes_that_a_build_gives() {
    let folder = built("a,b\n", "");
    for (command, start) in [("apply", "+,"), ("record", "")] {
        let line = format!("simrank {command} s input");
        let notes = feed(0, folder.path(), &line, &format!("{start}New\u{a0}York,2.0\n"));
        assert!(notes.contains("usually typed") && notes.contains("--integer-ids"), "{notes}");
        std::fs::write(folder.path().join("input"), [start.as_bytes(), b"caf\xe9,b\n"].concat())
            .unwrap();
        assert!(run_for(1, folder.path(), &line).1.contains("--encoding"));
        run(folder.path(), &format!("{line} --encoding latin1"));
    }
    assert!(edges(folder.path(), "s").contains("café b 2"));
}

#[test]
fn an_export_of_events_replays_with_its_times() {
    let clicks = "user,item,n,at\nann,old,1,01/02/2024\nann,tent,2,01/03/2024\n'bob,=mug,0.5,03/03/2024\n\
                  ann,tent,1,05/03/2024\n";
    for sides in ["--bipartite", "--reverse"] {
        for ageing in ["--window 9d", "--half-life 1d", "--window 9d --half-life 1d"] {
            let columns = "--weight-column n --time-column at --time-format %d/%m/%Y";
            let folder = built(clicks, &format!("{columns} {sides} {ageing}"));
            let at = folder.path();
            run(at, "simrank advance s 2024-03-07");
            assert!(run_for(0, at, "simrank export s --edges").1.contains("--events"));
            for format in ["tsv", "csv"] {
                let export = run(at, &format!("simrank export s --events --format {format}"));
                feed(0, at, &format!("simrank build built-{format} input {ageing}"), &export);
                let empty = format!("simrank build fed-{format} input {columns} {sides} {ageing}");
                feed(0, at, &empty, "user,item,n,at\n");
                feed(0, at, &format!("simrank record fed-{format} input"), &export);
            }
            let stores = ["s", "built-tsv", "built-csv", "fed-tsv", "fed-csv"];
            let stores = stores.map(|name| Store::open(at.join(name)).unwrap());
            assert_alike(&stores);
            // The first click on the tent leaves a window, and the second stays.
            stores.iter().for_each(|it| _ = it.advance("2024-03-11".parse().unwrap()).unwrap());
            assert_alike(&stores);
        }
    }
    assert!(
        run_for(1, built("a b\n", "").path(), "simrank export s --events").1.contains("--window")
    );
}

#[test]
fn a_log_after_an_export_is_refused_and_not_read_without_its_options() {
    let log = "source,target,weight,time\na,b,1,2024-03-01\n";
    let folder = built(log, "--weight-column 3 --time-column 4 --reverse --window 9d");
    let export = run(folder.path(), "simrank export s --events --format csv");
    for other in [log, "user,item,qty,when\n"] {
        let said = feed(1, folder.path(), "simrank record s input", &(export.clone() + other));
        assert!(said.contains("line 3: "), "{said}");
    }
}

#[test]
fn only_a_direction_and_a_least_weight_apply_to_an_export() {
    let log = "source,target,weight,time\na,b,1,2024-03-01\na,c,3,2024-03-01\n";
    let folder = built(log, "--weight-column 3 --time-column 4 --window 9d");
    let export = run(folder.path(), "simrank export s --events");
    feed(0, folder.path(), "simrank record s input --reverse --min-weight 2", &export);
    assert_eq!(edges(folder.path(), "s"), "a b 1, a c 3, c a 3");

    let options = "--bipartite --weights buy=2";
    let log = "a,b,buy,2024-03-01\n";
    let folder = built(log, &format!("{options} --weight-column 3 --time-column 4 --window 9d"));
    let export = run(folder.path(), "simrank export s --events");
    feed(0, folder.path(), &format!("simrank record s input {options}"), &export);
    assert_eq!(edges(folder.path(), "s"), "left:a right:b 4");
}

#[test]
fn titles_of_ids_above_a_log_are_no_event() {
    let folder = built("a,b\n", "");
    let said = feed(1, folder.path(), "simrank record s input", "sender_id,receiver_id\n");
    assert!(said.contains("--no-header"), "{said}");
    feed(0, folder.path(), "simrank record s input", "start,end\n");
    assert_eq!(edges(folder.path(), "s"), "a b, start end");
}

#[test]
fn an_event_with_an_empty_list_adds_its_source() {
    let lists = "--split ; --weight-column 3 --skip-missing-ids";
    for (options, nodes) in [("", ["b", "c"]), ("--bipartite --reverse", ["left:b", "left:c"])] {
        let folder = built("from,to,n\na,x;y,1\n", &format!("{lists} {options}"));
        feed(0, folder.path(), "simrank record s input", "b,,\nc,NA,1\n");
        let stored = Store::open(folder.path().join("s")).unwrap().snapshot();
        assert_eq!(nodes.map(|node| stored.in_edges(node).unwrap().len()), [0, 0]);
        assert_eq!(stored.stats().unwrap().nodes, 5);
    }
}

#[track_caller]
fn assert_alike(stores: &[Store]) {
    let state = |store: &Store| {
        let (snapshot, stats) = (store.snapshot(), store.stats().unwrap());
        let edge = |edge: simrank_store::Edge| {
            format!("{} {} {:.9e}", edge.source, edge.target, edge.weight)
        };
        let mut edges = Vec::from_iter(snapshot.edges().map(|it| edge(it.unwrap())));
        edges.sort();
        (edges, Vec::from_iter(snapshot.nodes().map(Result::unwrap)), stats.clock, stats.undirected)
    };
    assert!(!state(&stores[0]).0.is_empty());
    stores.iter().for_each(|store| assert_eq!(state(store), state(&stores[0]), "{store:?}"));
}
