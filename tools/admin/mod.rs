//! `simrank-admin`: compacts, verifies, backs up, restores and repairs stores, and builds them in parts.

mod queue;
mod split;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use simrank_store::formats::parse_history;
use simrank_store::{Options, Step, Store};

use crate::common::new_graph::NewGraph;
use crate::common::wording::printable;
use crate::common::{self, Failure, Outcome, note, size};

/// Compacts, verifies, backs up, restores and repairs SimRank stores, and builds them in parts.
#[derive(Parser)]
#[command(
    name = "simrank-admin",
    version,
    after_help = "\
Examples:
  simrank-admin verify scores.db --sample 500
  simrank-admin backup scores.db /backups/scores.db
  simrank-admin restore scores.db /backups/scores.db
  simrank-admin erase shop.db zoe@example.org
  simrank-admin compact scores.db --tolerance 1e-3"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Threads that compute columns; 0 is one for each core
    #[arg(long, global = true, default_value_t = 0, value_name = "N")]
    threads: usize,
}

#[derive(Subcommand)]
enum Command {
    /// Rewrite a store as small as a fresh build. No writer may have it open
    Compact {
        store: PathBuf,
        /// Rebuild at this tolerance
        #[arg(long, value_name = "E", allow_negative_numbers = true)]
        tolerance: Option<f64>,
    },
    /// Remove nodes, and every trace of them from the store's folder. No writer may have it open
    #[command(
        allow_negative_numbers = true,
        after_help = "\
In a bipartite store, a bare id is on the left side. It also deletes the old files that `repair`
and `restore` have kept in the store's folder."
    )]
    Erase {
        store: PathBuf,
        #[arg(required = true, value_name = "NODE")]
        nodes: Vec<String>,
    },
    /// Keep the graph's past from now on, or delete it. No writer may have it open
    History {
        store: PathBuf,
        /// All of it, a span such as 90d, or off
        #[arg(value_name = "all|SPAN|off")]
        kept: String,
    },
    /// Check structure, checksums and scores; exit 1 on a fault. Works beside a writer
    Verify {
        store: PathBuf,
        /// Recompute only N evenly spread columns [default: all]
        #[arg(long, value_name = "N")]
        sample: Option<usize>,
    },
    /// Copy the last commit to a new store. Works beside a writer
    Backup { store: PathBuf, destination: PathBuf },
    /// Make STORE a copy of BACKUP; keeps the earlier files. Works beside readers, not a writer
    Restore { store: PathBuf, backup: PathBuf },
    /// Rebuild damaged scores, or go back to the last good commit; keeps the damaged files
    Repair {
        store: PathBuf,
        /// For a store of format 1 that has lost its settings: its damping
        #[arg(long, default_value_t = 0.6, value_name = "C")]
        damping: f64,
        /// For such a store: its tolerance
        #[arg(long, default_value_t = 1e-4, value_name = "E")]
        tolerance: f64,
    },
    /// List the queued batches, or save, drop or apply them
    Queue(queue::Arguments),
    /// Split a build into parts for several machines, and print their number
    #[command(
        allow_negative_numbers = true,
        after_help = "\
Example:
  simrank-admin plan parts links.txt --parts 100
  simrank-admin compute parts 0      # and 1 to 99, on any machine that has the folder
  simrank-admin mirror parts 0       # the same, once all are computed
  simrank-admin assemble web.db parts"
    )]
    Plan {
        /// For the plan and the parts. If it has a plan for the same build, that is kept
        folder: PathBuf,
        /// The most parts to make, up to 1000
        #[arg(long, default_value_t = 64, value_name = "N")]
        parts: usize,
        #[command(flatten)]
        graph: Box<NewGraph>,
    },
    /// Compute the scores of parts of a plan
    Compute(split::Work),
    /// Make the whole columns of parts, once all parts are computed
    Mirror(split::Work),
    /// Make a store from a plan's parts, and remove them. Mirrors those that are only computed
    Assemble {
        store: PathBuf,
        /// The folder that `plan` made
        folder: PathBuf,
        /// Leave the plan and the parts
        #[arg(long)]
        keep_parts: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let check_usage = |given: &Arguments| match &given.command {
        Command::Plan { graph, .. } => graph.check_usage(),
        _ => Ok(()),
    };
    let Arguments { command, threads } = common::parse(arguments, check_usage);
    common::exit_code(run(command, common::with_progress(threads)))
}

fn run(command: Command, options: Options) -> Outcome {
    match command {
        Command::Compact { store, tolerance } => {
            let store = Store::open_with(store, options)?;
            let done = tolerance
                .map_or_else(|| store.compact(), |tolerance| store.compact_to(tolerance))?;
            for (when, bytes) in [("before", done.bytes_before), ("after", done.bytes_after)] {
                writeln!(io::stdout(), "{when}: {bytes} bytes ({})", size(bytes))?;
            }
            Ok(())
        }
        Command::Erase { store, nodes } => {
            let store = Store::open_with(store, options)?;
            let commit = store.erase(nodes)?;
            Ok(writeln!(io::stdout(), "erased at commit {}", commit.number)?)
        }
        Command::History { store, kept } => {
            let history = (kept != "off").then(|| parse_history(&kept)).transpose()?;
            Ok(Store::open_with(store, options)?.keep_history(history)?)
        }
        Command::Verify { store, sample } => {
            verify(&Store::open_with(store, options.read_only(true))?, sample)
        }
        Command::Backup { store, destination } => {
            let commit = Store::open_read_only(store)?.backup(&destination)?;
            Ok(writeln!(
                io::stdout(),
                "copied commit {commit} to {}",
                printable(destination.display())
            )?)
        }
        Command::Restore { store, backup } => {
            let (done, mut out) = (Store::restore(&store, backup)?, io::stdout());
            writeln!(out, "restored {} to commit {}", printable(store.display()), done.commit)?;
            if let Some(kept) = done.kept_in {
                writeln!(out, "its earlier files are in {}", printable(kept.display()))?;
            }
            Ok(())
        }
        Command::Repair { store, damping, tolerance } => {
            repair(store, options.damping(damping).tolerance(tolerance))
        }
        Command::Queue(arguments) => queue::run(arguments, options),
        Command::Plan { folder, parts, graph } => split::plan(&folder, &graph, parts, options),
        Command::Compute(work) => split::run(Step::Compute, work, options),
        Command::Mirror(work) => split::run(Step::Mirror, work, options),
        Command::Assemble { store, folder, keep_parts } => {
            split::assemble(&store, &folder, keep_parts, options)
        }
        Command::Completions { shell } => common::completions(shell, Arguments::command()),
    }
}

fn verify(store: &Store, sample: Option<usize>) -> Outcome {
    let (found, tolerance) = (store.verify(sample)?, store.stats()?.tolerance);
    let (columns, worst) = (found.columns_checked, found.worst_error);
    let own = match found.own_scores_checked {
        0 => String::new(),
        count => format!("; {count} own scores checked"),
    };
    let printed = writeln!(
        io::stdout(),
        "{columns} columns recomputed; worst error {worst:.2e}, {:.2} x tolerance{own}",
        worst / tolerance
    );
    if found.is_sound() {
        return Ok(printed?);
    }
    found.faults.iter().for_each(|fault| note(format!("fault: {fault}")));
    Err(Failure::Other(
        "the store is corrupt; run `simrank-admin repair` on it, or restore a backup".into(),
    ))
}

fn repair(store: PathBuf, options: Options) -> Outcome {
    let (repair, mut out) = (Store::repair(store, options)?, io::stdout());
    let Some(kept) = repair.kept_in else {
        return Ok(writeln!(
            out,
            "nothing to repair: the store is sound at commit {}",
            repair.commit
        )?);
    };
    repair.faults.iter().try_for_each(|fault| writeln!(out, "found: {}", printable(fault)))?;
    writeln!(out, "rebuilt the scores from the graph at commit {}", repair.commit)?;
    match repair.commits_lost {
        None if repair.batches_lost > 0 => {}
        None => writeln!(out, "lost: nothing")?,
        Some(0) => writeln!(out, "lost: any commit after {}, if there was one", repair.commit)?,
        Some(lost) => writeln!(
            out,
            "lost: every commit after {}, at least {lost}; apply them again",
            repair.commit
        )?,
    }
    if repair.batches_lost > 0 {
        writeln!(
            out,
            "lost: the last queued batches, at least {}; queue them again",
            repair.batches_lost
        )?;
    }
    Ok(writeln!(out, "the damaged files are in {}", printable(kept.display()))?)
}
