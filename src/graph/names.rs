//! Node names: which are valid, and a compact table that numbers them.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::{MAX_NODES, NodeId};

const MAX_NAME_BYTES: usize = 1024;

/// Says what is wrong with a node's name, if anything.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    if name.is_empty() {
        Err("a node's name is empty".into())
    } else if name.len() > MAX_NAME_BYTES {
        Err(format!("a node's name has {} bytes; the limit is {MAX_NAME_BYTES}", name.len()))
    } else if name.chars().any(char::is_control) {
        Err(format!("the name {name:?} holds a control character"))
    } else {
        Ok(())
    }
}

/// Distinct valid names, numbered in order of arrival and packed into one buffer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    index: HashTable<NodeId>,
    hasher: foldhash::fast::RandomState,
}

fn slice<'a>(text: &'a str, ends: &[usize], id: NodeId) -> &'a str {
    let id = id as usize;
    &text[id.checked_sub(1).map_or(0, |before| ends[before])..ends[id]]
}

impl Names {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, id: NodeId) -> &str {
        slice(&self.text, &self.ends, id)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len() as NodeId).map(|id| self.get(id))
    }

    pub fn find(&self, name: &str) -> Option<NodeId> {
        self.index.find(self.hasher.hash_one(name), |&id| self.get(id) == name).copied()
    }

    /// The name's number, new if the name is.
    pub fn intern(&mut self, name: &str) -> Result<NodeId, String> {
        if let Some(id) = self.find(name) {
            return Ok(id);
        }
        check_name(name)?;
        if self.len() >= MAX_NODES {
            return Err(format!("more than {MAX_NODES} nodes, which is the limit"));
        }
        let id = self.len() as NodeId;
        self.text.push_str(name);
        self.ends.push(self.text.len());
        let Self { text, ends, index, hasher } = self;
        index
            .insert_unique(hasher.hash_one(name), id, |&id| hasher.hash_one(slice(text, ends, id)));
        Ok(id)
    }
}
