//! `queue`: lists, saves, drops and applies queued batches.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use simrank_store::{Error, Options, QueuedBatch, Store, Ticket};

use crate::common::wording::worded;
use crate::common::{Failure, Outcome, acknowledged, note};

#[derive(clap::Args)]
#[command(after_help = "\
It prints each batch's ticket, when it was queued, the number of its changes, and the first of them.
Listing and saving work beside a writer.

Examples:
  simrank-admin queue scores.db
  simrank-admin queue scores.db 17 --save dropped.txt --drop --apply")]
pub struct Arguments {
    store: PathBuf,
    /// Only the batches with these tickets [default: all]
    tickets: Vec<u64>,
    /// Write their changes to a new file, which `simrank apply --as-stored` reads
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Drop their changes, after saving them if asked. Needs tickets, or --save
    #[arg(long)]
    drop: bool,
    /// Then apply all that is queued
    #[arg(long)]
    apply: bool,
}

pub fn run(
    Arguments { store: path, tickets, save, drop, apply }: Arguments,
    options: Options,
) -> Outcome {
    if drop && tickets.is_empty() && save.is_none() {
        return Err(Failure::Other("to drop every batch, also give --save FILE".into()));
    }
    let mut tickets = Vec::from_iter(tickets.into_iter().map(Ticket));
    // Dropping alone reads no batch, so that it works on one that cannot be read.
    if save.is_some() || !drop {
        let store = Store::open_read_only(&path)?;
        let batches = chosen(store.queued()?, &tickets)?;
        tickets = batches.iter().map(|batch| batch.ticket).collect();
        if let Some(file) = &save {
            write_changes(file, &batches).map_err(|error| {
                Failure::Other(format!("cannot write {}: {error}", file.display()))
            })?;
        }
        acknowledged(list(&batches))?;
        if !drop
            && !apply
            && let Some(why) = store.backlog()?.stopped
        {
            note(worded(&why));
        }
    }
    if drop {
        Store::drop_queued(&path, &tickets).inspect_err(|error| {
            // Nothing was dropped, and the file would be in the way of the same command.
            if let (Error::Locked(_), Some(file)) = (error, &save) {
                _ = std::fs::remove_file(file);
            }
        })?;
        note(format!("batches dropped: {}", tickets.len()));
    }
    if apply {
        let store = Store::open_with(&path, options)?;
        store.drain()?;
        note(format!("the queue is empty, at commit {}", store.snapshot().commit_number()));
    }
    Ok(())
}

fn chosen(mut batches: Vec<QueuedBatch>, tickets: &[Ticket]) -> Outcome<Vec<QueuedBatch>> {
    batches.retain(|batch| tickets.is_empty() || tickets.contains(&batch.ticket));
    match tickets.iter().find(|&&ticket| batches.iter().all(|batch| batch.ticket != ticket)) {
        Some(ticket) => Err(Failure::Other(format!("no queued batch has the ticket {ticket}"))),
        None => Ok(batches),
    }
}

fn list(batches: &[QueuedBatch]) -> io::Result<()> {
    if batches.is_empty() {
        note("nothing is queued");
    }
    let mut out = BufWriter::new(io::stdout());
    for batch in batches {
        let first = batch.changes().next().map(|change| change.to_string().replace('\t', " "));
        let QueuedBatch { ticket, since, len, .. } = batch;
        writeln!(out, "{ticket}\t{since}\t{len}\t{}", first.unwrap_or_default())?;
    }
    out.flush()
}

/// Synced, since it may be the only copy in a moment.
fn write_changes(path: &Path, batches: &[QueuedBatch]) -> io::Result<()> {
    let mut out = BufWriter::new(File::create_new(path)?);
    for batch in batches {
        writeln!(out, "# ticket {}", batch.ticket)?;
        batch.changes().try_for_each(|change| writeln!(out, "{change}"))?;
    }
    out.into_inner()?.sync_all()
}
