//! Small files that unpack to gigabytes, read by the command under a cap on memory and time.

mod parquet;
mod tables;
mod text;

use std::io::Write;
use std::process::Command;

use flate2::{Compression, write::GzEncoder};

use crate::common::built;

const MIB: usize = 1 << 20;

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::new(2));
    packer.write_all(bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

/// Gzip of `piece` over and over, to about so many MiB. Members can be joined, so one is packed.
fn repeated(piece: &str, mib: usize) -> Vec<u8> {
    gzip(piece.repeat(MIB / piece.len())).repeat(mib)
}

/// Runs each line on its file, which is called `input`, with 1 GB and two minutes. It must exit
/// with this code, and say those words.
#[track_caller]
fn assert_capped<'a>(code: i32, cases: impl IntoIterator<Item = (&'a str, Vec<u8>, &'a str)>) {
    let (folder, mut failures) = (built("a b\n", ""), Vec::new());
    for (at, (line, bytes, words)) in cases.into_iter().enumerate() {
        std::fs::write(folder.path().join("input"), bytes).unwrap();
        // Each thread reserves addresses, so their number must not follow the machine's cores.
        let script = format!("ulimit -v 1000000 && exec timeout 120 \"$0\" {line} --threads 1");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_simrank")]).env("MALLOC_ARENA_MAX", "1");
        let output = command.current_dir(&folder).output().unwrap();
        let said = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        if output.status.code() != Some(code) || !said.contains(words) || said.len() > 2000 {
            failures.push(format!("case {at}, {words:?}: {}: {said:.300}", output.status));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
