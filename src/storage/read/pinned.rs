//! The keys and values of one moment: a database as it was then, under a layer of later writes.

use std::ops::Range;
use std::sync::Arc;

use rocksdb::{ReadOptions, Snapshot};

use super::layer::Layer;
use crate::error::{Error, Result};
use crate::storage::{Database, Family, column, corrupt, failed};

/// A reader's database never moves, so it needs no snapshot.
type MaybeSnapshot<'a> = Option<Snapshot<'a>>;

self_cell::self_cell!(
    struct Base {
        owner: Arc<Database>,
        #[covariant]
        dependent: MaybeSnapshot,
    }
);

#[derive(Clone)]
pub(crate) struct Pinned {
    base: Arc<Base>,
    pub layer: Layer,
}

pub(crate) fn malformed(family: Family) -> Error {
    corrupt(format!("a record in the {} family is malformed", family.name()))
}

impl Pinned {
    pub fn now(database: Arc<Database>) -> Self {
        let base = Base::new(database, |it| it.is_writable().then(|| it.db.snapshot()));
        Self { base: base.into(), layer: Layer::default() }
    }

    pub fn database(&self) -> &Arc<Database> {
        self.base.borrow_owner()
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        if let Some(snapshot) = self.base.borrow_dependent() {
            options.set_snapshot(snapshot);
        }
        options
    }

    /// Decodes the key's value, if it has one.
    pub fn get<T>(
        &self,
        family: Family,
        key: &[u8],
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<Option<T>> {
        let (database, overlay) = (self.database(), self.layer.get(key));
        let mut below = None;
        if overlay.is_none_or(|overlay| !overlay.replaces)
            && let Some(handle) = database.family_if_any(family)
        {
            let options = self.options();
            below =
                column::without_folding(|| database.db.get_pinned_cf_opt(handle, key, &options))
                    .map_err(failed("read the store"))?;
        }
        let below = below.as_deref();
        let bytes = overlay.map_or(below.map(Into::into), |overlay| overlay.over(below));
        bytes.map(|bytes| decode(&bytes).ok_or_else(|| malformed(family))).transpose()
    }

    /// Decodes each key, without its first `skip` bytes, and its value. Ends after an error.
    pub fn scan<T>(
        &self,
        family: Family,
        keys: Range<Vec<u8>>,
        skip: usize,
        decode: impl Fn(&[u8], &[u8]) -> Option<T>,
    ) -> impl Iterator<Item = Result<T>> {
        let (database, mut options) = (self.database(), self.options());
        let mut layer = self.layer.between(family, keys.clone()).peekable();
        options.fill_cache(false);
        options.set_iterate_range(keys);
        // `meta` has no key with a generation, so it can stand in for a family that is missing.
        let handle =
            database.family_if_any(family).map_or_else(|| database.family(Family::Meta), Ok);
        let mut state = Some(handle.map(|family| {
            let mut cursor = database.db.raw_iterator_cf_opt(family, options);
            column::without_folding(|| cursor.seek_to_first());
            cursor
        }));
        std::iter::from_fn(move || {
            let mut cursor = match state.take()? {
                Ok(cursor) => cursor,
                Err(error) => return Some(Err(error)),
            };
            let item = loop {
                let below = cursor.item();
                if below.is_none()
                    && let Err(error) = cursor.status()
                {
                    return Some(Err(failed("read the store")(error)));
                }
                let overlay = layer.next_if(|&(key, _)| below.is_none_or(|(next, _)| key <= next));
                let key = overlay.map(|(key, _)| key).or(below.map(|(key, _)| key))?;
                let below = below.filter(|&(next, _)| next == key).map(|(_, value)| value);
                let value =
                    overlay.map_or(below.map(Into::into), |(_, overlay)| overlay.over(below));
                let item = value.map(|value| key.get(skip..).and_then(|rest| decode(rest, &value)));
                if below.is_some() {
                    column::without_folding(|| cursor.next());
                }
                if let Some(item) = item {
                    break item;
                }
            };
            state = item.is_some().then_some(Ok(cursor));
            Some(item.ok_or_else(|| malformed(family)))
        })
    }
}
