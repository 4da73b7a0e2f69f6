//! `apply`: cuts a stream of changes into batches.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use simrank_store::formats::Changes;
use simrank_store::{Batch, Change, Result};

use crate::change::Committer;
use crate::common::{Failure, Outcome, note};
use crate::position::Position;

/// How long a change from a pipe waits for others to fill its batch.
const PATIENCE: Duration = Duration::from_millis(200);

pub struct Limits {
    pub batch: Option<NonZeroUsize>,
    /// The input is a pipe or a terminal.
    pub may_stall: bool,
}

pub fn apply(
    mut committer: Committer,
    mut changes: Changes,
    limits: Limits,
    resume: Option<&str>,
) -> Outcome {
    let mut position = match resume {
        Some(name) => Position::resume(&mut changes, name, committer.store.cursor()?)?,
        None => Position::default(),
    };
    // Only now, because an earlier release may have applied a last line without an end.
    if resume.is_some() {
        changes.whole_lines_only();
    }
    let (sender, arrivals) = channel::bounded(1024);
    let read = move || {
        changes.try_for_each(|change| sender.send(Some(change)).ok())?;
        if let Some(line) = changes.unfinished_line() {
            note(format!(
                "note: line {line} has no line end, so it may be half written; it is left for the next run"
            ));
        }
        sender.send(None).ok()
    };
    _ = std::thread::Builder::new()
        .spawn(read)
        .map_err(|error| Failure::Other(error.to_string()))?;
    let skipped = position.count;
    let mut more = true;
    while more {
        let mut batch = Batch::new();
        more = fill(&mut batch, &mut position, &arrivals, &limits)?;
        if batch.is_empty() {
            break;
        }
        if let Some(name) = resume {
            batch.set_cursor(position.cursor(name));
        }
        committer.commit(&mut batch, position.count)?;
    }
    if position.count == skipped {
        note("nothing changed: there were no changes to apply");
    }
    committer.finish()
}

/// Says whether the input goes on. Its end is an explicit `None`, so that a reader which died
/// cannot pass for a complete input.
fn fill(
    batch: &mut Batch,
    position: &mut Position,
    arrivals: &Receiver<Option<Result<(u64, Change)>>>,
    limits: &Limits,
) -> Outcome<bool> {
    let mut deadline = None;
    while limits.batch.is_none_or(|size| batch.len() < size.get()) {
        match deadline
            .map_or_else(|| Ok(arrivals.recv()?), |deadline| arrivals.recv_deadline(deadline))
        {
            Ok(Some(change)) => {
                let (_, change) = change?;
                position.pass(&change);
                batch.push(&change)
            }
            Ok(None) => return Ok(false),
            Err(RecvTimeoutError::Timeout) => break,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::Other("reading the changes failed".into()));
            }
        };
        if limits.batch.is_some() && limits.may_stall {
            deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
        }
    }
    Ok(true)
}
