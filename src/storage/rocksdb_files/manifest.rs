//! The manifest: which tables and logs make up the database.

use std::collections::BTreeMap;

use super::log::{self, Piece};
use crate::error::Result;
use crate::storage::codec::varint::{self, take_prefixed};
use crate::storage::{Family, Folder};

/// What the manifest says, up to any damage in it.
#[derive(Default)]
pub(in crate::storage) struct Manifest {
    /// By number.
    pub tables: BTreeMap<u64, TableInfo>,
    /// Earlier logs are in the tables, and may be in any state.
    pub first_log: u64,
    pub damage: Option<String>,
    /// The first and last key of each table that it has ever listed.
    pub quoted_keys: Vec<Vec<u8>>,
}

#[derive(Clone, Copy)]
pub(in crate::storage) struct TableInfo {
    /// `None` for RocksDB's default family.
    pub family: Option<Family>,
    pub bytes: u64,
}

/// One record: a change to one family.
#[derive(Default)]
struct Edit {
    family: u64,
    family_name: Option<Family>,
    first_log: Option<u64>,
    removed: Vec<u64>,
    /// Each table's number and size.
    added: Vec<(u64, u64)>,
    quoted_keys: Vec<Vec<u8>>,
    /// The records that must follow for this one to count.
    rest_of_group: u64,
    /// It has a tag that is not listed below, and what follows that has not been read.
    has_unknown_tag: bool,
}

/// The name of the manifest that is in use, unless its pointer is missing or damaged.
pub(in crate::storage) fn current(folder: &Folder) -> Result<Option<String>> {
    let text = String::from_utf8(folder.read("CURRENT")?.unwrap_or_default()).unwrap_or_default();
    let is_manifest = |name: &&str| {
        name.strip_prefix("MANIFEST-").is_some_and(|number| number.parse::<u64>().is_ok())
    };
    Ok(text.strip_suffix('\n').filter(is_manifest).map(str::to_owned))
}

impl Manifest {
    pub fn read(folder: &Folder) -> Result<Self> {
        let damaged = |cause: &str| Ok(Self { damage: Some(cause.into()), ..Self::default() });
        let Some(name) = current(folder)? else {
            return damaged("its CURRENT file is missing or damaged");
        };
        let Some(bytes) = folder.read(&name)? else {
            return damaged(&format!("its {name} is missing"));
        };
        let (mut edits, mut damage) = (Vec::new(), None);
        log::read(&bytes, |piece| match piece {
            _ if damage.is_some() => {}
            Piece::Record(record) => match Edit::decode(record) {
                Some(edit) => edits.push(edit),
                None => damage = Some(format!("{name} holds a record that makes no sense")),
            },
            Piece::Damaged(offset) => damage = Some(format!("{name} is damaged at byte {offset}")),
            Piece::Unfinished(_) => {}
        });
        if edits.iter().any(|edit| edit.has_unknown_tag) {
            // Its checksum holds, so this is no damage. RocksDB is left to judge the tables.
            return Ok(Self { damage, ..Self::default() });
        }
        while edits.pop_if(|edit| edit.rest_of_group > 0).is_some() {}
        Ok(Self { damage, ..Self::after(edits) })
    }

    fn after(edits: Vec<Edit>) -> Self {
        let (mut manifest, mut families) = (Self::default(), BTreeMap::new());
        // Each family must say how far it has come, once it exists.
        let mut first_logs =
            Family::ALL.map(|it| if it == Family::Attributes { u64::MAX } else { 0 });
        for edit in edits {
            families.extend(edit.family_name.map(|family| (edit.family, family)));
            edit.family_name.into_iter().for_each(|family| first_logs[family as usize] = 0);
            let family = families.get(&edit.family).copied();
            if let (Some(family), Some(first_log)) = (family, edit.first_log) {
                first_logs[family as usize] = first_log;
            }
            edit.removed.iter().for_each(|number| _ = manifest.tables.remove(number));
            manifest.quoted_keys.extend(edit.quoted_keys);
            let listed = |(number, bytes)| (number, TableInfo { family, bytes });
            manifest.tables.extend(edit.added.into_iter().map(listed));
        }
        Self { first_log: first_logs.into_iter().min().unwrap_or(0), ..manifest }
    }
}

// The tags of RocksDB's `VersionEdit`.
const COMPARATOR: u64 = 1;
const LOG_NUMBER: u64 = 2;
const COMPACT_CURSOR: u64 = 5;
const DELETED_FILE: u64 = 6;
const NEW_FILE: u64 = 103;
const FAMILY: u64 = 200;
const FAMILY_ADDED: u64 = 201;
const IN_GROUP: u64 = 300;
/// The next file, the last sequence number, two more log numbers, and the last family.
const OTHER_NUMBERS: [u64; 5] = [3, 4, 9, 10, 203];
/// A tag with this bit is followed by counted bytes that may be ignored.
const OPTIONAL: u64 = 1 << 13;
const END_OF_FILE_FIELDS: u64 = 1;

impl Edit {
    fn decode(mut bytes: &[u8]) -> Option<Self> {
        let (mut edit, bytes) = (Self::default(), &mut bytes);
        while !bytes.is_empty() {
            match varint::take(bytes)? {
                LOG_NUMBER => edit.first_log = Some(varint::take(bytes)?),
                FAMILY => edit.family = varint::take(bytes)?,
                IN_GROUP => edit.rest_of_group = varint::take(bytes)?,
                FAMILY_ADDED => {
                    let name = take_prefixed(bytes)?;
                    edit.family_name =
                        Family::ALL.into_iter().find(|family| family.name().as_bytes() == name);
                }
                DELETED_FILE => {
                    let _level = varint::take(bytes)?;
                    edit.removed.push(varint::take(bytes)?);
                }
                NEW_FILE => edit.added.push(decode_new_file(bytes, &mut edit.quoted_keys)?),
                COMPACT_CURSOR => _ = (varint::take(bytes)?, take_prefixed(bytes)?),
                tag if OTHER_NUMBERS.contains(&tag) => _ = varint::take(bytes)?,
                tag if tag == COMPARATOR || tag & OPTIONAL != 0 => _ = take_prefixed(bytes)?,
                _ => return Some(Self { has_unknown_tag: true, ..edit }),
            }
        }
        Some(edit)
    }
}

fn decode_new_file(bytes: &mut &[u8], keys: &mut Vec<Vec<u8>>) -> Option<(u64, u64)> {
    let (_level, number, size) = (varint::take(bytes)?, varint::take(bytes)?, varint::take(bytes)?);
    for key in [take_prefixed(bytes)?, take_prefixed(bytes)?] {
        // Each ends in a sequence number.
        keys.extend(key.split_last_chunk::<8>().map(|(key, _)| key.to_vec()));
    }
    let _first_and_last_sequence = (varint::take(bytes)?, varint::take(bytes)?);
    while varint::take(bytes)? != END_OF_FILE_FIELDS {
        take_prefixed(bytes)?;
    }
    Some((number, size))
}
