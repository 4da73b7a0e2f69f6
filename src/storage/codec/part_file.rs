//! The bytes of a split build's files: a header, and sections that can be read and checked singly.
//!
//! They are good for one version of the library, and are no part of a store's format.

use std::io::{self, Read, Seek, SeekFrom};

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::{values, varint};
use crate::error::Result;

const MAGIC: [u8; 8] = *b"SIMRANKP";
/// The last number goes up with any change to what the files hold, since users also install commits.
pub(crate) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+3");
/// Far more than a header takes, so that a damaged length allocates little.
const MOST_HEADER_BYTES: u64 = 1 << 20;

/// Why a file cannot be read.
pub(crate) enum Fault {
    Damaged,
    Version(String),
    Io(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::Damaged } else { Self::Io(error) }
    }
}

#[derive(Clone, Copy, Serialize, serde::Deserialize)]
struct Section {
    len: u64,
    checksum: u64,
}

pub(crate) fn checksum(section: &[u8]) -> u64 {
    xxh3_64(section)
}

/// Frees each section once it is copied.
pub(crate) fn pack(label: &impl Serialize, sections: Vec<Vec<u8>>) -> Result<Vec<u8>> {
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
pub(crate) struct PartFile<L, R> {
    pub label: L,
    sections: Vec<Section>,
    /// Where the first section starts.
    start: u64,
    source: R,
}

impl<L: DeserializeOwned, R: Read + Seek> PartFile<L, R> {
    pub fn open(mut source: R) -> Result<Self, Fault> {
        let mut words = [[0; 8]; 3];
        source.read_exact(words.as_flattened_mut())?;
        let [_, len, sum] = words.map(u64::from_le_bytes);
        if words[0] != MAGIC || len > MOST_HEADER_BYTES {
            return Err(Fault::Damaged);
        }
        let header = read_checked(&mut source, Section { len, checksum: sum })?;
        let (version, contents): (String, Vec<u8>) =
            values::decode(&header).ok_or(Fault::Damaged)?;
        if version != VERSION {
            return Err(Fault::Version(version));
        }
        let (label, sections): (L, Vec<Section>) =
            values::decode(&contents).ok_or(Fault::Damaged)?;
        let start = source.stream_position()?;
        let end = sections.iter().try_fold(start, |end, section| end.checked_add(section.len));
        if end != Some(source.seek(SeekFrom::End(0))?) {
            return Err(Fault::Damaged);
        }
        Ok(Self { label, sections, start, source })
    }

    pub fn checksums(&self) -> Vec<u64> {
        self.sections.iter().map(|section| section.checksum).collect()
    }

    pub fn section_count(&self) -> usize {
        self.sections.len()
    }

    pub fn section(&mut self, at: usize) -> Result<Vec<u8>, Fault> {
        let section = *self.sections.get(at).ok_or(Fault::Damaged)?;
        let before: u64 = self.sections[..at].iter().map(|section| section.len).sum();
        self.source.seek(SeekFrom::Start(self.start + before))?;
        read_checked(&mut self.source, section)
    }
}

fn read_checked(source: &mut impl Read, section: Section) -> Result<Vec<u8>, Fault> {
    let mut bytes = vec![0; usize::try_from(section.len).map_err(|_| Fault::Damaged)?];
    source.read_exact(&mut bytes)?;
    if checksum(&bytes) == section.checksum { Ok(bytes) } else { Err(Fault::Damaged) }
}

/// Appends to a section that is a list.
pub(crate) fn push_item(list: &mut Vec<u8>, item: &[u8]) {
    varint::put(list, item.len() as u64);
    list.extend_from_slice(item);
}

/// `None` if the list is malformed.
pub(crate) fn items(mut list: &[u8]) -> Option<Vec<&[u8]>> {
    let mut items = Vec::new();
    while !list.is_empty() {
        let len = usize::try_from(varint::take(&mut list)?).ok()?;
        items.push(list.split_off(..len)?);
    }
    Some(items)
}
