//! Bare ids in a bipartite store, as the commands take them.

use std::fs;
use std::path::Path;

use crate::common::*;

/// Both sides have a node 1.
const SHOP: &str = "1 1\n1 tent\nann 1\nann lamp\n";
const BOTH: &str = r#""left:1" or "right:1""#;

fn edges(folder: &Path) -> String {
    let exported = exported_edges(folder, "s");
    let mut rows = Vec::from_iter(exported.iter().map(|row| {
        let mut names = Vec::from_iter(row.split(' ').take(2));
        names.sort_unstable();
        names.join(" ")
    }));
    rows.sort();
    rows.join(", ")
}

#[test]
fn a_query_by_bare_ids_prints_what_one_by_full_names_does() {
    let folder = built(SHOP, "--bipartite");
    let at = folder.path();
    for (name, text) in [("bare", "tent\nlamp\n"), ("full", "right:tent\nright:lamp\n")] {
        fs::write(at.join(name), text).unwrap();
        fs::write(at.join(format!("{name}-pair")), text.replacen('\n', " ", 1)).unwrap();
    }
    for (bare, full) in [
        ("similar s tent", "similar s right:tent"),
        ("similar s tent lamp --together", "similar s right:tent right:lamp --together"),
        ("top s --nodes bare", "top s --nodes full"),
        ("recommend s 1", "recommend s left:1"),
        ("column s ann", "column s left:ann"),
        ("score s tent lamp", "score s right:tent right:lamp"),
        ("score s --pairs bare-pair", "score s --pairs full-pair"),
        ("explain s tent lamp", "explain s right:tent right:lamp"),
        ("explain s 1 1 --recommendation", "explain s left:1 right:1 --recommendation"),
    ] {
        let [bare, full] = [bare, full].map(|line| run_for(0, at, &format!("simrank {line}")));
        assert!(!full.0.is_empty() && bare == full, "{bare:?} and {full:?}");
    }
}

#[test]
fn filters_take_bare_ids() {
    let folder = built(SHOP, "--bipartite");
    fs::write(folder.path().join("ids"), "1\n").unwrap();
    for (filter, kept) in
        [("--except ids", "right:lamp"), ("--among ids", "right:1"), ("--prefix la", "right:lamp")]
    {
        let (out, err) = run_for(0, folder.path(), &format!("simrank similar s tent {filter}"));
        let listed = Vec::from_iter(out.lines().filter_map(|row| row.split('\t').nth(1)));
        assert_eq!((listed, err.as_str()), (vec![kept], ""), "{filter}");
    }
}

#[test]
fn a_node_is_removed_by_its_bare_id() {
    for (line, input) in [
        ("remove-node s ann", ""),
        ("apply s input", "-node ann\n"),
        ("apply s input --bipartite", "-node ann\n"),
        ("apply s input --batch 1 --queue", "+ zoe tent\n-node zoe\n-node ann\n"),
    ] {
        let folder = built(SHOP, "--bipartite");
        feed(0, folder.path(), &format!("simrank {line}"), input);
        assert_eq!(edges(folder.path()), "left:1 right:1, left:1 right:tent, right:lamp", "{line}");
    }
}

#[test]
fn a_row_with_one_full_name_means_the_same_to_every_command() {
    for (line, input) in [
        ("sync s input --no-header", "left:1 tea\nright:mug 1\n"),
        ("sync s input --input-format adjacency-list", "left:1 tea\nright:mug 1\n"),
        ("apply s input", "+ left:1 tea\n+ right:mug 1\n"),
        ("apply s input --queue", "+ left:1 tea\n+ right:mug 1\n"),
        ("record s input", "left:1 tea\nright:mug 1\n"),
    ] {
        for options in ["--bipartite", "--bipartite --reverse"] {
            let folder = built("1 tea\n", options);
            feed(0, folder.path(), &format!("simrank {line}"), input);
            assert_eq!(
                edges(folder.path()),
                "left:1 right:mug, left:1 right:tea",
                "{line}, {options}"
            );
        }
    }
}

#[test]
fn a_watch_list_takes_bare_ids() {
    let folder = built(SHOP, "--bipartite");
    feed(0, folder.path(), "simrank build w edges --bipartite --watch input", "tent\nann\n");
    run(folder.path(), "simrank watch w lamp");
    run(folder.path(), "simrank unwatch w tent");
    assert_eq!(run(folder.path(), "simrank export w --watched"), "left:ann\nright:lamp\n");
}

#[test]
fn an_id_of_both_sides_is_refused_with_both_names_and_its_place() {
    let folder = built(SHOP, "--bipartite");
    let before = edges(folder.path());
    for (line, input, place) in [
        ("similar s 1", "", "error: "),
        ("score s 1 tent", "", "error: "),
        ("add-node s 1", "", "error: "),
        ("top s --nodes input", "tent\n1\n", "input, line 2: "),
        ("score s --pairs input --skip-unknown", "tent lamp\n1 tent\n", "input, line 2: "),
        ("apply s input", "+ bob mug\n+node 1\n", "input, line 2: "),
        ("apply s input --queue", "+ bob mug\n+node 1\n", "input, line 2: "),
        ("build w edges --bipartite --watch input", "1\n", "in the watch list, "),
    ] {
        let err = feed(1, folder.path(), &format!("simrank {line}"), input);
        assert!(err.contains(&format!("{place}\"1\"")) && err.contains(BOTH), "{line}: {err}");
    }
    assert_eq!(edges(folder.path()), before);
}
