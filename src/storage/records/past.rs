//! The records of a graph's past, by commit.

use crate::error::Result;
use crate::events::Record;
use crate::storage::{Family, PREFIX_LEN, View, keys, values};

/// A commit, and the number of one of its records.
pub(crate) type Place = (u64, u32);

pub(crate) fn key((commit, part): Place) -> Vec<u8> {
    [&commit.to_be_bytes()[..], &part.to_be_bytes()].concat()
}

impl View {
    /// From this commit on, in order.
    pub fn past(&self, first: u64) -> impl Iterator<Item = Result<(Place, Record)>> {
        let [from, to] =
            [first, u64::MAX].map(|commit| keys::PAST.key(self.head(), &key((commit, 0))));
        self.pinned.scan(Family::Names, from..to, PREFIX_LEN, |key, bytes| {
            let (commit, part) = key.split_first_chunk()?;
            let place = (u64::from_be_bytes(*commit), u32::from_be_bytes(part.try_into().ok()?));
            Some((place, values::decode(bytes).filter(Record::is_sound)?))
        })
    }
}
