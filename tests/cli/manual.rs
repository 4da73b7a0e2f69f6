//! The manual's terminal sessions print what it says they do, and its procedures work.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use simrank_store::Store;

use crate::common::*;

/// Runs the `$` lines of a page's `console` blocks in one new folder, and compares what they print.
fn check_page(page: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink(in_project("examples"), folder.path().join("examples")).unwrap();
    let text = std::fs::read_to_string(in_project(page)).unwrap();
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(steps.len() >= 4, "{page} has lost its commands");
    for step in steps {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        // A terminal gets tables without asking.
        let script = format!("simrank() {{ \"$SIMRANK\" \"$@\" --format table; }}; {line}");
        let output = Command::new("bash")
            .args(["-c", &script])
            .env("SIMRANK", env!("CARGO_BIN_EXE_simrank"))
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim_end(), shown.trim_end(), "{line}");
    }
}

#[test]
fn the_readme() {
    check_page("README.md");
}

#[test]
fn the_guide() {
    check_page("docs/guide.md");
}

/// The `sh` blocks under a heading of the page on operations.
fn procedure(heading: &str) -> Vec<String> {
    let page = fs::read_to_string(in_project("docs/operations.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    section.split("```sh").skip(1).map(|rest| rest.split("```").next().unwrap().into()).collect()
}

#[track_caller]
fn run_script(folder: &Path, script: &str) {
    let programs = Path::new(env!("CARGO_BIN_EXE_simrank")).parent().unwrap().display();
    let path = format!("{programs}:{}", std::env::var("PATH").unwrap());
    let mut shell = Command::new("bash");
    let output = shell
        .args(["-eo", "pipefail", "-c", script])
        .env("PATH", path)
        .current_dir(folder)
        .output();
    assert!(output.as_ref().unwrap().status.success(), "{output:?}");
}

#[test]
fn erasing_a_person() {
    let folder = tempfile::tempdir().unwrap();
    run_script(
        folder.path(),
        "echo -e 'user,item,at\\nann,tent,1709294400' | simrank build shop.db - --bipartite --time-column at --window 30d
        echo zoe@example.org,tent,1709294401 | simrank record shop.db - --queue
        simrank-admin backup shop.db copy.db && simrank-admin restore shop.db copy.db
        grep -rqa zoe@example.org shop.db",
    );
    run_script(folder.path(), &procedure("Erasing a person")[0]);
    run_script(folder.path(), "! grep -ra zoe@ shop.db");
    let store = Store::open(folder.path().join("shop.db")).unwrap();
    assert_eq!(Vec::from_iter(Model::stored(&store.snapshot()).nodes), ["left:ann", "right:tent"]);
}

#[cfg(target_os = "linux")]
#[test]
fn replacing_a_live_store() {
    let (folder, steps) = (built("r a\n", ""), procedure("Replacing a live store"));
    let at = folder.path();
    run_script(at, "mv edges edges.txt && ln -s s live");
    let writer = || {
        let mut writer = command(at, steps[0].split_once("| ").unwrap().1.trim());
        writer.stdin(Stdio::piped()).spawn().unwrap()
    };
    let (mut old, mut feed) = (writer(), fs::File::create(at.join("feed.txt")).unwrap());
    let (mut pipe, acks) = (old.stdin.take().unwrap(), old.stdout.take().unwrap());
    let mut acks = BufReader::new(acks).lines();
    let mut is_acknowledged = || {
        [&mut feed as &mut dyn Write, &mut pipe]
            .iter_mut()
            .for_each(|to| writeln!(to, "+= r b").unwrap());
        acks.next().is_some()
    };
    let (catch_up, switch) = steps[1].trim().rsplit_once('\n').unwrap();
    assert!(is_acknowledged());
    run_script(at, catch_up);
    assert!(is_acknowledged());
    run_script(at, switch);
    assert!(!is_acknowledged());
    assert!(
        String::from_utf8(old.wait_with_output().unwrap().stderr)
            .unwrap()
            .contains("another store")
    );

    let mut new = writer();
    new.stdin.take().unwrap().write_all(&fs::read(at.join("feed.txt")).unwrap()).unwrap();
    assert!(new.wait_with_output().unwrap().status.success());
    let mut model = Model::of("r a");
    model.apply(&add("r", "b", 3.0));
    let live = Store::open_read_only(at.join("live")).unwrap();
    assert_eq!(live.stats().unwrap().damping, 0.8);
    model.check(&live.snapshot());

    run_script(at, "simrank add-node live alone && mv -T new.db old.db && ln -sfT old.db live");
    run_script(at, &format!("simrank build new.db edges.txt {}", steps[2]));
    model.nodes.insert("alone".into());
    model.check(&Store::open_read_only(at.join("new.db")).unwrap().snapshot());
}
