//! The commands, as a user runs them.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;

use serde_json::{Value, json};
use simrank_store::{Options, Store};

use crate::common::*;

fn json_of(folder: &Path, line: &str) -> Value {
    serde_json::from_str(&run(folder, &format!("{line} --format json"))).unwrap()
}

#[test]
fn the_main_job_from_a_gzipped_edge_list() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    let mut file = flate2::write::GzEncoder::new(
        fs::File::create(at.join("e.gz")).unwrap(),
        Default::default(),
    );
    file.write_all(b"# FromNodeId\tToNodeId\r\nr\ta\r\nr\tb\r\n").unwrap();
    file.finish().unwrap();
    let (out, err) = run_for(0, at, "simrank build s e.gz");
    assert!(out.is_empty() && err.contains("3 nodes, 2 edges"));
    assert_eq!(run(at, "simrank score s a b"), "0.24\n");
    assert_eq!(run(at, "simrank column s a"), "a\ta\t0.64\na\tb\t0.24\n");
    assert_eq!(
        run(at, "simrank add s x b --weight 3 --show-changes 0.1"),
        "1\t1\na\tb\t0.24\t0.06\n"
    );
    assert_eq!(run(at, "simrank top s a b --exact"), "a\tb\t0.06\nb\ta\t0.06\n");
    assert_eq!(run(at, "simrank explain s a b"), "r\t1\t0.06\n");
    assert_eq!(run(at, "simrank remove-node s x --cursor seven"), "2\t1\n");
    assert!(run_for(0, at, "simrank remove s x b").1.contains("no such edge"));
    let stats = json_of(at, "simrank stats s");
    let expected = json!({"nodes": 3, "edges": 2, "scores": 5, "commit": 2, "damping": 0.6, "tolerance": 1e-4, "format_version": 4, "cursor": "seven"});
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&stats[field], value));
    assert!(stats["bytes"].as_u64() > Some(0));
}

#[test]
fn printed_scores_keep_the_tolerance() {
    let (folder, model) = (
        built("a b\nb c\nc a\na c\nb a\n", "--tolerance 1e-10 --damping 0.85"),
        Model::of("a b, b c, c a, a c, b a"),
    );
    assert_near(
        run(folder.path(), "simrank score s a c").trim().parse().unwrap(),
        model.solve(0.85).get("a", "c"),
        1e-10,
    );
}

#[test]
fn apply_commits_as_asked_and_a_bad_line_rejects_its_batch() {
    let folder = built("r a\n", "");
    let at = folder.path();
    fs::write(at.join("bad"), "+ r b\n+ r c\n+ r d\n+ r e -1\n").unwrap();
    let (out, err) = run_for(1, at, "simrank apply s bad");
    assert!(out.is_empty() && err.contains("bad, line 4"), "{err}");
    assert_eq!(run_for(1, at, "simrank apply s bad --batch 2 --resume feed").0, "1\t2\n");

    fs::write(at.join("good"), "+ r b\n+ r c\n+ r d\n+ r e\n- r e\n").unwrap();
    assert_eq!(run(at, "simrank apply s good --batch 2 --resume feed --no-sync"), "2\t4\n3\t5\n");
    assert_eq!(run(at, "simrank apply s good --resume feed"), "");

    fs::write(at.join("other"), "+ x y\n".repeat(6)).unwrap();
    assert!(
        run_for(1, at, "simrank apply s other --resume feed")
            .1
            .contains("does not start with the 5 changes")
    );

    fs::write(at.join("more"), "- r a\n").unwrap();
    let before = contents(&at.join("s"));
    let rehearsal = run(at, "simrank apply s more --dry-run --show-changes 0.1");
    assert!(contents(&at.join("s")) == before);
    assert_eq!(rehearsal, "4\t1\na\tb\t0.24\t0\na\tc\t0.24\t0\na\td\t0.24\t0\n");
    assert_eq!(run(at, "simrank apply s more --show-changes 0.1"), rehearsal);
}

#[test]
fn a_slow_pipe_commits_without_a_full_batch_while_others_read() {
    let folder = built("r a\n", "");
    let at = folder.path();
    let mut writer =
        command(at, "simrank apply s - --batch 1000").stdin(Stdio::piped()).spawn().unwrap();
    let (mut feed, mut acknowledged) =
        (writer.stdin.take().unwrap(), BufReader::new(writer.stdout.take().unwrap()).lines());
    writeln!(feed, "+ r b").unwrap();
    assert_eq!(acknowledged.next().unwrap().unwrap(), "1\t1");

    assert_eq!(run(at, "simrank score s a b"), "0.24\n");
    run(at, "simrank-admin verify s");
    run(at, "simrank-admin backup s copy");
    assert_eq!(run(at, "simrank score copy a b"), "0.24\n");
    for second_writer in ["simrank add s x y", "simrank-admin compact s", "simrank-admin repair s"]
    {
        assert!(run_for(1, at, second_writer).1.contains("in use by another process"));
    }

    // Without a listener, the rest is still applied.
    drop(acknowledged);
    writeln!(feed, "+ r c").unwrap();
    drop(feed);
    assert!(writer.wait().unwrap().success());
    assert_eq!(run(at, "simrank score s a c"), "0.24\n");
}

#[test]
fn sync_follows_a_newer_file_but_not_an_empty_one() {
    let folder = built("r a\nr b\n", "");
    let at = folder.path();
    fs::write(at.join("edges"), "from,to\nr,a\nr,c\n").unwrap();
    run(at, "simrank sync s edges");
    assert!(run_for(1, at, "simrank sync s -").1.contains("no nodes"));
    Model::of("r a, r c").check(&Store::open(at.join("s")).unwrap().snapshot());
}

#[test]
fn watch_lists_and_estimates() {
    let folder = tempfile::tempdir().unwrap();
    let at = folder.path();
    fs::write(at.join("edges"), "r a\nr b\nr c\n").unwrap();
    fs::write(at.join("list"), "a\n").unwrap();
    assert_eq!(json_of(at, "simrank estimate edges")["scores"], 10);
    run(at, "simrank build s edges --watch list");
    run(at, "simrank watch s b c");
    run(at, "simrank unwatch s a c");
    assert_eq!(run(at, "simrank export s --watched"), "b\n");
    assert_eq!(run(at, "simrank export s --scores"), "b\ta\t0.24\nb\tb\t0.64\nb\tc\t0.24\n");
    assert_eq!(run(at, "simrank top s a -k 1"), "a\tb\t0.24\n");
}

#[test]
fn results_come_as_csv_json_and_matrix_market() {
    let folder = built("source,target\nr,=1+1\nr,\"b, c\"\n", "");
    let at = folder.path();
    assert_eq!(
        run(at, "simrank pairs s --format csv").replace('\r', ""),
        "Source,Target,Weight\n\"'=1+1\",\"b, c\",0.24\n"
    );
    assert_eq!(
        json_of(at, "simrank top s =1+1"),
        json!([{"node": "=1+1", "other": "b, c", "score": 0.24}])
    );
    assert_eq!(json_of(at, "simrank top s r"), json!([]));
    let matrix = "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 0.64\n2 1 0.24\n2 2 0.64\n3 3 0.4\n";
    assert_eq!(run(at, "simrank export s --scores --format mtx --names names"), matrix);
    assert_eq!(fs::read_to_string(at.join("names")).unwrap(), "=1+1\nb, c\nr\n");
}

#[test]
fn exported_edges_read_back_to_the_same_graph() {
    for (undirected, format) in [(false, "tsv"), (false, "csv"), (true, "tsv"), (true, "csv")] {
        let mut model = Model { undirected, ..Model::default() };
        [add("# a", "=b", 0.1), add(" c,\"", "source", 1.0), add("'d", "'d", 1e-300)]
            .iter()
            .for_each(|edge| model.apply(edge));
        model.nodes.insert("% alone".into());
        let (folder, _store) = build(&model, Options::default());
        let other =
            built(&run(folder.path(), &format!("simrank export . --edges --format {format}")), "");
        model.check(&Store::open(other.path().join("s")).unwrap().snapshot());
    }
}

#[test]
fn mistakes_get_a_cause_a_hint_and_the_right_exit_code() {
    let folder = built("survey paper-a\nsurvey paper-b\n", "");
    let at = folder.path();
    fs::write(at.join("cut"), "a b\nc\n").unwrap();
    for (code, line, words) in [
        (1, "simrank top s paper-a Paper-a", "did you mean \"paper-a\""),
        (0, "simrank top s survey", "nothing points to this node; --reverse or --undirected"),
        (1, "simrank top none a", "does not exist"),
        (1, "simrank build s edges", "a store is there already"),
        (1, "simrank build none edges --damping -0.5", "damping"),
        (1, "simrank build none missing", "missing"),
        (1, "simrank build none cut", "cut, line 2"),
        (1, "simrank add s a b --weight 0", "positive"),
        (1, "simrank-admin compact s --tolerance 5", "tolerance"),
        (2, "simrank apply s edges --batch 0", "--batch"),
        (2, "simrank export s", "--edges"),
        (2, "simrank export s --scores --format mtx", "--names"),
    ] {
        let (out, err) = run_for(code, at, line);
        assert!(out.is_empty() && err.contains(words), "{line}: {out}{err}");
    }
    assert!(!at.join("none").exists());
    assert!(run(at, "simrank completions bash").contains("--tolerance"));
    assert!(run(at, "simrank-admin completions zsh").contains("repair"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = built(&(0..400).map(|leaf| format!("hub {leaf}\n")).collect::<String>(), "");
    let mut child = command(folder.path(), "simrank pairs s").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn moves_are_rounded_alike_in_every_format() {
    let folder = built("r a\nr b\n", "--tolerance 0.003");
    let line = "simrank add s x b --dry-run --show-changes 0.01";
    assert_eq!(run(folder.path(), line), "1\t1\na\tb\t0.24001\t0.12\n");
    let moved = &json_of(folder.path(), line)["changes"][0];
    assert_eq!((&moved["old"], &moved["new"]), (&json!(0.24001), &json!(0.12)));
}

#[test]
fn resuming_a_growing_file_never_applies_half_a_line() {
    let (folder, whole) = (built("r a\n", ""), "+ r b2 2.5\r\n+ r \"é c\"\n- r a\n".as_bytes());
    let at = folder.path();
    for len in 0..=whole.len() {
        fs::write(at.join("feed"), &whole[..len]).unwrap();
        let (_, err) = run_for(0, at, "simrank apply s feed --resume feed");
        let is_half = whole[..len].last().is_some_and(|byte| !b"\r\n".contains(byte));
        assert_eq!(err.contains("may be half written"), is_half, "{err}");
    }
    assert_eq!(exported_edges(at, "s"), ["a", "r b2 2.5", "r é c 1"]);
    assert_eq!(json_of(at, "simrank stats s")["commit"], 3);
}
