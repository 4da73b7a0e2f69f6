//! Whole workloads at the default settings. Each prints one JSON object, and panics on a wrong score.
//! `make bench` runs the suite beside the alternatives; `--help` lists the others.
#![allow(clippy::unwrap_used)]

mod endurance;
mod events;
mod filters;
mod graphs;
mod kernel;
mod latest;
mod lists;
mod measure;
mod queue;
mod reference;
mod serve;
mod suite;
mod unpruned;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::{Parser, Subcommand};
use simrank_store::Store;

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    job: Option<Job>,
    /// Cargo passes this.
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

#[derive(Subcommand)]
enum Job {
    /// Builds, updates, batches and reads. The default, on a generated graph
    Suite { edges: PathBuf },
    /// `score` and `top` on a store that exists
    Reads { store: PathBuf },
    /// Edges crossed for each column and time for each edge, beside a bare loop
    Kernel {
        edges: PathBuf,
        #[arg(long)]
        bipartite: bool,
    },
    /// `similar` and `recommend`
    Lists {
        edges: PathBuf,
        #[arg(long)]
        bipartite: bool,
    },
    /// A log with times in column 3, through a window and a half-life of 7 days
    Events { log: PathBuf, batch: usize, rounds: usize },
    /// RATE queued changes a second
    Queue {
        edges: PathBuf,
        rate: u32,
        seconds: u32,
        #[arg(long)]
        bipartite: bool,
    },
    /// The same, and the time until `latest` gives a list that includes them
    Latest {
        edges: PathBuf,
        rate: u32,
        seconds: u32,
        #[arg(long)]
        bipartite: bool,
        /// A store of these edges, to spare building one. It is changed
        #[arg(long)]
        store: Option<PathBuf>,
    },
    #[command(hide = true)]
    LatestReader { store: PathBuf },
    /// Sixteen clients of `simrank serve` on a log of clicks, at RATE requests a second or, with 0, flat out
    Serve { log: PathBuf, rate: u32, seconds: u32 },
    /// Lists under filters, on a log of clicks whose items get five attributes each
    Filters { log: PathBuf },
    /// The paper's Inc-uSR against a store
    Unpruned,
    /// Updates with only some columns stored
    Watch { edges: PathBuf, columns: usize, updates: usize },
    /// Churn beside readers
    Soak { edges: PathBuf, updates: usize },
    /// Writes a generated edge list
    Generate { file: PathBuf, nodes: usize, edges: usize },
}

fn main() {
    let Arguments { job, bench } = Arguments::parse();
    if bench {
        // Cargo starts it in tools/, and paths are given from the top of the repository.
        std::env::set_current_dir("..").unwrap();
    }
    let result = match job {
        Some(Job::Suite { edges }) => suite::run(&edges),
        Some(Job::Reads { store }) => measure::reads(&Store::open_read_only(store).unwrap()),
        Some(Job::Kernel { edges, bipartite }) => kernel::run(&edges, bipartite),
        Some(Job::Lists { edges, bipartite }) => lists::run(&edges, bipartite),
        Some(Job::Events { log, batch, rounds }) => events::run(&log, batch, rounds),
        Some(Job::Queue { edges, rate, seconds, bipartite }) => {
            queue::run(&edges, bipartite, rate, seconds)
        }
        Some(Job::Latest { edges, rate, seconds, bipartite, store }) => {
            latest::run(&edges, bipartite, rate, seconds, store.as_deref())
        }
        Some(Job::LatestReader { store }) => latest::read(&store),
        Some(Job::Serve { log, rate, seconds }) => serve::run(&log, rate, seconds),
        Some(Job::Filters { log }) => filters::run(&log),
        Some(Job::Unpruned) => unpruned::run(),
        Some(Job::Watch { edges, columns, updates }) => endurance::watch(&edges, columns, updates),
        Some(Job::Soak { edges, updates }) => endurance::soak(&edges, updates),
        Some(Job::Generate { file, nodes, edges }) => return generate(&file, nodes, edges),
        None => {
            let folder = measure::folder();
            generate(&folder.path().join("generated"), 3000, 18_000);
            suite::run(&folder.path().join("generated"))
        }
    };
    println!("{result}");
}

fn generate(file: &Path, nodes: usize, edges: usize) {
    let mut out = BufWriter::new(std::fs::File::create(file).unwrap());
    graphs::generate(nodes, edges)
        .for_each(|(source, target)| writeln!(out, "{source}\t{target}").unwrap());
    out.flush().unwrap();
}
