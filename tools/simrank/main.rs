//! `simrank`: builds, changes and queries stores.

mod apply;
mod arguments;
mod build;
mod change;
#[path = "../common/mod.rs"]
mod common;
mod edge_export;
mod explain;
mod export;
mod hints;
mod input;
mod lists;
mod output;
mod position;
mod query;
mod query_arguments;
mod table;
mod unknown;

use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command, FormatName, NodeChange};
use change::Committer;
use clap::{CommandFactory, Parser};
use common::Outcome;
use lists::Ranking;
use output::Output;
use query::Reader;
use query_arguments::{Explain, ListQuery};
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
    let files = match &arguments.command {
        Command::Build { graph, .. } | Command::Estimate { graph } => {
            vec![Some(&graph.edges), graph.watch.as_ref()]
        }
        Command::Top(query) | Command::Similar { query, .. } | Command::Recommend { query, .. } => {
            vec![query.nodes.as_ref(), query.filters.among.as_ref(), query.filters.except.as_ref()]
        }
        _ => Vec::new(),
    };
    if files.into_iter().flatten().filter(|file| input::is_stdin(file)).count() > 1 {
        return Err("two files cannot both be standard input");
    }
    Ok(())
}

fn run(Arguments { command, format, threads }: Arguments) -> Outcome {
    let (output, options) = (Output::new(format), common::with_progress(threads));
    let committer = |store, commit| Committer::open(store, options.clone(), commit, output);
    let reader = |store: &Path| Reader::open(store, options.clone(), output);
    let list_reader = |query: &ListQuery| Outcome::Ok(reader(&query.store)?.exact(query.exact));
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
        Command::Similar { query, together, within } => {
            let reader = list_reader(&query)?.normalised(&within)?;
            match together {
                true => lists::together(&reader, &query),
                false => lists::for_each_node(&reader, &query, Ranking::Similar),
            }
        }
        Command::Recommend { query, within } => {
            let reader = list_reader(&query)?.normalised(&within)?;
            lists::for_each_node(&reader, &query, Ranking::Recommend)
        }
        Command::Top(query) => lists::for_each_node(&list_reader(&query)?, &query, Ranking::Top),
        Command::Score(query) => {
            reader(&query.store)?.exact(query.exact).scaled(&query.scale)?.score(&query)
        }
        Command::Column(query) => reader(&query.store)?.exact(query.exact).columns(&query.nodes),
        Command::Pairs(query) => {
            reader(&query.store)?.scaled(&query.scale)?.pairs(query.min, query.k)
        }
        Command::Explain(Explain { store, a, b, recommendation, k, within }) => {
            match recommendation {
                true => explain::recommendation(&reader(&store)?.normalised(&within)?, &a, &b, k),
                false => explain::score(&reader(&store)?, &a, &b, k),
            }
        }
        Command::Export { store, edges, watched, names, .. } => {
            let reader = reader(&store)?;
            match names {
                _ if edges => export::edges(&reader),
                _ if watched => export::watched(&reader),
                Some(names) => export::matrix_market(&reader, &names),
                None => export::scores(&reader),
            }
        }
        Command::Stats { store } => reader(&store)?.stats(),
        Command::Completions { shell } => common::completions(shell, Arguments::command()),
    }
}
