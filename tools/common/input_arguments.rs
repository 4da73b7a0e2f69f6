//! The options that say how to read a file, and how its events count.

use std::time::Duration;

use clap::Args;
use simrank_store::formats::{InputFormat, parse_span, parse_weights};
use simrank_store::{FarTimes, Options, Repeats};

/// Under a name of its own, clap takes this for one value and not for several.
type Words = Vec<(String, f64)>;

#[derive(Args)]
#[command(next_help_heading = "Input options")]
pub struct TextOptions {
    /// Swap source and target
    #[arg(long)]
    pub reverse: bool,
    /// The two columns hold two kinds of node: name them left:ID and right:ID, and link them both ways [default: by their titles]
    #[arg(long)]
    pub bipartite: bool,
    /// Read an id such as 2.0 as 2
    #[arg(long)]
    pub integer_ids: bool,
    /// Pass over rows with an id that is blank, or NA, NULL and the like, and count them
    #[arg(long)]
    pub skip_missing_ids: bool,
    /// Take NA, NULL and the like for names
    #[arg(long)]
    pub keep_missing_ids: bool,
    #[command(flatten)]
    pub splitting: Splitting,
}

#[derive(Args)]
#[command(next_help_heading = "Input options")]
pub struct Splitting {
    /// The separator, such as ; or tab [default: detected]
    #[arg(long, value_name = "TEXT")]
    pub delimiter: Option<String>,
    /// Such as windows-1252 [default: UTF-8, or by the byte-order mark]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The sheet to read, in a workbook that has several
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Input options")]
pub struct Endpoints {
    /// The column of sources: a name, or a number from 1
    #[arg(long, value_name = "COL")]
    pub source: Option<String>,
    /// The column of targets
    #[arg(long, value_name = "COL")]
    pub target: Option<String>,
    /// The first row is a header
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// The first row is not a header
    #[arg(long)]
    pub no_header: bool,
    /// A line that starts like #rust is a row, not a comment
    #[arg(long)]
    pub hashtags: bool,
    /// Such a line is a comment
    #[arg(long, conflicts_with = "hashtags")]
    pub no_hashtags: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Input options")]
pub struct EdgeOptions {
    #[command(flatten)]
    pub endpoints: Endpoints,
    /// The column or attribute of weights [default: the one titled weight]
    #[arg(long, value_name = "COL")]
    pub weight_column: Option<String>,
    /// Let every edge weigh 1
    #[arg(long, conflicts_with_all = ["weight_column", "weights"])]
    pub no_weights: bool,
    /// The words that the column of weights holds, and what each weighs: view=1,cart=3
    #[arg(long, value_name = "WORD=W,...", value_parser = parse_weights)]
    pub weights: Option<Words>,
    /// Leave out edges that weigh less once their repeats are settled, and count them
    #[arg(long, value_name = "W")]
    pub min_weight: Option<f64>,
    /// The target's field holds a list, with this between its items; none says that it is one name
    #[arg(long, value_name = "TEXT")]
    pub split: Option<String>,
    /// Where an edge comes again: last, for its newest weight, max or sum [default: last; max with --weights; sum with a window or half-life]
    #[arg(long, value_name = "HOW")]
    pub repeats: Option<Repeats>,
    /// The column of times: Unix seconds or milliseconds, or ISO 8601 [default: the one titled time, timestamp, date or at]
    #[arg(long, value_name = "COL")]
    pub time_column: Option<String>,
    /// Take no column for times
    #[arg(long, conflicts_with = "time_column")]
    pub no_times: bool,
    /// For other times: a pattern such as '%d/%m/%Y %H:%M', or a unit: s, ms, us, ns, or excel for a spreadsheet's days
    #[arg(long, value_name = "FORMAT")]
    pub time_format: Option<String>,
    /// Pass over rows whose weight is zero, negative, blank or no number, and count them
    #[arg(long)]
    pub skip_bad_weights: bool,
    #[command(flatten)]
    pub text: TextOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Input options")]
pub struct GraphOptions {
    /// One of edges, baskets, jsonl, xlsx, parquet, adjacency-list, matrix, metis, mtx, pajek, sif, graphml, gexf, gml, json [default: by the file's mark or extension]
    #[arg(long, value_name = "FORMAT")]
    pub input_format: Option<InputFormat>,
    /// The attribute that names nodes in GraphML, GEXF or GML, or id [default: their labels, if those differ]
    #[arg(long, value_name = "ATTRIBUTE")]
    pub node_names: Option<String>,
    /// Both columns hold one kind of node, whatever their titles
    #[arg(long, conflicts_with = "bipartite")]
    pub directed: bool,
    #[command(flatten)]
    pub rows: EdgeOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Event options")]
pub struct EventOptions {
    /// Count only the events of the last SPAN, such as 30d, 12h, 15m or 90s
    #[arg(long, value_name = "SPAN", value_parser = parse_span)]
    pub window: Option<Duration>,
    /// Count an event half as much for each SPAN that it is older
    #[arg(long, value_name = "SPAN", value_parser = parse_span)]
    pub half_life: Option<Duration>,
    /// Accept a time that is far ahead, however many events then expire
    #[arg(long, conflicts_with = "skip_far_times")]
    force: bool,
    /// Drop and count events whose time is far ahead
    #[arg(long)]
    skip_far_times: bool,
}

impl EventOptions {
    pub fn far_times(&self) -> FarTimes {
        match (self.force, self.skip_far_times) {
            (true, _) => FarTimes::Accept,
            (_, true) => FarTimes::Skip,
            _ => FarTimes::Refuse,
        }
    }

    pub fn add_to(&self, options: Options) -> Options {
        let options = self.window.into_iter().fold(options, Options::window);
        self.half_life.into_iter().fold(options, Options::half_life).far_times(self.far_times())
    }
}
