//! The attributes of nodes, and the items that are hidden from users.
//!
//! Hidden items go by name, so that they need no nodes and outlast pruning.

use std::ops::Range;

use crate::error::Result;
use crate::graph::{Attributes, Catalogue, ChangeList, NodeId, check_name};
use crate::storage::{Family, Kind, View, keys, values};

/// What follows the kind in the two keys of a hidden item.
pub(crate) fn hidden_keys([source, target]: [&str; 2]) -> [(Kind, Vec<u8>); 2] {
    let key = |first, second| [first, "\0", second].concat().into_bytes();
    [(keys::HIDDEN_BY_TARGET, key(target, source)), (keys::HIDDEN, key(source, target))]
}

/// Whether a change names an attribute that no node has, which the limit on their number may forbid.
pub(crate) fn has_new_attribute(changes: &ChangeList, view: &View) -> Result<bool> {
    let mut names = changes.attributes.iter().flat_map(Attributes::keys).peekable();
    let known = if names.peek().is_some() { view.catalogue()? } else { Catalogue::default() };
    Ok(names.any(|name| !known.0.contains_key(name)))
}

fn name(bytes: &[u8]) -> Option<String> {
    str::from_utf8(bytes).ok().filter(|it| check_name(it).is_ok()).map(Into::into)
}

impl View {
    pub fn attributes(&self, id: NodeId) -> Result<Attributes> {
        Ok(self.get(keys::ATTRIBUTES, id, values::decode)?.unwrap_or_default())
    }

    pub fn attributes_of(
        &self,
        ids: Range<NodeId>,
    ) -> impl Iterator<Item = Result<(NodeId, Attributes)>> {
        self.by_id(keys::ATTRIBUTES, ids, |_, bytes| values::decode(bytes))
    }

    pub fn catalogue(&self) -> Result<Catalogue> {
        let key = keys::CATALOGUE.key(self.head(), &[]);
        Ok(self.pinned.get(Family::Attributes, &key, values::decode)?.unwrap_or_default())
    }

    pub fn is_hidden(&self, ends: [&str; 2]) -> Result<bool> {
        let [_, (kind, rest)] = hidden_keys(ends);
        Ok(self.pinned.get(kind.family, &kind.key(self.head(), &rest), |_| Some(()))?.is_some())
    }

    /// The items that are hidden from a user, in order.
    pub fn hidden_from(&self, source: &str) -> Result<Vec<String>> {
        self.other_ends(keys::HIDDEN, source)
    }

    /// Every pair that has this name at either end.
    pub fn hidden_with(&self, node: &str) -> Result<Vec<[String; 2]>> {
        let sources =
            self.other_ends(keys::HIDDEN_BY_TARGET, node)?.into_iter().map(|it| [it, node.into()]);
        Ok(self.hidden_from(node)?.into_iter().map(|it| [node.into(), it]).chain(sources).collect())
    }

    fn other_ends(&self, kind: Kind, node: &str) -> Result<Vec<String>> {
        let prefix = kind.key(self.head(), &[node.as_bytes(), b"\0"].concat());
        self.scan(kind.family, prefix, |other, _| name(other)).collect()
    }

    /// Each source and target.
    pub fn hidden(&self) -> impl Iterator<Item = Result<[String; 2]>> {
        self.pairs_of(keys::HIDDEN)
    }

    /// Each target and source.
    pub fn hidden_by_target(&self) -> impl Iterator<Item = Result<[String; 2]>> {
        self.pairs_of(keys::HIDDEN_BY_TARGET)
    }

    fn pairs_of(&self, kind: Kind) -> impl Iterator<Item = Result<[String; 2]>> {
        self.scan(kind.family, kind.key(self.head(), &[]), |key, _| {
            let at = key.iter().position(|&byte| byte == 0)?;
            Some([name(&key[..at])?, name(&key[at + 1..])?])
        })
    }
}
