//! Tells a write-ahead log that was cut short from one that is damaged.
//!
//! RocksDB takes a record whose length was damaged for a cut-off tail, and silently drops the
//! commits after it. Sound records beyond the bad one give that away.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::folder;
use crate::error::{Error, Result};

const BLOCK: usize = 32 * 1024;
/// A checksum of four bytes, a length of two, and a type.
const HEADER: usize = 7;
/// The types of record that end a write: a whole one, and the last fragment of one.
const ENDS: [u8; 2] = [1, 4];

pub(super) struct Damage {
    pub file: PathBuf,
    pub offset: usize,
    /// The writes from the damage on, as far as they can be counted.
    pub writes_lost: u64,
}

/// The logs, oldest first.
pub(super) fn files(store: &Path) -> Result<Vec<PathBuf>> {
    let numbered = |name: String| Some((name.strip_suffix(".log")?.parse::<u64>().ok()?, name));
    let names = folder::names(store)?.into_iter().filter(|name| folder::is_database_file(name));
    let mut logs: Vec<_> = names.filter_map(numbered).collect();
    logs.sort();
    Ok(logs.into_iter().map(|(_, name)| store.join(name)).collect())
}

/// Reads the files as one log.
pub(super) fn find_damage(files: Vec<PathBuf>) -> Result<Option<Damage>> {
    let (mut first_bad, mut certain, mut later_writes) = (None, false, 0);
    for file in files {
        let log = match std::fs::read(&file) {
            // A live writer has flushed it since the listing.
            Err(cause) if cause.kind() == ErrorKind::NotFound => continue,
            log => log.map_err(Error::io("read", &file))?,
        };
        let mut at = 0;
        while at + HEADER <= log.len() {
            if BLOCK - at % BLOCK < HEADER {
                at = at.next_multiple_of(BLOCK);
            } else if let Some(end) = sound_record(&log, at) {
                certain |= first_bad.is_some();
                later_writes += u64::from(first_bad.is_some() && ENDS.contains(&log[at + 6]));
                at = end;
            } else {
                if first_bad.is_none() {
                    certain = !looks_cut(&log, at);
                    later_writes = u64::from(![2, 3].contains(&log[at + 6]));
                    first_bad = Some((file.clone(), at));
                }
                at += 1;
            }
        }
    }
    let writes_lost = later_writes.max(1);
    Ok(first_bad.filter(|_| certain).map(|(file, offset)| Damage { file, offset, writes_lost }))
}

fn stated_end(log: &[u8], at: usize) -> usize {
    at + HEADER + usize::from(u16::from_le_bytes([log[at + 4], log[at + 5]]))
}

fn checksum_holds(log: &[u8], at: usize, end: usize) -> bool {
    let masked = crc32c::crc32c(&log[at + 6..end]).rotate_right(15).wrapping_add(0xa282_ead8);
    log[at..at + 4] == masked.to_le_bytes()
}

fn fits_block(at: usize, end: usize) -> bool {
    (end - 1) / BLOCK == at / BLOCK
}

/// Where the record at this offset ends, if it is whole and sound.
fn sound_record(log: &[u8], at: usize) -> Option<usize> {
    let end = stated_end(log, at);
    let plausible = (1..=4).contains(&log[at + 6]) && end <= log.len() && fits_block(at, end);
    (plausible && checksum_holds(log, at, end)).then_some(end)
}

/// Whether a write that was never finished explains this bad record.
fn looks_cut(log: &[u8], at: usize) -> bool {
    let end = stated_end(log, at);
    let runs_past_the_end = end > log.len() && fits_block(at, end);
    runs_past_the_end && !checksum_holds(log, at, log.len())
        || log[at..].iter().all(|&byte| byte == 0)
}
