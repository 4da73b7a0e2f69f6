//! Column families and their keys.
//!
//! Outside `meta`, a key is a generation, a kind, and an id or a name. A rebuild writes the next
//! generation aside, and one write of the head record switches to it.

use std::ops::Range;

use crate::graph::NodeId;
use crate::storage::Head;

/// Nodes whose numbers share one key.
pub(crate) const DIAGONAL_PAGE: NodeId = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Meta,
    Names,
    Adjacency,
    Scores,
    /// Formats before 4 lack it.
    Attributes,
}

impl Family {
    pub const ALL: [Self; 5] =
        [Self::Meta, Self::Names, Self::Adjacency, Self::Scores, Self::Attributes];
    /// Those whose keys have generations.
    pub const DATA: [Self; 4] = [Self::Names, Self::Adjacency, Self::Scores, Self::Attributes];

    pub fn name(self) -> &'static str {
        match self {
            Self::Meta => "meta",
            Self::Names => "names",
            Self::Adjacency => "adjacency",
            Self::Scores => "scores",
            Self::Attributes => "attributes",
        }
    }

    /// The family of a key, where one with a generation has a known letter.
    pub fn of_key(key: &[u8]) -> Self {
        let mut kinds = GRAPH
            .into_iter()
            .chain([ID_OF_NAME, EXPIRY, COLUMN, DIAGONAL, ACCOUNTS, LEDGER, INBOX]);
        let is_meta = key.starts_with(META_COPY) || key.first() != Some(&0);
        let kind = kinds.find(|kind| !is_meta && key.get(8) == Some(&kind.letter));
        kind.map_or(Self::Meta, |kind| kind.family)
    }

    pub fn generation(self, head: &Head) -> u64 {
        if self == Self::Scores { head.score_generation } else { head.graph_generation }
    }
}

pub(crate) const HEAD: &[u8] = b"head";
pub(crate) const CURSOR: &[u8] = b"cursor";
/// Before a ticket.
pub(crate) const QUEUE: &[u8] = b"queue";
/// Before a place in the journal.
pub(crate) const JOURNAL: &[u8] = b"journal";
/// Before an idempotency key's hash, and before a place in the ring of those.
pub(crate) const RECEIPT: &[u8] = b"once";
pub(crate) const RECEIPT_SLOT: &[u8] = b"slot";
/// `adjacency` has a copy of each record of `meta` behind this unused generation.
pub(crate) const META_COPY: &[u8] = &[0; 8];
/// Each data family's count of writes. It sorts before every generation.
pub(crate) const WRITE_COUNT: &[u8] = &[0];

pub(crate) fn copy_of(meta_key: &[u8]) -> Vec<u8> {
    [META_COPY, meta_key].concat()
}

/// The keys that have this prefix.
pub(crate) fn starting_with(prefix: Vec<u8>) -> Range<Vec<u8>> {
    // No letter, name or id starts with this byte.
    let end = [&prefix[..], &[u8::MAX]].concat();
    prefix..end
}

/// A generation and a kind.
pub(crate) const PREFIX_LEN: usize = 9;

/// Nodes whose ledger entries share one key.
pub(crate) const LEDGER_PAGE: NodeId = 4096;

/// A kind of record. Within a family they sort by letter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Kind {
    pub family: Family,
    letter: u8,
}

pub(crate) const FEED: Kind = Kind::new(Family::Names, b'f');
pub(crate) const NAME_OF_ID: Kind = Kind::new(Family::Names, b'i');
pub(crate) const ID_OF_NAME: Kind = Kind::new(Family::Names, b'n');
pub(crate) const READING: Kind = Kind::new(Family::Names, b'o');
pub(crate) const PAST: Kind = Kind::new(Family::Names, b'p');
pub(crate) const WATCHED: Kind = Kind::new(Family::Names, b'w');
pub(crate) const EXPIRY: Kind = Kind::new(Family::Adjacency, b'e');
pub(crate) const IN_EDGES: Kind = Kind::new(Family::Adjacency, b'r');
pub(crate) const ORDER: Kind = Kind::new(Family::Adjacency, b's');
pub(crate) const EVENT: Kind = Kind::new(Family::Adjacency, b'v');
pub(crate) const ROW_NOTES: Kind = Kind::new(Family::Adjacency, b'x');
pub(crate) const ATTRIBUTES: Kind = Kind::new(Family::Attributes, b'a');
pub(crate) const HIDDEN_BY_TARGET: Kind = Kind::new(Family::Attributes, b'g');
pub(crate) const HIDDEN: Kind = Kind::new(Family::Attributes, b'h');
pub(crate) const CATALOGUE: Kind = Kind::new(Family::Attributes, b'k');
pub(crate) const COLUMN: Kind = Kind::new(Family::Scores, b'c');
pub(crate) const DIAGONAL: Kind = Kind::new(Family::Scores, b'd');
pub(crate) const ACCOUNTS: Kind = Kind::new(Family::Scores, b'j');
pub(crate) const LEDGER: Kind = Kind::new(Family::Scores, b'l');
pub(crate) const INBOX: Kind = Kind::new(Family::Scores, b'm');

/// The kinds that [`Sums::graph`](super::head::Sums::graph) covers. The others follow from them.
pub(crate) const GRAPH: [Kind; 13] = [
    FEED,
    NAME_OF_ID,
    READING,
    PAST,
    WATCHED,
    IN_EDGES,
    ORDER,
    EVENT,
    ROW_NOTES,
    ATTRIBUTES,
    HIDDEN_BY_TARGET,
    HIDDEN,
    CATALOGUE,
];
pub(crate) const SEAL: u8 = b'z';

impl Kind {
    const fn new(family: Family, letter: u8) -> Self {
        Self { family, letter }
    }

    /// The last key of a generation, there to show that the generation is.
    pub fn seal(family: Family) -> Self {
        Self::new(family, SEAL)
    }

    /// Whether a key of this kind's family is of this kind.
    pub fn has(self, key: &[u8]) -> bool {
        key.get(8) == Some(&self.letter)
    }

    pub fn key(self, head: &Head, rest: &[u8]) -> Vec<u8> {
        [&self.family.generation(head).to_be_bytes()[..], &[self.letter], rest].concat()
    }

    pub fn key_of(self, head: &Head, id: NodeId) -> [u8; 13] {
        let mut key = [self.letter; 13];
        key[..8].copy_from_slice(&self.family.generation(head).to_be_bytes());
        key[PREFIX_LEN..].copy_from_slice(&id.to_be_bytes());
        key
    }
}
