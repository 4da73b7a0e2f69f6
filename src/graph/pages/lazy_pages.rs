//! Pages that are loaded on first use, and shared by all the commits that leave them alone.

use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::graph::SharedVec;

pub(crate) struct LazyPages<T>(SharedVec<OnceLock<Arc<T>>>);

impl<T> Default for LazyPages<T> {
    fn default() -> Self {
        Self(SharedVec::default())
    }
}

impl<T> LazyPages<T> {
    /// A copy with room for `len` pages, in which the `outdated` ones are yet to be loaded.
    pub fn without(&self, outdated: impl IntoIterator<Item = usize>, len: usize) -> Self {
        let mut pages = self.0.clone();
        pages.grow(len, OnceLock::new);
        outdated.into_iter().for_each(|page| _ = pages.get_mut(page).take());
        Self(pages)
    }

    pub fn set(&mut self, page: usize, value: T) {
        *self.0.get_mut(page) = Arc::new(value).into();
    }

    pub fn is_any_loaded(&self) -> bool {
        self.0.iter().any(|page| page.get().is_some())
    }

    #[inline]
    pub fn get(&self, page: usize, load: impl FnOnce() -> Result<T>) -> Result<&T> {
        let slot = self.0.get(page);
        if let Some(loaded) = slot.get() {
            return Ok(loaded);
        }
        let loaded = Arc::new(load()?);
        Ok(slot.get_or_init(|| loaded))
    }
}
