//! Pages that are loaded on first use, and shared by all the commits that leave them alone.

use std::sync::{Arc, OnceLock};

use crate::error::Result;

/// Pages are shared in groups, so that a commit's copy is short on a graph of any size.
const GROUP: usize = 256;

pub(super) struct LazyPages<T> {
    groups: Arc<[Arc<[OnceLock<Arc<T>>; GROUP]>]>,
}

impl<T> Default for LazyPages<T> {
    fn default() -> Self {
        Self { groups: Arc::new([]) }
    }
}

impl<T> LazyPages<T> {
    /// A copy with room for `len` pages, in which the `outdated` ones are yet to be loaded.
    pub fn without(&self, outdated: impl ExactSizeIterator<Item = usize>, len: usize) -> Self {
        if outdated.len() == 0 && len <= GROUP * self.groups.len() {
            return Self { groups: self.groups.clone() };
        }
        let mut groups = self.groups.to_vec();
        groups.resize_with(len.div_ceil(GROUP), || Arc::new([const { OnceLock::new() }; GROUP]));
        for page in outdated {
            Arc::make_mut(&mut groups[page / GROUP])[page % GROUP].take();
        }
        Self { groups: groups.into() }
    }

    #[inline]
    pub fn get(&self, page: usize, load: impl FnOnce() -> Result<T>) -> Result<&T> {
        let slot = &self.groups[page / GROUP][page % GROUP];
        if let Some(loaded) = slot.get() {
            return Ok(loaded);
        }
        let loaded = Arc::new(load()?);
        Ok(slot.get_or_init(|| loaded))
    }
}
