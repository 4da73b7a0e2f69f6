//! `simrank`: builds, changes and queries stores.

mod arguments;
mod build;
mod hints;
mod input;
mod inspect;
mod output;
mod read;
mod trial;
mod write;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use arguments::{Arguments, Command, EdgeChange, NodeChange};
use clap::CommandFactory;
use output::{FormatName, Output};
use read::arguments::{Filters, ListQuery, StoreToRead};
use read::reader::Reader;
use read::{explain, export, lists, past};
use simrank_store::formats::{ReadOptions, read_attributes};
use simrank_store::{About, Batch, Export, List, Query, Repeats};
use write::committer::Committer;
use write::events;

use crate::common::labels::Showing;
use crate::common::{self, Outcome, graph_input};

/// Returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    common::exit_code(run(common::parse(arguments, check_usage)))
}

/// The rules that clap cannot express.
fn check_usage(arguments: &Arguments) -> Result<(), &'static str> {
    let has_names = matches!(arguments.command, Command::Export { names: Some(_), .. });
    if (arguments.format == Some(FormatName::Mtx)) != has_names {
        return Err(
            "Matrix Market output takes all of: export STORE --scores --format mtx --names FILE",
        );
    }
    let prints_edges = matches!(
        arguments.command,
        Command::Pairs(_)
            | Command::Top(_)
            | Command::Column(_)
            | Command::Recommend { basket: false, recent: false, .. }
            | Command::Similar { together: false, .. }
            | Command::Export { watched: false, events: false, .. }
    );
    if arguments.format == Some(FormatName::Graphml) && !prints_edges {
        return Err(
            "GraphML is for results that are edges: pairs, similar, recommend, top, column, and export with --edges or --scores",
        );
    }
    let is_table = prints_edges
        || matches!(
            arguments.command,
            Command::Similar { .. }
                | Command::Recommend { .. }
                | Command::History(_)
                | Command::Changed(_)
                | Command::Export { .. }
                | Command::Score(read::arguments::Score { pairs: Some(_), .. })
        );
    if arguments.format == Some(FormatName::Parquet) && (!is_table || io::stdout().is_terminal()) {
        return Err("Parquet is for lists, pairs and exports, and goes to a file: add > FILE");
    }
    if arguments.format == Some(FormatName::Json)
        && matches!(arguments.command, Command::Export { events: true, .. })
    {
        return Err("events are exported as TSV, CSV or Parquet");
    }
    if let Command::Record { input, .. } = &arguments.command
        && input.repeats.is_some_and(|it| it != Repeats::Sum)
    {
        return Err("`record` always adds up repeats; to set weights, use `apply`");
    }
    let check_files = |nodes: Option<&PathBuf>, filters: &Filters, showing: &Showing| {
        if arguments.format == Some(FormatName::Graphml) && showing.labels.is_some() {
            return Err("GraphML takes no --labels");
        }
        let files = [&filters.among, &filters.except, &showing.labels];
        graph_input::check_one_stdin(files.into_iter().flatten().chain(nodes))
    };
    match &arguments.command {
        Command::Build { graph, .. } | Command::Estimate { graph, .. } => graph.check_usage(),
        Command::Sync { edges, .. } | Command::Inspect { edges, .. } => {
            graph_input::check_one_stdin(edges)
        }
        Command::Top(query) | Command::Similar { query, .. } | Command::Recommend { query, .. } => {
            check_files(query.nodes.as_ref(), &query.filters, &query.showing)
        }
        Command::Pairs(query) => check_files(None, &query.filters, &query.showing),
        Command::Changed(query) => {
            check_files(query.nodes.as_ref(), &Filters::default(), &query.showing)
        }
        Command::Column(query) => check_files(None, &Filters::default(), &query.showing),
        _ => Ok(()),
    }
}

fn run(Arguments { command, format, raw_names, threads }: Arguments) -> Outcome {
    let (output, options) = (Output::new(format, raw_names), common::with_progress(threads));
    let committer = |store, commit| Committer::open(store, options.clone(), commit, output);
    let reader = |store: &StoreToRead| Reader::open(store, options.clone(), output);
    let last_commit =
        |path: &PathBuf| reader(&StoreToRead { path: path.clone(), latest: false, at: None });
    let list_reader =
        |query: &ListQuery| reader(&query.store)?.exact(query.exact).showing(&query.showing);
    let change_nodes = |NodeChange { store, nodes, commit },
                        change: for<'a> fn(&'a mut Batch, &str) -> &'a mut Batch,
                        unchanged| {
        let mut batch = Batch::new();
        nodes.iter().for_each(|node| _ = change(&mut batch, node));
        committer(store, commit)?.commit_once(&mut batch, unchanged)
    };
    let change_edge = |EdgeChange { store, source, target, commit },
                       change: for<'a> fn(&'a mut Batch, &str, &str) -> &'a mut Batch,
                       unchanged| {
        committer(store, commit)?
            .commit_once(change(&mut Batch::new(), &source, &target), unchanged)
    };
    let about = |is_set| if is_set { About::Set(Vec::new()) } else { About::from("") };
    match command {
        Command::Build { store, graph } => build::build(&store, &graph, options),
        Command::Estimate { store, graph } => build::estimate(&store, &graph, options, output),
        Command::Inspect { edges, k, undirected, input } => {
            let (edges, summary) = graph_input::read_graph(
                &edges,
                &graph_input::graph_options(&input, None, undirected).events(false),
            )?;
            inspect::print(&edges, &summary, k, output)
        }
        Command::Add { store, source, target, weight, commit } => {
            let (committer, mut batch) = (committer(store, commit)?, Batch::new());
            match weight {
                Some(weight) => batch.add_weighted_edge(&source, &target, weight),
                None => batch.add_edge(&source, &target),
            };
            committer.commit_once(&mut batch, "that edge is there already")
        }
        Command::Remove(change) => change_edge(change, Batch::remove_edge, "there is no such edge"),
        Command::Hide(change) => change_edge(change, Batch::hide, "that is hidden already"),
        Command::Unhide(change) => change_edge(change, Batch::unhide, "that is not hidden"),
        Command::Attributes { store, file, split, source, commit, input } => {
            let committer = committer(store, commit)?;
            let options = graph_input::text_options(&input, Some(committer.reading(false)?));
            let options =
                graph_input::with(options.hashtags(true), split.as_deref(), ReadOptions::split);
            let options = graph_input::with(options, source.as_deref(), ReadOptions::source);
            committer.set_attributes(read_attributes(graph_input::open(&file)?, &options)?)
        }
        Command::AddNode(change) => {
            change_nodes(change, Batch::add_node, "the store has that node already")
        }
        Command::RemoveNode(change) => {
            change_nodes(change, Batch::remove_node, "there is no such node")
        }
        Command::Merge { store, from, into, commit } => {
            committer(store, commit)?.merge(&from, &into)
        }
        Command::Watch(change) => {
            change_nodes(change, Batch::watch, "that node is watched already")
        }
        Command::Unwatch(change) => {
            change_nodes(change, Batch::unwatch, "that node is not watched")
        }
        // The store is opened first, because reading a quiet pipe waits.
        Command::Apply { store, changes: path, feed, input } => {
            let committer = committer(store, feed.commit.clone())?;
            let changes = input::changes(&path, &input, committer.reading(feed.as_stored)?)?;
            feed.run(&path, committer, changes)
        }
        Command::Record { store, events: path, feed, input, ageing } => {
            let mut committer =
                Committer::open(store, ageing.add_to(options), feed.commit.clone(), output)?;
            committer.far_times = Some(ageing.far_times());
            events::record(committer, &path, &feed, &input)
        }
        Command::Advance { store, time, force, commit } => {
            events::advance(committer(store, commit)?, &time, force)
        }
        Command::Prune { store, commit } => {
            let committer = committer(store, commit)?;
            let mut batch = committer.snapshot()?.pruning()?;
            committer.commit_once(&mut batch, "every node has edges or attributes, or is watched")
        }
        Command::Sync { store, edges, as_stored, commit, input } => {
            committer(store, commit)?.sync(&edges, &input, as_stored)
        }
        Command::Similar { query, together, within } => {
            let reader = list_reader(&query)?.normalised(&within)?;
            lists::print(&reader, &query, Query::similar(about(together)))
        }
        Command::Recommend { query, basket, recent, include_own, ranked_by, within } => {
            let reader = list_reader(&query)?.normalised(&within)?;
            let about = if recent { About::Recent(Vec::new()) } else { about(basket) };
            let asked =
                Query { ranking: ranked_by.ranking, include_own, ..Query::recommend(about) };
            lists::print(&reader, &query, asked)
        }
        Command::Evaluate(given) => trial::evaluate(&given, options, output),
        Command::Tune { dry_run, trial } => trial::tune(&trial, dry_run, options, output),
        Command::Top(query) => {
            lists::print(&list_reader(&query)?, &query, Query::new(List::Top, ""))
        }
        Command::Score(query) => {
            reader(&query.store)?.exact(query.exact).scaled(&query.scale)?.score(&query)
        }
        Command::Column(query) => {
            reader(&query.store)?.exact(query.exact).showing(&query.showing)?.columns(&query.nodes)
        }
        Command::Pairs(query) => {
            reader(&query.store)?.scaled(&query.scale)?.showing(&query.showing)?.pairs(&query)
        }
        Command::Explain(query) => {
            explain::print(reader(&query.store)?.showing(&query.showing)?, &query)
        }
        Command::History(query) => {
            past::history(&last_commit(&query.store)?.normalised(&query.within)?, &query)
        }
        Command::Changed(query) => past::changed(
            &last_commit(&query.store)?.normalised(&query.within)?.showing(&query.showing)?,
            &query,
        ),
        Command::Export { store, edges, events, watched, attributes, hidden, names, .. } => {
            let reader = reader(&StoreToRead { latest: true, ..store })?;
            let asked = [
                (edges, Export::Edges),
                (events, Export::Events),
                (watched, Export::Watched),
                (attributes, Export::Attributes),
                (hidden, Export::Hidden),
            ];
            let what = asked.into_iter().find(|it| it.0).map_or(Export::Scores, |it| it.1);
            export::run(&reader, what, names.as_deref())
        }
        Command::Stats { store, count_scores } => reader(&store)?.print_stats(count_scores),
        #[cfg(feature = "serve")]
        Command::Serve(given) => crate::server::run(&given, threads),
        Command::Completions { shell } => common::completions(shell, Arguments::command()),
    }
}
