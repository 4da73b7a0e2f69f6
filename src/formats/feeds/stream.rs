//! Changes that are passed on as their lines arrive.

use std::collections::VecDeque;
use std::fmt;

use crate::error::Result;
use crate::formats::options::ReadOptions;
use crate::formats::rows::{Origin, Row, Rows};
use crate::formats::schema::{Naming, OddNames, Values};
use crate::graph::{Change, check_name, has_side};
use crate::wording::Message;

/// Says what changes a row makes.
pub(super) type Parser = Box<dyn FnMut(&Row, &mut Pending) -> Result<(), Message> + Send>;

/// The changes of the last row, and the rules that they are made by.
pub(super) struct Pending {
    pub values: Values,
    pub naming: Naming,
    pub changes: VecDeque<Change>,
}

impl Pending {
    pub fn new(origin: &Origin, options: &ReadOptions) -> Self {
        let mut values = Values::default();
        values.begin(options);
        values.origin = origin.clone();
        Self { values, naming: Naming::of(options), changes: VecDeque::new() }
    }

    /// The names of a row's two ids, in the order of its columns.
    pub fn names(&self, ids: [&str; 2]) -> Result<[String; 2], String> {
        // Beside a full name, a bare id is left for the store to complete. It knows if that is a node
        // as it is, and the checksum of a resumed feed stays what earlier releases made it.
        let is_left_to_store = self.naming == Naming::Completed && ids.into_iter().any(has_side);
        let naming = if is_left_to_store { Naming::Plain } else { self.naming };
        let sides = naming.sides(ids);
        let names = [0, 1].map(|end| [naming.prefix(sides[end], ids[end]), ids[end]].concat());
        names.iter().try_for_each(|name| check_name(name)).map(|()| names)
    }

    /// The same as a source and a target.
    pub fn ends(&self, ids: [&str; 2]) -> Result<[String; 2], String> {
        let [first, second] = self.names(ids)?;
        Ok(if self.values.reading.reverse { [second, first] } else { [first, second] })
    }
}

/// The changes of a file with their line numbers, from [`read_changes`](super::read_changes) or
/// [`read_events`](super::read_events).
///
/// Each is yielded as soon as its line has arrived, with its names and weight checked. The first
/// error is the last item.
pub struct Changes {
    rows: Rows,
    row: Row,
    parser: Parser,
    pending: Pending,
    /// On the text above the header.
    note: Option<Message>,
    odd_names: OddNames,
    is_done: bool,
}

impl Changes {
    pub(super) fn new(rows: Rows, parser: Parser, pending: Pending, note: Option<Message>) -> Self {
        let (row, odd_names, is_done) = Default::default();
        Self { rows, row, parser, pending, note, odd_names, is_done }
    }

    /// From here on, a last line without a line end is left unread. Use this on a file that may
    /// still be growing, where `+ a b` could be the start of `+ a b2`.
    pub fn whole_lines_only(&mut self) {
        self.rows.source.lines().into_iter().for_each(|lines| lines.whole_only = true);
    }

    /// After the last change, the number of the line that was left unread for that reason.
    pub fn unfinished_line(&mut self) -> Option<u64> {
        self.rows.source.lines()?.unfinished()
    }

    /// What has been passed over so far, and the first case of each kind.
    pub fn messages(&self) -> Vec<Message> {
        self.note
            .iter()
            .cloned()
            .chain(self.pending.values.notes())
            .chain(self.odd_names.notes())
            .collect()
    }

    fn read(&mut self) -> Result<Option<(u64, Change)>> {
        while self.pending.changes.is_empty() && self.rows.next(&mut self.row)? {
            self.pending.values.line = self.row.line;
            let parsed =
                (self.parser)(&self.row, &mut self.pending).map_err(|cause| (self.row.line, cause));
            parsed
                .and_then(|()| self.pending.values.check())
                .map_err(|fault| self.rows.origin.error(fault))?;
        }
        let change = self.pending.changes.pop_front();
        change.iter().flat_map(Change::names).for_each(|name| self.odd_names.see(name));
        Ok(change.map(|change| (self.row.line, change)))
    }
}

impl Iterator for Changes {
    type Item = Result<(u64, Change)>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.is_done { None } else { self.read().transpose() };
        self.is_done = !matches!(item, Some(Ok(_)));
        item
    }
}

impl std::iter::FusedIterator for Changes {}

impl fmt::Debug for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes").field("file", &self.rows.origin.file).finish_non_exhaustive()
    }
}
