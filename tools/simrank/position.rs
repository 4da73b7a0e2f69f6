//! How far `apply` has come in its input, and the cursor that lets it resume there.

use simrank_store::Change;
use simrank_store::formats::Changes;

use crate::common::{Failure, Outcome, note};

#[derive(Default, PartialEq)]
pub struct Position {
    pub count: u64,
    /// Of the changes so far, so that another input is not taken for this one.
    checksum: u32,
}

impl Position {
    pub fn pass(&mut self, change: &Change) {
        let text = match change {
            Change::AddEdge { source, target, weight } => {
                format!("+\t{source}\t{target}\t{}\n", weight.to_bits())
            }
            Change::RemoveEdge { source, target } => format!("-\t{source}\t{target}\n"),
            Change::AddNode(name) => format!("+\t{name}\n"),
            Change::RemoveNode(name) => format!("-\t{name}\n"),
            other => format!("{other:?}\n"),
        };
        self.checksum = crc32c::crc32c_append(self.checksum, text.as_bytes());
        self.count += 1;
    }

    pub fn cursor(&self, name: &str) -> String {
        format!("{name} {} {:08x}", self.count, self.checksum)
    }

    /// Reads past the changes that the stored cursor says are applied.
    pub fn resume(changes: &mut Changes, name: &str, cursor: Option<Vec<u8>>) -> Outcome<Self> {
        let mut position = Self::default();
        let Some(cursor) = cursor else { return Ok(position) };
        let cursor = String::from_utf8_lossy(&cursor);
        let Some(stored) = Self::parse(&cursor, name) else {
            note(format!(
                "note: starting at the first change, and replacing the store's cursor {cursor:?}"
            ));
            return Ok(position);
        };
        while position.count < stored.count
            && let Some(change) = changes.next()
        {
            position.pass(&change?.1);
        }
        if position != stored {
            return Err(Failure::Other(format!(
                "the input does not start with the {} changes that were applied as {name:?}; \
                 if it is a new input, give --resume a new name",
                stored.count
            )));
        }
        note(format!("skipped {} changes that are applied already", position.count));
        Ok(position)
    }

    fn parse(cursor: &str, name: &str) -> Option<Self> {
        let (count, checksum) = cursor.strip_prefix(name)?.strip_prefix(' ')?.split_once(' ')?;
        Some(Self { count: count.parse().ok()?, checksum: u32::from_str_radix(checksum, 16).ok()? })
    }
}
