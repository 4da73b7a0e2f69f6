//! The one rule for names in a bipartite graph.
//!
//! A full name is a side and an id, as in `left:ann`. A bare id gets the side that is plain from its
//! place. Where none is, it gets the only side that has such a node.

use std::borrow::Cow;

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub const fn prefix(self) -> &'static str {
        match self {
            Self::Left => "left:",
            Self::Right => "right:",
        }
    }

    /// A full name's side and id.
    pub fn split(name: &str) -> Option<(Self, &str)> {
        Self::BOTH.into_iter().find_map(|side| Some((side, name.strip_prefix(side.prefix())?)))
    }

    pub fn of(name: &str) -> Option<Self> {
        Self::split(name).map(|(side, _)| side)
    }

    /// A name without its side, if it has one.
    pub fn id_in(name: &str) -> &str {
        Self::split(name).map_or(name, |(_, id)| id)
    }

    pub fn name(self, id: &str) -> String {
        [self.prefix(), id].concat()
    }

    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    /// The sides of an edge's ends: left and then right, unless a full name says otherwise.
    pub fn of_ends(source: &str, target: &str) -> [Self; 2] {
        let [source, target] = [source, target].map(Self::of);
        let first = source.or(target.map(Self::other)).unwrap_or(Self::Left);
        [first, target.unwrap_or(first.other())]
    }
}

pub(crate) fn has_side(name: &str) -> bool {
    Side::of(name).is_some()
}

/// Says so if a name is a side and nothing else.
pub(crate) fn check_id(name: &str) -> Result<(), String> {
    match Side::id_in(name).is_empty() {
        true => Err(format!("the name {name:?} has a side and no id")),
        false => Ok(()),
    }
}

/// Says why a bipartite graph cannot have an edge between these full names, if it cannot.
pub(crate) fn check_crosses([source, target]: [&str; 2]) -> Result<(), String> {
    if has_side(source) && Side::of(source) == Side::of(target) {
        return Err(format!(
            "{source:?} and {target:?} are on the same side, and the store is bipartite"
        ));
    }
    check_id(source).and(check_id(target))
}

/// The name that a caller means in a bipartite graph. It stays bare if it has no `plain` side and
/// neither side has it, or if it is a node as it is, which earlier releases could make.
pub(crate) fn full_name(
    name: &str,
    plain: Option<Side>,
    is_node: impl Fn(&str) -> Result<bool>,
) -> Result<Cow<'_, str>> {
    if has_side(name) || is_node(name)? {
        return Ok(name.into());
    }
    if let Some(side) = plain {
        return Ok(side.name(name).into());
    }
    let [left, right] = Side::BOTH.map(|side| side.name(name));
    match (is_node(&left)?, is_node(&right)?) {
        (true, true) => Err(Error::AmbiguousNode(name.into())),
        (true, false) => Ok(left.into()),
        (false, true) => Ok(right.into()),
        (false, false) => Ok(name.into()),
    }
}
