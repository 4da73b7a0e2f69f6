//! `erase`, and what a bare id removes.

use super::*;

const ZOE: &str = "zoe@example.org";

fn shop() -> tempfile::TempDir {
    built(&format!("ann tent\n{ZOE} tent\n{ZOE} lamp\n"), "--bipartite")
}

/// The files in and below a folder that hold the name. They are too small to be compressed.
fn traces(folder: &Path) -> Vec<String> {
    let holders = |(name, bytes): (String, Vec<u8>)| match folder.join(&name).is_dir() {
        true => traces(&folder.join(name)),
        false => {
            Vec::from_iter(bytes.windows(ZOE.len()).any(|it| it == ZOE.as_bytes()).then_some(name))
        }
    };
    contents(folder).into_iter().flat_map(holders).collect()
}

fn assert_erases(folder: &Path) {
    assert_ne!(traces(&folder.join("s")), [""; 0]);
    run(folder, &format!("simrank-admin erase s {ZOE}"));
    assert_eq!(traces(&folder.join("s")), [""; 0]);
    assert_eq!(edges(folder), ["left:ann right:tent"]);
    run(folder, "simrank-admin verify s");
}

#[test]
fn a_bare_id_never_removes_an_item() {
    let folder = built("1 2959\n2 2959\n2 1\n", "--bipartite");
    let (folder, all) = (folder.path(), edges(folder.path()));
    run(folder, "simrank remove-node s 2959");
    feed(0, folder, "simrank apply s input --queue", "-node 2959\n");
    run_for(1, folder, "simrank merge s 2959 1");
    assert!(
        run_for(1, folder, "simrank-admin erase s 2959").1.contains("unknown node \"left:2959\"")
    );
    assert_eq!(edges(folder), all);

    run(folder, "simrank remove-node s 1");
    assert_eq!(edges(folder), ["left:2 right:1", "left:2 right:2959"]);
    run(folder, "simrank remove-node s right:2959");
    assert_eq!(edges(folder), ["left:2 right:1"]);
}

#[test]
fn erasing_leaves_no_trace_whatever_is_queued() {
    assert_erases(shop().path());
    for batch in [Batch::new().remove_node(ZOE), Batch::new().add_edge(ZOE, "stove")] {
        let folder = shop();
        kill_with_queued(folder.path(), batch);
        assert_erases(folder.path());
    }
    let folder = built("ann tent\n", "--bipartite");
    kill_with_queued(folder.path(), Batch::new().add_edge(ZOE, "tent").remove_node(ZOE));
    assert_erases(folder.path());
}

#[test]
fn a_node_that_was_removed_earlier_can_be_erased_from_old_files_too() {
    let folder = shop();
    run(folder.path(), &format!("simrank remove-node s {ZOE}"));
    assert_erases(folder.path());

    let folder = shop();
    feed(0, folder.path(), "simrank build clean input --bipartite", "ann tent\n");
    run(folder.path(), "simrank-admin restore s clean");
    assert_erases(folder.path());
}

#[test]
fn a_mistyped_name_fails_and_erases_nobody() {
    let folder = shop();
    let all = edges(folder.path());
    let (_, err) = run_for(1, folder.path(), "simrank-admin erase s ann zoe@example");
    assert!(err.contains("unknown node \"left:zoe@example\""), "{err}");
    assert_eq!(edges(folder.path()), all);
}

#[test]
fn a_compaction_applies_the_queue_first() {
    let folder = shop();
    kill_with_queued(folder.path(), Batch::new().remove_node(ZOE));
    run(folder.path(), "simrank-admin compact s");
    assert_eq!(traces(&folder.path().join("s")), [""; 0]);
}

#[test]
fn erasing_nobody_keeps_the_old_files() {
    let folder = shop();
    feed(0, folder.path(), "simrank build clean input --bipartite", "ann tent\n");
    run(folder.path(), "simrank-admin restore s clean");
    Store::open(folder.path().join("s")).unwrap().erase([""; 0]).unwrap();
    assert!(!traces(folder.path()).is_empty());
}
