//! Records what a command does to files, with strace.

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Stdio};

/// A system call that succeeded.
pub struct Call {
    pub name: String,
    /// As strace prints them.
    arguments: Vec<String>,
    pub result: usize,
    /// How many calls had returned when this one began. Other threads go on meanwhile.
    pub began: usize,
}

const CALLS: &str = "trace=?open,openat,close,write,pwrite64,ftruncate,fsync,fdatasync,\
                     ?rename,?renameat,renameat2,?link,linkat,?unlink,unlinkat,?mkdir,mkdirat,?rmdir";

impl Call {
    pub fn text(&self, at: usize) -> &str {
        &self.arguments[at]
    }

    pub fn number(&self, at: usize) -> usize {
        self.text(at).parse().unwrap()
    }

    pub fn bytes(&self, at: usize) -> Vec<u8> {
        let digits = self.text(at).trim_matches('"').split("\\x").skip(1);
        digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    }
}

/// The same command under strace with these options, which writes to `output`.
pub fn under_strace(command: &Command, options: &[&str], output: &Path) -> Command {
    let mut traced = Command::new("strace");
    traced.args(["-f", "-qq", "--seccomp-bpf", "-o"]).arg(output).args(options);
    traced.arg(command.get_program()).args(command.get_args());
    traced.current_dir(command.get_current_dir().unwrap()).stdin(Stdio::null());
    // Cargo's search path would add dozens of opens before the program starts.
    traced.env_remove("LD_LIBRARY_PATH");
    traced
}

/// Runs the command to its end, and gives its calls in the order in which they returned.
pub fn record(command: &Command) -> Vec<Call> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let output =
        under_strace(command, &["-xx", "-s", "100000000", "-e", CALLS], file.path()).output();
    let output = output.expect("this test needs strace");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));

    let (mut calls, mut unfinished) = (Vec::new(), HashMap::new());
    for line in std::fs::read_to_string(file.path()).unwrap().lines() {
        let (thread, line) = line.split_once(' ').unwrap();
        let (line, began) = match line.trim_start() {
            // The descriptor is free at once, and another thread may be given it before this returns.
            line if line.starts_with("close(") => {
                (format!("{}) = 0", line.split([')', ' ']).next().unwrap()), calls.len())
            }
            line if line.starts_with("<... close") => continue,
            line if line.ends_with("<unfinished ...>") => {
                let start = line.trim_end_matches(" <unfinished ...>").to_owned();
                unfinished.insert(thread.to_owned(), (start, calls.len()));
                continue;
            }
            line => match line.split_once(" resumed>") {
                Some((_, end)) => {
                    unfinished.remove(thread).map(|(start, began)| (start + end, began)).unwrap()
                }
                None => (line.to_owned(), calls.len()),
            },
        };
        calls.extend(parse(&line, began));
    }
    calls
}

fn parse(line: &str, began: usize) -> Option<Call> {
    let (call, result) = line.rsplit_once(" = ")?;
    let (name, arguments) = call.trim_end().strip_suffix(')')?.split_once('(')?;
    let arguments = arguments.split(", ").map(str::to_owned).collect();
    Some(Call { name: name.into(), arguments, result: result.parse().ok()?, began })
}
