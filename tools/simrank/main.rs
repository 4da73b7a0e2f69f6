//! `simrank` as a program of its own. The Python package holds the same modules.

#[path = "mod.rs"]
mod command;
#[path = "../common/mod.rs"]
mod common;

fn main() -> std::process::ExitCode {
    command::main(std::env::args_os().collect()).into()
}
