//! `plan`, `compute`, `mirror` and `assemble`: a build that other machines share.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use simrank_store::{Options, SplitBuild, Step};

use crate::common::new_graph::{NewGraph, blame_watch_list};
use crate::common::{Outcome, note, size};

#[derive(Args)]
pub struct Work {
    /// The folder that `plan` made
    folder: PathBuf,
    /// Numbers from 0 [default: all that are missing]
    #[arg(value_name = "PART")]
    parts: Vec<usize>,
}

pub fn plan(folder: &Path, graph: &NewGraph, parts: usize, options: Options) -> Outcome {
    let (edges, options) = graph.read(options)?;
    let build = SplitBuild::plan(folder, &edges, parts, options).map_err(blame_watch_list)?;
    let computed = build.parts() - build.missing(Step::Compute).len();
    if computed > 0 {
        note(format!("note: the plan was there already; parts computed: {computed}"));
    }
    Ok(writeln!(io::stdout(), "{}", build.parts())?)
}

pub fn run(step: Step, Work { folder, parts }: Work, options: Options) -> Outcome {
    let build = SplitBuild::open(folder, options)?;
    let done = if step == Step::Compute { "computed" } else { "mirrored" };
    for part in if parts.is_empty() { build.missing(step) } else { parts } {
        match build.run(step, part)? {
            true => note(format!("{done} part {part}")),
            false => note(format!("part {part} was {done} already")),
        }
    }
    Ok(())
}

pub fn assemble(store: &Path, folder: &Path, keep_parts: bool, options: Options) -> Outcome {
    let build = SplitBuild::open(folder, options)?;
    let bytes = build.assemble(store)?.stats()?.bytes;
    note(format!("built {}: {}", store.display(), size(bytes)));
    if !keep_parts {
        build.remove()?;
    }
    Ok(())
}
