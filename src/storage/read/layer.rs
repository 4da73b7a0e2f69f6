//! Writes that lie on top of a database, in memory. A view reads through them.
//!
//! They are what a reader has found in the log since it opened the database, or what the queue will
//! do to the graph. Clones share all that they have in common.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rpds::{RedBlackTreeMapSync, VectorSync};

use crate::storage::rocksdb_files::batch::Action;
use crate::storage::{Family, Record, keys};

#[derive(Clone, Default)]
pub(crate) struct Layer(RedBlackTreeMapSync<Vec<u8>, Overlay>);

/// What the writes have done to one key.
#[derive(Clone, Default)]
pub(crate) struct Overlay {
    /// The database's value no longer counts.
    pub replaces: bool,
    /// Merging joins values, and leaves adding them up to whoever decodes them.
    parts: VectorSync<Arc<[u8]>>,
}

impl Overlay {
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
        // Only opening and repairing read the write counts and the copies.
        let is_read = |key: &[u8]| key != keys::WRITE_COUNT && !key.starts_with(keys::META_COPY);
        for (action, Record { key, value, .. }) in actions {
            let mut overlay = match action {
                Action::DeleteRange => return None,
                _ if !is_read(key) => continue,
                Action::Merge => self.get(key).cloned().unwrap_or_default(),
                Action::Put | Action::Delete => Overlay { replaces: true, ..Overlay::default() },
            };
            value.iter().for_each(|&value| overlay.parts.push_back_mut(value.into()));
            self.0.insert_mut(key.to_vec(), overlay);
        }
        Some(())
    }

    pub fn get(&self, key: &[u8]) -> Option<&Overlay> {
        self.0.get(key)
    }

    pub fn between(
        &self,
        family: Family,
        keys: Range<Vec<u8>>,
    ) -> impl Iterator<Item = (&[u8], &Overlay)> {
        let found = self.0.range(keys).map(|(key, overlay)| (&key[..], overlay));
        found.filter(move |(key, _)| Family::of_key(key) == family)
    }
}
