//! Finds names in a store's files, also in records that have been deleted or replaced.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::replacement;
use crate::error::Result;
use crate::graph::Time;
use crate::interrupt::Interrupt;
use crate::storage::records::queue;
use crate::storage::{
    Database, Family, Folder, PREFIX_LEN, Piece, Record, Survey, batch, keys, table, values,
};

/// Those of these names that are in any file, the old ones of a repair or restore included.
pub(crate) fn find(database: &Database, names: &[String]) -> Result<BTreeSet<String>> {
    let (wanted, mut found) =
        (HashSet::from_iter(names.iter().map(String::as_bytes)), BTreeSet::new());
    let mut see = |name: &[u8]| {
        if wanted.contains(name) {
            found.insert(String::from_utf8_lossy(name).into_owned());
        }
    };
    if !names.is_empty() {
        database.without_file_deletions(|| each_name(database.folder(), &mut see))?;
        for folder in replacement::old_folders(database.folder())? {
            each_name(&*database.folder().child(&folder)?, &mut see)?;
        }
    }
    Ok(found)
}

fn each_name(folder: &Folder, see: &mut dyn FnMut(&[u8])) -> Result<()> {
    let survey = Survey::of(folder)?;
    for key in &survey.manifest.quoted_keys {
        names_in(&Record { key, sequence: 0, value: None }, see);
    }
    for &number in &survey.tables {
        Interrupt::check()?;
        if survey.manifest.tables.get(&number).is_none_or(|it| it.family != Some(Family::Scores)) {
            table::salvage(&survey.read_table(number)?.unwrap_or_default(), |it| {
                names_in(&it, see)
            });
        }
    }
    survey.read_logs(&survey.logs, |_, piece| {
        if let Piece::Record(bytes) = piece {
            batch::records(bytes).iter().flatten().for_each(|record| names_in(record, see));
        }
    })
}

fn names_in(&Record { key, value, .. }: &Record, see: &mut dyn FnMut(&[u8])) {
    let mut value = value.unwrap_or_default();
    if queue::ticket_in(key).is_some() {
        // Batches of every format start so.
        let start: Option<(Time, Vec<String>)> = values::take(&mut value);
        start.iter().flat_map(|(_, names)| names).for_each(|name| see(name.as_bytes()));
    } else if Family::of_key(key) == Family::Names && keys::ID_OF_NAME.has(key) {
        see(&key[PREFIX_LEN..]);
    } else if Family::of_key(key) == Family::Names && keys::NAME_OF_ID.has(key) {
        see(value);
    } else if Family::of_key(key) == Family::Names && keys::PAST.has(key) {
        let names: Option<Vec<String>> = values::take(&mut value);
        names.iter().flatten().for_each(|name| see(name.as_bytes()));
    } else if Family::of_key(key) == Family::Attributes && !keys::ATTRIBUTES.has(key) {
        key[PREFIX_LEN..].split(|&byte| byte == 0).for_each(see);
    }
}
