//! `simrank` as a program of its own.

fn main() -> std::process::ExitCode {
    simrank_store_tools::cli::main(std::env::args_os().collect()).into()
}
