//! The command line.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand};

use super::output::FormatName;
use super::read::arguments::{
    Changed, Explain, ListQuery, NodeQuery, PairHistory, Pairs, RankedBy, Score, StoreToRead,
    Within,
};
use super::trial::TrialOptions;
use super::write::committer::CommitOptions;
use super::write::feed::FeedOptions;
use crate::common::input_arguments::{EdgeOptions, EventOptions, GraphOptions, TextOptions};
use crate::common::new_graph::NewGraph;

/// Keeps all-pairs SimRank on disk, and up to date while the graph changes.
#[derive(Parser)]
#[command(
    name = "simrank",
    version,
    after_help = "\
Examples:
  simrank build scores.db citations.txt.gz
  simrank similar scores.db paper-a -k 5
  simrank recommend scores.db survey
  simrank add scores.db survey paper-a --show-changes 0.01
  simrank pairs scores.db --min 0.1 --format csv > pairs.csv

STORE is a store's folder. To compact, verify, back up or repair one, use simrank-admin.
A file name of - stands for standard input. Put -- before node names that start with a dash."
)]
#[command(mut_subcommands = |command: clap::Command| command.allow_negative_numbers(true))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How to print results [default: table on a terminal, tsv when piped]
    #[arg(long, global = true, help_heading = "General options")]
    pub format: Option<FormatName>,
    /// In CSV, put no apostrophe before names such as -5 or @bob, which a spreadsheet would run
    #[arg(long, global = true, help_heading = "General options")]
    pub raw_names: bool,
    /// Threads that compute columns; 0 is one for each core
    #[arg(
        long,
        global = true,
        default_value_t = 0,
        value_name = "N",
        help_heading = "General options"
    )]
    pub threads: usize,
}

#[derive(Subcommand)]
pub enum Command {
    /// Make a new store from an edge file
    #[command(after_help = "\
Examples:
  simrank build scores.db citations.txt.gz
  simrank build films.db ratings.csv --bipartite --weight-column rating
  simrank build shop.db clicks.csv --bipartite --time-column at --window 30d
  simrank build web.db links.txt --watch pages.txt")]
    Build {
        store: PathBuf,
        #[command(flatten)]
        graph: NewGraph,
    },
    /// Predict the scores, disk and time that a build would take
    #[command(after_help = "Example:\n  simrank estimate links.txt --tolerance 1e-3")]
    Estimate {
        /// Where the store is to go, which says whose disk must have room
        #[arg(long, default_value = ".", value_name = "PATH")]
        store: PathBuf,
        #[command(flatten)]
        graph: NewGraph,
    },
    /// Show how an edge file would be read, and its first edges, without building
    #[command(
        after_help = "Example:\n  simrank inspect ratings.csv --bipartite --weight-column rating"
    )]
    Inspect {
        #[arg(required = true)]
        edges: Vec<PathBuf>,
        /// Edges to show
        #[arg(short, default_value_t = 5)]
        k: usize,
        /// Make every edge run both ways
        #[arg(long)]
        undirected: bool,
        #[command(flatten)]
        input: GraphOptions,
    },
    /// Add an edge, or set its weight
    #[command(after_help = "Example:\n  simrank add scores.db survey paper-a --show-changes 0.01")]
    Add {
        store: PathBuf,
        source: String,
        target: String,
        /// Positive and finite [default: 1, or the weight that the edge has]
        #[arg(long, value_name = "W")]
        weight: Option<f64>,
        #[command(flatten)]
        commit: CommitOptions,
    },
    /// Remove an edge; its nodes stay
    Remove(EdgeChange),
    /// Add nodes without edges
    AddNode(NodeChange),
    /// Remove nodes and all their edges; in a bipartite store, a bare id is on the left
    RemoveNode(NodeChange),
    /// Move a node's edges and live events to another node, or rename it
    #[command(after_help = "Example:\n  simrank merge shop.db guest-17 ann")]
    Merge {
        store: PathBuf,
        from: String,
        into: String,
        #[command(flatten)]
        commit: CommitOptions,
    },
    /// Set the attributes of nodes from a table, whose first column is the node
    #[command(after_help = "\
Each other column is an attribute, and the one called title is shown beside the node. Attributes that
the table lacks stay, and a blank cell removes one. In a bipartite store, a bare id is an item.

Examples:
  simrank attributes films.db movies.csv --split '|'
  simrank similar films.db right:1 --where genres=Animation")]
    Attributes {
        store: PathBuf,
        file: PathBuf,
        /// Cells hold lists, with this between their texts; none says that they do not
        #[arg(long, value_name = "TEXT")]
        split: Option<String>,
        /// The column of the nodes: a name, or a number from 1 [default: the first]
        #[arg(long, value_name = "COL")]
        source: Option<String>,
        #[command(flatten)]
        commit: CommitOptions,
        #[command(flatten)]
        input: TextOptions,
    },
    /// Never recommend this item to this user
    Hide(EdgeChange),
    /// Undo `hide`
    Unhide(EdgeChange),
    /// Apply a file of changes
    #[command(after_help = "\
A line is one of: + SOURCE TARGET [WEIGHT], - SOURCE TARGET, += SOURCE TARGET [AMOUNT],
-= SOURCE TARGET [AMOUNT], +node NAME, -node NAME, merge FROM INTO, watch NAME, unwatch NAME,
hide SOURCE TARGET, unhide SOURCE TARGET, set_attributes NAME {\"stock\": 3}.
After each commit, prints its number and the count of changes read so far.

Examples:
  simrank apply scores.db monday.txt --dry-run --show-changes 0.05
  tail -n +1 -f feed.txt | simrank apply scores.db - --batch auto --resume feed")]
    Apply {
        store: PathBuf,
        changes: PathBuf,
        #[command(flatten)]
        feed: FeedOptions,
        #[command(flatten)]
        input: TextOptions,
    },
    /// Add events to their edges' weights, from rows like those that the store was built from
    #[command(after_help = "\
The header is optional. After each commit, prints its number and the count of events read so far.

Example:
  tail -n +1 -f new-clicks.csv | simrank record shop.db - --batch auto --resume clicks")]
    Record {
        store: PathBuf,
        events: PathBuf,
        #[command(flatten)]
        feed: FeedOptions,
        #[command(flatten)]
        input: EdgeOptions,
        #[command(flatten)]
        ageing: EventOptions,
    },
    /// Move the clock of a store of events on, so that old ones expire
    #[command(after_help = "Example:\n  simrank advance shop.db now")]
    Advance {
        store: PathBuf,
        /// As in the store's events, or Unix seconds, ISO 8601, or now
        time: String,
        /// Accept a time that is in the future
        #[arg(long)]
        force: bool,
        #[command(flatten)]
        commit: CommitOptions,
    },
    /// Remove every node that has no edges and no attributes, and is not watched
    Prune {
        store: PathBuf,
        #[command(flatten)]
        commit: CommitOptions,
    },
    /// Make the graph equal to a newer full edge file
    #[command(after_help = "Example:\n  simrank sync scores.db citations-today.txt")]
    Sync {
        store: PathBuf,
        #[arg(required = true)]
        edges: Vec<PathBuf>,
        /// Do not read the file the way that the store's own was read
        #[arg(long)]
        as_stored: bool,
        #[command(flatten)]
        commit: CommitOptions,
        #[command(flatten)]
        input: GraphOptions,
    },
    /// Keep these nodes' columns, in a store built with --watch
    Watch(NodeChange),
    /// Stop keeping these nodes' columns
    Unwatch(NodeChange),
    /// List the nodes most like each of these, by the normalised score: node, other, score
    #[command(after_help = "\
Examples:
  simrank similar films.db right:260 --prefix right:
  simrank similar shop.db tent stove --together --among in-stock.txt
  simrank similar friends.db --all --unlinked -k 5 > suggestions.tsv")]
    #[command(override_usage = "simrank similar [OPTIONS] <STORE> <NODE...|--nodes <FILE>|--all>")]
    Similar {
        #[command(flatten)]
        query: ListQuery,
        /// One list for the whole set, by the mean of its scores: other, score
        #[arg(long, conflicts_with = "all")]
        together: bool,
        #[command(flatten)]
        within: Within,
    },
    /// List new targets for each of these nodes, such as films for a user: node, other, score
    #[command(after_help = "\
Examples:
  simrank recommend films.db 1 --labels movies.csv
  simrank recommend shop.db --basket tent stove --skip-unknown --fill popular
  simrank explain films.db 1 1036 --recommendation")]
    #[command(
        override_usage = "simrank recommend [OPTIONS] <STORE> <NODE...|--nodes <FILE>|--all>"
    )]
    Recommend {
        #[command(flatten)]
        query: ListQuery,
        /// One list for a visitor who has these items, and is not in the store: other, score
        #[arg(long, conflicts_with = "all")]
        basket: bool,
        /// The same for items that are in order, the newest last
        #[arg(long, conflicts_with_all = ["all", "basket"])]
        recent: bool,
        /// Also list items that the asker has already
        #[arg(long)]
        include_own: bool,
        #[command(flatten)]
        ranked_by: RankedBy,
        #[command(flatten)]
        within: Within,
    },
    /// Hide some edges in memory, and see whose recommendations find them; changes nothing
    #[command(after_help = "\
Examples:
  simrank evaluate shop.db
  simrank evaluate shop.db --test next-week.csv -k 20")]
    Evaluate(TrialOptions),
    /// Search for the ranking whose recommendations find most hidden edges, and store it
    #[command(after_help = "Example:\n  simrank tune shop.db -k 20")]
    Tune {
        /// Report what it finds, and store nothing. Works beside a writer
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        trial: TrialOptions,
    },
    /// Print the score of two nodes, or of each pair in a file: a, b, score
    #[command(after_help = "\
Examples:
  simrank score scores.db paper-a paper-b --normalised
  simrank score scores.db --pairs candidates.csv")]
    Score(Score),
    /// List the nodes with the highest plain score for each of these: node, other, score
    #[command(after_help = "\
The plain score favours nodes with few in-edges. For a list to show, use `similar`.

Example:
  simrank top scores.db paper-a paper-b -k 5 --format json")]
    #[command(override_usage = "simrank top [OPTIONS] <STORE> <NODE...|--nodes <FILE>|--all>")]
    Top(ListQuery),
    /// List every plain score of these nodes, their own too: node, other, score
    Column(NodeQuery),
    /// List the most similar pairs overall, each once: a, b, score
    #[command(
        after_help = "Example:\n  simrank pairs scores.db --min 0.1 --format graphml > for-gephi.graphml"
    )]
    Pairs(Pairs),
    /// List the shared ancestors that make up a plain score: ancestor, distance, share
    Explain(Explain),
    /// Follow the scores of two nodes over time, in a store with a history: at, score, normalised
    #[command(after_help = "Example:\n  simrank history messages.db 9 323 --every 7d")]
    History(PairHistory),
    /// List who has entered or left each node's list of `similar` since a point: node, other, change
    #[command(after_help = "Example:\n  simrank changed papers.db --since 2024-03-01 -k 5")]
    Changed(Changed),
    /// Print the whole graph, its events, its scores, its attributes or the watch list, with the changes that are still queued
    #[command(group = ArgGroup::new("what").required(true), after_help = "\
Examples:
  simrank export scores.db --edges > graph.tsv
  simrank export scores.db --scores --format mtx --names names.txt > scores.mtx")]
    Export {
        #[command(flatten)]
        store: StoreToRead,
        /// The graph, in a form that `build` reads back exactly
        #[arg(long, group = "what")]
        edges: bool,
        /// The live events with their times, as TSV or CSV that `build` and `record` replay
        #[arg(long, group = "what")]
        events: bool,
        /// Every score, or those of a watch list: node, other, score
        #[arg(long, group = "what")]
        scores: bool,
        /// The watch list
        #[arg(long, group = "what")]
        watched: bool,
        /// The attributes, as JSON Lines or CSV that `attributes` reads back
        #[arg(long, group = "what")]
        attributes: bool,
        /// The hidden items, as changes that `apply` reads back
        #[arg(long, group = "what")]
        hidden: bool,
        /// With --format mtx: write the name of each row here, one a line
        #[arg(long, value_name = "FILE", conflicts_with_all = ["edges", "events", "watched", "attributes", "hidden"])]
        names: Option<PathBuf>,
    },
    /// Print a store's size and settings
    Stats {
        #[command(flatten)]
        store: StoreToRead,
        /// Count the stored scores of a large store too, which reads them all
        #[arg(long)]
        count_scores: bool,
    },
    /// Answer over HTTP, and serve a page that explores the store
    #[cfg(feature = "serve")]
    #[command(after_help = "\
Its first line of output is its address. Open that in a browser, or read /openapi.json there.

Examples:
  simrank serve films.db --labels movies.csv
  curl 'http://127.0.0.1:7474/v1/recommend?node=1&k=5'
  curl http://127.0.0.1:7474/v1/changes -d '{\"changes\": [{\"op\": \"add\", \"source\": 1, \"target\": 318}]}'")]
    Serve(crate::server::Serve),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(simrank completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct EdgeChange {
    pub store: PathBuf,
    pub source: String,
    pub target: String,
    #[command(flatten)]
    pub commit: CommitOptions,
}

#[derive(Args)]
pub struct NodeChange {
    pub store: PathBuf,
    #[arg(required = true, value_name = "NODE")]
    pub nodes: Vec<String>,
    #[command(flatten)]
    pub commit: CommitOptions,
}
