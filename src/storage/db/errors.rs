//! Tells damage to a store from trouble with its surroundings.

use std::io::{self, ErrorKind};

use crate::error::Error;
use crate::storage::folder::system::HANDLES;

/// The system's words for what no repair would mend. RocksDB passes on only the words, at times
/// inside an error of corruption.
const ENVIRONMENT_ERRORS: [(&str, ErrorKind); 12] = [
    ("No space left", ErrorKind::StorageFull),
    ("uota exceeded", ErrorKind::QuotaExceeded),
    ("File too large", ErrorKind::FileTooLarge),
    ("Permission denied", ErrorKind::PermissionDenied),
    ("Operation not permitted", ErrorKind::PermissionDenied),
    ("Read-only file system", ErrorKind::ReadOnlyFilesystem),
    ("Cannot allocate memory", ErrorKind::OutOfMemory),
    ("Too many open files", ErrorKind::Other),
    ("No file descriptors available", ErrorKind::Other),
    ("No locks available", ErrorKind::Other),
    ("Stale file handle", ErrorKind::StaleNetworkFileHandle),
    ("Input/output error", ErrorKind::Other),
];

pub(crate) fn corrupt(what: impl Into<String>) -> Error {
    Error::Corrupt(what.into())
}

/// Adapts RocksDB's error from doing `action`, for `map_err`.
pub(crate) fn failed(action: &'static str) -> impl Fn(rocksdb::Error) -> Error + Copy {
    use rocksdb::ErrorKind::{Corruption, InvalidArgument, NotFound, NotSupported, TryAgain};
    move |error| {
        let (reported, text) = (error.kind(), without_handles(&error.into_string()));
        // A manifest that was cut off early lacks families.
        let damaged = matches!(reported, Corruption | NotSupported | TryAgain)
            || ["Column family not found", "No such file"].iter().any(|words| text.contains(words));
        let (kind, text) = match ENVIRONMENT_ERRORS.iter().find(|(words, _)| text.contains(words)) {
            // What RocksDB puts before the system's error, and after it, is a guess at damage.
            Some(&(_, kind)) => {
                let own = text.rsplit("IO error: ").next().unwrap_or_default();
                (kind, own.split(" The file ").next().unwrap_or_default().trim().into())
            }
            None if text.contains("unknown tag") => (
                ErrorKind::Unsupported,
                "a later version of RocksDB has written its manifest; upgrade simrank-store".into(),
            ),
            None if damaged => return corrupt(text.trim_start_matches("Corruption: ")),
            // The survey has seen the files and our options are fixed, so RocksDB has lost the cause.
            None if matches!(reported, InvalidArgument | NotFound) => (
                ErrorKind::Other,
                format!("the system refused a file; check permissions and `ulimit -n` ({text})"),
            ),
            None => (ErrorKind::Other, text),
        };
        Error::Io { action: format!("cannot {action}"), cause: io::Error::new(kind, text) }
    }
}

/// Leaves files their bare names, since the path that RocksDB was given means nothing to a user.
fn without_handles(text: &str) -> String {
    let mut parts = text.split(HANDLES);
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |text, part| {
        let rest = part.trim_start_matches(|letter: char| letter.is_ascii_digit());
        rest.strip_prefix('/')
            .map_or_else(|| format!("{text}its folder{rest}"), |file| format!("{text}{file}"))
    })
}
