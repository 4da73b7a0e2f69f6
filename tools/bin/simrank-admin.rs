//! `simrank-admin` as a program of its own.

fn main() -> std::process::ExitCode {
    simrank_store_tools::admin::main(std::env::args_os().collect()).into()
}
