//! Changes that are passed on as their lines arrive.

use std::fmt;

use crate::error::Result;
use crate::formats::odd_names::OddSpellings;
use crate::formats::text::Lines;
use crate::graph::Change;
use crate::wording::Message;

pub(super) trait Parser: Send {
    /// The next change and its line. It reads no further than that.
    fn next_change(&mut self, lines: &mut Lines) -> Result<Option<(u64, Change)>>;

    fn notes(&self) -> Vec<Message>;
}

/// The changes of a file with their line numbers, from [`read_changes`](super::read_changes) or
/// [`read_events`](super::read_events).
///
/// Each is yielded as soon as its line has arrived, with its names and weight checked. The first
/// error is the last item.
pub struct Changes {
    lines: Lines,
    parser: Box<dyn Parser>,
    spellings: OddSpellings,
    done: bool,
}

impl Changes {
    pub(super) fn new(lines: Lines, parser: impl Parser + 'static) -> Self {
        let (lines, spellings) = (lines.guessing_encoding(), OddSpellings::default());
        Self { lines, parser: Box::new(parser), spellings, done: false }
    }

    /// From here on, a last line without a line end is left unread. Use this on a file that may
    /// still be growing, where `+ a b` could be the start of `+ a b2`.
    pub fn whole_lines_only(&mut self) {
        self.lines.whole_only = true;
    }

    /// After the last change, the number of the line that was left unread for that reason.
    pub fn unfinished_line(&self) -> Option<u64> {
        self.lines.unfinished()
    }

    /// What has been assumed or passed over so far, and the first case of each kind.
    pub fn messages(&self) -> Vec<Message> {
        let others = self.lines.encoding_note().into_iter().chain(self.spellings.notes());
        self.parser.notes().into_iter().chain(others).collect()
    }
}

impl Iterator for Changes {
    type Item = Result<(u64, Change)>;

    fn next(&mut self) -> Option<Self::Item> {
        let item =
            if self.done { None } else { self.parser.next_change(&mut self.lines).transpose() };
        if let Some(Ok((_, change))) = &item {
            change.names().for_each(|name| self.spellings.see(name));
        }
        self.done = !matches!(item, Some(Ok(_)));
        item
    }
}

impl std::iter::FusedIterator for Changes {}

impl fmt::Debug for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes").field("file", &self.lines.file()).finish_non_exhaustive()
    }
}
