//! Takes up an input where an earlier run left it, so that each change counts once.

use crate::error::{Error, Result};
use crate::graph::{Change, Position};
use crate::store::{Batch, Snapshot};
use crate::wording::excerpt;

const MOST_NAME_BYTES: usize = 1024;

/// A place in an input that can be read again from its start, such as a log file.
///
/// A store keeps one place for each name, in the same commit as the changes that lead up to it.
///
/// ```
/// # use simrank_store::{Batch, Change, Options, Store};
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::open_or_create(folder.path(), Options::default())?;
/// let click = Change::AddAmount { source: "ann".into(), target: "tent".into(), amount: 1.0 };
/// for _run in 0..2 {
///     let (mut input, mut batch) = ([Ok(click.clone())].into_iter(), Batch::new());
///     let mut feed = store.latest()?.resume("web", &mut input)?;
///     for change in input {
///         feed.push(&change?, &mut batch);
///     }
///     store.apply(batch)?;
/// }
/// assert_eq!(store.snapshot().in_edges("tent")?[0].weight, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Feed {
    name: String,
    position: Position,
}

impl Feed {
    /// The changes that it has passed, in this run and in earlier ones.
    pub fn count(&self) -> u64 {
        self.position.count
    }

    /// Adds the input's next change to a batch, whose commit then keeps the place after it.
    pub fn push(&mut self, change: &Change, batch: &mut Batch) {
        self.position.pass(change);
        match batch.push(change).positions.get_mut(&self.name) {
            Some(position) => *position = self.position,
            None => _ = batch.positions.insert(self.name.clone(), self.position),
        }
    }
}

impl Snapshot {
    /// Reads `input` past the changes that the store has had under this name. Ask
    /// [`Store::latest`](crate::Store::latest), which knows of the queued ones too.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the input does not start with those changes.
    pub fn resume(
        &self,
        name: &str,
        mut input: impl Iterator<Item = Result<Change>>,
    ) -> Result<Feed> {
        if name.len() > MOST_NAME_BYTES {
            return Err(Error::invalid(format!(
                "a feed's name has at most {MOST_NAME_BYTES} bytes"
            )));
        }
        let (stored, mut position) =
            (self.view().position(name)?.unwrap_or_default(), Position::default());
        while position.count < stored.count
            && position.first.zip(stored.first).is_none_or(|(own, stored)| own == stored)
            && let Some(change) = input.next()
        {
            position.pass(&change?);
        }
        if (position.count, position.checksum) != (stored.count, stored.checksum) {
            return Err(Error::invalid(format!(
                "the input does not start with the {} changes that were applied as {}; \
                 a new input needs a new name, and to follow a file from its start, use tail -n +1 -f",
                stored.count,
                excerpt(name)
            )));
        }
        Ok(Feed { name: name.into(), position })
    }

    /// The name of each [`Feed`], in order, and the count of changes that the store has had from it.
    pub fn feeds(&self) -> Result<Vec<(String, u64)>> {
        Ok(self.view().positions()?.into_iter().map(|(name, it)| (name, it.count)).collect())
    }
}
