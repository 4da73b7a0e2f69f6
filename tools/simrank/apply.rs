//! `apply`: cuts a stream of changes into batches.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use simrank_store::formats::Changes;
use simrank_store::{Batch, Change, Result};

use crate::change::Committer;
use crate::common::{Failure, Outcome, note};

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
    let mut applied = match resume {
        Some(name) => skip_applied(&mut changes, name, committer.store.cursor()?)?,
        None => 0,
    };
    let (sender, arrivals) = channel::bounded(1024);
    let read =
        move || changes.map(Some).chain([None]).try_for_each(|change| sender.send(change).ok());
    _ = std::thread::Builder::new()
        .spawn(read)
        .map_err(|error| Failure::Other(error.to_string()))?;
    let skipped = applied;
    let mut more = true;
    while more {
        let mut batch = Batch::new();
        more = fill(&mut batch, &arrivals, &limits)?;
        if batch.is_empty() {
            break;
        }
        applied += batch.len() as u64;
        if let Some(name) = resume {
            batch.set_cursor(format!("{name} {applied}"));
        }
        committer.commit(&mut batch, applied)?;
    }
    if applied == skipped {
        note("nothing changed: there were no changes to apply");
    }
    committer.finish()
}

fn skip_applied(changes: &mut Changes, name: &str, cursor: Option<Vec<u8>>) -> Outcome<u64> {
    let cursor = String::from_utf8(cursor.unwrap_or_default()).unwrap_or_default();
    let own = cursor.rsplit_once(' ').filter(|(stored, _)| *stored == name);
    let applied = own.and_then(|(_, count)| count.parse().ok()).unwrap_or(0);
    for seen in 0..applied {
        let short = || {
            Failure::Other(format!(
                "{applied} changes of {name:?} are applied, but the input has only {seen}"
            ))
        };
        changes.next().ok_or_else(short)??;
    }
    if applied > 0 {
        note(format!("skipped {applied} changes that are applied already"));
    }
    Ok(applied)
}

/// Says whether the input goes on. Its end is an explicit `None`, so that a reader which died
/// cannot pass for a complete input.
fn fill(
    batch: &mut Batch,
    arrivals: &Receiver<Option<Result<(u64, Change)>>>,
    limits: &Limits,
) -> Outcome<bool> {
    let mut deadline = None;
    while limits.batch.is_none_or(|size| batch.len() < size.get()) {
        match deadline
            .map_or_else(|| Ok(arrivals.recv()?), |deadline| arrivals.recv_deadline(deadline))
        {
            Ok(Some(change)) => batch.push(&change?.1),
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
