//! A note, outside the database, of a commit that the store has reached.

use super::handle::{Folder, MILESTONE};
use crate::error::Result;

const CLOSED: &str = "closed";

#[derive(Clone, Copy, Default)]
pub(crate) struct Milestone {
    /// It is in the tables for good.
    pub commit: u64,
    /// No writer has opened the store since.
    pub closed: bool,
}

impl Milestone {
    /// The note is only a lower bound.
    pub fn note(self, folder: &Folder) {
        let text = format!("{} {}", self.commit, if self.closed { CLOSED } else { "open" });
        let line = format!("{:08x} {text}\n", crc32c::crc32c(text.as_bytes()));
        folder.write_hint(MILESTONE, Some(&line));
    }

    /// A note that is missing or damaged says nothing.
    pub fn read(folder: &Folder) -> Result<Self> {
        Ok(folder.read(MILESTONE)?.and_then(|bytes| Self::parse(&bytes)).unwrap_or_default())
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let (checksum, text) = str::from_utf8(bytes).ok()?.trim_end().split_once(' ')?;
        let (commit, state) = text.split_once(' ')?;
        let sound = u32::from_str_radix(checksum, 16) == Ok(crc32c::crc32c(text.as_bytes()));
        sound.then_some(Self { commit: commit.parse().ok()?, closed: state == CLOSED })
    }
}
