//! The command line of the commands that read scores.

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args};
use simrank_store::formats::parse_span;
use simrank_store::{Condition, Fill, Filter, Point, Ranking};

use crate::common::input_arguments::{Endpoints, Splitting};
use crate::common::labels::Showing;

#[derive(Args)]
pub struct StoreToRead {
    #[arg(value_name = "STORE")]
    pub path: PathBuf,
    /// Include the changes that are still queued
    #[arg(long)]
    pub latest: bool,
    /// Answer for the graph as it was, in a store with a history
    #[arg(long, value_name = "COMMIT|DATE")]
    pub at: Option<Point>,
}

#[derive(Args)]
pub struct NodeQuery {
    #[command(flatten)]
    pub store: StoreToRead,
    #[arg(required = true, value_name = "NODE")]
    pub nodes: Vec<String>,
    /// Compute from the graph, not from stored scores
    #[arg(long)]
    pub exact: bool,
    #[command(flatten)]
    pub showing: Showing,
}

#[derive(Args)]
#[command(group = ArgGroup::new("asked").required(true))]
pub struct ListQuery {
    #[command(flatten)]
    pub store: StoreToRead,
    #[arg(value_name = "NODE", group = "asked")]
    pub names: Vec<String>,
    /// Ask about the nodes in this file, one a line
    #[arg(long, value_name = "FILE", group = "asked")]
    pub nodes: Option<PathBuf>,
    /// Ask about every node
    #[arg(long, group = "asked")]
    pub all: bool,
    /// Pass over names that the store lacks, and count them
    #[arg(long)]
    pub skip_unknown: bool,
    /// Matches in each list
    #[arg(short, default_value_t = 10)]
    pub k: usize,
    /// Skip the first N matches of each list
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub offset: usize,
    /// Compute from the graph, not from stored scores
    #[arg(long)]
    pub exact: bool,
    /// Fill a short list at a score of 0, also for a node that the store lacks: popular, for the nodes with the most in-edges, or attributes, for those whose attributes are most alike
    #[arg(long, value_name = "WITH")]
    pub fill: Option<Fill>,
    #[command(flatten)]
    pub showing: Showing,
    #[command(flatten)]
    pub filters: Filters,
}

#[derive(Args)]
pub struct RankedBy {
    /// votes or mean [default: the store's]
    #[arg(long, value_name = "NAME")]
    pub ranking: Option<Ranking>,
}

#[derive(Args, Default)]
pub struct Filters {
    /// List only nodes whose attribute meets this, as in genres=Comedy or 'price<20'. Also !=, <=, > and >=
    #[arg(long = "where", value_name = "CONDITION", help_heading = "Filters")]
    pub conditions: Vec<Condition>,
    /// List at most N matches for each value of an attribute, as in brand=2
    #[arg(long, value_name = "ATTRIBUTE=N", value_parser = Filter::at_most, help_heading = "Filters")]
    pub at_most: Vec<Filter>,
    /// List only names that start with this
    #[arg(long, value_name = "TEXT", help_heading = "Filters")]
    pub prefix: Option<String>,
    /// List only the nodes in this file, one a line
    #[arg(long, value_name = "FILE", help_heading = "Filters")]
    pub among: Option<PathBuf>,
    /// Leave out the nodes in this file, one a line
    #[arg(long, value_name = "FILE", help_heading = "Filters")]
    pub except: Option<PathBuf>,
    /// Leave out nodes that have an edge to or from the asked one
    #[arg(long, help_heading = "Filters")]
    pub unlinked: bool,
    /// List only scores of at least this
    #[arg(long, value_name = "SCORE", help_heading = "Filters")]
    pub min: Option<f64>,
    /// List only nodes with at least N in-edges
    #[arg(long, default_value_t = 0, value_name = "N", help_heading = "Filters")]
    pub min_degree: usize,
    /// List only nodes that have at least N in-neighbours in common with the asked ones
    #[arg(long, default_value_t = 0, value_name = "N", help_heading = "Filters")]
    pub min_shared: usize,
}

#[derive(Args)]
pub struct Within {
    /// The most that a normalised score may be off, from 1e-6 to 0.5 [default: 0.05]
    #[arg(long, value_name = "E")]
    pub within: Option<f64>,
}

#[derive(Args)]
#[command(mut_arg("within", |within| within.requires("normalised")))]
pub struct Scale {
    /// Use the normalised score, as `similar` does
    #[arg(long, alias = "normalized")]
    pub normalised: bool,
    #[command(flatten)]
    pub within: Within,
}

#[derive(Args)]
pub struct Score {
    #[command(flatten)]
    pub store: StoreToRead,
    #[arg(required_unless_present = "pairs")]
    pub a: Option<String>,
    #[arg(required_unless_present = "pairs")]
    pub b: Option<String>,
    /// Score the pairs in this file, which is laid out like an edge list
    #[arg(long, value_name = "FILE", conflicts_with_all = ["a", "b"])]
    pub pairs: Option<PathBuf>,
    /// Pass over pairs with a name that the store lacks, and count them
    #[arg(long, conflicts_with_all = ["a", "b"])]
    pub skip_unknown: bool,
    /// Compute from the graph, not from stored scores
    #[arg(long)]
    pub exact: bool,
    #[command(flatten)]
    pub scale: Scale,
    #[command(flatten)]
    pub endpoints: Endpoints,
    #[command(flatten)]
    pub splitting: Splitting,
}

#[derive(Args)]
pub struct Pairs {
    #[command(flatten)]
    pub store: StoreToRead,
    /// Only the best N [default: all; 20 on a terminal without --min]
    #[arg(short, value_name = "N")]
    pub k: Option<usize>,
    #[command(flatten)]
    pub scale: Scale,
    #[command(flatten)]
    pub showing: Showing,
    #[command(flatten)]
    pub filters: Filters,
}

#[derive(Args)]
#[command(mut_arg("within", |within| within.requires("recommendation")))]
#[command(mut_arg("ranking", |ranking| ranking.requires("recommendation")))]
pub struct Explain {
    #[command(flatten)]
    pub store: StoreToRead,
    pub a: String,
    pub b: String,
    /// List instead which of A's own items led to recommending B: item, score, share
    #[arg(long)]
    pub recommendation: bool,
    /// Only the largest N shares [default: all; 20 on a terminal]
    #[arg(short, value_name = "N")]
    pub k: Option<usize>,
    #[command(flatten)]
    pub within: Within,
    #[command(flatten)]
    pub ranked_by: RankedBy,
    #[command(flatten)]
    pub showing: Showing,
}

#[derive(Args)]
pub struct PairHistory {
    pub store: PathBuf,
    pub a: String,
    pub b: String,
    /// The time between points, such as 7d [default: about a hundred points]
    #[arg(long, value_name = "SPAN", value_parser = parse_span)]
    pub every: Option<Duration>,
    #[command(flatten)]
    pub within: Within,
}

#[derive(Args)]
pub struct Changed {
    pub store: PathBuf,
    /// The point to compare the last commit with
    #[arg(long, value_name = "COMMIT|DATE")]
    pub since: Point,
    /// Matches in each list
    #[arg(short, default_value_t = 10)]
    pub k: usize,
    /// Only the lists of the nodes in this file, one a line
    #[arg(long, value_name = "FILE")]
    pub nodes: Option<PathBuf>,
    #[command(flatten)]
    pub within: Within,
    #[command(flatten)]
    pub showing: Showing,
}
