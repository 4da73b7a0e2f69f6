//! The library names its remedies as typed values, and the commands spell them.

use std::fs;
use std::path::{Path, PathBuf};

use simrank_store::formats::{Input, ReadOptions, read_edges};
use simrank_store::{Batch, EdgeList, Error, Options, Remedy, Store, Time};
use simrank_store_tools::worded;

use crate::common::{built, command, feed, in_project, run};

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Whether a line has a flag, or a command as one would type it.
fn speaks_of_the_shell(line: &str, commands: &[&str]) -> bool {
    let has_flag = line.split("--").skip(1).any(|rest| rest.starts_with(char::is_lowercase));
    // In a comment, a name in backticks is the method's.
    let is_comment = line.trim_start().starts_with("//");
    let names = |command: &&str| {
        line.contains(&format!("simrank {command}"))
            || !is_comment && line.contains(&format!("`{command}`"))
    };
    has_flag || line.contains("simrank-admin") || commands.iter().any(names)
}

#[test]
fn the_library_names_no_flag_and_no_command() {
    let help = run(&in_project("tests"), "simrank --help")
        + &run(&in_project("tests"), "simrank-admin --help");
    let listed = help.lines().filter_map(|line| line.strip_prefix("  ")?.split_once("  "));
    let commands =
        Vec::from_iter(listed.map(|it| it.0).filter(|it| it.starts_with(char::is_alphabetic)));
    for line in ["give --header", "\"use `record`\"", "/// As `simrank export` writes it."] {
        assert!(speaks_of_the_shell(line, &commands), "{line}");
    }
    let files = sources(&in_project("src"));
    assert!(files.iter().any(|file| file.ends_with("formats/options.rs")));
    for file in files.into_iter().filter(|file| !file.ends_with("README.md")) {
        for line in fs::read_to_string(&file).unwrap().lines() {
            assert!(!speaks_of_the_shell(line, &commands), "{}: {line}", file.display());
        }
    }
}

#[track_caller]
fn assert_advises(error: Error, remedies: &[Remedy], in_rust: &str, in_shell: &str) {
    let message = error.message();
    assert_eq!(Vec::from_iter(message.remedies().cloned()), remedies, "{error}");
    assert_eq!(message.to_string(), error.to_string());
    assert!(error.to_string().contains(in_rust), "{error}");
    assert!(worded(&message).contains(in_shell), "{}", worded(&message));
}

fn refusal(bytes: &'static [u8], options: ReadOptions) -> Error {
    read_edges(Input::from_reader("g", bytes), &options).unwrap_err()
}

#[test]
fn a_refused_file_carries_its_remedies() {
    let error = refusal(b"a,b;c\nd,e;f\n", ReadOptions::default());
    let remedies = ["comma", "semicolon"].map(|word| Remedy::Delimiter(Some(word.into())));
    assert_advises(error, &remedies, "`ReadOptions::delimiter(\"comma\")`", "--delimiter comma");

    let error = refusal(b"a b\n\x82 c\n", ReadOptions::default().encoding("shift_jis"));
    assert_advises(error, &[Remedy::Encoding], "`ReadOptions::encoding`", "its --encoding");
    let error = refusal(b"<graphml>\x82 </graphml>", ReadOptions::default().encoding("shift_jis"));
    assert!(error.to_string().contains("not in the encoding"), "{error}");
}

#[test]
fn an_error_that_was_released_as_a_text_carries_them_too() {
    let folder = tempfile::tempdir().unwrap();
    let options = || Options::default().window(std::time::Duration::from_secs(60));
    let store = Store::open_or_create(folder.path(), options()).unwrap();
    let future = Time::from_unix_seconds(1 << 36);
    let mut untimed = EdgeList::new();
    untimed.add_edge("a", "b").unwrap();
    for (error, remedies, in_rust, in_shell) in [
        (
            store.record("a", "b", 1.0, future).unwrap_err(),
            &[Remedy::AcceptFarTimes, Remedy::SkipFarTimes][..],
            "give `FarTimes::Accept` if it is right, or `FarTimes::Skip`",
            "give --force if it is right, or --skip-far-times",
        ),
        (
            store.add_edge("a", "b").unwrap_err(),
            &[Remedy::Record, Remedy::AddAmount],
            "`Store::record` or `Store::add_amount`",
            "`record` or `+=`",
        ),
        (store.watch("a").unwrap_err(), &[Remedy::Watch], "`Options::watch`", "with --watch"),
        (store.sync(&untimed).unwrap_err(), &[Remedy::Record], "`Store::record`", "`record`"),
        (
            Store::estimate(&untimed, options()).unwrap_err(),
            &[Remedy::TimeColumn],
            "`ReadOptions::time_column`",
            "with --time-column",
        ),
    ] {
        assert!(matches!(error, Error::Invalid(_)), "{error:?}");
        assert_advises(error, remedies, in_rust, in_shell);
    }

    let error = store.apply(Batch::new().advance(future)).unwrap_err();
    assert_advises(error, &[Remedy::AcceptFarTimes], "change 1 of the batch", "give --force");
    let stopped = Error::QueueStopped(Error::Corrupt("a bad checksum".into()).into());
    assert_advises(
        stopped,
        &[Remedy::Repair, Remedy::DropQueued],
        "`Store::repair`",
        "run `simrank-admin repair`",
    );
}

#[test]
fn the_commands_word_errors_and_notes_as_flags() {
    let folder = built("a b 2\n", "--weight-column 3");
    for (code, line, input, says) in [
        (1, "inspect input", "user,x\nann,lamp\n", "\n  - data (give --no-header)"),
        (1, "inspect input --time-column 3", "a,b,1/2/2024\n", "--time-format '%d/%m/%Y' or"),
        (1, "inspect input --encoding x", "a b\n", "--encoding takes"),
        (0, "inspect input --format csv", "a,b,1\n", "unless --weight-column picks"),
        (0, "apply s input", "+ a b 1700000000\n", "--time-column and use `record`"),
        (1, "advance s now", "", "--window or --half-life"),
        (1, "sync s input", "a,NULL,1\n", "(give --skip-missing-ids)"),
    ] {
        let err = feed(code, folder.path(), &format!("simrank {line}"), input);
        assert!(err.contains(says), "{line}: {err}");
    }
}

/// Sets a terminal's title, clears its screen in two ways, and starts a line of its own.
const ESCAPES: &str = "\x1b]0;x\x07\x1b[2J\u{9b}2J\r\nx";

#[track_caller]
fn assert_escaped(text: &str) {
    let is_raw = |mark: char| mark.is_control() && !"\n\t".contains(mark);
    assert!(text.contains("\\u{9b}2J\\r\\nx") && !text.contains(is_raw), "{text:?}");
}

#[test]
#[cfg(unix)]
fn the_library_escapes_control_characters() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join(ESCAPES);
    let mut errors = vec![Input::open(path).unwrap_err(), Store::open(path).unwrap_err()];
    let _writer = Store::open_or_create(path, Options::default()).unwrap();
    let named = |text: &'static str| {
        read_edges(Input::from_reader(ESCAPES, text.as_bytes()), &ReadOptions::default())
    };
    errors.extend([
        Store::open(path).unwrap_err(),
        Store::build(path, &EdgeList::new(), Options::default()).unwrap_err(),
        named("a,b\nc,\n").unwrap_err(),
    ]);
    let texts = [
        |text: String| Error::Invalid(text.into()),
        Error::AmbiguousNode,
        Error::Corrupt,
        Error::Unrepairable,
    ];
    for error in errors.into_iter().chain(texts.map(|variant| variant(ESCAPES.into()))) {
        assert_escaped(&error.to_string());
        assert_escaped(&worded(&error.message()));
    }
    assert_escaped(&named("a,b\n").unwrap().1.to_string());
}

#[test]
#[cfg(unix)]
fn so_do_the_commands() {
    let folder = built("a b\n", "");
    fs::write(folder.path().join(format!("{ESCAPES}.txt")), "a b\n").unwrap();
    for line in [
        "simrank stats @",
        "simrank inspect @",
        "simrank inspect @.txt",
        "simrank build @.db @.txt",
        "simrank apply s @.txt",
        "simrank similar s --nodes @.txt",
        "simrank export s --scores --format mtx --names @/names",
        "simrank top s a -k @",
        "simrank-admin backup s @.copy",
        "simrank-admin restore @.db @.copy",
        "simrank-admin @",
    ] {
        let output = command(folder.path(), &line.replace('@', ESCAPES)).output().unwrap();
        assert_escaped(&String::from_utf8([output.stdout, output.stderr].concat()).unwrap());
    }
}
