//! The graph and the settings of a new store.

use std::path::PathBuf;

use clap::Args;
use simrank_store::formats::parse_history;
use simrank_store::{EdgeList, Error, History, Measure, Options, Ranking, Result};

use super::input_arguments::{EventOptions, GraphOptions};
use super::{Failure, Outcome, graph_input, note};

#[derive(Args)]
pub struct NewGraph {
    /// Files, gzipped or not, or a folder of parts. --input-format lists the formats
    #[arg(required = true)]
    pub edges: Vec<PathBuf>,
    /// Which SimRank: linear, which is quicker, or jeh-widom, which with --damping 0.9 is networkx's
    #[arg(long, default_value_t, value_name = "NAME")]
    pub measure: Measure,
    /// How much each step back counts, above 0 and up to 0.99
    #[arg(long, default_value_t = 0.6, value_name = "C")]
    pub damping: f64,
    /// The most that any score may be off, from 1e-10 to 0.1
    #[arg(long, default_value_t = 1e-4, value_name = "E")]
    pub tolerance: f64,
    /// Make every edge run both ways, now and in later changes
    #[arg(long)]
    pub undirected: bool,
    /// Keep only the columns of the nodes in this file, one a line; compute others when asked
    #[arg(long, value_name = "NODES_FILE")]
    pub watch: Option<PathBuf>,
    /// Keep no columns: build at once, and compute every answer from the graph
    #[arg(long, conflicts_with = "watch")]
    pub on_demand: bool,
    /// How `recommend` ranks: votes or mean. `tune` chooses by your data [default: votes]
    #[arg(long, value_name = "NAME")]
    pub ranking: Option<Ranking>,
    /// Keep the graph's past for --at, `history` and `changed`: all, or a span such as 90d
    #[arg(long, value_name = "all|SPAN", value_parser = parse_history)]
    pub history: Option<History>,
    /// Leave out nodes without edges, now and whenever one loses its last
    #[arg(long)]
    pub prune: bool,
    #[command(flatten)]
    pub input: GraphOptions,
    #[command(flatten)]
    pub ageing: EventOptions,
}

impl NewGraph {
    /// A rule that clap cannot express.
    pub fn check_usage(&self) -> Result<(), &'static str> {
        graph_input::check_one_stdin(self.edges.iter().chain(&self.watch))
    }

    pub fn read(&self, options: Options) -> Outcome<(EdgeList, Options)> {
        let options = options.measure(self.measure).damping(self.damping);
        let options = options.tolerance(self.tolerance).prune(self.prune);
        let options = self.ranking.into_iter().fold(options, Options::ranking);
        let options = self.history.into_iter().fold(options, Options::history);
        let mut options = self.ageing.add_to(options.on_demand(self.on_demand));
        options.check()?;
        if let Some(list) = &self.watch {
            options = options.watch(graph_input::watch_list(list, &self.input.rows)?);
        }
        let are_events = self.ageing.window.or(self.ageing.half_life).is_some();
        let reading = graph_input::graph_options(&self.input, None, self.undirected);
        // A history needs the rows that later ones have replaced.
        let reading =
            if are_events || self.history.is_none() { reading.events(are_events) } else { reading };
        let edges = graph_input::edges(&self.edges, &reading)?;
        let has_times = edges.reading().is_some_and(|reading| reading.time.is_some());
        if are_events && !has_times && edges.node_count() > 0 {
            return Err(Failure::Usage(
                "--window and --half-life need times; name their column with --time-column",
            ));
        }
        if self.history.is_some() && !has_times && edges.node_count() > 0 {
            note(
                "note: the edges have no times, so the history starts now; --time-column names a column of them",
            );
        }
        Ok((edges, options))
    }
}

pub fn blame_watch_list(error: Error) -> Failure {
    match error {
        Error::UnknownNode(_) => {
            Failure::Other(format!("{error}: it is in the watch list and not in the edges"))
        }
        Error::AmbiguousNode(_) => Failure::Other(format!("in the watch list, {error}")),
        other => other.into(),
    }
}
