//! Keys that make a queued batch count once, however often it is sent.

use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::storage::Receipt;

/// Names one request to write, so that it can be sent again without counting twice.
///
/// A store remembers a key for at least the next million tickets, across restarts and in backups.
/// It keeps only hashes.
///
/// ```
/// # use simrank_store::{Batch, IdempotencyKey, Options, Store};
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// let mut click = Batch::new();
/// click.add_amount("ann", "tent", 1.0).set_key(IdempotencyKey::new("click 17", "ann,tent"));
/// assert_eq!(store.enqueue(&click)?, store.enqueue(&click)?);
/// assert_eq!(store.latest()?.in_edges("tent")?[0].weight, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IdempotencyKey {
    pub(crate) name: u128,
    pub(crate) content: u64,
}

impl IdempotencyKey {
    /// `content` is whatever stands for the request, such as its body. The same name with another
    /// content is an error, because one of the two would be lost.
    pub fn new(name: impl AsRef<[u8]>, content: impl AsRef<[u8]>) -> Self {
        Self { name: xxh3_128(name.as_ref()), content: xxh3_64(content.as_ref()) }
    }

    pub(crate) fn receipt(self, ticket: u64) -> Receipt {
        Receipt { name: self.name, content: self.content, ticket }
    }
}
