//! `simrank`: builds, changes and queries stores.

mod apply;
mod arguments;
mod build;
mod change;
#[path = "../common/mod.rs"]
mod common;
mod edge_export;
mod export;
mod hints;
mod input;
mod output;
mod position;
mod query;
mod table;

use std::process::ExitCode;

use arguments::{Arguments, Command, FormatName, NodeChange};
use change::Committer;
use clap::{CommandFactory, Parser};
use common::Outcome;
use output::Output;
use query::Reader;
use simrank_store::Batch;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Err(problem) = check_usage(&arguments) {
        Arguments::command().error(clap::error::ErrorKind::ArgumentConflict, problem).exit();
    }
    common::exit_code(run(arguments))
}

/// The rules that clap cannot express.
fn check_usage(arguments: &Arguments) -> Result<(), &'static str> {
    let has_names = matches!(arguments.command, Command::Export { names: Some(_), .. });
    if (arguments.format == Some(FormatName::Mtx)) != has_names {
        return Err(
            "Matrix Market output takes all of: export STORE --scores --format mtx --names FILE",
        );
    }
    match &arguments.command {
        Command::Build { graph, .. } | Command::Estimate { graph }
            if input::is_stdin(&graph.edges)
                && graph.watch.as_deref().is_some_and(input::is_stdin) =>
        {
            Err("the edges and --watch cannot both be standard input")
        }
        _ => Ok(()),
    }
}

fn run(Arguments { command, format, threads }: Arguments) -> Outcome {
    let (output, options) = (Output::new(format), common::with_progress(threads));
    let committer = |store, commit| Committer::open(store, options.clone(), commit, output);
    let change_nodes =
        |NodeChange { store, nodes, commit },
         change: for<'a> fn(&'a mut Batch, &str) -> &'a mut Batch| {
            let mut batch = Batch::new();
            nodes.iter().for_each(|node| _ = change(&mut batch, node));
            committer(store, commit)?.commit_once(&mut batch, "the store is like that already")
        };
    match command {
        Command::Build { store, graph } => build::build(&store, &graph, options),
        Command::Estimate { graph } => build::estimate(&graph, options, output),
        Command::Add { store, source, target, weight, commit } => committer(store, commit)?
            .commit_once(
                Batch::new().add_weighted_edge(&source, &target, weight),
                "that edge is there already",
            ),
        Command::Remove { store, source, target, commit } => committer(store, commit)?
            .commit_once(Batch::new().remove_edge(&source, &target), "there is no such edge"),
        Command::AddNode(change) => change_nodes(change, Batch::add_node),
        Command::RemoveNode(change) => change_nodes(change, Batch::remove_node),
        Command::Watch(change) => change_nodes(change, Batch::watch),
        Command::Unwatch(change) => change_nodes(change, Batch::unwatch),
        Command::Apply(apply) => {
            // First, because reading a quiet pipe waits.
            let committer = committer(apply.store, apply.commit)?;
            let changes = input::changes(&apply.changes, &apply.input)?;
            let limits = apply::Limits { batch: apply.batch, may_stall: !apply.changes.is_file() };
            apply::apply(committer, changes, limits, apply.resume.as_deref())
        }
        Command::Sync { store, edges, commit, input } => {
            committer(store, commit)?.sync(&edges, &input)
        }
        Command::Score { store, a, b, exact } => Reader::open(&store, exact, output)?.score(&a, &b),
        Command::Top { query, k } => {
            Reader::open(&query.store, query.exact, output)?.matches(&query.nodes, Some(k))
        }
        Command::Column(query) => {
            Reader::open(&query.store, query.exact, output)?.matches(&query.nodes, None)
        }
        Command::Pairs { store, min, k } => Reader::open(&store, false, output)?.pairs(min, k),
        Command::Explain { store, a, b, k } => {
            Reader::open(&store, false, output)?.explain(&a, &b, k)
        }
        Command::Export { store, edges, watched, names, .. } => {
            let reader = Reader::open(&store, false, output)?;
            match names {
                _ if edges => export::edges(&reader),
                _ if watched => export::watched(&reader),
                Some(names) => export::matrix_market(&reader, &names),
                None => export::scores(&reader),
            }
        }
        Command::Stats { store } => Reader::open(&store, false, output)?.stats(),
        Command::Completions { shell } => common::completions(shell, Arguments::command()),
    }
}
