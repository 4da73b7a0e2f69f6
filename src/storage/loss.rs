//! Finds the losses of commits that RocksDB would open without a word.

use std::fs;
use std::path::Path;

use super::folder::MILESTONE;
use super::wal;
use crate::error::Result;

const CLOSED: &str = "closed";

pub(crate) struct Loss {
    pub cause: String,
    /// Commits known to be lost. There may be more.
    pub commits: u64,
}

/// Notes a commit that is in the tables for good, and whether the writer has closed since.
/// The note is only a lower bound, so it needs no sync and may fail.
pub(super) fn note_milestone(folder: &Path, commit: u64, closed: bool) {
    let text = format!("{commit} {}", if closed { CLOSED } else { "open" });
    _ = fs::write(
        folder.join(MILESTONE),
        format!("{:08x} {text}\n", crc32c::crc32c(text.as_bytes())),
    );
}

fn milestone(folder: &Path) -> Option<(u64, bool)> {
    let line = fs::read_to_string(folder.join(MILESTONE)).ok()?;
    let (checksum, text) = line.trim_end().split_once(' ')?;
    let (commit, state) = text.split_once(' ')?;
    let sound = u32::from_str_radix(checksum, 16) == Ok(crc32c::crc32c(text.as_bytes()));
    sound.then_some((commit.parse().ok()?, state == CLOSED))
}

/// A commit that the store is known to have reached.
pub(crate) fn reached(folder: &Path) -> u64 {
    milestone(folder).map_or(0, |(commit, _)| commit)
}

pub(crate) fn find(folder: &Path) -> Result<Option<Loss>> {
    let logs = wal::files(folder)?;
    if logs.is_empty() && milestone(folder).is_none_or(|(_, closed)| !closed) {
        return Ok(Some(Loss {
            cause: "its log, a file that ends in .log, is missing".into(),
            commits: 0,
        }));
    }
    // The manifest is a log of the same form, whose records are not commits.
    let current = fs::read_to_string(folder.join("CURRENT"))
        .ok()
        .filter(|name| name.starts_with("MANIFEST-"));
    let manifest = Vec::from_iter(
        current.map(|name| folder.join(name.trim_end())).filter(|file| file.is_file()),
    );
    for (files, holds_commits) in [(logs, true), (manifest, false)] {
        if let Some(wal::Damage { file, offset, writes_lost }) = wal::find_damage(files)? {
            let cause = format!("{} is damaged at byte {offset}", file.display());
            return Ok(Some(Loss { cause, commits: if holds_commits { writes_lost } else { 0 } }));
        }
    }
    Ok(None)
}
