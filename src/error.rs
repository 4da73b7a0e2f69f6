//! The one error type.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::wording::{Message, Remedy, message, printable};

/// The result of every fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. A failed call changes nothing, unless its variant says otherwise.
///
/// The variant is the kind of failure, and [`message`](Self::message) has what would settle it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A query named a node that the graph does not have.
    #[error("unknown node {0:?}")]
    UnknownNode(String),

    /// In a bipartite store, nothing says which side this bare id is on.
    #[error("{0:?} could be on either side; write \"left:{id}\" or \"right:{id}\"", id = printable(.0))]
    AmbiguousNode(String),

    /// A name, weight or option is outside its range, or differs from the store's.
    #[error("{0}")]
    Invalid(Message),

    /// One change in a batch is bad, so the whole batch was rejected.
    #[error("{}", self.message())]
    #[non_exhaustive]
    BadChange {
        /// The change's position in the batch, from 0.
        index: usize,
        /// What is wrong with it.
        cause: Box<Error>,
    },

    /// An input file is malformed or ambiguous.
    #[error("{}", self.message())]
    #[non_exhaustive]
    Input {
        /// The file's name.
        file: String,
        /// The line at fault, from 1, if there is one.
        line: Option<u64>,
        /// What is wrong, and the option that settles it if there is one.
        cause: Message,
    },

    /// The path holds no finished store.
    #[error("{} is not a SimRank store: {}", printable(.path.display()), printable(.cause))]
    #[non_exhaustive]
    NotAStore {
        /// The path that was opened.
        path: PathBuf,
        /// What is there instead.
        cause: String,
    },

    /// A new store would overwrite something.
    #[error("cannot create a store at {}: {}", printable(.path.display()), printable(.cause))]
    #[non_exhaustive]
    Occupied {
        /// Where the store was to go.
        path: PathBuf,
        /// What is there already.
        cause: String,
    },

    /// A later release wrote the store.
    #[error("{} has format version {version}, newer than this release reads; upgrade simrank-store", printable(.path.display()))]
    #[non_exhaustive]
    NewerFormat {
        /// The store's folder.
        path: PathBuf,
        /// The store's format version.
        version: u32,
    },

    /// The store uses a setting that a later release added.
    #[error("{} has the setting {setting:?}, which this release does not know; upgrade simrank-store", printable(.path.display()))]
    #[non_exhaustive]
    NewerSetting {
        /// The store's folder.
        path: PathBuf,
        /// The setting's name.
        setting: String,
    },

    /// The store already has a writer.
    #[error("{} is in use by another process, or by another writer in this one", printable(.0.display()))]
    Locked(PathBuf),

    /// A write was asked of a read-only handle.
    #[error("the store was opened read-only")]
    ReadOnly,

    /// The scores would not fit on the disk.
    #[error("{}", self.message())]
    #[non_exhaustive]
    TooLarge {
        /// Estimated bytes, working space included.
        needed: u64,
        /// Bytes available.
        available: u64,
    },

    /// A file of a [`SplitBuild`](crate::SplitBuild) is missing or damaged, or belongs elsewhere.
    #[error("cannot use {}: {}", printable(.part), printable(.cause))]
    #[non_exhaustive]
    BadPart {
        /// Its path, or what it is if it came as bytes.
        part: String,
        /// What is wrong with it.
        cause: String,
    },

    /// Stored bytes fail a checksum or make no sense.
    #[error("{}", self.message())]
    Corrupt(String),

    /// The stored graph cannot be read, so the scores cannot be rebuilt from it.
    #[error(
        "cannot repair the store, because its graph cannot be read: {}; restore a backup, or build it again",
        printable(.0)
    )]
    Unrepairable(String),

    /// Reading or writing failed, for example on a full disk.
    ///
    /// A commit that fails this way may or may not be there after reopening, but never in part.
    /// The commit number and the cursor tell.
    #[error("{}: {}", printable(.action), printable(.cause))]
    #[non_exhaustive]
    Io {
        /// What was being done.
        action: String,
        /// The system's error.
        cause: io::Error,
    },

    /// The queue has no room, and the caller chose not to wait.
    #[error("the queue is full; try again when more of it has been applied")]
    QueueFull,

    /// An [`IdempotencyKey`](crate::IdempotencyKey)'s name came with another content before, and got this ticket.
    #[error("the idempotency key was used for other changes, which got the ticket {0}")]
    KeyReused(u64),

    /// The queue could not be applied, for this reason. It keeps its batches.
    #[error("{}", self.message())]
    QueueStopped(Arc<Error>),

    /// The node has been removed, and [`Store::erase`](crate::Store::erase) could not get its name out
    /// of the files.
    #[error(
        "the nodes were removed, but the files still hold {0:?}, because a snapshot from before is in use or a new change names them; erase those again"
    )]
    NotErased(Vec<String>),

    /// A direct commit failed after other batches had been queued behind it. They build on it, so its
    /// changes are durable in the queue, and must not be sent again.
    #[error("{}", self.message())]
    #[non_exhaustive]
    LeftInQueue {
        /// Its place in the queue.
        ticket: u64,
        /// Why its scores were not stored.
        cause: Box<Error>,
    },

    /// A queued batch reached the log, and could not be synced. It may or may not be there after
    /// reopening, so send it again with its [`IdempotencyKey`](crate::IdempotencyKey).
    #[error("{}", self.message())]
    Unconfirmed(Box<Error>),

    /// A [quick](crate::Snapshot::quick) snapshot was asked for an answer that takes long.
    #[error("the answer takes too long for a quick snapshot")]
    Costly,

    /// An [`Interrupt`](crate::Interrupt) stopped the call.
    #[error("the call was interrupted")]
    Interrupted,

    /// An earlier write failed. Reads still work; drop every handle and reopen to write again.
    #[error("an earlier write failed; mend the cause and reopen the store to write again")]
    Poisoned,
}

impl Error {
    /// What the error displays as, with the options and calls that it names as typed values.
    pub fn message(&self) -> Message {
        match self {
            Self::Invalid(cause) => cause.clone(),
            Self::BadChange { index, cause } => {
                message![format!("change {} of the batch: ", index + 1), cause.message()]
            }
            Self::Input { file, line, cause } => {
                let line = line.map(|line| format!(", line {line}")).unwrap_or_default();
                message![format!("{file}{line}: "), cause.clone()]
            }
            Self::TooLarge { needed, available } => message![
                format!(
                    "the scores would need about {} MB of disk and {} MB are available, by the free space and any disk limit",
                    needed.div_ceil(1_000_000),
                    available / 1_000_000
                ),
                "; keep no columns with ",
                Remedy::OnDemand,
                ", only some with ",
                Remedy::Watch,
                ", or fewer scores with a larger ",
                Remedy::Tolerance
            ],
            Self::Corrupt(fault) => message![
                format!("the store is corrupt: {fault}; run "),
                Remedy::Repair,
                " on it, or restore a backup"
            ],
            Self::QueueStopped(cause) => message![
                "the queue has stopped, and keeps its batches: ",
                cause.message(),
                ". To get it going, mend that, undo the change, or drop its batch with ",
                Remedy::DropQueued
            ],
            Self::LeftInQueue { ticket, cause } => message![
                format!(
                    "the changes are kept in the queue with the ticket {ticket}, so do not send them again; their scores are not stored: "
                ),
                cause.message()
            ],
            Self::Unconfirmed(cause) => {
                message!["the changes may or may not have been stored: ", cause.message()]
            }
            other => other.to_string().into(),
        }
    }

    /// What is wrong with the change, for a [`BadChange`](Self::BadChange). Any other error is its own cause.
    pub fn without_index(self) -> Self {
        match self {
            Self::BadChange { cause, .. } => *cause,
            other => other,
        }
    }

    pub(crate) fn invalid(cause: impl Into<Message>) -> Self {
        Self::Invalid(cause.into())
    }

    pub(crate) fn bad_change(index: usize, cause: impl Into<Message>) -> Self {
        Self::invalid(cause).at_change(index)
    }

    /// Blames the change at this position, unless the fault is the store's.
    pub(crate) fn at_change(self, index: usize) -> Self {
        match self {
            Self::Invalid(_) | Self::UnknownNode(_) | Self::AmbiguousNode(_) => {
                Self::BadChange { index, cause: self.into() }
            }
            other => other,
        }
    }

    pub(crate) fn input(file: &str, line: Option<u64>, cause: impl Into<Message>) -> Self {
        Self::Input { file: file.to_owned(), line, cause: cause.into() }
    }

    /// Adapts an I/O error from doing `verb` to `path`, for `map_err`.
    pub(crate) fn io<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Self + Copy + 'a {
        move |cause| Self::Io { action: format!("cannot {verb} {}", path.display()), cause }
    }
}
