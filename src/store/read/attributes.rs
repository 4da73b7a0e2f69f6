//! Reads attributes, titles and hidden items.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::error::Result;
use crate::graph::{Attributes, Side};
use crate::store::handle::Committed;
use crate::store::{Snapshot, Store};

impl Store {
    /// [`Snapshot::with_titles`] for every later snapshot of this handle and its clones.
    pub fn show_titles(&self, titles: impl Into<Arc<HashMap<String, String>>>) -> Result<()> {
        let (_turn, _in_order) = (self.take_turn()?, self.shared.advancing.lock());
        let (Committed { source, front }, titles) = (self.committed(), titles.into());
        let source = source.with_titles(titles.clone());
        let front = if front.view.is_ahead() { front.with_titles(titles) } else { source.clone() };
        self.set_committed(Committed { source, front });
        Ok(())
    }
}

impl Snapshot {
    /// A node's attributes. In a bipartite store, a bare id is on the right side.
    pub fn attributes(&self, node: &str) -> Result<Attributes> {
        self.view().attributes(self.source.id_on(Some(Side::Right), node)?)
    }

    /// Each attribute, and how many nodes have it.
    pub fn attribute_counts(&self) -> Result<BTreeMap<String, u64>> {
        let kinds = &self.source.catalogue()?.0;
        Ok(kinds.iter().map(|(name, counts)| (name.clone(), counts.iter().sum())).collect())
    }

    /// The items that are [hidden](crate::Batch::hide) from a user, in order of name.
    pub fn hidden(&self, user: &str) -> Result<Vec<String>> {
        self.view().hidden_from(&self.view().full_name(user, Some(Side::Left))?)
    }

    /// The attribute `title` of the node with this full name, on one line.
    pub fn title(&self, name: &str) -> Result<Option<String>> {
        match if self.has_titles()? { self.view().id(name)? } else { None } {
            Some(id) => self.source.title(id, name),
            None => Ok(self.source.titles.get(name).cloned()),
        }
    }

    /// Whether any node may have a [`title`](Self::title).
    pub fn has_titles(&self) -> Result<bool> {
        self.source.has_titles()
    }

    /// The same commit, where these titles by full name come before the stored ones.
    #[must_use]
    pub fn with_titles(&self, titles: impl Into<Arc<HashMap<String, String>>>) -> Self {
        Self { source: self.source.with_titles(titles.into()), ..*self }
    }
}
