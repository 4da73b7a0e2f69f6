//! The two steps, from bytes to bytes.

use std::io::Cursor;

use super::file::{self, PartFile};
use super::label::{Content, Label, Step};
use super::plan::Planned;
use crate::build::Resources;
use crate::error::Result;
use crate::graph::{Entry, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{Column, Solver};
use crate::storage::codec::{column, values};
use crate::storage::write::pieces;
use crate::storage::{Kept, Packer};

// The sections of a mirrored part. The first has the checksum of the block that it shares with each part.
pub(super) const SOURCES: usize = 0;
pub(super) const COLUMNS: usize = 1;

impl Planned {
    /// Section q of the result is the block shared with part q, which is empty if q is earlier.
    pub fn compute(&self, part: usize, resources: &Resources) -> Result<Vec<u8>> {
        let (nodes, budget) = (self.nodes(part)?, self.numbered.settings.budget());
        let (mut blocks, mut done) = (vec![Vec::new(); self.parts()], 0);
        let cut = |column: &Column| self.cut(part, column.node, &budget.quantised(&column.scores));
        let solver = Solver::new(resources.threads);
        let accuracy = match self.numbered.kept {
            Kept::All => budget.accuracy().lower_half(),
            Kept::Watched(_) => budget.accuracy(),
        };
        solver.columns(self.numbered.graph(), nodes, accuracy, cut, |_, pieces| {
            pieces.iter().for_each(|(other, bytes)| blocks[*other].extend_from_slice(bytes));
            done += 1;
            resources.report(done, nodes.len());
            Interrupt::check()
        })?;
        self.pack(Content::Done(Step::Compute, part), blocks)
    }

    /// The other parts that a column reaches, each with the column's bytes for their shared block.
    fn cut(&self, part: usize, node: NodeId, entries: &[Entry]) -> Vec<(usize, Vec<u8>)> {
        if let Kept::Watched(_) = self.numbered.kept {
            // A watched column answers for all its entries itself.
            let mut bytes = Vec::new();
            file::push_item(&mut bytes, &column::encode(entries));
            return vec![(part, bytes)];
        }
        let before = |entries: &[Entry], end| entries.partition_point(|entry| entry.id < end);
        let (mut left, mut all) = (&entries[before(entries, node)..], Vec::new());
        while let Some(first) = left.first() {
            let (other, mut bytes) = (self.part_of(first.id), Vec::new());
            let (within, rest) = left.split_at(before(left, self.range(other).end));
            pieces::append_row(&mut bytes, node, within);
            all.push((other, bytes));
            left = rest;
        }
        all
    }

    /// Section q of `gathered` is the block shared with part q.
    pub fn mirror(&self, gathered: &[u8]) -> Result<Vec<u8>> {
        let gathered = PartFile::open("the gathered scores", Cursor::new(gathered))?;
        let mut gathered = gathered.of_origin(self.origin)?;
        let part = match gathered.label.content {
            Content::Gathered(part) => part,
            other => return Err(gathered.refuse(format!("it holds {other}"))),
        };
        let mut packers = Vec::from_iter(self.nodes(part)?.iter().map(|_| Packer::default()));
        let mut columns = Vec::new();
        if let Kept::Watched(_) = self.numbered.kept {
            columns = gathered.section(part)?;
        } else {
            for other in 0..self.parts() {
                Interrupt::check()?;
                let block = gathered.section(other)?;
                self.hand_out(&block, part, other, &mut packers)
                    .ok_or_else(|| gathered.damaged())?;
            }
            for mut packer in packers {
                let mut column = Vec::new();
                packer.finish(&mut column);
                file::push_item(&mut columns, &column);
            }
        }
        let sources = values::encode(gathered.checksums())?;
        self.pack(Content::Done(Step::Mirror, part), vec![sources, columns])
    }

    /// Gives a part's columns their entries in one block. `None` if it is malformed.
    fn hand_out(&self, block: &[u8], part: usize, other: usize, to: &mut [Packer]) -> Option<()> {
        let (mut rows, ids) = (self.range(part.min(other)), self.range(part.max(other)));
        let start = self.range(part).start;
        pieces::read_rows(block, |row, entries| {
            let (first, last) = (entries.first()?.id, entries.last()?.id);
            (rows.contains(&row) && first >= row.max(ids.start) && last < ids.end).then_some(())?;
            rows.start = row + 1;
            if other >= part {
                entries.iter().for_each(|&entry| to[(row - start) as usize].push(entry));
            }
            if other <= part {
                for &Entry { id, value } in entries.iter().filter(|entry| entry.id != row) {
                    to[(id - start) as usize].push(Entry::new(row, value));
                }
            }
            Some(())
        })
    }

    pub(super) fn pack(&self, content: Content, sections: Vec<Vec<u8>>) -> Result<Vec<u8>> {
        file::pack(&Label { origin: self.origin, content }, sections)
    }
}
