//! Writes that lie on top of a database, in memory. A view reads through them.
//!
//! They are what a reader has found in the log since it opened the database, or what the queue will
//! do to the graph. Clones share all that they have in common.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rpds::{RedBlackTreeMapSync, VectorSync};

use crate::storage::codec::keys::{self, Family};
use crate::storage::rocksdb_files::Record;
use crate::storage::rocksdb_files::batch::Action;

#[derive(Clone, Default)]
pub(crate) struct Layer(RedBlackTreeMapSync<Vec<u8>, Laid>);

/// What the writes have done to one key.
#[derive(Clone, Default)]
pub(crate) struct Laid {
    /// The database's value no longer counts.
    pub replaces: bool,
    /// Merging joins values, and leaves adding them up to whoever decodes them.
    parts: VectorSync<Arc<[u8]>>,
}

impl Laid {
    /// The key's value, given the database's.
    pub fn over<'a>(&'a self, below: Option<&'a [u8]>) -> Option<Cow<'a, [u8]>> {
        let mut parts = below
            .filter(|_| !self.replaces)
            .into_iter()
            .chain(self.parts.iter().map(|part| &part[..]));
        let mut value = Cow::Borrowed(parts.next()?);
        parts.for_each(|part| value.to_mut().extend_from_slice(part));
        Some(value)
    }
}

impl Layer {
    /// `None` if they drop a generation, whose successor is in tables that the database has not seen.
    pub(in crate::storage) fn add(&mut self, actions: &[(Action, Record)]) -> Option<()> {
        // Only opening and repairing read the tallies and the copies.
        let is_read = |key: &[u8]| key != keys::TALLY && !key.starts_with(keys::META_COPY);
        for (action, Record { key, value, .. }) in actions {
            let mut laid = match action {
                Action::DeleteRange => return None,
                _ if !is_read(key) => continue,
                Action::Merge => self.get(key).cloned().unwrap_or_default(),
                Action::Put | Action::Delete => Laid { replaces: true, ..Laid::default() },
            };
            value.iter().for_each(|&value| laid.parts.push_back_mut(value.into()));
            self.0.insert_mut(key.to_vec(), laid);
        }
        Some(())
    }

    pub fn get(&self, key: &[u8]) -> Option<&Laid> {
        self.0.get(key)
    }

    pub fn between(
        &self,
        family: Family,
        keys: Range<Vec<u8>>,
    ) -> impl Iterator<Item = (&[u8], &Laid)> {
        let found = self.0.range(keys).map(|(key, laid)| (&key[..], laid));
        found.filter(move |(key, _)| Family::of_key(key) == family)
    }
}
