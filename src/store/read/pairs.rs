//! Lists the best pairs overall.

use crate::error::{Error, Result};
use crate::graph::Names;
use crate::query::{PairListing, Precision, check_min};
use crate::store::{Matrices, Search, Snapshot};

/// Two different nodes and their score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pair {
    /// The name that sorts first.
    pub a: String,
    /// The other name.
    pub b: String,
    /// From 0 to 1.
    pub score: f64,
}

impl Snapshot {
    /// The pairs that score at least `min`, each once, best first and ties by name. With a
    /// `limit`, only that many.
    ///
    /// Scores at or below the tolerance are left out. In a store with a watch list, these are the
    /// pairs with a watched node. A store on demand computes every column for them.
    ///
    /// ```
    /// # use simrank_store::{Batch, Options, Store};
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::open_or_create(folder.path(), Options::default())?;
    /// store.apply(Batch::new().add_edge("survey", "a").add_edge("survey", "b"))?;
    /// for pair in store.snapshot().pairs(0.0, Some(10))? {
    ///     let pair = pair?;
    ///     assert_eq!((&*pair.a, &*pair.b, pair.score), ("a", "b", 0.24));
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pairs(
        &self,
        min: f64,
        limit: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<Pair>> + use<>> {
        self.search().pairs(min, limit)
    }

    /// [`pairs`](Self::pairs) by the normalised score, with the promise of
    /// [`similar`](Self::similar).
    pub fn normalised_pairs(
        &self,
        min: f64,
        limit: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<Pair>> + use<>> {
        self.search().normalised_pairs(min, limit)
    }
}

impl Search<'_> {
    /// [`Snapshot::pairs`] of which both nodes pass the filters. `unlinked` and `min_shared` apply
    /// between the two.
    pub fn pairs(
        &self,
        min: f64,
        limit: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<Pair>> + use<>> {
        let (names, listing) = self.pair_listing(None, min, limit)?;
        Ok(named(names, listing))
    }

    /// The same for [`Snapshot::normalised_pairs`].
    pub fn normalised_pairs(
        &self,
        min: f64,
        limit: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<Pair>> + use<>> {
        let (names, listing) = self.pair_listing(Some(self.snapshot.precision), min, limit)?;
        Ok(named(names, listing))
    }

    pub(crate) fn pair_listing(
        &self,
        precision: Option<Precision>,
        min: f64,
        limit: Option<usize>,
    ) -> Result<(Names, PairListing)> {
        let Matrices { names, mut positions, .. } = self.snapshot.matrices()?;
        let filters = self.filters()?;
        if !filters.caps.is_empty() {
            return Err(Error::invalid("a cap on an attribute is for lists, and not for pairs"));
        }
        (0..)
            .zip(&mut positions)
            .for_each(|(id, it)| _ = it.take_if(|at| !filters.pass(id, names.get(*at))));
        let (min, limit) = (check_min(min)?.max(filters.min), limit.unwrap_or(usize::MAX));
        let source = self.snapshot.source.clone();
        Ok((names, PairListing::new(source, positions, precision, filters.links, min, limit)?))
    }
}

fn named(names: Names, listing: PairListing) -> impl Iterator<Item = Result<Pair>> {
    listing.map(move |pair| {
        let (positions, score) = pair?;
        let [a, b] = positions.map(|position| names.get(position).to_owned());
        Ok(Pair { a, b, score })
    })
}
