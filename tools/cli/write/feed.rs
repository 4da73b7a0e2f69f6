//! `apply` and `record`: cuts a stream of changes into batches.

use std::num::NonZeroUsize;
use std::path::Path;
use std::str::FromStr;
use std::time::{Duration, Instant};

use clap::Args;
use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use simrank_store::formats::Changes;
use simrank_store::{Batch, Change, Error, Result};

use super::committer::{CommitOptions, Committer};
use crate::cli::input;
use crate::common::wording::worded;
use crate::common::{Failure, Outcome, note, pass_on};

/// How long a change from a pipe waits for others to fill its batch.
const PATIENCE: Duration = Duration::from_millis(200);
/// Changes that may be read ahead of a batch of fixed size, and of one that takes them all.
const READ_AHEAD: usize = 1024;
const MOST_AT_ONCE: usize = 1 << 18;

#[derive(Clone, Copy)]
pub enum BatchSize {
    Fixed(NonZeroUsize),
    /// Whatever has arrived during the last commit.
    Auto,
}

impl FromStr for BatchSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "auto" {
            Ok(Self::Auto)
        } else {
            text.parse().map(Self::Fixed).or(Err("give a number from 1, or auto"))
        }
    }
}

#[derive(Args)]
pub struct FeedOptions {
    /// Commit every N changes, or sooner when a pipe is slow; with auto, whatever has arrived [default: one commit for all]
    #[arg(long, value_name = "N|auto", conflicts_with_all = ["dry_run", "cursor"])]
    batch: Option<BatchSize>,
    /// Keep the place in this input under this NAME, and skip what an earlier run applied
    #[arg(long, value_name = "NAME", conflicts_with = "cursor")]
    resume: Option<String>,
    /// Acknowledge each batch once it is durable, by its ticket, and compute scores in the background
    #[arg(long, conflicts_with_all = ["dry_run", "show_changes"])]
    queue: bool,
    /// Do not read the file the way that the store's own was read
    #[arg(long)]
    pub as_stored: bool,
    #[command(flatten)]
    pub commit: CommitOptions,
}

/// A change and its line.
type Arrival = (u64, Change);

/// The end of the input is an explicit `None`, so that a reader which died cannot pass for it.
type Arrivals = Receiver<Option<Result<Arrival>>>;

impl FeedOptions {
    pub fn run(&self, path: &Path, mut committer: Committer, mut changes: Changes) -> Outcome {
        let resume = |name| -> Outcome<_> {
            let input = changes.by_ref().map(|item| item.map(|(_, change)| change));
            Ok(committer.snapshot()?.resume(name, input)?)
        };
        let mut place = self.resume.as_deref().map(resume).transpose()?;
        let skipped = place.as_ref().map_or(0, |place| place.count());
        if skipped > 0 {
            note(format!("skipped {skipped} changes that are applied already"));
        }
        // Only now, because an earlier release may have applied a last line without an end.
        if self.resume.is_some() {
            changes.whole_lines_only();
        }
        let (arrivals, mut count, mut more) = (self.start_reading(path, changes)?, skipped, true);
        while more {
            let (mut batch, mut lines) = (Batch::new(), Vec::new());
            more = self.gather(path, &arrivals, &mut committer, |(line, change)| {
                lines.push(line);
                match &mut place {
                    Some(place) => place.push(&change, &mut batch),
                    None => _ = batch.push(&change),
                }
            })?;
            if batch.is_empty() {
                break;
            }
            count += batch.len() as u64;
            let sent = match self.queue {
                true => committer.enqueue(&mut batch, count),
                false => committer.commit(&mut batch, count).map(drop),
            };
            sent.map_err(|failure| match failure {
                Failure::Store(Error::BadChange { index, cause, .. }) => {
                    let place = input::place(path, lines[index]);
                    Failure::Other(format!("{place}: {}", committer.with_hints(*cause)))
                }
                other => other,
            })?;
        }
        if count == skipped {
            note("nothing changed: there were no changes to apply");
        }
        committer.finish()
    }

    fn start_reading(&self, path: &Path, mut changes: Changes) -> Outcome<Arrivals> {
        let is_auto = matches!(self.batch, Some(BatchSize::Auto));
        let (sender, arrivals) = channel::bounded(if is_auto { MOST_AT_ONCE } else { READ_AHEAD });
        let is_live = self.batch.is_some() && !path.is_file();
        let read = move || {
            let mut noted = 0;
            while let Some(item) = changes.next() {
                // A live feed never ends, so the first skipped row of each kind is told at once.
                let notes = if is_live { changes.messages() } else { Vec::new() };
                if std::mem::replace(&mut noted, notes.len()) < notes.len() {
                    notes.iter().for_each(|it| note(format!("note: so far, {}", worded(it))));
                }
                sender.send(Some(item)).ok()?;
            }
            changes.messages().iter().for_each(pass_on);
            if let Some(line) = changes.unfinished_line() {
                note(format!(
                    "note: line {line} has no line end, so it may be half written; it is left for the next run"
                ));
            }
            sender.send(None).ok()
        };
        let started = std::thread::Builder::new().spawn(read);
        started.map(|_| arrivals).map_err(|error| Failure::Other(error.to_string()))
    }

    /// Takes the changes of one batch, and says whether the input goes on.
    fn gather(
        &self,
        path: &Path,
        arrivals: &Arrivals,
        committer: &mut Committer,
        mut take: impl FnMut(Arrival),
    ) -> Outcome<bool> {
        let (most, patience) = match self.batch {
            Some(BatchSize::Fixed(size)) => (size.get(), Some(PATIENCE)),
            Some(BatchSize::Auto) => (MOST_AT_ONCE, Some(Duration::ZERO)),
            None => (usize::MAX, None),
        };
        // All of a file has arrived.
        let (patience, mut deadline) = (patience.filter(|_| !path.is_file()), None);
        let mut taken = 0;
        while taken < most {
            let arrival = match deadline {
                Some(deadline) => arrivals.recv_deadline(deadline),
                None => arrivals.recv_timeout(PATIENCE),
            };
            match arrival {
                Ok(Some(arrival)) => take(arrival?),
                Ok(None) => return Ok(false),
                Err(RecvTimeoutError::Timeout) if deadline.is_some() => break,
                Err(RecvTimeoutError::Timeout) => {
                    committer.watch_queue()?;
                    continue;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Failure::Other("reading the changes failed".into()));
                }
            }
            taken += 1;
            deadline = deadline.or_else(|| Some(Instant::now() + patience?));
        }
        Ok(true)
    }
}
