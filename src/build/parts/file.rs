//! The files of a split build: a header, and sections that can be read and checked singly.
//!
//! They are good for one version of the library, and are no part of a store's format.

use std::fmt::Display;
use std::io::{self, Read, Seek, SeekFrom};

use serde::{Deserialize, Serialize};
pub(super) use xxhash_rust::xxh3::xxh3_64 as checksum;

use super::label::{Content, Label, Origin};
use crate::error::{Error, Result};
use crate::storage::codec::{values, varint};

const MAGIC: [u8; 8] = *b"SIMRANKP";
/// The last number goes up with any change to what the files hold, since users also install commits.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+3");
/// Far more than a header takes, so that a damaged length allocates little.
const MOST_HEADER_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Section {
    len: u64,
    checksum: u64,
}

/// Frees each section once it is copied.
pub(super) fn pack(label: &Label, sections: Vec<Vec<u8>>) -> Result<Vec<u8>> {
    let describe = |bytes: &Vec<u8>| Section { len: bytes.len() as u64, checksum: checksum(bytes) };
    let contents = values::encode((label, Vec::from_iter(sections.iter().map(describe))))?;
    let header = values::encode((VERSION, contents))?;
    let numbers = [header.len() as u64, checksum(&header)].map(u64::to_le_bytes);
    let mut bytes = [&MAGIC, numbers.as_flattened(), &header].concat();
    bytes.reserve_exact(sections.iter().map(Vec::len).sum());
    sections.into_iter().for_each(|section| bytes.extend_from_slice(&section));
    Ok(bytes)
}

/// A file whose header has been read and checked.
pub(super) struct PartFile<R> {
    /// For errors.
    name: String,
    pub label: Label,
    sections: Vec<Section>,
    /// Where the first section starts.
    start: u64,
    source: R,
}

impl<R: Read + Seek> PartFile<R> {
    pub fn open(name: impl Display, mut source: R) -> Result<Self> {
        let (name, mut words) = (name.to_string(), [[0; 8]; 3]);
        source.read_exact(words.as_flattened_mut()).map_err(unreadable(&name))?;
        let [_, len, sum] = words.map(u64::from_le_bytes);
        if words[0] != MAGIC || len > MOST_HEADER_BYTES {
            return Err(damaged(&name));
        }
        let header = read_checked(&name, &mut source, Section { len, checksum: sum })?;
        let (version, contents): (String, Vec<u8>) =
            values::decode(&header).ok_or_else(|| damaged(&name))?;
        if version != VERSION {
            let cause = format!("it comes from version {version}, and this is {VERSION}");
            return Err(refuse(name, cause));
        }
        let (label, sections): (Label, Vec<Section>) =
            values::decode(&contents).ok_or_else(|| damaged(&name))?;
        let start = source.stream_position().map_err(unreadable(&name))?;
        let end = sections.iter().try_fold(start, |end, section| end.checked_add(section.len));
        if end != Some(source.seek(SeekFrom::End(0)).map_err(unreadable(&name))?) {
            return Err(damaged(&name));
        }
        Ok(Self { name, label, sections, start, source })
    }

    pub fn of_origin(self, wanted: Origin) -> Result<Self> {
        match self.label.origin.unlike(wanted) {
            Some(other) => Err(self.refuse(format!("it comes from {other}"))),
            None => Ok(self),
        }
    }

    pub fn holding(self, wanted: Content) -> Result<Self> {
        match self.label.content {
            found if found == wanted => Ok(self),
            found => Err(self.refuse(format!("it holds {found}, not {wanted}"))),
        }
    }

    pub fn checksums(&self) -> Vec<u64> {
        self.sections.iter().map(|section| section.checksum).collect()
    }

    pub fn section(&mut self, at: usize) -> Result<Vec<u8>> {
        let section = *self.sections.get(at).ok_or_else(|| self.damaged())?;
        let before: u64 = self.sections[..at].iter().map(|section| section.len).sum();
        self.source.seek(SeekFrom::Start(self.start + before)).map_err(unreadable(&self.name))?;
        read_checked(&self.name, &mut self.source, section)
    }

    /// Reads every section.
    pub fn check(mut self) -> Result<()> {
        (0..self.sections.len()).try_for_each(|at| self.section(at).map(drop))
    }

    pub fn refuse(&self, cause: impl Into<String>) -> Error {
        refuse(&self.name, cause)
    }

    pub fn damaged(&self) -> Error {
        damaged(&self.name)
    }
}

fn read_checked(name: &str, source: &mut impl Read, section: Section) -> Result<Vec<u8>> {
    let mut bytes = vec![0; usize::try_from(section.len).map_err(|_| damaged(name))?];
    source.read_exact(&mut bytes).map_err(unreadable(name))?;
    if checksum(&bytes) == section.checksum { Ok(bytes) } else { Err(damaged(name)) }
}

pub(super) fn refuse(name: impl Display, cause: impl Into<String>) -> Error {
    Error::BadPart { part: name.to_string(), cause: cause.into() }
}

fn damaged(name: &str) -> Error {
    refuse(name, "it is damaged; remove it, and make it again")
}

fn unreadable(name: &str) -> impl Fn(io::Error) -> Error {
    move |cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => damaged(name),
        _ => Error::Io { action: format!("cannot read {name}"), cause },
    }
}

/// Appends to a section that is a list.
pub(super) fn push_item(list: &mut Vec<u8>, item: &[u8]) {
    varint::put(list, item.len() as u64);
    list.extend_from_slice(item);
}

/// `None` if the list is malformed.
pub(super) fn items(mut list: &[u8]) -> Option<Vec<&[u8]>> {
    let mut items = Vec::new();
    while !list.is_empty() {
        items.push(varint::take_prefixed(&mut list)?);
    }
    Some(items)
}
