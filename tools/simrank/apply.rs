//! `apply`: cuts a stream of changes into batches.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver};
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
    let read = move || changes.try_for_each(|change| sender.send(change).ok());
    let reader = std::thread::Builder::new()
        .spawn(read)
        .map_err(|error| Failure::Other(error.to_string()))?;
    let skipped = applied;
    while let Some(mut batch) = next_batch(&arrivals, &limits)? {
        applied += batch.len() as u64;
        resume.map(|name| batch.set_cursor(format!("{name} {applied}")));
        committer.commit(&mut batch, applied)?;
    }
    reader.join().map_err(|_| Failure::Other("reading the changes failed".into()))?;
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

fn next_batch(
    arrivals: &Receiver<Result<(u64, Change)>>,
    limits: &Limits,
) -> Result<Option<Batch>> {
    let (mut batch, mut deadline) = (Batch::new(), None);
    while limits.batch.is_none_or(|size| batch.len() < size.get()) {
        let arrival = deadline
            .map_or_else(|| arrivals.recv().ok(), |deadline| arrivals.recv_deadline(deadline).ok());
        let Some(change) = arrival else { break };
        batch.push(&change?.1);
        if limits.batch.is_some() && limits.may_stall {
            deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
        }
    }
    Ok((!batch.is_empty()).then_some(batch))
}
