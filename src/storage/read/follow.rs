//! Moves a reader on by reading what the writer has appended to its log.
//!
//! Opening the database again would replay the whole log. That is needed only when the writer starts
//! a new one, which bounds what a reader holds in memory.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use super::layer::Layer;
use crate::error::Result;
use crate::storage::folder::handle::{MARKER, numbered};
use crate::storage::folder::marker::Stamp;
use crate::storage::folder::watermark::Watermark;
use crate::storage::recovery::integrity::{log_name, sync_log};
use crate::storage::recovery::replacement;
use crate::storage::rocksdb_files::log::{BLOCK, Piece};
use crate::storage::{FORMAT_VERSION, Folder, View, batch, open};

/// How far a reader has come.
pub(crate) struct Follower {
    /// The marker and the last log, from before the database was opened.
    files: Option<(Stamp, u64)>,
    /// Where the next record of that log starts.
    offset: u64,
    /// The sequence number of the first write that the reader lacks.
    sequence: u64,
}

fn files_in(folder: &Folder) -> Option<(Stamp, u64)> {
    let last_log = numbered(&folder.names().ok()?, ".log").pop()?;
    Some((Stamp::at(folder, MARKER)?, last_log)).filter(|_| !replacement::is_under_way(folder))
}

impl Follower {
    pub fn open(folder: &Arc<Folder>) -> Result<(Self, View)> {
        let (files, view) = (files_in(folder), open::to_read(folder)?);
        let sequence = view.database().last_sequence() + 1;
        // What it has left out may be in an earlier log, so the next call opens the store again.
        let files = files.filter(|_| !view.database().is_cut_short());
        Ok((Self { files, offset: 0, sequence }, view))
    }

    /// A view of all that is in `folder` by now, unless `view` is one, and the follower for that.
    pub fn catch_up(
        follower: Option<Self>,
        view: &View,
        folder: &Arc<Folder>,
    ) -> Result<(Self, Option<View>)> {
        if let Some(mut follower) = follower
            && folder.is(view.database().folder())
            && files_in(folder) == follower.files
            && let (reached, Some(layer)) = (follower.sequence, follower.read_on(view))
            // What an earlier release has written needs migrating, which opening does.
            && (follower.sequence == reached || view.head().format == FORMAT_VERSION)
        {
            let view = (follower.sequence > reached).then(|| view.under(layer)).transpose()?;
            return Ok((follower, view));
        }
        Self::open(folder).map(|(follower, view)| (follower, Some(view)))
    }

    /// The view's layer with the log's new writes. `None` if anything is amiss, which opening the
    /// store then finds out.
    fn read_on(&mut self, view: &View) -> Option<Layer> {
        let (folder, log, reached) =
            (view.database().folder(), self.files.as_ref()?.1, self.sequence);
        let mut file = File::open(folder.join(&log_name(log))).ok()?;
        let (block, mut bytes) = (self.offset - self.offset % BLOCK as u64, Vec::new());
        file.seek(SeekFrom::Start(block)).and_then(|_| file.read_to_end(&mut bytes)).ok()?;
        let start = Some((self.offset - block) as usize).filter(|&start| start <= bytes.len())?;
        let (mut layer, mut is_sound) = (view.pinned.layer.clone(), true);
        let acknowledged = if start < bytes.len() { Watermark::read(folder).ok()? } else { None };
        let end =
            batch::read_up_to(
                &bytes,
                start,
                acknowledged.unwrap_or(u64::MAX),
                |piece| match piece {
                    Piece::Record(write) => {
                        is_sound = is_sound && self.take(write, &mut layer).is_some()
                    }
                    Piece::Unfinished(_) => {}
                    Piece::Damaged(_) => is_sound = false,
                },
            );
        if acknowledged.is_none() && self.sequence > reached {
            sync_log(folder, log);
        }
        self.offset = block + end as u64;
        is_sound.then_some(layer)
    }

    fn take(&mut self, write: &[u8], layer: &mut Layer) -> Option<()> {
        let actions = batch::actions(write)?;
        let [first, last] = [actions.first()?, actions.last()?].map(|(_, record)| record.sequence);
        if last >= self.sequence {
            (first == self.sequence).then(|| layer.add(&actions))??;
            self.sequence = last + 1;
        }
        Some(())
    }
}
