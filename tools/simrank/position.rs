//! How far a feed has come in its input, and the cursor that lets it resume there.

use simrank_store::Change;
use simrank_store::formats::Changes;

use crate::common::{Failure, Outcome, note};

#[derive(Default)]
pub struct Position {
    pub count: u64,
    /// Of the changes so far, so that another input is not taken for this one.
    checksum: u32,
    /// Of the first alone, so that a live feed which starts elsewhere is refused at once.
    first: Option<u32>,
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
            Change::AddAmount { source, target, amount } => {
                format!("+=\t{source}\t{target}\t{}\n", amount.to_bits())
            }
            Change::SubtractAmount { source, target, amount } => {
                format!("-=\t{source}\t{target}\t{}\n", amount.to_bits())
            }
            Change::Record { source, target, amount, time } => {
                format!("+=\t{source}\t{target}\t{}\t{}\n", amount.to_bits(), time.unix_micros())
            }
            other => format!("{other:?}\n"),
        };
        self.checksum = crc32c::crc32c_append(self.checksum, text.as_bytes());
        self.first.get_or_insert(self.checksum);
        self.count += 1;
    }

    pub fn cursor(&self, name: &str, with_first: bool) -> String {
        let first = self.first.filter(|_| with_first).map(|first| format!(" {first:08x}"));
        format!("{name} {} {:08x}{}", self.count, self.checksum, first.unwrap_or_default())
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
            && position.first.zip(stored.first).is_none_or(|(own, stored)| own == stored)
            && let Some(change) = changes.next()
        {
            position.pass(&change?.1);
        }
        if (position.count, position.checksum) != (stored.count, stored.checksum) {
            return Err(Failure::Other(format!(
                "the input does not start with the {} changes that were applied as {name:?}; \
                 if it is a new input, give --resume a new name, and to follow a file from its \
                 start, use tail -n +1 -f",
                stored.count
            )));
        }
        note(format!("skipped {} changes that are applied already", position.count));
        Ok(position)
    }

    fn parse(cursor: &str, name: &str) -> Option<Self> {
        let words: Vec<_> = cursor.strip_prefix(name)?.strip_prefix(' ')?.split(' ').collect();
        let hex = |word: &str| u32::from_str_radix(word, 16).ok().filter(|_| word.len() == 8);
        let (count, checksum, first) = match words[..] {
            [count, checksum] => (count, checksum, None),
            [count, checksum, first] => (count, checksum, Some(hex(first)?)),
            _ => return None,
        };
        Some(Self { count: count.parse().ok()?, checksum: hex(checksum)?, first })
    }
}
