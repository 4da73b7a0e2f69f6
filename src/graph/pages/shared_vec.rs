//! A long vector whose clones share all that they have not changed.

use std::sync::Arc;

/// Items that are copied together when one of them changes.
const GROUP: usize = 256;

/// A clone is one pointer. The first change after it copies one group, and a pointer to each other.
#[derive(Clone)]
pub(crate) struct SharedVec<T> {
    groups: Arc<[Arc<[T; GROUP]>]>,
    len: usize,
}

impl<T> Default for SharedVec<T> {
    fn default() -> Self {
        Self { groups: Arc::new([]), len: 0 }
    }
}

impl<T: Clone> SharedVec<T> {
    /// `filler` stands in the places that [`grow`](Self::grow) will give out later.
    pub fn new(items: Vec<T>, filler: &T) -> Self {
        let (len, mut items) = (items.len(), items.into_iter());
        let mut next = |_| items.next().unwrap_or_else(|| filler.clone());
        let groups = (0..len.div_ceil(GROUP)).map(|_| Arc::new(std::array::from_fn(&mut next)));
        Self { groups: groups.collect(), len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> &T {
        &self.groups[at / GROUP][at % GROUP]
    }

    pub fn get_mut(&mut self, at: usize) -> &mut T {
        &mut Arc::make_mut(&mut Arc::make_mut(&mut self.groups)[at / GROUP])[at % GROUP]
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        (0..self.len).map(|at| self.get(at))
    }

    /// The places, in order, at which this may differ from an earlier clone.
    pub fn unshared_with<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = usize> {
        let is_shared = |at: usize| {
            earlier.groups.get(at).is_some_and(|old| Arc::ptr_eq(old, &self.groups[at]))
        };
        let groups = (0..self.groups.len()).filter(move |&at| !is_shared(at));
        groups.flat_map(|at| at * GROUP..self.len.min((at + 1) * GROUP))
    }

    /// Every call must give an equal filler.
    pub fn grow(&mut self, len: usize, filler: impl Fn() -> T) {
        self.len = self.len.max(len);
        if len > GROUP * self.groups.len() {
            let (mut groups, filler) = (self.groups.to_vec(), filler());
            groups.resize_with(len.div_ceil(GROUP), || {
                Arc::new(std::array::from_fn(|_| filler.clone()))
            });
            self.groups = groups.into();
        }
    }
}
