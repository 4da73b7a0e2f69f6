//! Commits batches, and reports each commit.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use crossbeam::channel::Receiver;
use serde_json::json;
use simrank_store::formats::{Field, OutputFormat, Reading, RowWriter};
use simrank_store::{
    Batch, Change, Commit, Error, Event, FarTimes, Move, Options, Snapshot, Store,
};

use super::notes::Notes;
use crate::cli::hints;
use crate::cli::output::Output;
use crate::common::input_arguments::GraphOptions;
use crate::common::wording::worded;
use crate::common::{Failure, Outcome, acknowledged, graph_input, note};

const MOVE_HEADER: [&str; 4] = ["A", "B", "Old", "New"];
/// A commit takes at least one batch, and they are heard after each, so this many is plenty.
const COMMITS_UNHEARD: usize = 1024;

#[derive(Args, Clone)]
pub struct CommitOptions {
    /// Do not wait for the disk after each commit; a power cut may undo the last ones
    #[arg(long)]
    pub no_sync: bool,
    /// Report what would happen, and store nothing
    #[arg(long)]
    pub dry_run: bool,
    /// List the pairs whose score moves by at least MIN: a, b, old, new
    #[arg(long, value_name = "MIN")]
    pub show_changes: Option<f64>,
    /// Store this text with the commit; `stats` shows it
    #[arg(long, value_name = "TEXT")]
    pub cursor: Option<String>,
    /// Also remove the nodes that this leaves without edges
    #[arg(long)]
    pub prune: bool,
}

pub struct Committer {
    pub store: Store,
    /// `None` leaves it to each batch.
    pub far_times: Option<FarTimes>,
    options: CommitOptions,
    output: Output,
    notes: Notes,
    /// The queue's commits, once it is in use.
    background: Option<Receiver<Event>>,
    /// The user has been told that the queue has stopped.
    is_stopped: bool,
    /// CSV has one header, so the moves of all commits share a table.
    csv: Option<RowWriter<io::StdoutLock<'static>>>,
}

impl Committer {
    pub fn open(
        path: PathBuf,
        open: Options,
        options: CommitOptions,
        output: Output,
    ) -> Outcome<Self> {
        let store = Store::open_with(path, open.read_only(options.dry_run))?;
        let output = output.for_tolerance(store.stats()?.tolerance);
        Ok(Self {
            store,
            far_times: None,
            options,
            output,
            notes: Notes::default(),
            background: None,
            is_stopped: false,
            csv: None,
        })
    }

    /// The store as the next batch will find it. What an earlier writer left queued comes first.
    pub fn snapshot(&self) -> Outcome<Snapshot> {
        Ok(self.store.with_queue()?)
    }

    /// How the store's own file was read, unless that is to be ignored.
    pub fn reading(&self, as_stored: bool) -> Outcome<Reading> {
        Ok(self.store.snapshot().reading()?.filter(|_| !as_stored).unwrap_or_default())
    }

    /// `unchanged` says why, if the batch changes nothing.
    pub fn commit_once(mut self, batch: &mut Batch, unchanged: &str) -> Outcome {
        self.commit_arguments(batch, unchanged)?;
        self.finish()
    }

    pub fn merge(mut self, from: &str, into: &str) -> Outcome {
        let commit =
            self.commit_arguments(Batch::new().merge(from, into), "those are the same node")?;
        if commit.nodes_added > 0 {
            note(format!("note: {into:?} is new, so this is a rename"));
        }
        self.finish()
    }

    pub fn set_attributes(mut self, changes: Vec<Change>) -> Outcome {
        let (rows, mut batch) = (changes.len(), Batch::from_iter(changes));
        let commit =
            self.commit_arguments(&mut batch, "the nodes have those attributes already")?;
        note(format!("rows read: {rows}; new nodes: {}", commit.nodes_added));
        self.finish()
    }

    fn commit_arguments(&mut self, batch: &mut Batch, unchanged: &str) -> Outcome<Commit> {
        let commit = self.commit(batch, batch.len() as u64).map_err(|failure| match failure {
            // It came from an argument, so its place in the batch says nothing.
            Failure::Store(error) => self.with_hints(error.without_index()),
            other => other,
        })?;
        if !commit.changed {
            note(format!("nothing changed: {unchanged}"));
        }
        Ok(commit)
    }

    pub fn sync(mut self, edges: &[PathBuf], given: &GraphOptions, as_stored: bool) -> Outcome {
        let (like, undirected) = (self.reading(as_stored)?, self.store.stats()?.undirected);
        let edges =
            graph_input::edges(edges, &graph_input::graph_options(given, Some(like), undirected))?;
        let mut batch = self.snapshot()?.changes_to(&edges)?;
        let changes = batch.len() as u64;
        let commit = self.commit(&mut batch, changes)?;
        note(format!(
            "edges: {} added, {} removed, {} reweighted; nodes: {} added, {} removed",
            commit.edges_added,
            commit.edges_removed,
            commit.edges_reweighted,
            commit.nodes_added,
            commit.nodes_removed
        ));
        self.finish()
    }

    pub fn with_hints(&self, error: Error) -> Failure {
        hints::with_near_names(error, &self.store.snapshot())
    }

    fn set_options(&self, batch: &mut Batch) {
        let CommitOptions { no_sync, show_changes, cursor, prune, .. } = &self.options;
        batch.set_durable(!no_sync).set_prune(*prune);
        if let Some(far_times) = self.far_times {
            batch.set_far_times(far_times);
        }
        if let Some(least) = show_changes {
            batch.report_moves(*least);
        }
        if let Some(cursor) = cursor {
            batch.set_cursor(cursor);
        }
    }

    /// `read` counts the changes so far, this batch's included.
    pub fn enqueue(&mut self, batch: &mut Batch, read: u64) -> Outcome {
        self.set_options(batch);
        if self.background.is_none() {
            // No move is that large, so this costs nothing and passes on only the notes.
            self.background = Some(self.store.subscribe(f64::INFINITY, COMMITS_UNHEARD)?);
        }
        let ticket = self.store.enqueue(batch)?;
        acknowledged(match self.output.format {
            OutputFormat::Json => {
                writeln!(io::stdout(), "{}", json!({"ticket": ticket.0, "applied": read}))
            }
            _ => writeln!(io::stdout(), "{ticket}\t{read}"),
        })?;
        self.watch_queue()
    }

    /// Tells of a stopped queue, which a feed would otherwise learn of only when a change is refused.
    pub fn watch_queue(&mut self) -> Outcome {
        if self.options.dry_run {
            return Ok(());
        }
        self.hear_background();
        let stopped = self.store.backlog()?.stopped;
        match (std::mem::replace(&mut self.is_stopped, stopped.is_some()), stopped) {
            (true, None) => note("note: the queue is going again"),
            (false, Some(why)) => {
                // After a failed write, trying again takes a new process.
                if self.store.flush().is_err() {
                    return Err(Failure::Other(worded(&why)));
                }
                note(format!("note: {}. It is tried again meanwhile", worded(&why)));
            }
            _ => {}
        }
        Ok(())
    }

    fn hear_background(&mut self) {
        for event in self.background.iter().flat_map(Receiver::try_iter) {
            if let Event::Commit(commit) = event {
                self.notes.see(&commit);
            }
        }
    }

    /// `applied` counts the changes so far, this batch's included.
    pub fn commit(&mut self, batch: &mut Batch, applied: u64) -> Outcome<Commit> {
        self.set_options(batch);
        let commit =
            if self.options.dry_run { self.store.dry_run(batch) } else { self.store.apply(batch) };
        let commit = commit?;
        self.notes.see(&commit);
        if commit.moves_truncated {
            note(format!("note: only the {} largest changes are shown", commit.moves.len()));
        }
        acknowledged(self.print(&commit, applied)).map(|()| commit)
    }

    pub fn finish(mut self) -> Outcome {
        self.store.drain()?;
        self.hear_background();
        self.notes.finish();
        if self.options.dry_run {
            note("dry run: nothing was stored");
        } else if self.options.no_sync {
            self.store.flush()?;
        }
        Ok(self.csv.map_or(Ok(()), RowWriter::finish)?)
    }

    fn print(&mut self, commit: &Commit, applied: u64) -> io::Result<()> {
        let (mut out, shows_moves) = (io::stdout(), self.options.show_changes.is_some());
        match self.output.format {
            OutputFormat::Json => {
                let rounded = |score| self.output.score(score).parse::<f64>().ok();
                let object = |Move { a, b, old, new, .. }: &Move| json!({"a": a, "b": b, "old": rounded(*old), "new": rounded(*new)});
                let mut line = json!({"commit": commit.number, "applied": applied});
                if shows_moves {
                    line["changes"] = commit.moves.iter().map(object).collect();
                }
                writeln!(out, "{line}")?;
            }
            OutputFormat::Csv { .. } if shows_moves => {
                _ = writeln!(io::stderr(), "{}\t{applied}", commit.number);
                let table = match &mut self.csv {
                    Some(table) => table,
                    none => none.insert(self.output.table(&MOVE_HEADER)?),
                };
                write_moves(table, commit)?;
            }
            _ => {
                writeln!(out, "{}\t{applied}", commit.number)?;
                if !commit.moves.is_empty() {
                    let mut table = self.output.table(&MOVE_HEADER)?;
                    write_moves(&mut table, commit)?;
                    table.finish()?;
                }
            }
        }
        out.flush()
    }
}

fn write_moves(table: &mut RowWriter<impl Write>, commit: &Commit) -> io::Result<()> {
    commit.moves.iter().try_for_each(|Move { a, b, old, new, .. }| {
        table.row(&[Field::Name(a), Field::Name(b), Field::Score(*old), Field::Score(*new)])
    })
}
