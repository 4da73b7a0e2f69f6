//! Makes whole, exactly symmetric columns from their lower parts, in one pass and bounded memory.
//!
//! Column a takes its entries from a on as computed, and the earlier ones from the earlier
//! columns. Those wait in memory, and in temporary files when there are too many.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use super::patch::Patch;
use crate::graph::NodeId;
use crate::storage::{Entry, column};

pub(super) const MOST_WAITING_BYTES: usize = 160 << 20;

pub(super) struct Mirror<'a> {
    folder: &'a Path,
    limit: usize,
    waiting: Patch,
    runs: Vec<Run>,
}

impl<'a> Mirror<'a> {
    /// Spills to `folder` when more than `limit` bytes wait.
    pub fn new(folder: &'a Path, limit: usize) -> Self {
        Self { folder, limit, waiting: Patch::default(), runs: Vec::new() }
    }

    /// Nodes must come in ascending order. `lower` holds the entries from `node` on.
    pub fn complete(&mut self, node: NodeId, lower: &[Entry]) -> io::Result<Vec<Entry>> {
        let mut whole = Vec::new();
        for run in &mut self.runs {
            whole.extend(run.take(node)?);
        }
        self.runs.retain(|run| run.next.is_some());
        whole.extend(self.waiting.take(node).map(|pending| pending.entries()).unwrap_or_default());
        whole.extend_from_slice(lower);

        self.waiting.add_to_row(node, lower.iter().copied().filter(|entry| entry.0 != node));
        if self.waiting.bytes() > self.limit {
            self.runs.push(Run::spill(&std::mem::take(&mut self.waiting), self.folder)?);
        }
        Ok(whole)
    }
}

/// Parts of columns in order of node, each behind its node, length and checksum.
struct Run {
    file: BufReader<File>,
    next: Option<[u32; 3]>,
}

impl Run {
    fn spill(waiting: &Patch, folder: &Path) -> io::Result<Self> {
        // A dry run may have no right to write beside the store.
        let mut file =
            BufWriter::new(tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?);
        for (node, pending) in waiting.iter() {
            let bytes = column::encode(&pending.entries());
            file.write_all(
                [node, bytes.len() as u32, crc32c::crc32c(&bytes)]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            )?;
            file.write_all(&bytes)?;
        }
        file.write_all([NodeId::MAX, 0, 0].map(u32::to_le_bytes).as_flattened())?;
        let mut file = file.into_inner()?;
        file.rewind()?;
        let mut run = Self { file: BufReader::with_capacity(1 << 16, file), next: None };
        run.advance()?;
        Ok(run)
    }

    fn advance(&mut self) -> io::Result<()> {
        let mut header = [[0; 4]; 3];
        self.file.read_exact(header.as_flattened_mut())?;
        self.next = Some(header.map(u32::from_le_bytes)).filter(|header| header[0] != NodeId::MAX);
        Ok(())
    }

    fn take(&mut self, node: NodeId) -> io::Result<Vec<Entry>> {
        let Some([_, len, checksum]) = self.next.filter(|next| next[0] == node) else {
            return Ok(Vec::new());
        };
        let mut bytes = vec![0; len as usize];
        self.file.read_exact(&mut bytes)?;
        self.advance()?;
        let entries = column::decode(&bytes).filter(|_| crc32c::crc32c(&bytes) == checksum);
        entries.ok_or_else(|| io::Error::other("a temporary file came back changed"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_whole_however_often_it_spills() {
        let value = |a: u32, b: u32| i64::from((a * b + a + b) % 7);
        let column = |a| (0..300).map(move |b| (b, value(a, b))).filter(|entry| entry.1 != 0);
        let folder = tempfile::tempdir().unwrap();
        for limit in [0, 80_000, usize::MAX] {
            let (mut mirror, mut most_runs) = (Mirror::new(folder.path(), limit), 0);
            for a in 0..300 {
                let lower: Vec<_> = column(a).filter(|entry| entry.0 >= a).collect();
                assert_eq!(mirror.complete(a, &lower).unwrap(), column(a).collect::<Vec<_>>());
                most_runs = most_runs.max(mirror.runs.len());
            }
            assert_eq!(most_runs > 1, limit != usize::MAX);
        }
    }
}
