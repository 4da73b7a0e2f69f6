//! `similar`, `recommend`, filters and bulk queries, as a user runs them.

use std::fs;
use std::path::Path;

use crate::common::*;

/// One column of the output.
fn field(folder: &Path, line: &str, at: usize) -> String {
    let out = run(folder, line);
    out.lines().map(|row| row.split('\t').nth(at).unwrap()).collect::<Vec<_>>().join(" ")
}

fn lines(edges: &str) -> String {
    edges.replace(", ", "\n")
}

#[test]
fn a_sequel_beats_an_item_that_was_bought_once() {
    let both: String = (1..=6).map(|user| format!("u{user} hit\nu{user} sequel\n")).collect();
    let folder = built(&(both + "u1 oneoff\nu7 sequel\nu8 sequel\nu9 sequel\n"), "");
    assert_eq!(field(folder.path(), "simrank top s hit", 1), "oneoff sequel");
    assert_eq!(field(folder.path(), "simrank similar s hit", 1), "sequel oneoff");
}

#[test]
fn popular_twins_are_alike() {
    let edges: String = (0..2500).map(|user| format!("u{user} a\nu{user} b\n")).collect();
    let folder = built(&edges, "");
    let at = folder.path();
    assert_eq!(run(at, "simrank top s a"), "");
    assert_eq!(run(at, "simrank similar s a"), "a\tb\t1\n");
    assert_eq!(run(at, "simrank score s a b --normalised"), "1\n");
    assert_eq!(run(at, "simrank pairs s --normalized --within 0.001"), "a\tb\t1\n");
    assert!(run(at, "simrank estimate edges").contains("similar_tolerance\t2.2e-6\n"));
}

#[test]
fn existing_links_can_be_left_out() {
    let folder = built(&lines("a b, b c, a c, c d, b d, d e"), "--undirected");
    assert_eq!(field(folder.path(), "simrank similar s b --unlinked", 1), "e");
    assert_eq!(field(folder.path(), "simrank top s b --unlinked -k 1", 1), "e");
}

#[test]
fn a_prefix_or_a_file_picks_the_kind_of_node() {
    let folder =
        built(&lines("u1 film:1, u1 tag:x, u1 tag:y, u2 film:1, u2 film:2, u3 film:2"), "");
    let at = folder.path();
    fs::write(at.join("tags"), "tag:x\ntag:y\ntag:z\n").unwrap();
    assert_eq!(field(at, "simrank similar s film:1 -k 1 --prefix film:", 1), "film:2");
    assert_eq!(field(at, "simrank similar s film:1 -k 1 --except tags", 1), "film:2");
    assert_eq!(field(at, "simrank recommend s u3 --among tags --exact", 1), "");
    let (out, err) = run_for(0, at, "simrank top s film:1 --among tags");
    assert_eq!(out, "film:1\ttag:x\t0.12\nfilm:1\ttag:y\t0.12\n");
    assert!(err.contains("\"tag:z\" (tags, line 3)"), "{err}");
    assert!(run_for(0, at, "simrank similar s film:1 --prefix x").1.contains("filters leave none"));
}

const BASKETS: &str = "u1 a, u1 x, u2 b, u2 y, u3 a, u3 b, u3 z, u4 x, u5 y, u6 z";

#[test]
fn a_basket_gets_one_list_and_a_recommendation_its_reasons() {
    let folder = built(&lines(BASKETS), "--ranking mean");
    let at = folder.path();
    assert_eq!(run(at, "simrank similar s a b --together"), "z\t0.5\nx\t0.25\ny\t0.25\n");
    assert_eq!(run(at, "simrank recommend s u1 u3 -k 1"), "u1\tb\t0.25\nu3\tx\t0.1667\n");
    assert_eq!(run(at, "simrank explain s u1 b --recommendation"), "a\t0.5\t0.25\n");
    assert_eq!(
        run(at, "simrank similar s a b --together -k 1 --format json"),
        "[\n{\"other\":\"z\",\"score\":0.5}\n]\n"
    );
}

#[test]
fn bulk_queries_name_the_line_of_an_unknown_node_or_skip_it() {
    let folder = built(&lines(BASKETS), "");
    let at = folder.path();
    assert_eq!(field(at, "simrank similar s --all -k 1", 0), "a b x y z");
    fs::write(at.join("asked"), "# wanted\nz\nzed\nx\n").unwrap();
    for command in ["similar", "top", "recommend", "similar --together"] {
        let (out, err) = run_for(1, at, &format!("simrank {command} s --nodes asked"));
        assert!(out.is_empty() && err.contains("asked, line 3: unknown node \"zed\""), "{err}");
    }
    let (out, err) = run_for(0, at, "simrank similar s --nodes asked --skip-unknown -k 1");
    assert_eq!(out, "z\ta\t0.5\nx\ta\t0.5\n");
    assert!(err.contains("skipped 1 unknown name"), "{err}");

    fs::write(at.join("pairs"), "source,target\na,x\na,zed\nx,y\n").unwrap();
    assert!(run_for(1, at, "simrank score s --pairs pairs").1.contains("pairs, line 3: unknown"));
    assert_eq!(run(at, "simrank score s --pairs pairs --skip-unknown"), "a\tx\t0.06\nx\ty\t0\n");
    assert_eq!(field(at, "simrank score s --pairs pairs --skip-unknown --normalised", 2), "0.5 0");
    for format in ["tsv", "csv"] {
        let listed = run(at, &format!("simrank pairs s --format {format}"));
        fs::write(at.join("pairs"), listed).unwrap();
        assert_eq!(run(at, "simrank score s --pairs pairs"), run(at, "simrank pairs s"));
    }
}

#[test]
fn a_hashtag_is_never_taken_for_a_comment_in_silence() {
    let folder = built("r\t#x\nr\ty\n", "");
    let at = folder.path();
    fs::write(at.join("names"), "# wanted\n#x\n").unwrap();
    assert_eq!(run(at, "simrank similar s --nodes names"), "#x\ty\t1\n");
    assert_eq!(run(at, "simrank similar s y --except names"), "");
    for pairs in ["#x\ty\n", "y\t#x\n#x\ty\n"] {
        fs::write(at.join("pairs"), pairs).unwrap();
        assert!(
            run_for(1, at, "simrank score s --pairs pairs")
                .1
                .contains("a comment (give --no-hashtags)")
        );
    }
}

#[test]
fn wrong_usage_is_refused() {
    let folder = built(&lines(BASKETS), "");
    for line in [
        "similar s",
        "similar s a --all",
        "similar s --all --together",
        "similar s --nodes - --among -",
        "score s a",
        "score s a b --pairs edges",
        "score s a b --within 0.01",
        "explain s a b --within 0.01",
    ] {
        run_for(2, folder.path(), &format!("simrank {line}"));
    }
    assert!(run_for(1, folder.path(), "simrank similar s a --within 0").1.contains("1e-6 to 0.5"));
}

#[test]
fn a_store_on_demand_has_no_scores_and_the_same_lists() {
    let folder = built("1 tent\n1 stove\n2 tent\n2 stove\n2 lamp\n", "--on-demand");
    let json = |line| serde_json::from_str::<serde_json::Value>(&run(folder.path(), line)).unwrap();
    assert_eq!(json("simrank stats s --format json")["scores"], 0);
    assert_eq!(
        run(folder.path(), "simrank similar s tent"),
        "tent\tstove\t1\ntent\tlamp\t0.7071\n"
    );
    let estimate = json("simrank estimate edges --format json");
    assert!(
        estimate["fits"] == true
            && estimate["on_demand_bytes"].as_u64() < estimate["bytes"].as_u64()
    );
}

#[cfg(target_os = "linux")]
#[test]
fn bulk_lists_take_memory_by_their_length_and_not_by_their_ties() {
    use std::io::Read;

    // With long names the first lists overfill the pipe, and the command waits to be measured.
    let edges: String = (0..8000).map(|item| format!("user {item:0>100}\n")).collect();
    let folder = built(&edges, "--on-demand");
    for ranking in ["similar", "top"] {
        let line = format!("simrank {ranking} s --all -k 3 --threads 2");
        let mut child = command(folder.path(), &line).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        child.kill().and_then(|()| child.wait()).unwrap();
        let peak = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
        // The ties of 512 lists would take 131 MB.
        assert!(peak.parse::<u32>().unwrap() < 100_000, "{ranking} took {peak} kB");
    }
}
