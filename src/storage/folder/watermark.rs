//! Tells other processes how much of the log is acknowledged.
//!
//! A write is in the log before it is synced, and that sync may hang or fail. So the writer notes the
//! sequence number of the last write that counts. The note is never synced, and holds only while its
//! writer has it locked. Without a writer, the whole log counts, as it will for the next one.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};

use super::handle::{Folder, WATERMARK};
use crate::error::Result;

/// A read that meets a write in mid-course fails its checksum.
const MOST_READS: usize = 100;

pub(crate) struct Watermark {
    file: File,
    sequence: u64,
}

fn encode(sequence: u64) -> Vec<u8> {
    let number = sequence.to_le_bytes();
    [&number[..], &crc32c::crc32c(&number).to_le_bytes()].concat()
}

impl Watermark {
    pub fn start(folder: &Folder, sequence: u64) -> Result<Self> {
        // A new file, because a hard-link copy may share the old one.
        _ = fs::remove_file(folder.join(WATERMARK));
        let started = File::create_new(folder.join(WATERMARK)).and_then(|mut file| {
            file.lock().and_then(|()| file.write_all(&encode(sequence))).map(|()| file)
        });
        Ok(Self { file: started.map_err(folder.cannot("write to"))?, sequence })
    }

    pub fn raise(&mut self, sequence: u64) -> io::Result<()> {
        if sequence > self.sequence {
            self.file.rewind().and_then(|()| self.file.write_all(&encode(sequence)))?;
            self.sequence = sequence;
        }
        Ok(())
    }

    /// `None` if the store has no writer.
    pub fn read(folder: &Folder) -> Result<Option<u64>> {
        let read = || {
            let mut file = File::open(folder.join(WATERMARK))?;
            if !matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)) {
                return Ok(None);
            }
            for _ in 0..MOST_READS {
                let mut bytes = Vec::new();
                file.rewind().and_then(|()| file.read_to_end(&mut bytes))?;
                let sequence = bytes.first_chunk().copied().map(u64::from_le_bytes);
                if sequence.is_some_and(|sequence| encode(sequence) == bytes) {
                    return Ok(sequence);
                }
            }
            Ok(None)
        };
        match read() {
            Err::<_, io::Error>(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            other => other.map_err(folder.cannot("read")),
        }
    }
}
